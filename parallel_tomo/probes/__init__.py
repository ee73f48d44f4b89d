"""Probe states, given by one amplitude for each Young diagram."""
