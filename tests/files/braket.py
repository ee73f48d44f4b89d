"""Braket's own local simulator, which contacts no service."""

import numpy as np
import pytest

simulator = pytest.importorskip("braket.default_simulator")
from braket.default_simulator.openqasm.interpreter import Interpreter  # noqa: E402
from braket.ir.openqasm import Program  # noqa: E402
from qiskit.quantum_info import Operator  # noqa: E402


def run_on_braket(source, shots, seed=1):
    state = np.random.get_state()
    np.random.seed(seed)
    try:
        return simulator.StateVectorSimulator().run_openqasm(Program(source=source), shots=shots)
    finally:
        np.random.set_state(state)


def braket_matrix(source, width):
    """The matrix of Braket's reading of a program, with qubit 0 as the lowest bit."""
    product = Operator(np.eye(2**width))
    for step in Interpreter().build_circuit(source).instructions:
        product = product.compose(Operator(step.matrix), list(step.targets)[::-1])
    return product.data


def saved_by_braket(paths, shots, folder):
    """Run each file unedited, and save its result as Braket does."""
    saved = [folder / f"results_{number}.json" for number in range(len(paths))]
    for seed, (path, result) in enumerate(zip(paths, saved, strict=True)):
        result.write_text(run_on_braket(path.read_text(), shots, seed).json())
    return saved
