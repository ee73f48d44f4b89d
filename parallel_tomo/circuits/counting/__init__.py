"""Gate counts, from the same blocks that build the circuit."""
