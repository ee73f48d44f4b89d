"""Gates from files, from standard names and from `haar:D`."""

import os
import re
from pathlib import Path

import numpy as np

from parallel_tomo.circuits.gates import GateLike, as_circuit, as_unitary
from parallel_tomo.group.unitaries import Seed, generator, haar_unitaries
from parallel_tomo.limits import checked_dim


def load_gate(
    source: str | os.PathLike[str], *, reverse_qubits: bool = False, seed: Seed = None
) -> np.ndarray:
    """The (d, d) unitary of a file, of a standard name, or of `haar:D`."""
    return as_unitary(read_gate(source, reverse_qubits=reverse_qubits, seed=seed))


def read_gate(
    source: str | os.PathLike[str], *, reverse_qubits: bool = False, seed: Seed = None
) -> GateLike:
    """Like `load_gate`, but a circuit or a standard name stays a `QuantumCircuit`."""
    name = os.fspath(source)
    if haar := re.fullmatch(r"haar:(\d+)", name):
        rng = generator([0x48414152, *generator(seed).integers(2**32, size=4)])
        return haar_unitaries(checked_dim(int(haar[1])), 1, rng)[0]
    if name.endswith(".npy"):
        return as_unitary(np.load(name))
    if Path(name).exists() and not name.endswith(".qasm"):
        return as_unitary(np.loadtxt(name, dtype=complex))
    from qiskit import qasm2
    from qiskit.circuit.library import get_standard_gate_name_mapping

    if name.endswith(".qasm"):
        circuit = qasm2.load(name, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    elif name in get_standard_gate_name_mapping():
        circuit = get_standard_gate_name_mapping()[name]
    else:
        raise ValueError(f"{name!r} is neither a file nor a standard gate")
    gates = as_circuit(circuit)
    return gates.reverse_bits() if reverse_qubits and gates is not None else gates
