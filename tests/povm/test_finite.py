import numpy as np
import pytest

import parallel_tomo as pt
from parallel_tomo.group.euler import Axis, compose
from parallel_tomo.povm.euler import AngleGrid, EulerPovm, angle_grid
from tests.helpers import euler_povm, irrep_matrix, paper_density, random_gate


def averaged(povm, first, second, matrix):
    """Σ_k w_k D¹(g_k) M D²(g_k)†, one grid at a time, since the grid is a product."""
    for grid in povm.grids[::-1]:
        factors = compose(povm.dim, [grid.axis], np.array(grid.angles)[:, None])
        matrix = sum(
            weight * irrep_matrix(first, factor) @ matrix @ irrep_matrix(second, factor).conj().T
            for weight, factor in zip(grid.weights, factors, strict=True)
        )
    return matrix


def orthogonality_defect(povm, support):
    """Completeness on the support is Schur's orthogonality; a random matrix tests all of it."""
    rng, worst = np.random.default_rng(7), 0
    sizes = {rows: len(irrep_matrix(rows, np.eye(povm.dim))) for rows in support}
    for place, first in enumerate(support):
        for second in support[place:]:
            matrix = rng.normal(size=(sizes[first], sizes[second]))
            expected = (
                np.trace(matrix) / len(matrix) * np.eye(len(matrix)) if first == second else 0
            )
            worst = max(worst, np.abs(averaged(povm, first, second, matrix) - expected).max())
    return worst


@pytest.mark.parametrize(
    "probe", [pt.sine_probe(2, 8), pt.fidelity_probe(3, 5), pt.fidelity_probe(4, 3)], ids=str
)
def test_povm_is_complete_on_the_support(probe):
    assert orthogonality_defect(euler_povm(probe), list(probe.amplitudes())) < 1e-12


def test_a_coarser_grid_is_not_complete():
    povm = euler_povm(pt.sine_probe(2, 8))
    grids = list(povm.grids)
    grids[1] = angle_grid([(6, 0)], grids[1].axis, grids[1].bits)
    assert orthogonality_defect(EulerPovm(2, povm.num_bits, tuple(grids)), [(8, 0)]) > 1e-3


def test_probabilities_sum_to_one():
    probe = pt.fidelity_probe(3, 2)
    unitaries, weights = euler_povm(probe).outcomes()
    assert weights.sum() == pytest.approx(1)
    assert weights @ paper_density(probe, random_gate(3, 8), unitaries) == pytest.approx(1)


def test_readings_outside_the_grid_are_leakage():
    three_nodes = AngleGrid(Axis("rotation", 2), (0, 2), (0.1, 0.2, 0.3), (0.2, 0.3, 0.5))
    readings = [0b001, 0b100, 0b101, 0b010, 1 << 69]
    unitaries, weights = EulerPovm(2, 70, (three_nodes,)).decode(readings)
    assert list(weights) == [0.3, 0.5, 0, 0, 0]
    assert unitaries[1, 1, 0] == pytest.approx(np.sin(0.3))
