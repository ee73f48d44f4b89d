"""The search for the prolate probe with the fewest queries that meets (ε, η).

The probe has two options beside n. They are held as a *shape* that hardly depends on n, so the
search for n and the tuning of the shape can take turns.
"""

from functools import partial
from math import log, pi
from typing import NamedTuple

import numpy as np

from parallel_tomo.analytic.alternant import wave_of
from parallel_tomo.ground.limits import MAX_QUERIES
from parallel_tomo.ground.notes import InputError
from parallel_tomo.numerics.search import first_passing
from parallel_tomo.planning.goal import Goal
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.prolate import (
    MAX_EXTRA_BANDWIDTH,
    MAX_LENGTH,
    default_shift,
    prolate_probe,
    shortest_length,
)

_MAX_TUNINGS = 4
"""How often the shape is tuned at most. A choice, for speed."""
_TUNING_STEPS, _TUNING_BUDGET = 30, 800
"""One tuning takes so many quadratures, or the budget over d: at large d the shape matters less."""
_SETTLED_SAVING = 1e-3
"""Tuning ends once it saves less than this share of n."""
_FIRST_STEPS = 0.3, 0.06
"""The first steps in the depth and the margin: about the error of their guesses."""
_MARGINS = 0.02, 3.0
_MOST_DEPTH, _MOST_QUBIT_DEPTH = 2.7, 6.0
"""A small η gains a little from more depth, but above d = 2 an outcome costs exp(depth²/2)."""
_HOPELESS = 50.0
"""The excess log odds of a probe that cannot be judged, above those of any that can."""
_MOST_LISTED_DIM = 4
"""Up to here, a probe with no wave is cheap to judge by its list."""
_LARGEST_DEVIATION = 0.27
"""The standard deviation of the determinant's size, over L, for a narrow band. It is measured."""
_LENGTH_ITERATIONS = 100
"""Each leaves at most three quarters of the length's error."""

PROLATE_SEARCHES = 1 + _MAX_TUNINGS
"""How many searches it reports to `Goal.progress`."""


class Shape(NamedTuple):
    depth: float
    """How far n lies below the determinant's middle size, in standard deviations."""
    margin: float
    """How far the bandwidth passes that of the goal's arc, since the angles wander together."""


def _options(goal: Goal, queries: int, shape: Shape) -> tuple[int, float]:
    """The length and the bandwidth NW. Each depends on the other, so they are iterated.

    A wide band makes the sequences Hermite functions, and the deviation L √(d/8π·NW).
    """
    dim, length, bandwidth = goal.dim, 0, 0.0
    for _ in range(_LENGTH_ITERATIONS):
        bandwidth = min(length * goal.arc / (4 * pi) + shape.margin, dim / 2 + MAX_EXTRA_BANDWIDTH)
        deviation = min((dim / (8 * pi * bandwidth)) ** 0.5, _LARGEST_DEVIATION)
        longer = int((2 * (queries + shape.depth * deviation * length) + dim**2) / dim + 0.5)
        if longer <= length:
            break
        length = longer
    return min(max(length, shortest_length(dim, queries)), MAX_LENGTH), round(bandwidth, 3)


def _probe(goal: Goal, queries: int, shape: Shape) -> Probe:
    length, bandwidth = _options(goal, queries, shape)
    return prolate_probe(goal.dim, queries, length=length, bandwidth=bandwidth)


def _excess(goal: Goal, queries: int, shape: Shape) -> float:
    """A far too small n can have too little of the determinant to compute with. It fails."""
    probe = _probe(goal, queries, shape)
    try:
        is_cheap = goal.dim <= _MOST_LISTED_DIM or wave_of(probe) is not None
        return goal.excess_log_odds(probe) if is_cheap else _HOPELESS
    except InputError:
        return _HOPELESS


def _most_depth(dim: int) -> float:
    return _MOST_QUBIT_DEPTH if dim == 2 else _MOST_DEPTH


def _guesses(goal: Goal) -> tuple[int, Shape]:
    """Fits to what the search finds, in the log odds of success above those at η = 1/3.

    No promise rests on them.
    """
    dim, odds = goal.dim, log((1 / goal.eta - 1) / 2)
    depth = default_shift(dim) / _LARGEST_DEVIATION
    if odds > 0:
        depth = max(depth * (1 - 0.08 * odds), 0.25 * odds)
        margin = 0.25 + 0.026 * odds + 0.0008 * odds**2
    else:
        depth, margin = min(depth * (1 - 0.18 * odds), _MOST_DEPTH), 0.25 - 0.1 / dim
    bandwidth = max(dim / 2 - 0.55 + (0.08 + 0.052 * log(dim)) * odds, 0.05 * dim)
    return int(2 * pi * dim * bandwidth / goal.arc - dim**2 / 2), Shape(
        min(depth, _most_depth(dim)), margin
    )


def _tuned(goal: Goal, queries: int, shape: Shape) -> Shape:
    """The shape that fails least at this n, by Nelder and Mead's method."""
    from scipy.optimize import minimize

    def excess(point: np.ndarray) -> float:
        goal.progress.narrow(MAX_QUERIES)  # a sign of life: the next search has settled nothing
        return _excess(goal, queries, Shape(*point.tolist()))

    # The length is a whole number, so a step must be large enough to change it.
    step = max(_FIRST_STEPS[0], 2 * goal.dim / _options(goal, queries, shape)[0])
    simplex = np.add(shape, [(0, 0), (-min(step, shape.depth / 2), 0), (0, _FIRST_STEPS[1])])
    # The log odds fall by about d or more for each unit of log n.
    steps, settled = min(_TUNING_STEPS, _TUNING_BUDGET // goal.dim), _SETTLED_SAVING * goal.dim / 2
    found = minimize(
        excess,
        shape,
        method="Nelder-Mead",
        bounds=[(0, _most_depth(goal.dim)), _MARGINS],
        options={"initial_simplex": simplex, "maxfev": steps, "fatol": settled, "xatol": 1},
    )
    return Shape(*found.x.tolist())


def prolate_search(goal: Goal, most: int = MAX_QUERIES) -> Probe | None:
    """The prolate probe, with at most `most` queries."""

    def search(shape: Shape, guess: int, most: int) -> Probe | None:
        excess = partial(_excess, goal, shape=shape)
        queries = first_passing(excess, guess, least=1, most=most, on_step=goal.progress.narrow)
        goal.progress.finish()
        return None if queries is None else _probe(goal, queries, shape)

    guess, shape = _guesses(goal)
    best, tunings = search(shape, guess, most), 0
    while best is not None and best.queries > 1 and tunings < _MAX_TUNINGS:
        tunings, fewer = tunings + 1, best.queries - 1
        shape = _tuned(goal, fewer, shape)
        best = search(shape, fewer, fewer) or best
        if fewer + 1 - best.queries <= _SETTLED_SAVING * fewer:
            break
    goal.progress.finish(_MAX_TUNINGS - tunings)
    return best
