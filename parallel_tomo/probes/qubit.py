"""Probes of a qubit whose amplitudes are one smooth sequence."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.numerics.sequences import Sequences
from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.numerics.waves import SlaterWave
from parallel_tomo.probes.slater import SlaterProbe


@dataclass(frozen=True)
class OddSequenceProbe(SlaterProbe):
    """The two frequencies have the sum n + 1, so the wave is an odd series about its half."""

    @abstractmethod
    def _odd_sequence(self) -> Sequences:
        """The series' coefficients, of norm 1. Its length has the parity of n."""

    @cached_property
    def wave(self) -> SlaterWave:
        return SlaterWave(2, Spectrum(self._odd_sequence()), 0.0)

    @property
    def wave_norm(self) -> float:
        return 2.0  # the two terms of the wave are equal

    def _list_amplitudes(self) -> dict[Diagram, float]:
        lower_half = self.wave.spectrum.sequences.values()[: self.num_diagrams, 0]
        values = (2**0.5 * np.abs(lower_half[::-1])).tolist()
        lows = range(self.queries // 2, -1, -1)
        return {(self.queries - low, low): value for low, value in zip(lows, values, strict=False)}

    def mean_fidelity(self) -> float:
        # |Tr U†Û|²/4 = (1 + cos β)/2 for the angle β between the two, and E cos β = Σ f(x) f(x+1).
        early, late = self.wave.spectrum.sequences.shifted_pair()
        return (1 + float(np.vdot(early.coefficients, late.coefficients))) / 2
