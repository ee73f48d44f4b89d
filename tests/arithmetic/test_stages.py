"""The stages of the arithmetic layout, and its exported file, on a sparse simulator."""

import warnings
from collections import defaultdict

import numpy as np
import pytest
from scipy.stats import unitary_group

import parallel_tomo as pt
from benchmarks.arithmetic_law import GATE, Program, exported, predicted_law, simulated_law
from benchmarks.sparse import Sparse
from parallel_tomo.circuits.arithmetic.loading import load_diagrams
from parallel_tomo.circuits.arithmetic.prolate import ProlateDiagrams
from parallel_tomo.circuits.arithmetic.protocol import ArithmeticProtocol
from parallel_tomo.circuits.arithmetic.qasm import estimated_bytes
from parallel_tomo.circuits.arithmetic.walk import CallOutcome
from parallel_tomo.circuits.nested import Call, flattened, tally_of
from parallel_tomo.circuits.synthesis.dense import dense_gates
from tests.arithmetic.registers import joined, outputs


def assert_loads(block, probe):
    (state,) = outputs(block, [(0,)])
    widths = [block.entry_bits] * probe.dim
    wanted = {(joined(rows, widths), 0): value for rows, value in probe.amplitudes().items()}
    overlap = sum(value * state.get(key, 0) for key, value in wanted.items())
    assert abs(overlap) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    "probe",
    [
        pt.sine_probe(4, 100, r=2),
        pt.yrc_probe(3, 40),
        pt.fidelity_probe(3, 7),
        pt.fidelity_probe(4, 1),
        pt.custom_probe(3, {(3, 1, 0): 0.6, (2, 1, 1): -0.48, (4, 0, 0): 0.64}),
    ],
    ids=str,
)
def test_loading_gives_the_probes_amplitudes(probe):
    assert_loads(load_diagrams(probe, 8), probe)


@pytest.mark.parametrize(("dim", "queries", "bits"), [(2, 9, 4), (3, 8, 5), (4, 3, 2)])
def test_the_prolate_probe_is_loaded_with_certainty(dim, queries, bits):
    probe = pt.prolate_probe(dim, queries)
    assert_loads(ProlateDiagrams(probe, bits), probe)


def test_the_stored_gate_has_the_probes_mean_fidelity():
    """E|Tr g†U|²/d² is the squared norm of Σ_ij U_ji ⟨i|O|j⟩/d on the stored state."""
    probe = pt.custom_probe(3, {(2, 1, 0): 0.8, (3, 0, 0): 0.6})
    protocol = ArithmeticProtocol(probe, pt.Reading(2, 0.01))
    unitary, registers = unitary_group.rvs(3, random_state=1), protocol.registers
    state = Sparse(protocol.num_qubits, [0], cutoff=1e-4)
    for stage, statement in protocol.statements:
        if stage == "oracle":
            state.run(gate for wire in statement.wires for gate in dense_gates(unitary, wire))
        elif stage != "measure" and isinstance(statement, Call):
            state.run(flattened([statement]))
    assert not any(bits % 2 ** len(registers["system"]) for bits in state.states())

    coin = registers["coin"].start
    columns = [(bits | j << coin, value, j) for _, bits, value in state.terms() for j in range(3)]
    states, values, tags = zip(*columns, strict=True)
    calls = (each for _, each in protocol.statements if isinstance(each, Call))
    call = next(each for each in calls if isinstance(each.block, CallOutcome))
    state = Sparse(protocol.num_qubits, states, np.array(values), tags, 1e-4).run(flattened([call]))
    total = defaultdict(complex)
    for j, bits, value in state.terms():
        assert bits >> coin + 2 == 1  # the flag has turned, and all above it is clean
        total[bits % 2**coin] += unitary[j, bits >> coin & 3] * value / 3
    assert np.linalg.norm(list(total.values())) ** 2 == pytest.approx(
        probe.mean_fidelity(), abs=1e-3
    )


@pytest.mark.parametrize(("powers", "readings"), [(2, 4), (6, 1)])
def test_the_exported_file_has_the_predicted_law(tmp_path, powers, readings):
    program, frame = exported(tmp_path, powers)
    law = simulated_law(program, readings)
    right, wrong = (predicted_law(gate, frame, powers, readings) for gate in (GATE, GATE.T))
    assert np.abs(law - right).sum() < 1e-5
    assert np.abs(law - wrong).sum() > 1e-2


def test_counts_are_those_of_the_flattened_file_and_circuit(tmp_path):
    plan = pt.Plan(pt.sine_probe(2, 5), 2, 0.5, 0.5, "by hand", reading=pt.Reading(4, 0.5))
    with warnings.catch_warnings(action="ignore", category=pt.TomographyWarning):
        done = pt.export(GATE, plan, tmp_path, format="qasm3", frames=1, seed=1)

    text = done.circuits[0].read_text()
    program, count = Program(text), pt.resources(plan)
    tally = tally_of(gate for calls, *_ in program.stretches for gate in program.gates(calls))
    assert (
        (count.toffoli, count.cx)
        == (tally.toffoli, tally.cx)
        == (done.toffoli, done.two_qubit_gates)
    )
    assert count.rotations + 5 == tally.one_qubit  # and one for each query
    assert count.non_clifford + 5 * 2 == tally.t_angles + tally.free_angles  # two in GATE
    assert count.qubits == program.num_qubits and tally.depth_bound < count.depth == done.depth
    assert count.toffoli == sum(stage.toffoli for stage in count.stages.values())
    assert 0.7 < estimated_bytes(ArithmeticProtocol(plan.probe, plan.reading)) / len(text) < 1.4

    known = {}

    def toffolis(circuit):
        total = 0
        for step in circuit.data:
            if step.name == "for_loop":
                total += len(step.params[0]) * toffolis(step.params[2])
            elif hasattr(step.operation, "block"):
                if step.name not in known:
                    known[step.name] = toffolis(step.operation.definition)
                total += known[step.name]
            total += step.name == "ccx"
        return total

    circuit = pt.protocol_circuit(GATE, plan, seed=1)
    assert toffolis(circuit) == count.toffoli
    assert circuit.count_ops()["measure"] == circuit.num_clbits == 16
    assert toffolis(pt.probe_circuit(plan, layout="arithmetic")) == count.stages["prepare"].toffoli
