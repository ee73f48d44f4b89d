"""A mapped export is one that its device takes, and its slice arrives as it was written."""

import json
import re
from math import nan, pi

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, RGate, RXGate, RZGate, RZZGate, SXGate, XGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

import parallel_tomo as pt
from tests.hardware.devices import circuits_in, ideal_probabilities, probabilities, split
from tests.helpers import random_gate

ANGLE = Parameter("angle")
ONE, PAIR = pt.fidelity_probe(2, 1), pt.fidelity_probe(4, 1)


def device(*gates, size=5, without=(), pairs=None, kind=Target):
    """A line. `without` holds the (name, qubit) of instructions that it lacks."""
    target = kind(num_qubits=size, dt=4e-9)
    for gate in (*gates, Measure()):
        bounds = {"angle_bounds": [(0, pi / 2)]} if gate.name == "rzz" else {}
        places = [(q,) for q in range(size) if (gate.name, q) not in without]
        if gate.num_qubits == 2:
            places = pairs or CouplingMap.from_line(size).get_edges()
        properties = {place: place and InstructionProperties(error=1e-3) for place in places}
        target.add_instruction(
            gate, properties, **bounds if hasattr(target, "has_angle_bounds") else {}
        )
    return target


def assert_taken_and_right(folder, gate, probe, target):
    done = pt.export(gate, probe, folder, backend=target, format="qpy", frames=3, seed=1)
    for frame, circuit in enumerate(circuits_in(folder)):
        for name, at, angles in (step for part in split(circuit) for step in part):
            assert target.instruction_supported(name, at, parameters=list(angles)), (name, angles)
            assert name != "rzz" or 0 <= angles[0] <= pi / 2
        law = ideal_probabilities(folder, gate, frame)
        assert np.allclose(probabilities(circuit), law, atol=1e-9)
    return done


@pytest.mark.parametrize(
    "gates",
    [
        (RXGate(pi / 2), RZGate(ANGLE), CZGate()),
        (RGate(pi / 2, 0), RZGate(ANGLE), CZGate()),
        (SXGate(), RZGate(ANGLE), RZZGate(ANGLE)),
        (RXGate(pi / 2), RZGate(ANGLE), RZZGate(ANGLE)),
    ],
    ids=lambda gates: "+".join(gate.name for gate in gates),
)
@pytest.mark.parametrize("probe", [PAIR, pt.symmetric_probe(2, 2)], ids=str)
def test_every_angle_is_one_that_the_device_has(tmp_path, gates, probe):
    assert_taken_and_right(tmp_path, random_gate(probe.dim, 1), probe, device(*gates))


def test_angles_that_cannot_make_a_gate_are_refused(tmp_path):
    with pytest.raises(pt.InputError, match="cannot make every one-qubit gate"):
        pt.export("h", ONE, tmp_path, backend=device(RXGate(0.3), RZGate(ANGLE), CZGate()))


@pytest.mark.parametrize("lacking", [["measure"], ["sx", "rz"], ["sx"]], ids=str)
@pytest.mark.parametrize("pairs", [None, [None]], ids=["line", "all to all"])
def test_a_qubit_that_lacks_something_is_left_out(tmp_path, lacking, pairs):
    gates, without = (SXGate(), RZGate(ANGLE), CZGate()), [(name, 1) for name in lacking]
    target = device(*gates, size=6, without=without, pairs=pairs)
    assert_taken_and_right(tmp_path / "run", random_gate(4, 1), PAIR, target)
    assert all(1 not in at for part in split(circuits_in(tmp_path / "run")[0]) for _, at, _ in part)
    with pytest.raises(pt.InputError, match="qubit 1 as out of service"):
        pt.export("cz", PAIR, tmp_path / "named", backend=target, qubits=[1, 2])


