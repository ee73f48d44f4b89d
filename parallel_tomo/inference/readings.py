"""Measured bitstrings → an estimate. This sees the POVM and the frames, and never the gate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parallel_tomo.inference.counts import CombinedCounts, combine_counts
from parallel_tomo.povm.finite import FinitePovm
from parallel_tomo.probes.probe import Probe
from parallel_tomo.reporting import note

_MOSTLY_NOISE = 0.9


@dataclass(frozen=True, eq=False)
class Readings:
    """The distinct outcomes Û = V·g_k that were seen, and how many shots gave none."""

    outcomes: np.ndarray
    counts: np.ndarray
    weights: np.ndarray
    frames: np.ndarray
    """The number of each outcome's frame."""
    leaked: int
    num_outcomes: int
    """How many outcomes the POVM has, seen or not."""

    @classmethod
    def from_tallies(
        cls, povm: FinitePovm, frames: np.ndarray, tallies: Sequence[Mapping[int, int]]
    ) -> "Readings":
        """`tallies` says for each frame how often each integer was measured."""
        parts, leaked = [], 0
        for number, (frame, tally) in enumerate(zip(frames, tallies, strict=True)):
            # Sorted, so that the order in which counts were saved cannot change the estimate.
            readings = sorted(tally)
            nodes, weights = povm.decode(readings)
            counts, kept = np.array([tally[each] for each in readings], dtype=np.int64), weights > 0
            leaked += int(counts[~kept].sum())
            numbers = np.full(kept.sum(), number)
            parts.append((frame @ nodes[kept], counts[kept], weights[kept], numbers))
        outcomes, counts, weights, numbers = map(np.concatenate, zip(*parts, strict=True))
        return cls(outcomes, counts, weights, numbers, leaked, povm.num_outcomes)

    @cached_property
    def kept(self) -> int:
        return int(self.counts.sum())

    @property
    def shots(self) -> int:
        return self.kept + self.leaked

    @property
    def leakage(self) -> float:
        return self.leaked / self.shots

    def fit(self, probe: Probe, confidence: float, rng: np.random.Generator) -> CombinedCounts:
        if not self.kept:
            raise ValueError(
                f"all {self.shots:,} shots are leakage: the circuit gives none of their bitstrings "
                "without noise, so they say nothing about the gate"
            )
        return combine_counts(
            probe,
            self.outcomes,
            self.counts,
            weights=self.weights,
            num_outcomes=self.num_outcomes,
            frames=self.frames,
            confidence=confidence,
            rng=rng,
        )

    def note_doubts(self, fit: CombinedCounts) -> None:
        if (1 - self.leakage) * (1 - fit.noise_floor) < 1 - _MOSTLY_NOISE:
            note(
                f"the counts are mostly noise: {self.leakage:.0%} of the shots leaked, and "
                f"{fit.noise_floor:.0%} of the rest say nothing about the gate"
            )
        if fit.ambiguous:
            note(
                "the estimate is ambiguous: a distant gate fits the counts about as well, and the "
                "error bar reaches it. More frames or more shots tell them apart"
            )
