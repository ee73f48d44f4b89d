"""Schemes: each is a kind of probe with its circuit, its measurement and its statistics."""
