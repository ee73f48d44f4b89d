"""The user's gate, in any form, as one checked matrix and the gates it was written with."""
