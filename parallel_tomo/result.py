"""What `estimate` returns."""

from dataclasses import dataclass, field

import numpy as np

from parallel_tomo.probes.probe import Probe


@dataclass(frozen=True, eq=False)
class Result:
    """An estimate, and what made it."""

    unitary: np.ndarray
    """The shots combined, with the global phase fixed."""
    radius: float
    """With probability `confidence`, the gate is within this diamond distance of `unitary`."""
    confidence: float
    outcomes: np.ndarray = field(repr=False)
    """(shots, d, d): independent draws from p(Û|U).

    With noise or a sampler, shots share `frames` frames, and those that leaked are left out.
    """
    shots: int
    probe: Probe
    engine: str
    """What made the outcomes: "aer", "analytic" or "sampler"."""
    layout: str | None
    measurement: str | None
    qubits: int | None
    """The width of the widest circuit. The last three are None for the analytic engine."""
    method: str
    """How the shots were combined."""
    noise: str | None = None
    """The noise that was simulated, in words."""
    frames: int | None = None
    """How many frames the shots shared; None if each had its own."""
    leakage: float = 0.0
    """The share of the shots whose bitstring is no outcome."""
    noise_floor: float = 0.0
    """The fitted share of the other shots that say nothing about the gate."""
    ambiguous: bool = False
    """Whether a distant gate fits about as well. The radius then reaches that gate too."""

    @property
    def queries(self) -> int:
        """The queries of one shot."""
        return self.probe.queries
