"""The oscillator layout. Its lowered law on Aer is tested with the other layouts' too."""

import pickle
from functools import reduce
from math import comb, lgamma

import numpy as np
import pytest
from numpy.linalg import det
from qiskit.primitives import StatevectorSampler
from scipy.special import eval_chebyu, roots_hermite
from scipy.stats import ortho_group

import parallel_tomo as pt
from benchmarks.oscillator import FORCED, block_law, lowered_law, mixed_probe
from parallel_tomo.circuits.blocks import Isometry, Orthogonal, undone
from parallel_tomo.circuits.design import STAGES
from parallel_tomo.circuits.layouts import LAYOUTS
from parallel_tomo.circuits.oscillators import spread
from parallel_tomo.circuits.oscillators.counters import Group
from parallel_tomo.circuits.oscillators.wave_function import coefficients
from parallel_tomo.circuits.registers import QubitPool
from parallel_tomo.circuits.synthesis.elementary import HADAMARD
from parallel_tomo.circuits.tables import ListedTable
from parallel_tomo.group.diagrams import irrep_dim
from parallel_tomo.numerics.bits import scatter_bits
from parallel_tomo.numerics.hermite import hermite_matrices, hermite_rule
from parallel_tomo.schemes.registry import lay_out
from tests.circuits.grid import bitstrings_of, nearest_numbers
from tests.circuits.simulate import aer_state, cx_count
from tests.circuits.sparse import lowered_gates, run_gates, sparse_law
from tests.helpers import character, paper_density, random_gate

GATE, FRAME = random_gate(2, 1), random_gate(2, 2)


@pytest.mark.parametrize(
    "law, queries, is_forced",
    [
        (lowered_law, 2, True),
        (lowered_law, 3, True),
        (block_law, 4, True),
        (block_law, 7, False),
        (sparse_law, 7, True),
        (sparse_law, 8, True),
    ],
)
def test_exact_law_with_mixed_signs(monkeypatch, law, queries, is_forced):
    if is_forced:
        monkeypatch.setattr(spread, "MOST_FLAGGED", FORCED if queries > 3 else 1)
    design = lay_out(mixed_probe(queries), "oscillator")
    bitstrings, chances = law(design, GATE, FRAME)
    nodes, weights = design.povm.decode(bitstrings)
    right, wrong = (weights * paper_density(design.probe, u, FRAME @ nodes) for u in (GATE, GATE.T))
    assert np.abs(chances - right).max() < 1e-12
    assert right.sum() == pytest.approx(1, abs=1e-12)
    assert np.abs(chances - wrong).sum() > 0.05


@pytest.mark.parametrize("has_fixed_parity", [False, True])
def test_lowered_spread_makes_dicke_states_on_many_wires(has_fixed_parity):
    """With no one or no zero, or one of either, a Dicke state has few terms at any length."""
    most, pool = 34, QubitPool()
    wires, total, ones = pool.take(most), pool.take(6), pool.take(6)
    blocks = spread.spread(Group(total, ones, most, has_fixed_parity), wires, pool)
    lengths = range(0, most + 1, 1 + has_fixed_parity)
    # A phase for each w tells the inputs apart, and shows that the sign depends on N alone.
    inputs = [(n, w) for n in lengths for w in {0, 1, n - 1, n} if 0 <= w <= n]
    states = np.array([scatter_bits(n, total) | scatter_bits(w, ones) for n, w in inputs])
    phases = np.array([np.exp(1j * w) for _, w in inputs])
    states, amplitudes = run_gates(lowered_gates(blocks), states, phases)
    length, pattern = np.divmod(states, 1 << most)
    weight = np.bitwise_count(pattern).astype(int)
    assert len(states) == sum(comb(*each) for each in inputs)
    assert (pattern >> length == 0).all() and length.max() == most
    signs = amplitudes * np.exp(-1j * weight) * np.sqrt(list(map(comb, length, weight)))
    for n in lengths:
        assert any(np.allclose(signs[length == n], sign, atol=1e-11) for sign in (1, -1))


def dense(table):
    matrices = np.zeros([column.max() + 1 for column in (table.key, table.image, table.source)])
    matrices[table.key, table.image, table.source] = table.amplitude
    return matrices


def symmetric_powers(rotations, gate):
    """Spread, the gate on each of N wires, and gather, as a matrix on w for each N."""
    powers = [np.ones((1, 1))]
    for rotation in rotations:
        ones = np.arange(len(rotation))
        emit = np.zeros((len(ones) - 1, 2, len(ones)))
        emit[ones[:-1], 0, ones[:-1]] = rotation[:-1, 0]
        emit[ones[:-1], 1, ones[1:]] = rotation[1:, 1]
        emit = emit.reshape(-1, len(ones))
        powers.append(emit.T @ np.kron(powers[-1], gate) @ emit)
    return powers


