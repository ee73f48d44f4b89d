"""The paper's probe with the weights that are best for many shots."""

from dataclasses import dataclass

from parallel_tomo.ground.limits import checked_dim, checked_queries
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.probes.probe import CovariantProbe, Probe


@dataclass(frozen=True)
class SymmetricProbe(CovariantProbe):
    @property
    def num_diagrams(self) -> int:
        return 1

    def _list_amplitudes(self) -> dict[Diagram, float]:
        return {(self.queries, *(0,) * (self.dim - 1)): 1.0}


def symmetric_probe(dim: int, queries: int) -> Probe:
    """Make the probe of Definition 11 with all its weight on the one-row diagram (n, 0, …, 0).

    Over many shots only the Fisher information counts. It grows with the Casimir of the diagram,
    which is largest for one row. For a qubit, Q queries in all then give the rms diamond error

        3/√((n + 2)·Q),

    and no probe of n queries gives less. One shot alone says little: its mean fidelity is 2/d².

    Args:
        dim: The gate's dimension d, from 2 to 256.
        queries: The number of queries n, from 1 to 10¹².

    Returns:
        The probe, of the family "symmetric".

    Raises:
        InputError: If an argument is not a whole number in its range.

    Example:
        >>> symmetric_probe(dim=3, queries=5).amplitudes()
        {(5, 0, 0): 1.0}
    """
    return SymmetricProbe("symmetric", checked_dim(dim), checked_queries(queries))
