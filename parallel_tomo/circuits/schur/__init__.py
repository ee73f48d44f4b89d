"""The Schur transform, one Clebsch–Gordan step at a time."""