def test_the_circuits_tables_give_the_law_at_62_queries():
    n, design = 62, lay_out(pt.sine_probe(2, 62), "oscillator")
    tables = [part for _, part in design.parts if isinstance(part, Isometry)]
    load, share, hermite = (dense(tables[place].table.entries) for place in (0, 1, -1))
    # The first pass runs from wire n down. The keys of a wire that is in use come last.
    rotations = [dense(tables[2 + n - k].table.entries)[-k - 1 :, :, 0] for k in range(1, n + 1)]
    splitters = symmetric_powers(rotations, np.reshape(HADAMARD, (2, 2)))
    queries = symmetric_powers(rotations, FRAME.conj().T @ GATE / np.sqrt(det(GATE) / det(FRAME)))

    # Steps 1 to 3, as amplitudes over (N₁, B, N₂, D), where N₁ = A + B and N₂ = C + D.
    groups = {}
    for image in np.flatnonzero(load.ravel()):
        pairs, halved = divmod(image, 32)
        for q in range(pairs + 1):
            total, t = 2 * halved + 2 * q, pairs - q
            column = load.ravel()[image] * share[pairs, q, 0] * splitters[total][:, 2 * q]
            for d, amplitude in enumerate(column):
                key = (total - d + t, t + d)
                if key not in groups:
                    groups[key] = np.zeros(np.add(key, 1))
                groups[key][t, d] += amplitude
    # Steps 4 and 5, regrouped as (A + D, B + C) → [D, C].
    planes = np.zeros((n + 1,) * 4, dtype=complex)
    for (first, last), block in groups.items():
        b, d = np.indices(block.shape)
        planes[first - b + d, b + last - d, d, last - d] = queries[first] @ block @ queries[last].T

    # Step 6, at nodes near the peak and far from it.
    rng, povm = np.random.default_rng(3), design.povm
    near = nearest_numbers(povm, FRAME.conj().T @ GATE, rng.normal(scale=0.3, size=(150, 4)))
    numbers = np.concatenate([near, rng.integers(44, size=(50, 4))])
    level = np.arange(n + 1)
    node, sign = np.divmod(numbers.T[..., None], 2)
    position = hermite[level % 2, node, level // 2] * (-1.0) ** (sign * level) / np.sqrt(2 + 0j)
    position[1:3] = position[1:3] * 1j**level
    bras = [
        [one[:, total::-1] * other[:, : total + 1] @ splitters[total] for total in level]
        for one, other in (position[:2], position[2:])
    ]
    amplitudes = sum(
        np.sum(bras[0][one] @ planes[one, other, : one + 1, : other + 1] * bras[1][other], axis=1)
        for one, other in groups
    )
    nodes, weights = povm.decode(bitstrings_of(povm, numbers))
    right, wrong = (weights * paper_density(design.probe, u, FRAME @ nodes) for u in (GATE, GATE.T))
    assert np.abs(np.abs(amplitudes) ** 2 - right).max() < 1e-9 * right.max()
    assert right.sum() > 0.1 > 100 * wrong.sum()


def test_the_hermite_rule_is_scipys():
    nodes, weights = roots_hermite(80)
    rule = hermite_rule(40)
    assert np.allclose(rule.nodes, nodes[40:], rtol=1e-13, atol=0)
    assert np.allclose(rule.log_weights, np.log(weights[40:]), rtol=0, atol=1e-11)


def test_tables_are_stable_at_2000_queries():
    """The table, taken back to the nodes of another rule, is the wave function with its norm."""
    n, size = 2000, 1001
    probe = pt.sine_probe(2, n)
    table, rule = coefficients(probe), hermite_rule(size + 4)
    assert np.linalg.norm(np.tril(table[:, ::-1], -1)) < 1e-10, "over n quanta"
    matrices = hermite_matrices(rule)
    assert np.abs(matrices.mT @ matrices - np.eye(size + 4)).max() < 1e-12

    along = np.searchsorted(rule.nodes, np.sqrt(n)) + np.arange(-10, 10)[:, None]
    across = np.arange(5)
    found = matrices[0, along[:, 0], :size] @ (table * (-1.0) ** np.arange(size))
    found = found @ matrices[1, across, :size].T
    radius = np.hypot(rule.nodes[along], rule.nodes[across])
    cosine = rule.nodes[along] / radius
    waves = sum(a * eval_chebyu(p - q, cosine) for (p, q), a in probe.amplitudes().items())
    # Both signs of x₀, and the sphere 4π y² across it.
    logs = rule.log_weights[along] + rule.log_weights[across] + 2 * n * np.log(radius)
    expected = waves * rule.nodes[across] * np.exp((logs - lgamma(n + 2)) / 2) * np.sqrt(8 / np.pi)
    assert np.abs(found - expected).max() < 1e-9 * np.abs(expected).max()


@pytest.mark.parametrize("size", [2, 3, 5, 8, 11])
def test_orthogonal_matrices_are_lowered_with_their_signs(size):
    width = (size - 1).bit_length()
    matrices = ortho_group.rvs(size, size=2, random_state=size)
    key, image, source = np.indices(matrices.shape).reshape(3, -1)
    table = ListedTable.of(zip(key, source, image, matrices.ravel(), strict=True))
    block = Orthogonal((0,), tuple(range(1, width + 1)), table)
    start = np.random.default_rng(0).normal(size=(size, 2))
    for each, applied in ((block, matrices), (*undone([block]), matrices.mT)):
        states, amplitudes = run_gates(each.gates(), np.arange(2 * size), start.ravel())
        assert sorted(states) == list(range(2 * size))
        assert np.allclose(
            amplitudes[np.argsort(states)], np.einsum("kij,jk->ik", applied, start).ravel()
        )
    assert cx_count(block) <= block.cx_bound()


@pytest.mark.parametrize("queries, most", [(31, 15_650), (62, 46_400), (127, 144_500)])
def test_cx_does_not_creep_up(queries, most):
    design = lay_out(pt.sine_probe(2, queries), "oscillator")
    assert design.layout.cx_floor(design.probe) <= design.cx_count <= min(most, design.cx_bound)


@pytest.mark.parametrize("queries", [1, 2, 3, 4, 7, 8, 24, 25, 32, 50, 64, 256])
def test_width(queries):
    design = lay_out(pt.custom_probe(2, {(queries,): 1}), "oscillator")
    assert design.num_qubits <= queries + 6 * queries.bit_length()


@pytest.mark.parametrize(
    "probe, expected",
    [
        (pt.fidelity_probe(2, 1), "compact"),
        (pt.sine_probe(2, 21), "compact"),
        (pt.sine_probe(2, 22), "oscillator"),
        (pt.custom_probe(2, {(26,): 1, (13, 13): -1}), "compact"),
        (pt.custom_probe(2, {(14, 12): 1}), "compact"),
    ],
    ids=str,
)
def test_auto_takes_the_one_slice_layout_with_the_fewest_cx(probe, expected):
    layouts = [layout for layout in LAYOUTS.values() if layout.is_one_slice]
    counts = {each.name: each.build(probe).cx_count for each in layouts if not each.refusal(probe)}
    assert lay_out(probe, "auto").layout.name == min(counts, key=counts.get) == expected
    assert all(LAYOUTS[name].cx_floor(probe) <= counts[name] for name in ("compact", "oscillator"))


@pytest.mark.parametrize(
    "probe, expected",
    [
        (pt.sine_probe(2, 5), "compact"),
        (pt.sine_probe(2, 62), "oscillator"),
        (pt.custom_probe(2, {(101, 99): 1}), "compact"),
        (pt.sine_probe(3, 16), "compact"),
    ],
    ids=str,
)
def test_auto_lowers_nothing_where_the_choice_is_clear(monkeypatch, probe, expected):
    monkeypatch.delattr(Isometry, "_undo")
    assert lay_out(probe, "auto").layout.name == expected


def test_the_probe_gives_the_system_the_papers_weight_on_each_diagram():
    """Tr(ρ U^⊗n) = Σ a_λ² χ_λ(U)/d_λ, which fixes the state up to its multiplicity spaces."""
    probe = mixed_probe(4)
    circuit = pt.probe_circuit(probe, layout="oscillator")
    assert [(each.name, each.size) for each in circuit.qregs[:2]] == [
        ("system", 4),
        ("reference", 13),
    ]
    state = aer_state(circuit)[: 2**17].reshape(-1, 16)
    found = np.vdot(state, state @ reduce(np.kron, [GATE] * 4).T)
    expected = sum(
        a**2 * character(rows, GATE) / irrep_dim(rows) for rows, a in probe.amplitudes().items()
    )
    assert found == pytest.approx(expected, abs=1e-12)


def test_boxed_and_pickled_circuits_are_the_flat_one():
    probe = pt.fidelity_probe(2, 3)
    flat, boxed = (
        pt.protocol_circuit(GATE, probe, layout="oscillator", seed=1, boxed=each)
        for each in (False, True)
    )
    opened = pickle.loads(pickle.dumps(boxed)).decompose([f"{stage}_stage" for stage in STAGES])
    assert opened.count_ops()["cx"] == flat.count_ops()["cx"]
    assert np.allclose(aer_state(opened.decompose("query")), aer_state(flat), atol=1e-12)


@pytest.mark.parametrize(
    "options",
    [{}, {"noise": 1e-4, "frames": 3}, {"sampler": StatevectorSampler(seed=1), "frames": 3}],
    ids=["aer", "noise", "sampler"],
)
def test_estimate_runs_it(options):
    probe = pt.fidelity_probe(2, 2)
    result = pt.estimate(GATE, probe, layout="oscillator", shots=300, seed=1, **options)
    assert (result.layout, result.measurement) == ("oscillator", "circuit")
    assert result.diamond_error < result.radius < 0.2 < pt.diamond_distance(GATE.T, result.unitary)


def test_qudits_are_refused():
    probe, gate = pt.fidelity_probe(3, 1), np.eye(3)
    for call in (pt.estimate, pt.protocol_circuit):
        with pytest.raises(ValueError, match="for qubits only"):
            call(gate, probe, layout="oscillator")
    with pytest.raises(ValueError, match="for qubits only"):
        pt.resources(probe, layout="oscillator")
