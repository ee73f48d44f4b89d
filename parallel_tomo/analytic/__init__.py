"""The outcome law, computed and sampled exactly with no circuit."""
