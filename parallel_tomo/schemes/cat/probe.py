"""The cat probe, which leaves the paper's framework for a circuit of 2n CX."""

from dataclasses import dataclass

from parallel_tomo.ground.limits import checked_dim, checked_queries
from parallel_tomo.ground.notes import InputError
from parallel_tomo.probes.probe import Probe


@dataclass(frozen=True)
class CatProbe(Probe):
    """Its wires lie in the one-row irrep, but are not maximally entangled with the reference."""


def cat_probe(queries: int) -> Probe:
    """Make the cat probe for a qubit gate: (|0…0⟩ + |1…1⟩)/√2 on n wires and a reference qubit.

    Each wire meets V†UW, for frames V and W, and the cat's circuit is then undone and measured.
    That is one slice, is not adaptive, and takes 2n CX on a line of qubits. It has the Fisher
    information of `symmetric_probe`: Q queries in all give the rms diamond error 3/√((n + 2)·Q).

    It is not the paper's probe or POVM (Definitions 11 and 12). One shot gives no outcome Û, so
    the gate is fitted to many shots, in at least three frames.

    Args:
        queries: The number of queries n, from 1 to 10¹².

    Returns:
        The probe, of the family "cat". It has no amplitudes, mean fidelity or error law.

    Raises:
        InputError: If `queries` is not a whole number in its range.

    Example:
        >>> print(cat_probe(queries=9))
        cat probe (d=2, n=9)
    """
    return CatProbe("cat", 2, checked_queries(queries))


def cat_refusal(dim: int) -> str | None:
    if dim == 2:
        return None
    return f"the cat probe is for qubits (d=2), not d={dim}; the symmetric probe takes any d"


def cat_probe_at(dim: int, queries: int) -> Probe:
    """`cat_probe`, called as the other families are."""
    if refusal := cat_refusal(checked_dim(dim)):
        raise InputError(refusal)
    return cat_probe(queries)
