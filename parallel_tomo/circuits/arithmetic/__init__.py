"""The protocol in any dimension from reversible arithmetic, with no table over an irrep.

From the bottom up: `logic`, `integers`, `floats` and `cordic` permute basis states. `wigner` finds
the angles of one level of a Clebsch–Gordan step, and `step` turns the qudit by them. `schur` is the
Schur transform. `loading`, `prolate`, `queries` and `walk` are the stages that `protocol` joins.
"""
