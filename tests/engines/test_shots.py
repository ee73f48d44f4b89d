"""The measured circuit for many frames at once."""

import tracemalloc
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from qiskit_aer import AerSimulator

import parallel_tomo as pt
from parallel_tomo.circuits.synthesis.dense import padded
from parallel_tomo.engines.aer import routes, shots, statevector
from parallel_tomo.group.clebsch_gordan import IrrepMatrices
from parallel_tomo.group.diagrams import diagrams
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.schemes.registry import lay_out
from tests.hardware.devices import p_value
from tests.helpers import irrep_matrix, paper_density, random_gate


def design_of(probe, layout, has_irreps=True):
    design = lay_out(probe, layout)
    return design if has_irreps else replace(design, irreps=None)


@pytest.mark.parametrize(
    "probe, layout, has_irreps",
    [
        (pt.sine_probe(2, 5), "paper", True),
        (pt.sine_probe(2, 9), "compact", True),
        (pt.custom_probe(2, {(4,): 0.6, (2, 2): -0.8}), "streamed", True),
        (pt.fidelity_probe(3, 2), "compact", True),
        (pt.fidelity_probe(2, 4), "compact", False),
        (pt.fidelity_probe(2, 3), "streamed", False),
        (pt.fidelity_probe(3, 1), "paper", False),
    ],
    ids=str,
)
def test_each_frame_gives_its_own_finite_law(probe, layout, has_irreps):
    """Pr(k) = w_k·p(V·g_k|U), with the frames on the irreps or on the wires."""
    design, gate = design_of(probe, layout, has_irreps), random_gate(probe.dim, 1)
    rng = np.random.default_rng(2)
    frames = haar_unitaries(probe.dim, 3, rng)
    bitstrings = shots.measured_bitstrings(design, gate, frames, np.full(3, 6000), rng)
    numbers = {reading: k for k, reading in enumerate(design.povm.readings())}
    nodes, weights = design.povm.outcomes()
    laws = [weights * paper_density(probe, gate, frame @ nodes) for frame in frames]
    for number, seen in enumerate(bitstrings.reshape(3, -1).tolist()):
        tally = Counter(map(numbers.__getitem__, seen))
        assert p_value(tally, laws[number]) > 1e-3
        assert p_value(tally, laws[number - 1]) < 1e-9


def test_the_cost_model_admits_ten_queries_of_a_qubit_in_one_gibibyte(monkeypatch):
    """`benchmarks.reach` runs this size, and measures its peak."""
    monkeypatch.setattr(routes, "memory_budget", lambda: 2**30)
    assert routes.choose_route(pt.sine_probe(2, 10), 1, "paper", "circuit").memory <= 2**30


def test_a_run_allocates_no_more_than_its_price():
    """Python's and NumPy's memory, which holds the states. Aer's own is not traced."""
    gate, rng = random_gate(2, 3), np.random.default_rng(4)
    small, route = (routes.choose_route(pt.sine_probe(2, n), 1, "paper", "state") for n in (5, 8))
    small.outcomes(gate, 1, rng)  # pays for the imports
    tracemalloc.start()
    route.outcomes(gate, 1, rng)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert route.memory / 10 < peak < route.memory


@pytest.mark.parametrize("choice", routes.MOST_LITERAL_FIRST, ids=str)
@pytest.mark.parametrize("dim, queries", [(2, 12), (3, 6), (4, 6)])
def test_no_route_is_ruled_out_at_a_size_that_its_price_allows(dim, queries, choice):
    probe = pt.fidelity_probe(dim, queries)
    (route,) = routes._routes(probe, *choice, most_qubits=62)
    assert 16 << routes._rough_qubits(probe, choice) <= route.memory


def test_three_queries_of_a_two_qubit_gate_run_with_a_budget_of_one_gibibyte(monkeypatch):
    monkeypatch.setattr(routes, "memory_budget", lambda: 2**30)
    probe, gate = pt.fidelity_probe(4, 3), random_gate(4, 3)
    route = routes.choose_route(probe, 32, "compact", "circuit")
    outcomes = route.outcomes(gate, 32, np.random.default_rng(4))
    # The mean of log p is the information in a shot, and it is negative for a wrong gate.
    assert np.log(paper_density(probe, gate, outcomes)).mean() > 1.5
    assert np.log(paper_density(probe, gate.T, outcomes)).mean() < 0


