"""The error of a way to learn a gate, over many Haar-random qubit gates."""

from dataclasses import dataclass

import numpy as np

import parallel_tomo as pt
from parallel_tomo.group.unitaries import haar_unitaries


@dataclass(frozen=True)
class Accuracy:
    errors: np.ndarray
    covered: int = 0
    """How many of the error bars held the gate."""

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def spread(self) -> float:
        """The standard error of `rms`."""
        return float(np.std(self.errors**2, ddof=1) / (2 * self.rms * len(self.errors) ** 0.5))

    @property
    def coverage(self) -> str:
        return f"{self.covered} of {len(self.errors)}"

    def scaled(self, factor: float) -> str:
        return f"{factor * self.rms:.2f} ± {factor * self.spread:.2f}"

    def gain_over(self, rival: "Accuracy") -> str:
        gain = rival.rms / self.rms
        return (
            f"{gain:.2f} ± {gain * np.hypot(self.spread / self.rms, rival.spread / rival.rms):.2f}"
        )

    def __str__(self) -> str:
        return f"{self.rms:.3g} ± {self.spread:.1g}"


def accuracy(
    probe: pt.Probe | pt.Plan, gates: int, rng: np.random.Generator, **options
) -> Accuracy:
    """One `estimate` with these options for each gate."""
    runs = [pt.estimate(gate, probe, seed=rng, **options) for gate in haar_unitaries(2, gates, rng)]
    errors = np.array([run.diamond_error for run in runs])
    return Accuracy(errors, sum(run.diamond_error <= run.radius for run in runs))
