"""The covariant POVM: its outcome law, its finite form, and ways to draw from it."""
