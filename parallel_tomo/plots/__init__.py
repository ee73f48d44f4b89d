"""Pictures, which need the extra `plot`. Matplotlib is imported only when one is drawn."""
