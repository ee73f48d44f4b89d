import numpy as np
import pytest

from parallel_tomo.group.clebsch_gordan import Move, clebsch_gordan, column_path
from parallel_tomo.group.diagrams import growths, irrep_dim
from parallel_tomo.group.euler import Axis, compose
from parallel_tomo.group.gelfand_tsetlin import patterns, rows_by_level
from parallel_tomo.group.rotations import RotationTable
from tests.helpers import character, irrep_matrix, random_gate

DIAGRAMS = [(5, 2), (2, 1, 0), (4, 2, 1), (3, 3, 0), (2, 1, 1, 0), (3, 1, 0, 0), (2, 1, 0, 0, 0)]


@pytest.mark.parametrize("diagram", DIAGRAMS)
def test_irrep_is_a_homomorphism_with_the_schur_character(diagram):
    first, second = random_gate(len(diagram), 1), random_gate(len(diagram), 2)
    image = irrep_matrix(diagram, first)
    assert len(image) == len(patterns(diagram)) == irrep_dim(diagram)
    assert np.allclose(image @ irrep_matrix(diagram, second), irrep_matrix(diagram, first @ second))
    assert np.trace(image) == pytest.approx(character(diagram, first))


@pytest.mark.parametrize("diagram", [*DIAGRAMS, (0, 0, 0)])
def test_clebsch_gordan_maps_are_one_unitary_that_intertwines(diagram):
    gate = random_gate(len(diagram), 3)
    product = np.kron(irrep_matrix(diagram, gate), gate)
    columns = []
    for row, grown in growths(diagram):
        isometry = clebsch_gordan(Move(diagram, row)).reshape(len(product), -1)
        assert np.allclose(product @ isometry, isometry @ irrep_matrix(grown, gate))
        columns.append(isometry)
    whole = np.hstack(columns)
    assert np.allclose(whole @ whole.T, np.eye(len(product)))


def test_column_path_fills_columns_first():
    assert [move.box for move in column_path((3, 2, 1))] == [0, 1, 2, 0, 1, 0]


@pytest.mark.parametrize("diagram", DIAGRAMS)
def test_rotation_table_holds_the_irrep_of_the_last_rotation(diagram):
    dim, angle = len(diagram), 0.7
    *_, bottoms, middles, tops = rows_by_level([diagram])
    table = RotationTable(tops, middles, bottoms)
    expected = irrep_matrix(diagram, compose(dim, [Axis("rotation", dim)], np.array([[angle]]))[0])
    basis, elements = [(*pattern, ()) for pattern in patterns(diagram)], table.at(angle)
    found = np.zeros(expected.shape)
    for a, left in enumerate(basis):
        for b, right in enumerate(basis):
            if left[2:] == right[2:]:
                labels = middles.index(left[1]), middles.index(right[1]), bottoms.index(left[2])
                found[a, b] = elements[table.index(0, *labels)]
    assert np.allclose(found, expected)
