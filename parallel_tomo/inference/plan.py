"""The Plan type."""

from dataclasses import dataclass

from parallel_tomo.probes.probe import Probe


@dataclass(frozen=True)
class Plan:
    """A way to get within `epsilon` of the gate with probability at least 1 − `eta`."""

    probe: Probe
    copies: int
    epsilon: float
    eta: float
    method: str

    @property
    def queries(self) -> int:
        """The queries of all copies together."""
        return self.copies * self.probe.queries
