"""What `estimate` needs of an engine."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.inference.readings import Readings
from parallel_tomo.results.result import Origin

LONG_SECONDS = 120
"""A run that is expected to take longer says so before it starts."""


class Engine(ABC):
    """One way to run a probe's protocol. It is chosen, and laid out, before it sees the gate."""

    @abstractmethod
    def run(self, gate: BlackBox, shots: int, rng: np.random.Generator) -> "Run": ...


@dataclass(frozen=True)
class Run:
    readings: Readings
    origin: Origin
