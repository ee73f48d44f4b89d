"""Probes in which d−1 rows form a Slater determinant and one row takes the remaining boxes."""

from abc import abstractmethod
from dataclasses import dataclass

from parallel_tomo.numerics.waves import SlaterWave
from parallel_tomo.probes.probe import CovariantProbe


@dataclass(frozen=True)
class SlaterProbe(CovariantProbe):
    """A probe that can be sampled and integrated without listing its diagrams."""

    @property
    @abstractmethod
    def wave(self) -> SlaterWave:
        """A(α), whose square is the density of the eigenangles of U†Û."""

    @property
    def wave_norm(self) -> float:
        """The mean of |A|²/d!. It is 1 when the remaining row never meets the others."""
        return 1.0

    @property
    def dropped_weight(self) -> float:
        """A bound on the part of the wave that is no Young diagram, and so not in the probe."""
        return 0.0
