"""Devices: their gates and couplings, circuits mapped to them, and what those cost."""
