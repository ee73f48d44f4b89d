"""Exact lowering to one-qubit gates and CX."""
