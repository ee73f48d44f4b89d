"""Running exported files as a user would, and the exact laws to hold the runs against."""

import json
from functools import cache
from itertools import product

import numpy as np
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from scipy.stats import chi2

from parallel_tomo.files.exports.manifest import read_manifest
from parallel_tomo.hardware.devices import load_backend
from tests.helpers import paper_density

fake = cache(load_backend)


def load(path):
    if path.suffix == ".qpy":
        with path.open("rb") as stream:
            return qpy.load(stream)[0]
    text = path.read_text()
    return qasm2.loads(text, strict=True) if text.startswith("OPENQASM 2") else qasm3.loads(text)


def circuits_in(folder):
    names = json.loads((folder / "manifest.json").read_text())["circuits"]
    return [load(folder / name) for name in names]


def run(circuits, shots, seed=1):
    result = AerSimulator().run(circuits, shots=shots, seed_simulator=seed).result()
    return [result.get_counts(number) for number in range(len(circuits))]


def probabilities(circuit, noise_model=None):
    """The exact chance of each measured integer, before any readout error."""
    bare, measured = circuit.copy_empty_like(), {}
    for step in circuit.data:
        if step.name == "measure":
            measured[circuit.find_bit(step.clbits[0]).index] = step.qubits[0]
        elif step.name != "barrier":
            bare.append(step)
    bare.save_probabilities([measured[bit] for bit in sorted(measured)])
    method = "statevector" if noise_model is None else "density_matrix"
    simulator = AerSimulator(method=method, noise_model=noise_model, fusion_enable=False)
    return np.maximum(simulator.run(bare, shots=1).result().data(0)["probabilities"], 0)


def cat_law(gate, frame, queries):
    """P(s, ±) = (|t|² ± (−1)^h Re t²)/2, at the bitstring that has the walls of s and the sign."""
    turned = frame[0].conj().T @ gate @ frame[1]
    z, w = (turned / np.sqrt(np.linalg.det(turned)))[:, 0]
    law = np.zeros(2 << queries)
    for *string, minus in product((0, 1), repeat=queries + 1):
        weight = sum(string)
        t = z ** (queries - weight) * w**weight
        bits = [one ^ other for one, other in zip(string, [*string[1:], 0], strict=True)]
        bits.insert(queries // 2, minus)
        place = sum(bit << k for k, bit in enumerate(bits))
        law[place] = (abs(t) ** 2 + (-1) ** (minus + weight) * (t**2).real) / 2
    return law


def ideal_probabilities(folder, gate, frame=0):
    """w_k·p(V g_k|U), from the manifest and the paper's formula."""
    manifest = read_manifest(folder)
    if not manifest.probe.is_covariant:
        return cat_law(gate, manifest.frames[frame], manifest.probe.queries)
    nodes, weights = manifest.povm.outcomes()
    law = np.zeros(2**manifest.povm.num_bits)
    outcomes = manifest.frames[frame] @ nodes
    law[manifest.povm.readings()] = weights * paper_density(manifest.probe, gate, outcomes)
    return law


def drawn(law, shots, rng):
    width = len(law).bit_length() - 1
    counts = rng.multinomial(shots, law / law.sum())
    return {f"{k:0{width}b}": int(counts[k]) for k in np.flatnonzero(counts)}


def depolarising(rate, gate="u"):
    model = NoiseModel(basis_gates=[gate, "cx"])
    model.add_all_qubit_quantum_error(depolarizing_error(rate, 2), "cx")
    model.add_all_qubit_quantum_error(depolarizing_error(rate / 10, 1), gate)
    return model


def p_value(tally, law):
    """Pearson's test of {integer: count} against a law, with the rare outcomes pooled."""
    seen = np.bincount(list(tally), list(tally.values()), len(law))
    expected = law * seen.sum()
    rare = expected < 5
    seen = np.append(seen[~rare], seen[rare].sum())
    expected = np.append(expected[~rare], max(expected[rare].sum(), 1))
    return chi2.sf(np.sum((seen - expected) ** 2 / expected), len(seen) - 1)


def split(circuit):
    """What comes before the one slice, in it and after it, as (name, qubits, angles)."""
    parts = [[]]
    for step in circuit.data:
        if step.name == "barrier":
            parts.append([])
        else:
            qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
            parts[-1].append((step.name, qubits, tuple(step.params)))
    assert len(parts) == 3
    return parts


def queries_in(circuit):
    """The slice's matrix on each group of qubits that its gates join."""
    first, last = (k for k, step in enumerate(circuit.data) if step.name == "barrier")
    steps, groups = circuit.data[first + 1 : last], []
    for step in steps:
        joined = [group for group in groups if group & set(step.qubits)]
        groups = [group for group in groups if group not in joined]
        groups.append(set(step.qubits).union(*joined))
    matrices = []
    for group in groups:
        query = QuantumCircuit(sorted(group, key=lambda qubit: circuit.find_bit(qubit).index))
        for step in steps:
            if group & set(step.qubits):
                query.append(step)
        matrices.append(Operator(query).data)
    return matrices
