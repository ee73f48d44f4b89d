"""For d ≤ 3: the probe, among all, whose eigenangles are likeliest to lie within a given arc."""

from dataclasses import dataclass
from functools import cached_property
from math import pi
from typing import Any

import numpy as np

from parallel_tomo.group.diagrams import Diagram, diagrams
from parallel_tomo.numerics.sequences import slepian_sequences
from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.probes.alternant import arc_rule, arc_waves, signed_orders
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.slater import SlaterProbe, SlaterWave

MAX_QUTRIT_QUERIES = 1000
"""Past this n the qutrit eigenproblem gives way to the determinant of Slepian sequences."""


def bandwidth_per_arc(dim: int, queries: int) -> float:
    """Converts the arc to a bandwidth, on the scale that the determinant's bandwidth has."""
    return (queries + 2) / (2 * pi) if dim == 2 else (queries + 3) / (6 * pi)


@dataclass(frozen=True)
class QubitSlepianProbe(SlaterProbe):
    """The wave is an odd series of n+2 frequencies, so the best is Slepian's first odd sequence."""

    bandwidth: float

    @property
    def options(self) -> dict[str, Any]:
        return {"bandwidth": self.bandwidth}

    @property
    def num_diagrams(self) -> int:
        return self.queries // 2 + 1

    @cached_property
    def wave(self) -> SlaterWave:
        sequence = slepian_sequences(self.queries + 2, self.bandwidth, range(1, 2))
        return SlaterWave(2, Spectrum(sequence), 0.0)

    @property
    def wave_norm(self) -> float:
        return 2.0  # the two terms of the wave are equal

    def _list_amplitudes(self) -> dict[Diagram, float]:
        lower_half = self.wave.spectrum.sequences.values()[: self.num_diagrams, 0]
        values = (2**0.5 * np.abs(lower_half)).tolist()
        return {(self.queries - low, low): values[low] for low in reversed(range(len(values)))}

    def mean_fidelity(self) -> float:
        early, late = self.wave.spectrum.sequences.shifted_pair()
        return (1 + float(np.vdot(early.coefficients, late.coefficients))) / 2


@dataclass(frozen=True)
class QutritSlepianProbe(Probe):
    """The top eigenvector of "transform to angles, keep those within the arc, transform back"."""

    bandwidth: float

    @property
    def options(self) -> dict[str, Any]:
        return {"bandwidth": self.bandwidth}

    @property
    def num_diagrams(self) -> int:
        return round((self.queries + 3) ** 2 / 12)

    def _list_amplitudes(self) -> dict[Diagram, float]:
        from scipy.sparse.linalg import LinearOperator, eigsh

        support = list(diagrams(3, self.queries))[::-1]
        count, span = len(support), self.queries + 3
        orders, signs = signed_orders(3)
        frequencies = np.array(support) + np.arange(3)[::-1]
        places = frequencies[:, orders[:, 0]] * span + frequencies[:, orders[:, 1]]
        arc = min(self.bandwidth / bandwidth_per_arc(3, self.queries), pi)
        waves = arc_waves(*arc_rule(arc, span), span)

        def concentrate(amplitudes: np.ndarray) -> np.ndarray:
            series = np.zeros(span**2)
            series[places] = np.outer(amplitudes, signs)
            values = waves.T @ (series.reshape(span, span) @ waves.view(float)).view(complex)
            kept = (waves.conj() @ values).view(float) @ waves.view(float).T
            return kept.ravel()[places] @ signs / 2

        # A wide band crowds many eigenvalues against 1, and Lanczos must hold them all.
        room = int(12 + 8 * self.bandwidth + 4 * self.bandwidth**2)
        if count <= 2 * room:
            vector = np.linalg.eigh([concentrate(unit) for unit in np.eye(count)])[1][:, -1]
        else:
            operator = LinearOperator((count, count), concentrate, dtype=float)
            vector = eigsh(operator, k=1, which="LA", v0=np.ones(count), ncv=room, tol=1e-12)[1][
                :, 0
            ]
        return dict(zip(support, (vector * np.copysign(1, vector.sum())).tolist(), strict=True))
