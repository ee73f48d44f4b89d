"""Engines, each of which turns a gate into readings: analytically, on Aer, or on a sampler."""
