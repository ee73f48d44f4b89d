"""Numerical tools that know nothing of the protocol: smooth sequences, their spectra, a search."""
