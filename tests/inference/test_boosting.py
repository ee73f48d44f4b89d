import numpy as np
import pytest

from parallel_tomo.ground.notes import TomographyWarning
from parallel_tomo.group.unitaries import diamond_distances
from parallel_tomo.inference.boosting import boost


def phase_gates(*angles):
    return np.array([np.diag([1, np.exp(1j * angle)]) for angle in angles])


def test_a_good_majority_gives_three_times_the_radius():
    rng, errors = np.random.default_rng(0), []
    for _ in range(200):
        angles = rng.permutation([*rng.uniform(-0.1, 0.1, 3), *rng.uniform(0.1, 0.45, 2)])
        errors.append(diamond_distances(np.eye(2), boost(phase_gates(*angles), 0.1)))
    assert 0.2 < max(errors) <= 0.3


def test_exactly_half_is_not_a_majority():
    outcomes = phase_gates(0, 0.01, 0.5, 2)
    with pytest.warns(TomographyWarning, match="does not hold"):
        kept = boost(outcomes, 0.1)
    assert np.array_equal(kept, outcomes[1])


def test_one_outcome_is_kept():
    assert np.array_equal(boost(phase_gates(1), 0), phase_gates(1)[0])


@pytest.mark.parametrize("radius", [-1, np.nan])
def test_refuses_a_bad_radius(radius):
    with pytest.raises(ValueError, match="radius"):
        boost(phase_gates(1), radius)
