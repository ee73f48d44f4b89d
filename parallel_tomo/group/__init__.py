"""Representation theory of U(d) on arrays."""
