import numpy as np
import pytest
from scipy.stats import ks_2samp, kstest

import parallel_tomo as pt
from parallel_tomo.analytic.sampler import analytic_outcomes
from parallel_tomo.engines.aer import branches, routes, statevector
from parallel_tomo.group.unitaries import diamond_distances
from parallel_tomo.povm.from_state import draw_from_state
from tests.helpers import fidelity_score, ideal_state, isotropy_score, random_gate


def simulated_state(gate, probe, layout):
    return routes.choose_route(probe, 1, layout, "state").state(gate)


def aer_outcomes(gate, probe, shots, rng, layout, measurement):
    return routes.choose_route(probe, shots, layout, measurement).outcomes(gate, shots, rng)


def assert_ideal(state, probe, gate):
    expected = ideal_state(probe, gate)
    assert state.keys() == expected.keys()
    assert max(np.abs(state[diagram] - expected[diagram]).max() for diagram in state) < 1e-10


@pytest.mark.parametrize(
    "probe, layout",
    [
        (pt.sine_probe(2, 6), "paper"),
        (pt.sine_probe(2, 9), "compact"),
        (pt.sine_probe(2, 70), "streamed"),
        (pt.fidelity_probe(2, 1), "streamed"),
        (pt.fidelity_probe(3, 3), "paper"),
        (pt.fidelity_probe(3, 3), "compact"),
        (pt.fidelity_probe(4, 2), "paper"),
        (pt.fidelity_probe(4, 5), "streamed"),
        (pt.fidelity_probe(5, 2), "streamed"),
    ],
    ids=str,
)
def test_decoded_state_is_the_sum_of_irreps(probe, layout):
    gate = random_gate(probe.dim, 1)
    assert_ideal(simulated_state(gate, probe, layout), probe, gate)


@pytest.fixture
def submitted(monkeypatch):
    """The circuits that the engine hands to Aer."""
    seen = []

    def recording(circuits, seed=0, run=branches.run_circuits):
        seen.extend(circuit.copy() for circuit in circuits)
        return run(circuits, seed)

    for module in (branches, statevector):
        monkeypatch.setattr(module, "run_circuits", recording)
    return seen


def queries_in(circuits):
    return [item for circuit in circuits for item in circuit if item.label == "U"]


def test_papers_smallest_qutrit_case():
    probe, gate = pt.sine_probe(3, 16), random_gate(3, 2)
    state = simulated_state(gate, probe, "streamed")
    assert_ideal(state, probe, gate)
    outcomes = draw_from_state(state, 200, np.random.default_rng(3))
    assert fidelity_score(outcomes, gate, 11 / 18) < 3
    assert fidelity_score(outcomes, gate, 4 / 9) > 5


def test_a_branch_applies_the_gate_to_one_qutrit_wire_sixteen_times(submitted):
    gate = random_gate(3, 4)
    simulated_state(gate, pt.custom_probe(3, {(9, 5, 2): 1}), "streamed")
    queries = queries_in(submitted)
    # The two full columns and the rest begin with the same two steps, which run once.
    assert len(queries) == 16 - 2
    assert all(np.array_equal(item.operation.params[0][:3, :3], gate) for item in queries)


@pytest.mark.parametrize("layout", ["paper", "compact", "streamed"])
def test_gate_reaches_aer_only_as_the_oracle(submitted, layout):
    """All else is the same for two gates, but for the states that pass from run to run."""

    def fixed_part(seed):
        submitted.clear()
        simulated_state(random_gate(3, seed), pt.fidelity_probe(3, 2), layout)
        items = (item for circuit in submitted for item in circuit if item.label != "U")
        return [
            (item.name, np.array(item.operation.params).tobytes())
            for item in items
            if item.name != "set_statevector"
        ]

    assert fixed_part(5) == fixed_part(6)


@pytest.mark.parametrize("measurement", ["circuit", "state"])
def test_further_shots_do_not_repeat_the_preparation(submitted, measurement):
    rng = np.random.default_rng(7)
    aer_outcomes(np.eye(2), pt.sine_probe(2, 5), 9, rng, layout="paper", measurement=measurement)
    assert len(queries_in(submitted)) == 5


def qubit_error_cdf(probe):
    """From Weyl's formula: the half-angle t has the density |Σ a sin((2j+1)t)|²."""
    half_angles = np.linspace(0, np.pi / 2, 4001)
    waves = sum(a * np.sin((p - q + 1) * half_angles) for (p, q), a in probe.amplitudes().items())
    return lambda errors: np.interp(
        errors, 2 * np.sin(half_angles), np.cumsum(waves**2) / np.sum(waves**2)
    )


@pytest.mark.parametrize(
    "layout, measurement", [("paper", "circuit"), ("streamed", "circuit"), ("compact", "state")]
)
def test_qubit_outcomes_follow_the_papers_law(layout, measurement):
    probe, gate, rng = pt.sine_probe(2, 5), random_gate(2, 8), np.random.default_rng(9)
    outcomes = aer_outcomes(gate, probe, 500, rng, layout=layout, measurement=measurement)
    errors = diamond_distances(gate, outcomes)
    assert kstest(errors, qubit_error_cdf(probe)).pvalue > 0.01
    assert kstest(errors, qubit_error_cdf(pt.sine_probe(2, 7))).pvalue < 1e-6
    assert isotropy_score(outcomes, gate) < 3.5 < isotropy_score(outcomes, gate.T)


@pytest.mark.parametrize(
    "probe, wrong, measurement",
    [
        (pt.sine_probe(2, 12), pt.sine_probe(2, 12, r=3), "state"),
        (pt.fidelity_probe(3, 1), pt.fidelity_probe(3, 2), "circuit"),
        (pt.fidelity_probe(4, 4), pt.fidelity_probe(4, 3), "state"),
    ],
    ids=str,
)
def test_aer_agrees_with_the_analytic_engine(probe, wrong, measurement):
    gate, rng = random_gate(probe.dim, 10), np.random.default_rng(11)

    def overlaps(outcomes):
        return np.abs(np.einsum("ij,sij->s", gate.conj(), outcomes))

    run = overlaps(aer_outcomes(gate, probe, 300, rng, layout="streamed", measurement=measurement))
    assert ks_2samp(run, overlaps(analytic_outcomes(gate, probe, 3000, rng))).pvalue > 0.01
    assert ks_2samp(run, overlaps(analytic_outcomes(gate, wrong, 3000, rng))).pvalue < 1e-5


def test_refusal_names_the_largest_n_and_that_n_is_the_boundary(monkeypatch):
    monkeypatch.setattr(routes, "memory_budget", lambda: 2**28)
    with pytest.raises(ValueError, match=r"\d+ qubits and .* of memory.*analytic") as refusal:
        routes.choose_route(pt.sine_probe(2, 30), 1, "paper", "auto")
    largest = int(str(refusal.value).split("fits is ")[1].split(".")[0])
    assert routes.choose_route(pt.sine_probe(2, largest), 1, "paper", "auto").qubits <= 22
    with pytest.raises(ValueError, match="does not fit"):
        routes.choose_route(pt.sine_probe(2, largest + 1), 1, "paper", "auto")
