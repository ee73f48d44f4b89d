import contextlib
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qpy
from qiskit.quantum_info import Operator

from parallel_tomo import load_gate
from parallel_tomo.files.gates.reading import parse_gate, read_gate
from parallel_tomo.ground.notes import InputError, TomographyWarning
from parallel_tomo.group.unitaries import haar_unitaries

EXAMPLES = Path(__file__).parents[3] / "circuits" / "gates"
GATE = haar_unitaries(8, 1, np.random.default_rng(1))[0]


def saved(save, *arrays):
    save(stream := io.BytesIO(), *arrays)
    return stream.getvalue()


def as_qpy(circuits):
    return saved(lambda stream: qpy.dump(circuits, stream))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("h", np.array([[1, 1], [1, -1]]) / 2**0.5),
        (" Y ", [[0, -1j], [1j, 0]]),
        ("rz(0.3)", np.diag(np.exp([-0.15j, 0.15j]))),
        ("P(−π/2)", np.diag([1, -1j])),
        ("u(pi, 0, pi)", [[0, 1], [1, 0]]),
        ("cx", np.eye(4)[[0, 3, 2, 1]]),
        ("CNOT", np.eye(4)[[0, 3, 2, 1]]),
    ],
)
def test_standard_names(name, expected):
    assert isinstance(read_gate(name), QuantumCircuit)
    np.testing.assert_allclose(load_gate(name), expected, atol=1e-15)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("missing.qasm", "does not exist"),
        (Path("h"), "cannot be read"),
        (".", "folder"),
        ("measure", "standard gate"),
        ("rz", "1 angle"),
        ("rz(theta)", "theta"),
        ("rz(1) rx(2)", "one gate"),
        ("haar:1", "at least 2"),
        ("haar:1000000", "limited to 256"),
        ("haar:two", "whole number"),
        (3, "path or a name"),
    ],
)
def test_bad_sources(source, cause):
    with pytest.raises(InputError, match=cause):
        load_gate(source)


def test_a_haar_gate_follows_its_seed_but_not_the_seeds_own_stream():
    gates = np.array([load_gate("haar:2", seed=seed) for seed in range(300)])
    np.testing.assert_array_equal(gates[7], load_gate("haar:2", seed=7))
    for stream in (np.random.default_rng, lambda seed: np.random.default_rng(seed).spawn(1)[0]):
        frames = np.array([haar_unitaries(2, 1, stream(seed))[0] for seed in range(300)])
        overlaps = np.abs(np.sum(gates.conj() * frames, axis=(1, 2))) ** 2
        # |Tr U†V|² has mean 1 and variance 1 for independent gates, and is 4 for equal ones.
        assert abs(overlaps.mean() - 1) < 4 / 300**0.5


def test_reversing_qubits(tmp_path):
    np.save(tmp_path / "gate.npy", GATE)
    expected = Operator(GATE).reverse_qargs().data
    np.testing.assert_allclose(load_gate(tmp_path / "gate.npy", reverse_qubits=True), expected)
    np.testing.assert_array_equal(load_gate("cx", reverse_qubits=True), np.eye(4)[[0, 1, 3, 2]])
    with pytest.raises(InputError, match="power of two"):
        load_gate("haar:3", reverse_qubits=True)


@pytest.mark.parametrize(
    ("name", "dim"), [("example.qasm", 2), ("two_qubit.qasm", 4), ("qutrit.txt", 3)]
)
def test_the_examples_differ_from_their_transposes(name, dim):
    gate = load_gate(EXAMPLES / name)
    assert gate.shape == (dim, dim) and not Operator(gate).equiv(gate.T)


def test_content_decides_the_format(tmp_path):
    contents = [b"qreg q[1]; x q;", b"0 1\n1 0", saved(np.save, np.array([[0, 1], [1, 0]]))]
    for content, name in zip(contents, ["gate.npy", "gate.qasm", "gate"], strict=True):
        (tmp_path / name).write_bytes(content)
        np.testing.assert_array_equal(load_gate(tmp_path / name), [[0, 1], [1, 0]])


@pytest.mark.parametrize("save", [np.save, np.savez, np.savez_compressed])
@pytest.mark.parametrize("array", [GATE, np.asfortranarray(GATE), GATE.astype(">c16")])
def test_numpy_files(save, array):
    np.testing.assert_allclose(parse_gate(saved(save, array)), GATE, atol=1e-14)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (saved(np.save, np.eye(2, dtype=object)), "pickled"),
        (saved(np.save, GATE)[:-1], "cut short"),
        (saved(np.save, GATE).replace(b"(8, 8), }" + b" " * 10, b"(999999, 999999), }"), "256"),
        (saved(np.save, GATE).replace(b"(8, 8)", b"(8, 8 "), "header"),
        (saved(np.savez, GATE, GATE), "2 arrays"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_numpy_files(content, cause):
    with pytest.raises(InputError, match=cause):
        parse_gate(content)


@given(st.sampled_from([np.save, np.savez]), st.integers(0, 200), st.binary(max_size=4))
def test_damaged_numpy_files_are_a_unitary_or_a_value_error(save, place, patch):
    content = bytearray(saved(save, np.eye(2)))
    content[place : place + len(patch)] = patch
    with contextlib.suppress(InputError):
        assert Operator(parse_gate(bytes(content))).is_unitary()


def test_qpy_keeps_its_gates_and_its_notes():
    circuit = QuantumCircuit(20)
    circuit.unitary(GATE, [3, 5, 9])
    circuit.measure_all()
    with pytest.warns(TomographyWarning, match="17 idle"):
        np.testing.assert_allclose(Operator(parse_gate(as_qpy(circuit))).data, GATE, atol=1e-14)


def test_bad_qpy_files():
    with pytest.raises(InputError, match="2 circuits"):
        parse_gate(as_qpy([QuantumCircuit(1)] * 2))
    with pytest.raises(InputError, match="written to 2 times"):
        parse_gate(as_qpy(QuantumCircuit(1)) + as_qpy(QuantumCircuit(2)))
    # The circuit's header is made to claim four thousand million qubits.
    huge = as_qpy(QuantumCircuit(77)).replace((77).to_bytes(4), b"\xff" * 4, 1)
    with pytest.raises(InputError, match="QPY"):
        parse_gate(huge)
