"""A circuit of elementary gates on Aer, in runs of a second or two.

Aer shows no progress and ignores Ctrl-C until a run ends. So a long circuit is cut into stretches,
and each run starts from the state that the one before it saved.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Instruction
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveDensityMatrix, SaveStatevector

from parallel_tomo.ground.notes import InputError
from parallel_tomo.ground.progress import Advance

_SAVES = {"statevector": SaveStatevector, "density_matrix": SaveDensityMatrix}


@dataclass(frozen=True, eq=False)
class Stretches:
    simulator: AerSimulator
    stretch: int
    """The most instructions in one run."""
    batch: int
    """The most shots in one run."""
    rng: np.random.Generator

    def counts(
        self,
        circuit: QuantumCircuit,
        steps: Sequence[CircuitInstruction],
        shots: int,
        advance: Advance,
        worth: float,
    ) -> Counter[int]:
        """Run `steps` on the bits of `circuit`. All the shots share all stretches but the last.

        `advance` is told of each run, and of about `worth` steps in all.
        """
        early: list[list[CircuitInstruction]] = []
        if len(steps) > self.stretch:
            gates = [step for step in steps if step.name not in ("measure", "barrier")]
            *early, last = (gates[k : k + self.stretch] for k in range(0, len(gates), self.stretch))
            used = {qubit for step in steps if step.name != "barrier" for qubit in step.qubits}
            qubits = [qubit for qubit in circuit.qubits if qubit in used]
            steps = [*last, *(step for step in steps if step.name == "measure")]
        batches = [min(self.batch, shots - done) for done in range(0, shots, self.batch)]
        share, method = int(worth / (len(early) + len(batches))), self.simulator.options.method

        start: list[CircuitInstruction] = []
        for stretch in early:
            save = CircuitInstruction(_SAVES[method](len(qubits), label="state"), qubits)
            state = self._run(circuit, [*start, *stretch, save], 1)["state"].data
            load = Instruction(f"set_{method}", len(qubits), 0, [state])
            start = [CircuitInstruction(load, qubits)]
            advance(share)
        seen: Counter[int] = Counter()
        for batch in batches:
            counts = self._run(circuit, [*start, *steps], batch)["counts"]
            seen.update({int(key, 16): count for key, count in counts.items()})
            advance(share)
        return seen

    def _run(
        self, circuit: QuantumCircuit, steps: Sequence[CircuitInstruction], shots: int
    ) -> dict[str, Any]:
        run = circuit.copy_empty_like()
        for step in steps:
            run._append(step)
        # Aer gives shot k the seed + k, so runs need seeds that lie far apart.
        seed = int(self.rng.integers(2**62))
        result = self.simulator.run(run, shots=shots, seed_simulator=seed).result()
        if not result.success:
            raise InputError(f"Aer could not simulate this noise: {result.status}")
        return result.data(0)
