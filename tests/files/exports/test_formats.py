import json

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator

import parallel_tomo as pt
from parallel_tomo.circuits.elementary_circuit import Step
from parallel_tomo.circuits.listing import Listing
from parallel_tomo.files.exports.formats import circuit_bytes, text_lines
from tests.files.braket import braket_matrix, run_on_braket, saved_by_braket
from tests.helpers import random_gate

pytestmark = pytest.mark.filterwarnings("ignore:Braket's compiler")

GATE = random_gate(2, 1)
PROBE = pt.fidelity_probe(2, 2)


def line_device(*gates):
    couplings = [[k, k + 1] for k in range(6)] + [[k + 1, k] for k in range(6)]
    return GenericBackendV2(7, list(gates), coupling_map=couplings, seed=1, noise_info=False)


@pytest.mark.parametrize(
    ("options", "barriers", "is_verbatim"),
    [({}, 2, False), ({"barriers": False}, 0, False), ({"backend": ("r", "cz")}, 0, True)],
)
def test_braket_runs_an_export_unedited(tmp_path, options, barriers, is_verbatim):
    if "backend" in options:
        options = {"backend": line_device(*options["backend"])}
    done = pt.export(GATE, PROBE, tmp_path, format="braket", frames=3, seed=1, **options)
    texts = [path.read_text() for path in done.circuits]
    assert texts[0].count("barrier") == barriers
    assert ("#pragma braket verbatim\nbox {" in texts[0]) == is_verbatim == ("$" in texts[0])
    results = saved_by_braket(done.circuits, 1000, tmp_path)
    assert pt.decode(tmp_path, results, target=GATE).diamond_error < 0.1


def test_cirq_runs_an_export_unedited_and_its_saved_result_needs_no_flag(tmp_path):
    cirq = pytest.importorskip("cirq")
    from cirq.contrib.qasm_import import circuit_from_qasm

    done = pt.export(GATE, PROBE, tmp_path, frames=3, barriers=False, seed=1)
    circuits = [circuit_from_qasm(path.read_text()) for path in done.circuits]
    results = [cirq.Simulator(seed=1).run(circuit, repetitions=1000) for circuit in circuits]
    cirq.to_json(results, tmp_path / "results.json")
    assert pt.decode(tmp_path, tmp_path / "results.json", target=GATE).diamond_error < 0.1


def test_every_standard_gate_means_the_same_to_braket():
    for name, gate in get_standard_gate_name_mapping().items():
        if isinstance(gate, Gate) and gate.num_qubits in (1, 2):
            circuit = QuantumCircuit(2, 1)
            angles = [0.3, 0.7, 1.1, 1.9][: len(gate.params)]
            circuit.append(gate.base_class(*angles), [1, 0][: gate.num_qubits])
            text = circuit_bytes(circuit, "braket", barriers=True).decode()
            assert Operator(circuit).equiv(braket_matrix(text, 2)), name


def test_an_unmapped_braket_export_says_that_its_queries_may_be_rewritten(tmp_path):
    with pytest.warns(pt.TomographyWarning, match="verbatim"):
        pt.export(GATE, PROBE, tmp_path, format="braket", frames=1)


def test_brakets_slot_is_filled_by_one_line_of_text(tmp_path):
    done = pt.export(None, PROBE, tmp_path, format="braket", frames=3, seed=1)
    texts = [path.read_text().replace("{ }", "{ h a0; t a0; }") for path in done.circuits]
    results = [run_on_braket(text, 1000) for text in texts]
    gate = np.diag([1, 1j**0.5]) @ [[1, 1], [1, -1]] / 2**0.5
    assert pt.decode(tmp_path, results, target=gate).diamond_error < 0.1


def test_braket_refuses_a_gate_after_a_measurement():
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0), circuit.x(0)
    with pytest.raises(ValueError, match="after its measurement"):
        circuit_bytes(circuit, "braket", barriers=True)


def waiting():
    circuit = QuantumCircuit(1, 1)
    circuit.delay(16, 0), circuit.delay(1e-7, 0, "s"), circuit.delay(2.5, 0, "us")
    return circuit


@pytest.mark.filterwarnings("error")
def test_openqasm_3_keeps_a_delay():
    loaded = qasm3.loads(circuit_bytes(waiting(), "qasm3", barriers=True).decode())
    assert [step.operation for step in loaded.data] == [step.operation for step in waiting().data]


@pytest.mark.parametrize(("format", "identity"), [("qasm2", "id"), ("braket", "i")])
def test_a_delay_that_a_format_cannot_hold_is_noted(format, identity):
    with pytest.warns(pt.TomographyWarning, match="delay"):
        text = circuit_bytes(waiting(), format, barriers=True).decode()
    assert text.count(f"\n{identity} q[0];") == 3


@pytest.mark.parametrize(("format", "loader"), [("qasm2", qasm2), ("qasm3", qasm3)])
def test_a_mapped_identity_that_reloads_as_another_gate_recommends_qpy(tmp_path, format, loader):
    query = QuantumCircuit(1)
    query.id(0)
    device = line_device("id", "rz", "sx", "x", "cz")
    with pytest.warns(pt.TomographyWarning, match="--format qpy"):
        done = pt.export(query, PROBE, tmp_path, format=format, frames=1, backend=device)
    assert done.circuits[0].read_text().count("\nid ") == 2
    assert "u" in loader.loads(done.circuits[0].read_text()).count_ops()


@pytest.mark.parametrize("format", ["qasm2", "qasm3", "braket"])
def test_each_text_names_its_circuit(tmp_path, format):
    done = pt.export(GATE, PROBE, tmp_path, format=format, frames=3, seed=1)
    assert all(f"\n// {path.stem}\n" in path.read_text() for path in done.circuits)


def test_brakets_results_are_matched_by_the_programs_that_they_repeat(tmp_path):
    done = pt.export(GATE, PROBE, tmp_path, format="braket", frames=4, seed=1)
    results = [run_on_braket(done.circuits[k].read_text(), 500) for k in (2, 0, 3, 1)]
    for source in (results, [json.loads(result.json()) for result in results]):
        assert pt.decode(tmp_path, source, target=GATE).diamond_error < 0.1


def on_a_device(*steps):
    return Listing(3, 1, {}, [*steps, Step("measure", (2,), (0,))], True, "circuit_000", [1, 2, 10])


def test_a_verbatim_box_has_the_devices_labels_and_no_barrier():
    steps = Step("barrier", (0, 1, 2)), Step("cz", (0, 2)), Step("barrier", (0, 1, 2))
    text = "".join(text_lines(on_a_device(*steps), "braket", barriers=True))
    assert "cz $1,$10;" in text and "measure $10;" in text and "barrier" not in text
    # Qiskit loads the other formats, and takes $k for an index.
    assert "cz $0,$2;" in "".join(text_lines(on_a_device(*steps), "qasm3", barriers=True))


@pytest.mark.parametrize("step", [Step("u", (0,), (1, 2, 3)), Step("rzx", (0, 1), (1,))])
def test_no_gate_is_rewritten_in_a_verbatim_box(step):
    with pytest.raises(ValueError, match=f"no name for the device's '{step.name}'"):
        list(text_lines(on_a_device(step), "braket", barriers=True))
