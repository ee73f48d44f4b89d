from contextlib import contextmanager

import numpy as np
import pytest

import parallel_tomo as pt
from parallel_tomo.analytic.listed_sampler import listed_sampler
from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.ground.progress import showing_progress


def reported(work):
    """For each description, the total and the steps of its last task."""
    tasks = {}

    @contextmanager
    def display(description, total):
        tasks[description] = total, []
        yield tasks[description][1].append

    with showing_progress(display):
        work()
    return tasks


def draw(probe, count):
    return draw_deviations(probe, count, np.random.default_rng(0))


@pytest.mark.parametrize(
    "description, work",
    [
        ("Listing diagrams", lambda: pt.sine_probe(3, 40).amplitudes()),
        ("Listing diagrams", lambda: pt.fidelity_probe(2, 9).amplitudes()),
        ("Listing diagrams", lambda: pt.slepian_probe(4, 30).amplitudes()),
        ("Linking diagrams", lambda: pt.fidelity_probe(3, 9).amplitudes()),
        ("Summing diagrams", lambda: pt.fidelity_probe(3, 9).mean_fidelity()),
        ("Concentrating the probe", lambda: pt.slepian_probe(3, 9).amplitudes()),
        ("Drawing eigenbases", lambda: draw(pt.sine_probe(2, 5), 10)),
        ("Integrating", lambda: pt.error_law(pt.sine_probe(2, 99)).moment(2)),
        ("Integrating over diagrams", lambda: pt.error_law(pt.fidelity_probe(2, 1)).cdf(1)),
        ("Integrating exchange terms", lambda: pt.plan(4, 0.9, r=1)),
        ("Integrating over turns", lambda: pt.plan(4, 0.9, probe="prolate")),
        ("Trying probes", lambda: pt.plan(4, 0.9)),
        ("Trying probes", lambda: pt.plan(2, 0.9)),
        ("Trying probes", lambda: pt.plan(9, 0.9)),
        ("Trying probes", lambda: pt.plan(2, 0.5, probe="prolate")),
        ("Trying probes", lambda: pt.plan(2, 0.5, probe="slepian")),
        ("Trying probes", lambda: pt.plan(2, 0.5, probe="sine")),
        ("Trying probes", lambda: pt.plan(2, 0.5, probe="yrc")),
        ("Trying probes", lambda: pt.plan(2, 0.5, r=2)),
    ],
)
def test_work_counts_up_to_its_total(description, work):
    total, steps = reported(work)[description]
    assert min(steps) >= 0 and sum(steps) == total > 0


def test_one_search_moves_its_bar_before_it_ends():
    _, steps = reported(lambda: pt.plan(2, 1e-4, probe="yrc"))["Trying probes"]
    assert np.count_nonzero(steps) > 2


def test_the_tail_stays_within_its_bound():
    law = pt.error_law(pt.slepian_probe(2, 10**6))
    total, steps = reported(lambda: law.cdf(1))["Integrating the tail"]
    assert 0 < sum(steps) <= total


def test_lanczos_counts_its_steps():
    _, steps = reported(pt.fidelity_probe(3, 60).amplitudes)["Maximising the fidelity"]
    assert sum(steps) > 40


def test_one_slow_outcome_shows_life_before_it_is_done():
    total, steps = reported(lambda: draw(pt.sine_probe(16, 10**5), 1))["Drawing outcomes"]
    assert (total, steps[0], sum(steps)) == (1, 0, 1)


def test_a_long_wait_is_announced_once(monkeypatch):
    clock = iter(range(0, 10**6, 60))  # each batch seems to take a minute
    monkeypatch.setattr("parallel_tomo.analytic.sampler.monotonic", lambda: next(clock))
    probe = pt.fidelity_probe(5, 40)
    with pytest.warns(pt.TomographyWarning, match="will take about 4 minutes") as notes:
        draw(probe, 4 * listed_sampler(probe).batch)
    assert len(notes) == 1
