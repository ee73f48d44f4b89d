"""The protocol as circuits: construction, lowering and gate counts."""
