"""Measurement counts, from files and from result objects."""
