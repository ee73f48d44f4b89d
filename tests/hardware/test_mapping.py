import warnings
from math import prod

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZZGate, SwapGate, SXGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer import AerSimulator

import parallel_tomo as pt
from parallel_tomo.circuits.blocks import FixedGates, Oracle
from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.layouts.compact import COMPACT
from parallel_tomo.circuits.lowering import measured_circuit
from parallel_tomo.circuits.measure.interface import FixedMeasurement
from parallel_tomo.circuits.synthesis.elementary import Cx, OneQubit, ry
from parallel_tomo.files.exports.formats import circuit_bytes
from parallel_tomo.hardware.devices import load_backend
from parallel_tomo.hardware.mapping import Mapper
from parallel_tomo.schemes.cat.readout import CatReadout
from tests.hardware.devices import (
    circuits_in,
    fake,
    ideal_probabilities,
    load,
    probabilities,
    queries_in,
    split,
)
from tests.helpers import random_gate

pytest.importorskip("qiskit_ibm_runtime")
pytestmark = pytest.mark.filterwarnings("ignore:the result will be mostly noise")


def line(qubits):
    couplings = CouplingMap.from_line(qubits, bidirectional=False)
    return Target.from_configuration(["rz", "sx", "x", "ecr", "measure"], coupling_map=couplings)


def assert_runs_on(circuit, target):
    for part in split(circuit):
        assert all(target.instruction_supported(name, qubits) for name, qubits, _ in part)


@pytest.mark.parametrize(
    ("gates", "queries"),
    [([np.eye(2)], 5), ([SwapGate(), Operator(SwapGate()).data], 2)],
    ids=["identity", "swap"],
)
def test_identities_and_swaps_keep_their_queries(tmp_path, gates, queries):
    dim, device = Operator(gates[0]).dim[0], fake("torino")

    def mapped(gate):
        options = {"frames": 1, "backend": device, "format": "qpy", "seed": 1, "overwrite": True}
        pt.export(gate, pt.fidelity_probe(dim, queries), tmp_path, **options)
        return circuits_in(tmp_path)[0]

    other = mapped(random_gate(dim, 1))
    for gate in gates:
        circuit = mapped(gate)
        assert_runs_on(circuit, device.target)
        found = queries_in(circuit)
        assert len(found) == queries
        assert all(pt.diamond_distance(query, gate) < 1e-9 for query in found)
        assert split(circuit)[::2] == split(other)[::2]


@pytest.mark.filterwarnings("ignore:the streamed layout")
@pytest.mark.parametrize(
    ("dim", "queries", "layout", "format", "device"),
    [
        (2, 3, "compact", "qasm2", lambda: fake("sherbrooke")),
        (2, 3, "streamed", "qpy", lambda: line(9)),
        (3, 1, "compact", "qpy", lambda: fake("guadalupe")),
        (4, 1, "compact", "qasm2", lambda: line(13)),
        (2, 1, "paper", "qasm3", lambda: fake("sherbrooke")),
        (2, 2, "paper", "qpy", AerSimulator),
    ],
)
def test_mapping_keeps_the_law(tmp_path, dim, queries, layout, format, device):
    gate, probe = random_gate(dim, 3), pt.fidelity_probe(dim, queries)
    pt.export(
        gate, probe, tmp_path, frames=1, layout=layout, format=format, backend=device(), seed=1
    )
    (circuit,) = circuits_in(tmp_path)
    assert np.allclose(probabilities(circuit), ideal_probabilities(tmp_path, gate), atol=1e-9)


