"""The prolate probe's guarantee. The argument is ours, and the manual has it in full.

Let μ_j be the share of the j-th sequence's Fourier series inside the allowed arc. In the whole
determinant all d angles lie in that arc with probability Πμ_j. Whether they fit in some arc does
not depend on the number of boxes being measured first, so 1 − Πμ_j bounds the mean failure over
all sizes n. By symmetry, so it does over the sizes up to the middle. Hence

    if 1 − Πμ_j ≤ η, then some n ≤ d(L − d)/2 fails with probability at most η.

The argument does not say which n, so the exact law must confirm the one that is used.
"""

from collections.abc import Iterator
from math import log, pi

import numpy as np

from parallel_tomo.ground.limits import MAX_QUERIES
from parallel_tomo.numerics.quadrature import arc_rule
from parallel_tomo.numerics.search import first_passing
from parallel_tomo.numerics.sequences import Sequences, slepian_sequences
from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.prolate import (
    ProlateProbe,
    central_queries,
    prolate_probe,
)

_ROUNDING = 2e-14
"""What each of the d rows adds to the rounding of a probability. At most 7·10⁻¹⁵ has been seen."""
_LEAST_ETA_IN_ROUNDINGS = 5
_WIDEST_ARC = 2
"""An arc is cut to this many widths of the band. Success there implies it on a longer arc."""


def rounding(dim: int) -> float:
    """A bound on the rounding error of 1 − Πμ_j, and of the exact law."""
    return _ROUNDING * dim


def least_eta(dim: int) -> float:
    """The smallest η that can be certified: d × 10⁻¹³."""
    return float(f"{_LEAST_ETA_IN_ROUNDINGS * rounding(dim):.3g}")


def outside_arc(sequences: Sequences, arc: float) -> float:
    """The chance that some angle of the whole determinant lies outside the arc about 0, rounded up.

    By Andréief's identity all lie inside with the chance det ∫ F Fᵀ. For the sequences that are
    most concentrated in this arc, the matrix is diagonal with the entries μ_j.
    """
    nodes, weights = arc_rule(arc, sequences.length)
    rows = Spectrum(sequences)(nodes - arc / 2)
    return 1 - float(np.linalg.det((rows.T * weights) @ rows)) + rounding(rows.shape[1])


def _bandwidth(length: int, arc: float) -> float:
    return length * arc / (4 * pi)


def guaranteed_length(dim: int, arc: float, eta: float) -> int | None:
    """The least L with 1 − Πμ_j ≤ η, or None if that means too many queries."""

    def excess(length: int) -> float:
        sequences = slepian_sequences(length, _bandwidth(length, arc), range(dim))
        return log(max(outside_arc(sequences, arc), 1e-300) / eta)

    longest = 2 * MAX_QUERIES // dim + dim
    # About L·arc/2π sequences fit in the arc.
    guess = int(min(2 * pi * (dim - log(eta) / 2) / max(arc, 1e-30), longest))
    return first_passing(excess, guess, least=dim + 1, most=longest)


def candidates(dim: int, arc: float, length: int) -> Iterator[Probe]:
    """The probes of which one is guaranteed, from the middle size downwards."""
    for queries in range(central_queries(dim, length), 0, -1):
        yield prolate_probe(dim, queries, length=length, bandwidth=_bandwidth(length, arc))


def guaranteed_arc(probe: Probe, arc: float, eta: float) -> float | None:
    """An arc up to this one on which the probe meets the condition, if it has the middle size."""
    if not isinstance(probe, ProlateProbe) or eta < least_eta(probe.dim):
        return None
    arc = min(arc, _WIDEST_ARC * 4 * pi * probe.bandwidth / probe.length)
    is_central = probe.queries == central_queries(probe.dim, probe.length)
    return arc if is_central and outside_arc(probe.sequences, arc) <= eta else None
