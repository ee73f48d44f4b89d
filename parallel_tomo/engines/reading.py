"""The analytic engine for the arithmetic layout: the paper's outcomes, and then their reading."""

from dataclasses import dataclass, replace

import numpy as np

from parallel_tomo.analytic.sampler import analytic_outcomes
from parallel_tomo.circuits.arithmetic.protocol import ArithmeticProtocol
from parallel_tomo.circuits.layouts.arithmetic import ARITHMETIC, NEVER_FLAT
from parallel_tomo.engines.analytic import analytic_refusal
from parallel_tomo.engines.interface import Engine, Run
from parallel_tomo.engines.request import Request
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import dagger, haar_unitaries
from parallel_tomo.inference.readings import Readings
from parallel_tomo.results.result import Origin

_WHAT_RAN = (
    "Aer applied nothing; NumPy drew the shots and their readings from their exact laws, given the "
    "gate, and left out the circuit's rounding"
)


@dataclass(frozen=True)
class ReadingEngine(Engine):
    protocol: ArithmeticProtocol

    def run(self, gate: BlackBox, shots: int, rng: np.random.Generator) -> Run:
        probe, readout = self.protocol.probe, self.protocol.readout
        outcomes = analytic_outcomes(gate.unitary, probe, shots, rng)
        frames = haar_unitaries(probe.dim, shots, rng)
        read = frames @ readout.reading.draw(dagger(frames) @ outcomes, rng)
        readings = replace(Readings.independent(read), reading_error=readout.reading_error)
        return Run(readings, Origin("analytic", _WHAT_RAN, ARITHMETIC.name))


def reading_engine(protocol: ArithmeticProtocol, request: Request) -> ReadingEngine:
    """Naming a layout asks for circuits, so the analytic engine runs only if it is named too."""
    if request.engine != "analytic":
        raise InputError(NEVER_FLAT)
    if refusal := analytic_refusal(protocol.probe, request):
        raise InputError(refusal)
    return ReadingEngine(protocol)