def test_scattered_wide_wires_are_gathered():
    query = QuantumCircuit(3)
    query.unitary(random_gate(8, 1), [0, 1, 2])
    chain = [gate for k in range(6) for gate in (OneQubit(k, ry(1 + k / 7)), Cx(k, k + 1))]
    parts = ("prepare", FixedGates(tuple(chain))), ("oracle", Oracle(((0, 6, 3), (5, 1, 2))))
    reading = FixedMeasurement.of([], CatReadout.of(6))
    design = Design(pt.fidelity_probe(8, 2), COMPACT, {}, parts, reading)
    circuit = measured_circuit(design, query.to_gate(), np.eye(8))
    mapped = Mapper(design, query.to_gate(), line(9)).circuit(np.eye(8))
    assert_runs_on(mapped, line(9))
    assert [len(matrix) for matrix in queries_in(mapped)] == [8, 8]
    assert np.allclose(probabilities(mapped), probabilities(circuit.decompose()))


def test_a_native_gate_and_the_slot_stay_as_they_are(tmp_path):
    for name, gate in {"sx": SXGate(), "oracle": None}.items():
        pt.export(gate, pt.fidelity_probe(2, 2), tmp_path / name, frames=1, backend=line(8))
        assert [step[0] for step in split(circuits_in(tmp_path / name)[0])[1]] == [name] * 2


@pytest.mark.parametrize("format", ["qasm2", "qasm3"])
def test_gates_outside_the_include_file_are_defined(tmp_path, format):
    circuit = QuantumCircuit(2, 1)
    circuit.r(0.3, 1e-7, 0), circuit.rxx(0.4, 0, 1), circuit.iswap(1, 0), circuit.sx(1)
    circuit.ecr(0, 1), circuit.p(-0.2, 0)
    (tmp_path / "c.qasm").write_bytes(circuit_bytes(circuit, format, barriers=True))
    defined = load(tmp_path / "c.qasm").decompose()
    assert Operator(defined).equiv(Operator(transpile(circuit, basis_gates=["u", "cx"])))


def test_the_figures_are_the_circuits_own(tmp_path):
    device = fake("guadalupe")
    done = pt.export(
        np.eye(2), pt.fidelity_probe(2, 2), tmp_path, frames=1, backend=device, format="qpy"
    )
    (circuit,) = circuits_in(tmp_path)
    steps = [step for part in split(circuit) for step in part]
    assert (done.two_qubit_gates, done.depth) == (circuit.count_ops()["cx"], circuit.depth())
    assert done.backend == "fake_guadalupe"
    assert done.fault_free == pytest.approx(
        prod(1 - device.target[name][qubits].error for name, qubits, _ in steps)
    )


def test_a_hopeless_export_is_announced(tmp_path):
    with pytest.warns(pt.TomographyWarning, match="mostly noise"):
        pt.export(np.eye(2), pt.sine_probe(2, 7), tmp_path, frames=1, backend=fake("guadalupe"))


def test_broken_couplings_are_avoided(tmp_path):
    device = GenericBackendV2(8, coupling_map=CouplingMap.from_ring(8), seed=1)
    for pair in ((2, 3), (3, 2)):
        properties = device.target["cx"][pair]
        properties.error = 1.0
        device.target.update_instruction_properties("cx", pair, properties)
    done = pt.export(np.eye(2), pt.fidelity_probe(2, 3), tmp_path, frames=1, backend=device, seed=1)
    assert done.fault_free > 0.1


def test_backends_by_name(tmp_path):
    assert {load_backend(name).name for name in ("fake_manila", "FakeManilaV2")} == {"fake_manila"}
    with pytest.raises(ValueError, match="no fake backend 'ibm_torino'; try fake_torino"):
        load_backend("ibm_torino")
    with pytest.raises(ValueError, match="the device has 5"):
        pt.export(np.eye(2), pt.sine_probe(2, 5), tmp_path / "out", backend="fake_manila")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("queries", [9, 40])
def test_the_cat_finds_a_line_on_heavy_hex(tmp_path, queries):
    device, probe = fake("torino"), pt.cat_probe(queries)
    done = pt.export(random_gate(2, 1), probe, tmp_path, frames=3, backend=device, format="qpy")
    assert (done.two_qubit_gates, done.qubits) == (2 * queries, queries + 1)
    assert_runs_on(circuits_in(tmp_path)[0], device.target)


