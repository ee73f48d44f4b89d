"""Results as vendors save them. Each file recognises one layout and puts its bits in order."""
