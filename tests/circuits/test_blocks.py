import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from scipy.linalg import expm
from scipy.stats import ortho_group

from parallel_tomo.circuits.blocks import Isometry, fourier, undone
from parallel_tomo.circuits.elementary_circuit import append_gates
from parallel_tomo.circuits.registers import QubitPool
from parallel_tomo.circuits.synthesis.column_order import gapless
from parallel_tomo.circuits.synthesis.dense import dense_gates, padded
from parallel_tomo.circuits.synthesis.parities import fit_parities
from parallel_tomo.circuits.tables import ListedTable
from parallel_tomo.engines.aer.native import NativeCircuit, run_circuits
from tests.circuits.simulate import cx_count, lowered
from tests.helpers import random_gate


def on_aer(blocks, start):
    native = NativeCircuit(range(len(start).bit_length() - 1), start.astype(complex))
    native.add(blocks, None)
    native.circuit.save_statevector()
    return run_circuits([native.circuit])[0]["statevector"].data


@settings(max_examples=60)
@given(st.integers(0, 3), st.integers(1, 3), st.integers(0, 10**6), st.booleans())
def test_isometry_and_its_inverse_agree_lowered_and_on_aer(controls, targets, seed, repeated):
    rng, size, width = np.random.default_rng(seed), 2**targets, controls + targets
    entries, matrix = [], np.zeros((2**width, 2**width))
    keys = rng.permutation(2**controls)[: rng.integers(1, 2**controls + 1)]
    for key in keys:
        columns = ortho_group.rvs(size, random_state=seed if repeated else rng)
        if seed % 3 == 0:  # exact zeros and signs
            columns = np.eye(size)[rng.permutation(size)] * rng.choice([-1, 1], size)
        for source in rng.permutation(size)[: rng.integers(1, size + 1)]:
            entries += [(key, source, image, columns[image, source]) for image in range(size)]
            matrix[key * size : (key + 1) * size, key * size + source] = columns[:, source]
    block = Isometry(
        tuple(range(targets, width)),
        tuple(range(targets)),
        ListedTable.of(entries),
    )
    start = rng.normal(size=2**width) * matrix.any(axis=0)
    start /= np.linalg.norm(start)
    end = matrix @ start
    for blocks, before, after in (([block], start, end), (undone([block]), end, start)):
        assert np.abs(Operator(lowered(blocks, width)).data @ before - after).max() < 1e-11
        assert np.abs(on_aer(blocks, before) - after).max() < 1e-11
    assert cx_count(block) <= block.cx_bound()


def test_a_sparse_table_needs_only_as_many_parities_as_it_has_entries():
    rng = np.random.default_rng(1)
    keys, angles = rng.permutation(2**14)[:1500], rng.uniform(-6, 6, 1500)
    fitted = fit_parities(keys, angles)
    masks, coefficients = fitted.terms()
    squeezed = sum((keys >> bit & 1) << place for place, bit in enumerate(fitted.bits))
    sums = (-1.0) ** np.bitwise_count(squeezed[:, None] & masks) @ coefficients
    assert len(masks) <= len(keys)
    assert np.abs(np.exp(0.5j * sums) - np.exp(0.5j * angles)).max() < 1e-10


@pytest.mark.parametrize("ones, zeros", [(0, 0), (1, 0), (0, 1), (1, 1), (1, 2)])
@pytest.mark.parametrize("width", [1, 2, 3])
def test_increment_is_exact_on_every_value_it_is_promised(ones, zeros, width):
    for largest in (None, *range(2**width)):
        pool = QubitPool()
        block = pool.increment(
            pool.take(width), ones=pool.take(ones), zeros=pool.take(zeros), largest=largest
        )
        start, end = np.zeros((2, 2**pool.size))
        for condition in range(2 ** (ones + zeros)):
            for value in range(2**width if largest is None else largest + 1):
                result = (value + (condition == 2**ones - 1)) % 2**width
                amplitude = 1 + value + 10 * condition
                start[condition << width | value] = end[condition << width | result] = amplitude
        start, end = start / np.linalg.norm(start), end / np.linalg.norm(end)
        assert np.allclose(Operator(lowered([block], pool.size)).data @ start, end)
        assert np.allclose(on_aer([block], start), end)
        assert np.allclose(on_aer(undone([block]), end), start)
        assert block.cx_bound() - cx_count(block) in ((0,) if largest is None else (0, 3))


@pytest.mark.parametrize("width", [1, 2, 4])
def test_fourier_readout_is_the_dft_up_to_a_phase_on_each_outcome(width):
    matrix = Operator(lowered([fourier(tuple(range(width)))], width)).data
    rows = matrix[[int(f"{k:0{width}b}"[::-1], 2) for k in range(2**width)]]
    assert np.allclose(rows / rows[:, :1], np.fft.fft(np.eye(2**width)))


@pytest.mark.parametrize(
    "gate",
    [
        *(random_gate(dim, 2) for dim in (2, 3, 4, 8)),
        expm(1e-6j * np.kron([[0, 1], [1, 0]], [[1, 0], [0, -1]])),
        np.eye(4)[[0, 2, 1, 3]],
    ],
)
def test_a_matrix_is_lowered_exactly_even_near_a_special_gate(gate):
    wire = tuple(range((len(gate) - 1).bit_length()))
    circuit = QuantumCircuit(len(wire))
    append_gates(circuit, dense_gates(gate, wire))
    assert np.abs(Operator(circuit).data - padded(gate)).max() < 1e-10


@given(st.sets(st.integers(0, 63), min_size=1, max_size=6))
def test_gaps_are_filled_as_the_plain_rule_has_it(codes):
    closed = set(codes)
    while gaps := {
        earlier ^ 1 << bit
        for code in closed
        for earlier in closed
        for bit in range(6)
        if earlier < code and (code - earlier) % (2 << bit) == 0
    }.difference(closed):
        closed |= gaps
    assert gapless(codes) == sorted(closed)