@pytest.mark.parametrize(("name", "place"), [("cz", (0, 1)), ("sx", (0,)), ("measure", (0,))])
def test_an_error_that_is_no_number_is_named_and_avoided(tmp_path, name, place):
    target = device(SXGate(), RZGate(ANGLE), CZGate())
    for each in {place, place[::-1]}:
        target.update_instruction_properties(name, each, InstructionProperties(error=nan))
    with pytest.warns(pt.TomographyWarning, match=f"error of {name} on .* as nan"):
        done = pt.export("cz", PAIR, tmp_path, backend=target, frames=1)
        assert np.isfinite(pt.plan(2, 0.05, noise=target).expected.error)
    assert 0.8 < done.fault_free < 1 and 0 not in done.query_qubits


def idling(nanoseconds):
    gate = QuantumCircuit(1)
    gate.sx(0), gate.delay(nanoseconds, 0, "ns")
    return gate


def test_a_delay_keeps_its_length_in_qpy(tmp_path):
    backend = GenericBackendV2(3, dt=4e-9, seed=1)

    def delays(name, nanoseconds):
        pt.export(
            idling(nanoseconds), ONE, tmp_path / name, backend=backend, format="qpy", frames=1
        )
        found = circuits_in(tmp_path / name)[0].get_instructions("delay")
        return [(step.operation.duration, step.operation.unit) for step in found]

    assert delays("whole", 100) == [(25, "dt")]
    with pytest.warns(pt.TomographyWarning, match="101 ns is rounded to 25"):
        assert delays("rounded", 101) == [(25, "dt")]
    with pytest.raises(pt.InputError, match="QPY drops the unit"):
        pt.export(idling(100), ONE, tmp_path / "unknown", format="qpy")


class Substituted(Target):
    pass


class LikeRigettiOnBraket(GenericBackendV2):
    """As qiskit-braket-provider presents it: labels of its own, and rx listed as sx and x."""

    qubit_labels = (1, 2, 3, 10, 11)

    def __init__(self):
        super().__init__(5, seed=1)
        self._target = device(SXGate(), XGate(), RZGate(ANGLE), CZGate(), kind=Substituted)
        places = [(qubit,) for qubit in range(5)]
        self._target._gate_substitutes = {
            "sx": dict.fromkeys(places, RXGate(pi / 2)),
            "x": dict.fromkeys(places, RXGate(pi)),
        }


def test_braket_gets_the_devices_own_labels_and_gates(tmp_path):
    options = {"backend": LikeRigettiOnBraket(), "format": "braket", "frames": 3, "seed": 1}
    done = pt.export("cz", PAIR, tmp_path, qubits=[3, 10], **options)
    text = done.circuits[0].read_text()
    assert set(re.findall(r"\$(\d+)", text)) == {"2", "3", "10", "11"}
    assert re.search(r"queries begin.\ncz \$3, ?\$10;\n// The queries end", text)
    box = text.partition("box {")[2].partition("}")[0]
    assert set(re.findall(r"^[a-z]+", box, flags=re.M)) == {"rx", "rz", "cz"}
    assert done.query_qubits == (3, 10)


def test_too_few_frames_for_a_plan_leave_no_forecast(cli, tmp_path):
    pytest.importorskip("qiskit_ibm_runtime")
    line = ("export", "h", "--epsilon", 0.3, "--backend", "fake_manila", "--json", "--overwrite")
    _, out, notes = cli(*line, "--out", tmp_path, "--frames", 1)
    assert json.loads(out)["expected_error"] is None and "has none" in notes
    assert json.loads(cli(*line, "--out", tmp_path)[1])["expected_error"] < 0.3


def test_a_refused_size_gets_advice_that_can_be_followed(tmp_path):
    with pytest.raises(pt.InputError, match=r"--frames [\d,]+ or fewer"):
        pt.export(None, pt.sine_probe(2, 62), tmp_path, frames=5000)
    with pytest.raises(pt.InputError, match="--layout arithmetic") as refusal:
        pt.export(None, pt.sine_probe(4, 33), tmp_path, frames=1)
    assert "fewer frames" not in str(refusal.value)


def test_an_export_far_too_large_is_refused_before_it_is_laid_out(tmp_path, monkeypatch):
    monkeypatch.delattr("parallel_tomo.hardware.runnable.lay_out")
    with pytest.raises(pt.InputError, match=r"at least .* gates is over the limit"):
        pt.export("h", pt.sine_probe(2, 20_000), tmp_path)