def test_the_size_of_a_run_changes_no_amplitude(monkeypatch):
    design, gate = lay_out(pt.fidelity_probe(2, 4), "paper"), random_gate(2, 5)
    whole = statevector.decoded_state(design, gate)
    monkeypatch.setattr(statevector, "RUN_QUBITS", 7)
    monkeypatch.setattr("parallel_tomo.engines.aer.segments.RUN_QUBITS", 7)
    in_pieces = statevector.decoded_state(design, gate)
    assert all(np.abs(whole[diagram] - in_pieces[diagram]).max() < 1e-12 for diagram in whole)


@pytest.mark.parametrize("dim, boxes", [(2, 7), (3, 4), (4, 3)])
def test_irrep_matrices_by_coupling_equal_those_by_exponentiating(dim, boxes):
    gates = haar_unitaries(dim, 2, np.random.default_rng(6))
    found = dict(IrrepMatrices(diagrams(dim, boxes))(gates))
    assert sorted(found) == sorted(diagrams(dim, boxes))
    for diagram, matrices in found.items():
        assert np.abs(matrices - [irrep_matrix(diagram, gate) for gate in gates]).max() < 1e-10


@pytest.mark.parametrize(
    "probe, layout, measurement, has_irreps",
    [
        (pt.sine_probe(2, 5), "paper", "circuit", True),
        (pt.fidelity_probe(3, 2), "compact", "circuit", True),
        (pt.fidelity_probe(2, 3), "streamed", "circuit", False),
        (pt.fidelity_probe(2, 3), "compact", "state", True),
        (pt.fidelity_probe(3, 3), "streamed", "state", True),
    ],
    ids=str,
)
def test_nothing_but_the_queries_tells_gates_apart(
    monkeypatch, probe, layout, measurement, has_irreps
):
    """Swap each query for one fixed gate on its way into Aer, and no trace of U may be left.

    So every state handed to Aer, and every outcome, knows U only through Aer's earlier output.
    """
    route = routes.choose_route(probe, 1, layout, measurement)
    if not has_irreps:
        route = replace(route, design=replace(route.design, irreps=None))
    run, stand_in = AerSimulator.run, padded(random_gate(probe.dim, 7))

    def all_that_happens(gate, replacement):
        seen = []

        def swapping(self, circuits, **options):
            (circuit,) = (each.copy() for each in circuits)
            for place, step in enumerate(circuit.data):
                operation = step.operation.to_mutable()
                if step.label == "U":
                    assert np.array_equal(operation.params[0], padded(gate))
                    operation.params = [replacement]
                    circuit.data[place] = step.replace(operation=operation)
                qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
                seen.append((step.name, qubits, np.array(operation.params).tobytes()))
            return run(self, [circuit], **options)

        monkeypatch.setattr(AerSimulator, "run", swapping)
        return route.outcomes(gate, 4, np.random.default_rng(8)).tobytes(), seen

    generic, identity = random_gate(probe.dim, 9), np.eye(probe.dim)
    swapped = all_that_happens(generic, stand_in)
    assert swapped == all_that_happens(identity, stand_in)
    assert swapped[0] != all_that_happens(generic, padded(generic))[0]


def test_shots_share_frames_without_noise():
    gate = random_gate(2, 10)
    result = pt.estimate(gate, pt.sine_probe(2, 5), shots=3001, frames=4, seed=1)
    assert (result.frames, result.shots, result.leakage, result.noise) == (4, 3001, 0, None)
    assert (result.engine, result.measurement) == ("aer", "circuit")
    nodes = lay_out(pt.sine_probe(2, 5), "paper").povm.num_outcomes
    assert len(np.unique(result.outcomes.round(9), axis=0)) <= 4 * nodes < 3001
    assert result.diamond_error < result.radius < 0.03


def test_a_promise_needs_a_frame_for_each_shot():
    plan = pt.plan(2, 0.9, 0.3)
    assert pt.estimate("h", plan, frames=plan.copies, seed=1).radius == 0.9
    with pytest.warns(pt.TomographyWarning, match="a frame for each shot"):
        assert pt.estimate("h", plan, shots=300, frames=5, seed=1).radius < 0.2


def test_memory_changes_a_seeded_run_only_with_a_note(monkeypatch):
    def chosen(budget):
        monkeypatch.setattr(routes, "memory_budget", lambda: budget)
        route = routes.quick_route(pt.sine_probe(2, 15), 1)
        return route.layout, route.measurement

    # What `ulimit -v 2000000` leaves.
    assert chosen(2**36) == chosen(730 * 10**6) == ("compact", "circuit")
    with pytest.warns(pt.TomographyWarning, match="--layout streamed --measurement circuit rep"):
        assert chosen(10**8) == ("streamed", "circuit")
