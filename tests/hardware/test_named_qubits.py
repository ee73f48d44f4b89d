"""The queries run on the qubits that the user names, or that the gate's file does."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2
from qiskit.transpiler import CouplingMap, Target

import parallel_tomo as pt
from tests.hardware.devices import circuits_in, fake, ideal_probabilities, probabilities, split
from tests.helpers import random_gate

pytest.importorskip("qiskit_ibm_runtime")
pytestmark = pytest.mark.filterwarnings(
    "ignore:the result will be mostly noise", "ignore:dropped .* idle qubits"
)
PAIR = pt.fidelity_probe(4, 1)


def exported(folder, gate, probe, device, frames=3, **options):
    backend = fake(device) if isinstance(device, str) else device
    done = pt.export(gate, probe, folder, backend=backend, format="qpy", frames=frames, **options)
    return done, circuits_in(folder)[-1]


@pytest.fixture
def physical(tmp_path):
    path = tmp_path / "physical.qasm"
    path.write_text('OPENQASM 3.0;\ninclude "stdgates.inc";\ncz $3, $4;\nsx $4;\n')
    return path


@pytest.mark.parametrize(
    ("probe", "qubits"),
    [
        (PAIR, [8, 7]),
        (PAIR, [0, 1]),
        (pt.fidelity_probe(8, 1), [3, 5, 4]),
        (pt.cat_probe(4), [7, 5, 6, 8]),
        (pt.cat_probe(2), [1, 5]),
        (pt.symmetric_probe(2, 3), [3, 4, 16]),
    ],
    ids=str,
)
def test_the_queries_go_on_the_named_qubits_in_their_order(tmp_path, probe, qubits):
    gate, width = random_gate(probe.dim, 1), len(qubits) // probe.queries
    done, circuit = exported(tmp_path / "gate", gate, probe, "torino", qubits=qubits, seed=1)
    assert np.allclose(probabilities(circuit), ideal_probabilities(done.folder, gate, 2), atol=1e-9)
    target = fake("torino").target
    assert all(target.instruction_supported(n, at) for part in split(circuit) for n, at, _ in part)
    _, slots = exported(tmp_path / "slot", None, probe, "torino", qubits=qubits, seed=1)
    homes = {tuple(qubits[k : k + width]) for k in range(0, len(qubits), width)}
    assert {at for _, at, _ in split(slots)[1]} == homes
    assert split(slots)[::2] == split(circuit)[::2]
    manifest = json.loads((done.folder / "manifest.json").read_text())
    assert manifest["query_qubits"] == list(done.query_qubits) == qubits


def test_named_qubits_with_room_beside_them_cost_no_swap(tmp_path):
    assert exported(tmp_path / "a", "cz", PAIR, "torino", qubits=[7, 8])[0].two_qubit_gates == 8
    done, _ = exported(tmp_path / "b", "sx", pt.cat_probe(4), "torino", qubits=[7, 5, 6, 8])
    assert done.two_qubit_gates == 8


@pytest.mark.parametrize("gate", ["ecr", None])
def test_a_directed_gate_goes_along_its_coupling(tmp_path, gate, recwarn):
    done, circuit = exported(tmp_path, gate, PAIR, "sherbrooke")
    assert split(circuit)[1] == [(gate or "oracle", done.query_qubits, ())]
    assert done.query_qubits in fake("sherbrooke").target["ecr"]
    assert done.two_qubit_gates == 8
    assert not [each for each in recwarn if each.category is pt.TomographyWarning]


def test_a_gate_against_its_coupling_is_announced(tmp_path):
    backwards = QuantumCircuit(2)
    backwards.ecr(1, 0)
    for name, gate, qubits in (("named", "ecr", [0, 1]), ("written", backwards, None)):
        with pytest.warns(pt.TomographyWarning, match="'ecr' .* other way round"):
            exported(tmp_path / name, gate, PAIR, "sherbrooke", qubits=qubits)


def test_a_file_on_physical_qubits_runs_on_them(cli, tmp_path, physical):
    line = ("export", physical, "--backend", "fake_torino", "--frames", 3, "--format", "qpy")
    status, text, _ = cli(*line, "--queries", 1, "--out", tmp_path / "run")
    assert status == 0 and "query qubits" in text
    assert split(circuits_in(tmp_path / "run")[0])[1] == [("cz", (3, 4), ()), ("sx", (4,), ())]


def test_a_plan_keeps_to_the_qubits(cli, tmp_path):
    (tmp_path / "sx.qasm").write_text('OPENQASM 3.0;\ninclude "stdgates.inc";\nsx $2;\n')
    line = ("--backend", "fake_manila", "--json", "--overwrite", "--out", tmp_path / "run")
    for gate, qubits in ((["sx", "--qubits", 1, 2, 3], [1, 2, 3]), ([tmp_path / "sx.qasm"], [2])):
        done = json.loads(cli("export", *gate, *line)[1])
        assert (done["queries"], done["query_qubits"]) == (len(qubits), qubits)
    best, worse = (pt.plan(4, 0.05, noise=fake("torino"), qubits=q) for q in (None, [0, 1]))
    assert worse.shots > 1.1 * best.shots


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"qubits": [7, 8]}, "qubits 3, 4, and is never moved"),
        ({"qubits": [4, 3]}, "never moved"),
        ({"probe": pt.fidelity_probe(4, 2)}, "never moved.*too few"),
        ({"device": "yorktown", "layout": "streamed"}, "reuses wires"),
        ({"device": "vigo", "qubits": [3, 4, 0]}, "too many"),
    ],
)
def test_a_file_on_physical_qubits_is_never_moved(tmp_path, physical, options, cause):
    with pytest.raises(pt.InputError, match=cause):
        exported(tmp_path / "run", physical, **{"probe": PAIR, "device": "torino"} | options)


def test_physical_qubits_without_a_device_get_a_note(tmp_path, physical):
    with pytest.warns(pt.TomographyWarning, match="qubits 3, 4, and these circuits are for no dev"):
        pt.export(physical, PAIR, tmp_path / "run", frames=1)


def two_pieces():
    couplings = CouplingMap([(0, 1), (1, 2), (3, 4), (4, 5), (5, 6)])
    return Target.from_configuration(["u", "cx", "measure"], coupling_map=couplings)


@pytest.mark.parametrize(
    ("probe", "device", "qubits", "cause"),
    [
        (PAIR, "torino", [7, 500], "no qubit 500"),
        (PAIR, "torino", [-1, 0], "no qubit -1"),
        (PAIR, "torino", [0, 5], "0, 5 of a query are not coupled.*to 1, 15"),
        (PAIR, "torino", [7], r"too few qubits are named \(7\)"),
        (PAIR, "torino", [7, 7], "qubit 7 is named twice"),
        (PAIR, "torino", "78", "whole numbers"),
        (PAIR, None, [0, 1], "no device"),
        (PAIR, two_pieces(), [0, 1], "needs 4 qubits.*only 3"),
        (pt.cat_probe(2), two_pieces(), [0, 4], "qubit 4 is not coupled to qubit 0"),
    ],
)
def test_qubits_that_cannot_serve_are_named(tmp_path, probe, device, qubits, cause):
    with pytest.raises(pt.InputError, match=cause):
        exported(tmp_path / "run", None, probe, device, qubits=qubits)
    assert not list(tmp_path.iterdir())


def test_estimates_run_on_the_named_qubits_and_say_so():
    device, options = fake("manila"), {"shots": 900, "frames": 6, "qubits": [3], "seed": 1}
    sampler = BackendSamplerV2(backend=device, options={"seed_simulator": 1})
    for way in ({"noise": device}, {"sampler": sampler}):
        result = pt.estimate("sx", pt.fidelity_probe(2, 1), **way, **options)
        assert result.to_dict()["query_qubits"] == [3] and "query qubits" in str(result)
        assert result.diamond_error < result.radius < 0.4
    for way in ({}, {"noise": 0.01}, {"engine": "analytic"}):
        with pytest.raises(pt.InputError, match="qubits"):
            pt.estimate("sx", pt.fidelity_probe(2, 1), **way, **options)
