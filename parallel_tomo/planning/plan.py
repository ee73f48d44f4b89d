"""The Plan type."""

from dataclasses import dataclass
from functools import cached_property

from parallel_tomo.planning.promise import Promise, find_promise
from parallel_tomo.probes.probe import Probe


@dataclass(frozen=True)
class Plan:
    """A way to solve the paper's problem (Definition 1): Pr(diamond error ≤ ε) ≥ 1 − η.

    `plan` makes one. A plan that is built by hand, or changed by `dataclasses.replace`, only
    claims its ε and η; `has_promise` says whether the claim holds.

    Attributes:
        probe: The probe of each copy.
        copies: How many times the protocol runs, all in parallel. Of several outcomes, one is kept
            that has more than half of them within 2ε/3.
        epsilon: The diamond distance to reach, ε.
        eta: The chance of missing it, η.
        method: How the plan was found, "calibrated" or "theorem".
        failure_probability: Pr(error > ε) as a calibrated search found it, by quadrature and
            rounded up. It is None for Theorem 1, which proves only that it is at most η.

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

    @property
    def queries(self) -> int:
        """The queries of all copies together."""
        return self.copies * self.probe.queries

    @property
    def promise(self) -> Promise:
        """What backs ε and η: "proved" by Theorem 1, the "exact" error law, or "none".

        It follows from `probe`, `copies`, `epsilon` and `eta` alone. `plan` knows it already. For
        any other plan it is worked out once, which may take a few quadratures, and it is "none"
        also if those are past their limits.
        """
        return self._promise

    @property
    def has_promise(self) -> bool:
        """Whether the error is shown to be at most ε but for a chance η. See `promise`."""
        return self._promise != "none"

    @cached_property
    def _promise(self) -> Promise:
        return find_promise(self.probe, self.copies, self.epsilon, self.eta)


def with_known_promise(plan: Plan, promise: Promise) -> Plan:
    """Record a promise that has just been shown. Pickling keeps it, and `replace` does not."""
    vars(plan)["_promise"] = promise
    return plan
