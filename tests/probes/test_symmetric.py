import pytest

import parallel_tomo as pt
from tests.helpers import random_gate


@pytest.mark.parametrize(("dim", "queries"), [(2, 5), (3, 4), (5, 100)])
def test_one_shot_says_little(dim, queries):
    probe = pt.symmetric_probe(dim, queries)
    assert list(probe.amplitudes()) == [(queries, *[0] * (dim - 1))]
    assert probe.mean_fidelity() == pytest.approx(2 / dim**2)


def test_many_shots_have_the_error_bar_of_the_fisher_bound():
    """The error is Maxwell's, whose 95% quantile is 1.614 times its rms, 3/√((n + 2)Q)."""
    probe = pt.symmetric_probe(2, 9)
    result = pt.estimate(random_gate(2, 1), probe, shots=3000, engine="analytic", seed=1)
    assert result.radius == pytest.approx(1.614 * 3 / (11 * 9 * 3000) ** 0.5, rel=0.15)
    assert result.diamond_error < result.radius
