"""The global search: rounds of climbs from fresh starts, until a round finds nothing new."""

from dataclasses import dataclass

import numpy as np

from parallel_tomo.group.unitaries import entanglement_fidelities
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.peaks import (
    Peak,
    anneal,
    climb,
    distinct,
    highest_first,
    mass_shares,
    stacked,
)
from parallel_tomo.inference.tangent import turned
from parallel_tomo.reporting import track

_MOST_ROUNDS = 6
_FIRST_CANDIDATES = 400  # doubled in each round; scoring them costs about one step of the climbs
_STARTS = 16  # climbs in each round
_FEWEST_STARTS = 3
_NANOSECONDS_PER_STEP = 2e8  # of all the climbs together; a costly model gets fewer starts
_STARTS_APART = 0.1  # infidelity × width², which is about a fifth of a fringe
_FIRST_NOISE = 0.25  # of each parameter: enough to forgive a start that is half a fringe off
_SCORING_SOFTENING = 0.3  # of the baseline, for the same reason
_HOPPING_PEAKS = 4  # the highest ones, about which later rounds look closely
_FEW_READINGS = 64  # so few often fit several gates exactly, as a Bell measurement's four do
_HOPELESS_NATS = 60.0  # below the top, in a thinned sample; more shots will not make that up
_NEGLIGIBLE_SHARE = 0.01  # of the posterior, against the 5% that a usual error bar leaves out


@dataclass(frozen=True)
class Search:
    peaks: list[Peak]
    """The distinct maxima that were found, highest first."""
    is_settled: bool
    """Whether they seem to be all that matter. If not, no error bar can rest on them."""


def search(likelihood: Likelihood, known: list[Peak], rng: np.random.Generator) -> Search:
    """Look for all the high peaks, besides those that are `known`.

    It is settled when a fresh round adds a negligible share to the posterior, and the highest peak
    is as high as the true gate should be.
    """
    peaks, lowest = known, likelihood.model.lowest_true_height(likelihood.counts)
    for number in track(range(_MOST_ROUNDS), "Searching for the gate", _MOST_ROUNDS):
        sample = likelihood.thinned(rng)
        candidates = _draw_candidates(sample, peaks, _FIRST_CANDIDATES << number, rng)
        found = _climb_from_the_best(sample, candidates)
        if likelihood.is_large:
            hopeful = [peak for peak in found if peak.height > found[0].height - _HOPELESS_NATS]
            found = anneal(likelihood, *stacked(hopeful))
        merged = distinct(peaks + found)
        is_new = np.array([peak not in peaks for peak in merged])
        has_grown = mass_shares(merged)[is_new].sum() > _NEGLIGIBLE_SHARE
        peaks = highest_first(merged)
        if number and not has_grown and peaks[0].height >= lowest:
            return Search(peaks, is_settled=True)
    return Search(peaks, is_settled=False)


def _draw_candidates(
    likelihood: Likelihood, peaks: list[Peak], number: int, rng: np.random.Generator
) -> np.ndarray:
    """The model's own, and hops from the highest peaks, which may be fringes of a higher one."""
    model = likelihood.model
    if not peaks:
        return model.draw_candidates(likelihood.counts, number, rng)
    number //= 2
    origins = rng.choice(stacked(peaks[:_HOPPING_PEAKS])[0], number)
    # Lengths are even in their logarithm, from a part of one fringe to the whole group.
    lengths = float(model.width) ** -rng.random((number, 1))
    hops = turned(origins, lengths * rng.standard_normal((number, likelihood.num_angles)))
    return np.concatenate([model.draw_candidates(likelihood.counts, number, rng), hops])


def _climb_from_the_best(likelihood: Likelihood, candidates: np.ndarray) -> list[Peak]:
    """The peaks above the highest candidates that lie well apart, highest first."""
    model = likelihood.model
    noise = np.full((len(candidates), model.num_noise), _FIRST_NOISE)
    waiting = candidates[np.argsort(-likelihood.heights(candidates, noise, _SCORING_SOFTENING))]
    affordable = _NANOSECONDS_PER_STEP / (2 * likelihood.num_angles * likelihood.cost)
    starts: list[np.ndarray] = []
    while len(waiting) and len(starts) < np.clip(affordable, _FEWEST_STARTS, _STARTS):
        starts.append(waiting[0])
        infidelities = 1 - entanglement_fidelities(waiting[0], waiting)
        waiting = waiting[infidelities * model.width**2 > _STARTS_APART]
    gates, noise = np.array(starts), noise[: len(starts)]
    peaks = anneal(likelihood, gates, noise)
    if len(likelihood.counts) <= _FEW_READINGS and likelihood.counts.max() > 1:
        # Softening would merge exact fits that lie near each other, so climb without it too.
        peaks += climb(likelihood, gates, noise / 10)
    return distinct(highest_first(peaks))
