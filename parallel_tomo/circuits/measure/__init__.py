"""The circuits of the finite measurements, one module each."""
