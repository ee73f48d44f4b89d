"""The Plan type."""

from dataclasses import dataclass

from parallel_tomo.probes.probe import Probe


@dataclass(frozen=True)
class Plan:
    """A way to get within `epsilon` of the gate with probability at least 1 − `eta`.

    A calibrated plan knows its `failure_probability`, by quadrature and rounded up. Theorem 1's
    plan has None there: it proves only that the probability is at most `eta`.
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
    def promise(self) -> str:
        """What backs the plan: "exact" quadrature of the error law, or a "proved" bound."""
        return "proved" if self.failure_probability is None else "exact"
