"""Sweep tables."""
