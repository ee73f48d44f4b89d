"""Noise that is a mixture of unitaries, drawn before anything is simulated.

Such an error, ρ → Σ_i p_i E_i ρ E_i†, applies E_i with the chance p_i whatever the state. So each
shot's *history*, the faults that it meets, can be drawn first. What is left is a noiseless circuit,
and the shots of one history share one simulation: above all, those that meet no fault.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from math import exp

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Instruction
from qiskit_aer.noise import NoiseModel, ReadoutError

from parallel_tomo.engines.model_errors import ErrorGate, ModelError, model_errors
from parallel_tomo.engines.noise import Site


@dataclass(frozen=True, eq=False)
class Mixture:
    """The E_i and their chances, the likeliest first. Any other is a fault."""

    chances: np.ndarray
    unitaries: list[list[tuple[Instruction, list[int]]]]
    """Each is a few gates, on the noisy gate's qubits by their places in it."""

    @classmethod
    def read(cls, error: ModelError) -> "Mixture | None":
        """None if the error is no mixture of unitaries."""
        if error.mixture is None:
            return None
        branches = sorted(error.mixture, key=lambda branch: -branch[0])
        unitaries = [[(_instruction(gate), gate["qubits"]) for gate in b] for _, b in branches]
        return cls(np.array([chance for chance, _ in branches]), unitaries)

    @property
    def fault_chance(self) -> float:
        return float(self.chances[1:].sum())


def _instruction(gate: ErrorGate) -> Instruction:
    return Instruction(gate["name"], len(gate["qubits"]), 0, list(gate.get("params", ())))


@dataclass(frozen=True, eq=False)
class Faults:
    """Where a circuit's faults can happen."""

    circuit: QuantumCircuit
    sites: dict[int, Mixture]
    """By the place of the noisy instruction."""

    def expected_histories(self, shots: float) -> float:
        """About how many differ: the fault-free one, those with one fault, and all the others."""
        mean = sum(site.fault_chance for site in self.sites.values())
        single = sum(len(site.chances) - 1 for site in self.sites.values())
        none, one = exp(-mean), mean * exp(-mean)
        return 1 + min(shots * one, single) + shots * (1 - none - one)

    def draw(
        self, shots: int, rng: np.random.Generator
    ) -> tuple[int, Iterator[tuple[list[CircuitInstruction], int]]]:
        """How many histories differ, and the instructions and the number of shots of each."""
        met: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for place, site in self.sites.items():
            if count := rng.binomial(shots, site.fault_chance):
                struck = rng.choice(shots, count, replace=False)
                others = site.chances[1:] / site.fault_chance
                faults = 1 + rng.choice(len(others), count, p=others)
                for shot, fault in zip(struck.tolist(), faults.tolist(), strict=True):
                    met[shot].append((place, fault))
        tally = Counter({(): shots - len(met)}) + Counter(map(tuple, met.values()))
        steps = list(self.circuit.data)
        return len(tally), (
            (list(self._with(steps, dict(history))), count) for history, count in tally.items()
        )

    def _with(
        self, steps: list[CircuitInstruction], faults: Mapping[int, int]
    ) -> Iterator[CircuitInstruction]:
        """As in Aer, an error comes after a gate, and before a measurement."""
        for place, step in enumerate(steps):
            gates = self.sites[place].unitaries[faults.get(place, 0)] if place in self.sites else []
            error = [CircuitInstruction(gate, [step.qubits[k] for k in at]) for gate, at in gates]
            yield from [*error, step] if step.name == "measure" else [step, *error]


class DrawnModel:
    """A noise model, split into the errors that are drawn here and the readout, left to Aer."""

    def __init__(self, model: NoiseModel) -> None:
        self.readout = NoiseModel()
        self._errors: dict[tuple[str, tuple[int, ...] | None], Mixture | None] = {}
        for error in model_errors(model):
            if error.readout is None:
                self._errors[error.instruction, error.qubits] = Mixture.read(error)
            elif error.qubits is None:
                self.readout.add_all_qubit_readout_error(ReadoutError(error.readout))
            else:
                misreading = ReadoutError(error.readout)
                self.readout.add_readout_error(misreading, error.qubits, warnings=False)

    @property
    def is_whole(self) -> bool:
        """Whether every error of a gate or before a measurement is a mixture of unitaries."""
        return all(self._errors.values())

    def faults(self, circuit: QuantumCircuit, exposed: Iterable[tuple[int, Site]]) -> Faults:
        """For noise on the instructions at these places."""
        # An error for these very qubits replaces the one for all qubits.
        found = (
            (place, self._errors.get((name, qubits)) or self._errors.get((name, None)))
            for place, (name, qubits) in exposed
        )
        return Faults(circuit, {place: mixture for place, mixture in found if mixture})
