"""Reading and writing: gates, counts, exported folders and sweep tables."""
