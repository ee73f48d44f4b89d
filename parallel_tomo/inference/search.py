"""The global search: rounds of climbs from fresh starts, until a round finds nothing new."""

from dataclasses import dataclass

import numpy as np

from parallel_tomo.ground.progress import track
from parallel_tomo.group.unitaries import diamond_distances, entanglement_fidelities
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.peaks import (
    Peak,
    anneal,
    climb,
    distinct,
    highest_first,
    stacked,
)
from parallel_tomo.inference.tangent import turned

RIVAL_NATS = 4.0
"""A likelihood ratio of 55, which is beyond the odds of 19 to 1 of a usual error bar."""

_MOST_ROUNDS = 7  # 50,000 candidates in all: one for each fringe of a qubit at n = 40
_ROUNDS_IF_CROWDED = 5  # a round can miss the top of a cat in two frames one time in three
_CROWDED_NATS = 60.0  # measured: searches that missed the top had a second peak within 45
_FIRST_CANDIDATES = 400  # doubled in each round; scoring them costs about one step of the climbs
_NANOSECONDS_PER_SCORING = 2e9  # where the doubling stops for a costly model
_STARTS = 20  # climbs in each round
_FEWEST_STARTS = 4
_NANOSECONDS_PER_STEP = 2e8  # of all the climbs together; a costly model gets fewer starts
_STARTS_APART = 0.1  # infidelity × width², which is about a fifth of a fringe
_FIRST_NOISE = 0.25  # of each parameter: enough to forgive a start that is half a fringe off
_SCORING_SOFTENING = 0.3  # of the baseline, for the same reason
_HOPPING_PEAKS = 4  # the highest ones, about which later rounds look closely
_FEW_READINGS = 64  # so few often fit several gates exactly, as a Bell measurement's four do
_HOPELESS_NATS = 60.0  # below the top, in a thinned sample; more shots will not make that up


@dataclass(frozen=True)
class Search:
    peaks: list[Peak]
    """The distinct maxima that were found, highest first."""
    is_settled: bool
    """Whether they seem to be all that matter. If not, no error bar can rest on them."""


def search(likelihood: Likelihood, known: list[Peak], rng: np.random.Generator) -> Search:
    """Look for all the high peaks, besides those that are `known`.

    It is settled once three things hold: a fresh round found no new contender; the candidates
    outnumber the fringes of the region that the contenders span, so that no higher peak can hide
    among them; and the highest peak is as high as the true gate should be. Under noise that
    height is unknown, so where a second peak comes near the first, more rounds are run.
    """
    model, peaks, tried = likelihood.model, known, 0
    lowest = model.lowest_true_height(likelihood.counts)
    for number in track(range(_MOST_ROUNDS), "Searching for the gate", _MOST_ROUNDS):
        sample = likelihood.thinned(rng)
        affordable = max(int(_NANOSECONDS_PER_SCORING / sample.cost), _FIRST_CANDIDATES)
        tries = min(_FIRST_CANDIDATES << number, affordable)
        found = _peaks_above(sample, _choose_starts(sample, peaks, tries, rng))
        if likelihood.is_large:
            hopeful = [peak for peak in found if peak.height > found[0].height - _HOPELESS_NATS]
            found = anneal(likelihood, *stacked(hopeful))
        earlier, peaks, tried = peaks, highest_first(distinct(peaks + found)), tried + tries

        contenders = _contenders(likelihood, peaks)
        span = diamond_distances(peaks[0].unitary, stacked(contenders)[0]).max()
        # A gate at distance ε is turned by ε/2, and there is about a fringe in each 1/width.
        is_combed = tried ** (1 / likelihood.num_angles) >= model.width * span / 2
        has_grown = any(peak not in earlier for peak in contenders)
        is_crowded = len(peaks) > 1 and peaks[0].height - peaks[1].height < _CROWDED_NATS
        is_hasty = model.num_noise and is_crowded and number + 1 < _ROUNDS_IF_CROWDED
        if not has_grown and is_combed and peaks[0].height >= lowest and not is_hasty:
            return Search(peaks, is_settled=True)
    return Search(peaks, is_settled=False)


def _contenders(likelihood: Likelihood, peaks: list[Peak]) -> list[Peak]:
    """The first peak, and those so high that it may only be the luckiest of many like them.

    The group holds about width^angles fringes. Were they all as high as a second peak, they would
    outweigh the first unless it led by the logarithm of that number. Its lead is also a sum over
    the shots, and must exceed that sum's standard error (Vuong's test).
    """
    logs = np.log(likelihood.relative_chances(*stacked(peaks)))
    log_fringes = likelihood.num_angles * np.log(likelihood.model.width)
    leads = np.maximum(np.sqrt((logs - logs[0]) ** 2 @ likelihood.counts), log_fringes + RIVAL_NATS)
    return [p for p, lead in zip(peaks, leads, strict=True) if peaks[0].height - p.height < lead]


def _choose_starts(
    likelihood: Likelihood, peaks: list[Peak], tries: int, rng: np.random.Generator
) -> np.ndarray:
    """The best of the model's candidates, and of hops from the highest peaks.

    Those peaks may be fringes of a higher one. Hops score well, so they get only half the starts.
    """
    model = likelihood.model
    affordable = int(_NANOSECONDS_PER_STEP / (2 * likelihood.num_angles * likelihood.cost))
    count = min(max(affordable, _FEWEST_STARTS), _STARTS)
    if not peaks:
        return _best_apart(likelihood, model.draw_candidates(likelihood.counts, tries, rng), count)
    fresh = model.draw_candidates(likelihood.counts, tries // 2, rng)
    origins = rng.choice(stacked(peaks[:_HOPPING_PEAKS])[0], len(fresh))
    # Lengths are even in their logarithm, from a part of one fringe to the whole group.
    lengths = float(model.width) ** -rng.random((len(fresh), 1))
    hops = turned(origins, lengths * rng.standard_normal((len(fresh), likelihood.num_angles)))
    return np.concatenate([_best_apart(likelihood, each, count // 2) for each in (fresh, hops)])


def _best_apart(likelihood: Likelihood, candidates: np.ndarray, count: int) -> np.ndarray:
    """The highest candidates that lie well apart."""
    noise = np.full((len(candidates), likelihood.model.num_noise), _FIRST_NOISE)
    waiting = candidates[np.argsort(-likelihood.heights(candidates, noise, _SCORING_SOFTENING))]
    chosen: list[np.ndarray] = []
    while len(waiting) and len(chosen) < count:
        chosen.append(waiting[0])
        infidelities = 1 - entanglement_fidelities(waiting[0], waiting)
        waiting = waiting[infidelities * likelihood.model.width**2 > _STARTS_APART]
    return np.array(chosen)


def _peaks_above(likelihood: Likelihood, starts: np.ndarray) -> list[Peak]:
    """The distinct peaks that these starts lead to, highest first."""
    noise = np.full((len(starts), likelihood.model.num_noise), _FIRST_NOISE)
    peaks = anneal(likelihood, starts, noise)
    if len(likelihood.counts) <= _FEW_READINGS and likelihood.counts.max() > 1:
        # Softening would merge exact fits that lie near each other, so climb without it too.
        peaks += climb(likelihood, starts, noise / 10)
    return distinct(highest_first(peaks))
