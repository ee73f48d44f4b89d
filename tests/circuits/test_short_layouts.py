"""The layouts for one, two and three queries keep the paper's outcome law."""

import numpy as np
import pytest

import parallel_tomo as pt
from parallel_tomo.files.exports.manifest import read_manifest
from tests.hardware.devices import circuits_in, drawn, ideal_probabilities, probabilities
from tests.helpers import random_gate


@pytest.mark.parametrize(("dim", "qubits", "most_cx"), [(4, 4, 7), (8, 6, 25)])
def test_one_query_is_bell_pairs(tmp_path, dim, qubits, most_cx):
    gate, probe = random_gate(dim, 1), pt.fidelity_probe(dim, 1)
    count = pt.resources(probe)
    assert (count.layout, count.qubits) == ("bell", qubits) and count.cx <= most_cx
    pt.export(gate, probe, tmp_path, frames=1, seed=1)
    law = probabilities(circuits_in(tmp_path)[0])
    assert np.abs(law - ideal_probabilities(tmp_path, gate)).max() < 1e-10
    assert np.abs(law - ideal_probabilities(tmp_path, gate.T)).max() > 1e-3
    assert read_manifest(tmp_path).povm.num_outcomes == dim**2


def test_bell_counts_decode(tmp_path):
    gate, rng = random_gate(4, 2), np.random.default_rng(1)
    pt.export(gate, pt.symmetric_probe(4, 1), tmp_path, frames=6, seed=1)
    counts = [drawn(probabilities(circuit), 1000, rng) for circuit in circuits_in(tmp_path)]
    result = pt.decode(tmp_path, counts, target=gate)
    assert result.diamond_error < result.radius < 0.3


@pytest.mark.filterwarnings("ignore:the estimate is ambiguous")
@pytest.mark.parametrize("layout", ["bell", "compact", "paper"])
def test_each_named_layout_still_runs_one_query(layout):
    result = pt.estimate(random_gate(4, 2), pt.fidelity_probe(4, 1), layout=layout, shots=8, seed=1)
    assert (result.layout, result.outcomes.shape) == (layout, (8, 4, 4))


@pytest.mark.parametrize(("dim", "queries"), [(3, 1), (4, 2)])
def test_the_bell_layout_refuses_other_sizes(dim, queries):
    with pytest.raises(pt.InputError, match="one query on whole qubits"):
        pt.resources(pt.fidelity_probe(dim, queries), layout="bell")


@pytest.mark.parametrize(("queries", "most_cx"), [(2, 13), (3, 22)])
@pytest.mark.parametrize("weights", [(1, 1), (1, 0), (0.6, -0.8)])
def test_two_and_three_queries_are_measured_at_clifford_gates(tmp_path, queries, most_cx, weights):
    gate = random_gate(2, 1)
    probe = pt.custom_probe(2, dict(zip([(queries, 0), (queries - 1, 1)], weights, strict=True)))
    count = pt.resources(probe, layout="clifford")
    assert count.qubits == queries + 2 and count.cx <= most_cx
    pt.export(gate, probe, tmp_path, frames=1, seed=1, layout="clifford")
    law = probabilities(circuits_in(tmp_path)[0])
    assert np.abs(law - ideal_probabilities(tmp_path, gate)).max() < 1e-10
    assert read_manifest(tmp_path).povm.num_outcomes == 12 * (queries - 1)


@pytest.mark.parametrize("queries", [2, 3])
def test_the_clifford_layout_is_the_default_and_runs_on_aer(queries):
    gate, probe = random_gate(2, 1), pt.fidelity_probe(2, queries)
    assert pt.resources(probe).layout == "clifford"
    outcomes = pt.estimate(gate, probe, layout="clifford", shots=1000, seed=1).outcomes
    fidelities = np.abs(np.einsum("ij,kij->k", gate.conj(), outcomes) / 2) ** 2
    assert fidelities.mean() == pytest.approx(probe.mean_fidelity(), abs=0.025)
