"""What a run hands to inference, whichever engine or device made it. It holds no trace of U."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.povm.finite import ApproximateReadout, FinitePovm


@dataclass(frozen=True, eq=False)
class Readings:
    """The outcomes Û that were seen, how often each was, and how many shots gave none.

    With a fresh Haar frame for each shot and no noise, the outcomes are independent draws from
    p(Û|U). Shots that share frames follow their finite POVM's own law, w_k·p(V·g_k|U).
    """

    outcomes: np.ndarray
    counts: np.ndarray
    weights: np.ndarray | None = None
    """The w_k of each outcome. This and the next two are None for independent draws."""
    frames: np.ndarray | None = None
    """The number of each outcome's frame."""
    num_outcomes: int | None = None
    """How many outcomes the POVM has, seen or not."""
    leaked: int = 0
    likelihood: Likelihood | None = None
    """For shots that have no outcome Û, all that they say."""
    reading_error: Callable[[float], float] | None = None
    """If the outcomes were read approximately, the error that one exceeds with a given chance."""

    @classmethod
    def independent(cls, outcomes: np.ndarray) -> "Readings":
        return cls(outcomes, np.ones(len(outcomes), dtype=np.int64))

    @classmethod
    def from_counts(
        cls, povm: FinitePovm, frames: np.ndarray, measured: Sequence[Mapping[int, int]]
    ) -> "Readings":
        """`measured` says, for each frame V, how often each bitstring occurred. Û = V·g_k."""
        parts, leaked = [], 0
        for number, (frame, seen) in enumerate(zip(frames, measured, strict=True)):
            # Sorted, so that the order in which counts were saved cannot change the estimate.
            bitstrings = sorted(seen)
            nodes, weights = povm.decode(bitstrings)
            counts = np.array([seen[each] for each in bitstrings], dtype=np.int64)
            kept = weights > 0
            leaked += int(counts[~kept].sum())
            numbers = np.full(kept.sum(), number)
            parts.append((frame @ nodes[kept], counts[kept], weights[kept], numbers))
        outcomes, counts, weights, numbers = map(np.concatenate, zip(*parts, strict=True))
        return cls(outcomes, counts, weights, numbers, povm.num_outcomes, leaked)

    @classmethod
    def approximate(
        cls, readout: ApproximateReadout, frames: np.ndarray, measured: Sequence[Mapping[int, int]]
    ) -> "Readings":
        """With no grid of nodes, shots are independent whether or not they share a frame."""
        outcomes = np.concatenate(
            [
                frame @ readout.gates(sorted(Counter(seen).elements()))
                for frame, seen in zip(frames, measured, strict=True)
            ]
        )
        return replace(cls.independent(outcomes), reading_error=readout.reading_error)

    @classmethod
    def without_outcomes(cls, likelihood: Likelihood) -> "Readings":
        none, dim = np.zeros(0, dtype=np.int64), likelihood.model.dim
        return cls(np.zeros((0, dim, dim), dtype=complex), none, frames=none, likelihood=likelihood)

    @property
    def are_independent(self) -> bool:
        return self.frames is None

    @cached_property
    def kept(self) -> int:
        return int((self.likelihood or self).counts.sum())

    @property
    def shots(self) -> int:
        return self.kept + self.leaked

    @property
    def leakage(self) -> float:
        return self.leaked / self.shots