def uneven_ring(qubits, gates=("cx",)):
    """Its errors are tenfold everywhere but on qubits 5 to 11."""
    device = GenericBackendV2(
        qubits, ["rz", "sx", "x", *gates], coupling_map=CouplingMap.from_ring(qubits), seed=1
    )
    for name in (*gates, "measure"):
        for place, properties in device.target[name].items():
            properties.error = 0.002 if all(5 <= qubit <= 11 for qubit in place) else 0.02
            device.target.update_instruction_properties(name, place, properties)
    return device


@pytest.mark.parametrize("probe", [pt.cat_probe(6), pt.symmetric_probe(2, 3)], ids=str)
def test_export_and_resources_take_one_mapping_on_the_best_qubits(tmp_path, probe):
    device, couplings = uneven_ring(16), []
    count = pt.resources(probe, backend=device)
    for seed in (1, 2):
        out = tmp_path / str(seed)
        done = pt.export(random_gate(2, seed), probe, out, frames=3, backend=device, seed=seed)
        assert (done.two_qubit_gates, done.qubits) == (count.cx, count.qubits)
        assert done.fault_free == pytest.approx(count.fault_free, rel=0.01)
        for circuit in circuits_in(out):
            couplings.append([at for part in split(circuit) for _, at, _ in part if len(at) == 2])
    assert all(each == couplings[0] for each in couplings)
    assert {qubit for pair in couplings[0] for qubit in pair} <= set(range(5, 12))


def test_the_mapped_cat_keeps_its_law(tmp_path):
    for name, backend in {"free": None, "mapped": fake("sherbrooke")}.items():
        pt.export(
            random_gate(2, 1), pt.cat_probe(4), tmp_path / name, frames=3, backend=backend, seed=1
        )
    for free, mapped in zip(
        *(circuits_in(tmp_path / name) for name in ("free", "mapped")), strict=True
    ):
        assert np.allclose(probabilities(mapped), probabilities(free), atol=1e-9)


def test_a_written_gate_that_the_device_has_stays_within_its_angles(tmp_path):
    couplings = {pair: None for pair in CouplingMap.from_line(4, bidirectional=False)}
    target = Target.from_configuration(
        ["rz", "sx", "x", "cz", "measure"], coupling_map=CouplingMap.from_line(4)
    )
    bounds = {"angle_bounds": [(0, np.pi / 2)]} if hasattr(target, "has_angle_bounds") else {}
    target.add_instruction(RZZGate(Parameter("angle")), couplings, **bounds)

    def exported(angle):
        gate, out = QuantumCircuit(2), tmp_path / str(angle)
        gate.sx(0), gate.rzz(angle, 0, 1), gate.rzz(0.1, 1, 0)
        pt.export(
            gate, pt.fidelity_probe(4, 1), out, frames=1, backend=target, format="qpy", seed=1
        )
        (circuit,) = circuits_in(out)
        assert_runs_on(circuit, target)
        assert np.allclose(probabilities(circuit), ideal_probabilities(out, Operator(gate).data))
        return split(circuit)

    with warnings.catch_warnings():
        warnings.simplefilter("error", pt.TomographyWarning)
        kept = exported(0.3)
    with pytest.warns(pt.TomographyWarning, match="'rzz' .* at that angle"):
        replaced = exported(-0.3)
    assert [(name, angles) for name, _, angles in kept[1]] == [
        ("sx", ()),
        ("rzz", (0.3,)),
        ("rzz", (0.1,)),
    ]
    assert [name for name, at, _ in replaced[1] if len(at) == 2] == ["cz", "cz", "rzz"]
    assert kept[::2] == replaced[::2]
    assert not any(name == "rzz" for part in kept[::2] for name, _, _ in part)
