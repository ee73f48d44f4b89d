"""The ground floor: argument checks, memory, notes, progress, and the names of types."""
