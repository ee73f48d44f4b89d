"""The Plan type."""

from dataclasses import dataclass
from functools import cached_property

from parallel_tomo.planning.promise import Promise, find_promise
from parallel_tomo.planning.reading_promise import find_reading_promise
from parallel_tomo.povm.phase_reading import Reading
from parallel_tomo.probes.probe import Probe


@dataclass(frozen=True)
class Expectation:
    """What a plan for a device expects. The errors are estimates, from the Fisher information.

    Attributes:
        noise: The noise that it is for, in words.
        frames: How many frames the shots share. Each is one circuit.
        error: The rms diamond error of all the shots combined.
        one_query_error: That of as many queries, made one in each shot.
        one_query_shots: The shots that one query alone would need for the plan's ε and η.
    """

    noise: str
    frames: int
    error: float
    one_query_error: float
    one_query_shots: int


@dataclass(frozen=True)
class ErrorBudget:
    """The three errors that a plan for the arithmetic layout allows for, in each copy.

    Attributes:
        probe: A diamond error that the probe alone exceeds with at most the copy's chance η.
        reading: Likewise, for the reading alone. The two add about in quadrature.
        rounding: A bound on the circuit's distance from exact arithmetic, in operator norm. It
            raises a chance p to at most (√p + rounding)².
    """

    probe: float
    reading: float
    rounding: float


@dataclass(frozen=True)
class Plan:
    """A way to solve the paper's problem (Definition 1): Pr(diamond error ≤ ε) ≥ 1 − η.

    `plan` makes one. A plan that is built by hand, or changed by `dataclasses.replace`, only
    claims its ε and η; `has_promise` says whether the claim holds.

    Attributes:
        probe: The probe of each copy.
        copies: How many times the protocol runs, all in parallel. Of several outcomes, one is kept
            that has more than half of them within 2ε/3. On a device they are fitted together.
        epsilon: The diamond distance to reach, ε.
        eta: The chance of missing it, η.
        method: How the plan was found, "calibrated" or "theorem"; or "estimated" for a device.
        failure_probability: Pr(error > ε) as the planner found it, by quadrature or as a
            confidence limit, and rounded up. It is None if it is only shown to be at most η.
        expected: For a device, the noise and the error to expect; otherwise None.
        reading: For the arithmetic layout, how finely it reads and computes; otherwise None.
        errors: For the arithmetic layout, each error as the planner found it; otherwise None.

    Example:
        >>> from dataclasses import replace
        >>> from parallel_tomo import plan
        >>> found = plan(dim=2, epsilon=0.1)
        >>> found.promise, replace(found, epsilon=0.01).promise
        ('exact', 'none')
    """

    probe: Probe
    copies: int
    epsilon: float
    eta: float
    method: str
    failure_probability: float | None = None
    expected: Expectation | None = None
    reading: Reading | None = None
    errors: ErrorBudget | None = None

    @property
    def layout(self) -> str | None:
        """The layout that the plan is for, or None if any with an exact measurement will do."""
        return None if self.reading is None else "arithmetic"

    @property
    def shots(self) -> int:
        """The shots of all frames together, which are the copies."""
        return self.copies

    @property
    def frames(self) -> int:
        """How many frames, and so circuits, the shots take. Only on a device do they share any."""
        return self.copies if self.expected is None else self.expected.frames

    @property
    def queries(self) -> int:
        """The queries of all copies together."""
        return self.copies * self.probe.queries

    @property
    def promise(self) -> Promise:
        """What backs ε and η: "proved", the "exact" error law, "sampled", or "none".

        "proved" is by Theorem 1 for the sine probe. For the prolate probe it is by this package's
        own guarantee, with the exact law confirming n. "sampled" is for the arithmetic layout:
        seeded draws of the probe's and the reading's laws show it, with 99.9% confidence.

        A plan for a device has none. Otherwise it follows from `probe`, `copies`, `epsilon`,
        `eta` and `reading` alone. `plan` knows it already. For any other plan it is worked out
        once, which may take some seconds, and it is "none" also if that is past the limits.
        """
        return self._promise

    @property
    def has_promise(self) -> bool:
        """Whether the error is shown to be at most ε but for a chance η. See `promise`."""
        return self._promise != "none"

    @cached_property
    def _promise(self) -> Promise:
        if self.expected is not None:
            return "none"
        claim = self.probe, self.copies, self.epsilon, self.eta
        if self.reading is None:
            return find_promise(*claim)
        return find_reading_promise(*claim, self.reading)


def with_known_promise(plan: Plan, promise: Promise) -> Plan:
    """Record a promise that has just been shown. Pickling keeps it, and `replace` does not."""
    vars(plan)["_promise"] = promise
    return plan
