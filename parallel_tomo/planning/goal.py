"""What a calibrated search aims at, how it judges a probe, and how far it has come."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import log, pi

from parallel_tomo.analytic.arc import arc_of, arc_quadrature
from parallel_tomo.ground.limits import MAX_QUERIES
from parallel_tomo.ground.progress import Advance, progress
from parallel_tomo.planning.promise import failure_bound, quadrature_tolerance
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.slepian import default_bandwidth

_DIGITS = MAX_QUERIES.bit_length()
_SHORTEST_ARC = 1e-30
"""Far below what `MAX_QUERIES` can reach. It keeps the guesses finite."""
_FAILURE_RANGE = 1e-300, 1 - 1e-16
"""Keeps the log odds finite."""


class SearchProgress:
    """Progress through some searches for n, counted in the binary digits that each has settled."""

    def __init__(self, advance: Advance) -> None:
        self._advance, self._finished, self._shown = advance, 0, 0

    def narrow(self, candidates: int) -> None:
        """The current search has this many candidates left."""
        done = (self._finished + 1) * _DIGITS - (candidates - 1).bit_length()
        self._advance(max(done - self._shown, 0))
        self._shown = max(done, self._shown)

    def finish(self, searches: int = 1) -> None:
        """So many more searches are over, or have turned out not to be needed."""
        self._finished += searches
        self.narrow(1 << _DIGITS)


@contextmanager
def search_progress(searches: int) -> Iterator[SearchProgress]:
    with progress("Trying probes", searches * _DIGITS) as advance:
        yield SearchProgress(advance)


@dataclass(frozen=True)
class Goal:
    """Pr(error > `epsilon`) ≤ `eta` from one outcome, in dimension `dim`."""

    dim: int
    epsilon: float
    eta: float
    progress: SearchProgress = field(repr=False)
    _failures: dict[str, float] = field(default_factory=dict, repr=False)

    @property
    def arc(self) -> float:
        return max(arc_of(self.epsilon), _SHORTEST_ARC)

    @property
    def bandwidth_guess(self) -> float:
        """A starting guess at the Slepian bandwidth that η calls for. No promise rests on it.

        It is the default at η = 1/3, where the odds of success are 2, and grows with the log odds.
        The slope and the floor are guesses too.
        """
        slope, floor = 0.16 + 0.03 * log(self.dim), 0.1 * self.dim
        return max(default_bandwidth(self.dim) + slope * log((1 / self.eta - 1) / 2), floor)

    @property
    def queries_guess(self) -> int:
        """A starting guess at what the best probe needs. No promise rests on it.

        For d ≤ 3 it inverts `bandwidth_per_arc`. Above, a band as wide as the arc has the length
        L = 4π·bandwidth/arc, and each row takes about L/2 boxes, with 2.5 more such for the top.
        """
        half_lengths = self.dim + 2.5 if self.dim > 3 else 2 * self.dim - 3
        return int(2 * pi * self.bandwidth_guess * half_lengths / self.arc)

    def failure(self, probe: Probe) -> float:
        """Pr(error > ε), rounded up by all that the computation neglects."""
        key = repr(probe)  # the probe itself would keep its amplitudes in memory
        if key not in self._failures:
            tolerance = quadrature_tolerance(self.eta)
            success = arc_quadrature(probe, tolerance).probability(self.arc)
            self._failures[key] = failure_bound(probe, success, tolerance)
        return self._failures[key]

    def excess_log_odds(self, probe: Probe) -> float:
        """The log odds of failure above those of η: nearly linear in n, and ≤ 0 on success."""
        least, most = _FAILURE_RANGE
        failure = min(max(self.failure(probe), least), most)
        return log(failure / (1 - failure)) - log(self.eta / (1 - self.eta))
