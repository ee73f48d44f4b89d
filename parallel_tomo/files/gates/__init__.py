"""Gates from files and names."""
