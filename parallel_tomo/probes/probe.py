"""The Probe type."""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from parallel_tomo.group.diagrams import Diagram, growths
from parallel_tomo.limits import MAX_LISTED_DIAGRAMS
from parallel_tomo.reporting import InputError


@dataclass(frozen=True)
class Probe(ABC):
    """The state ⊕ a_λ |I_λ⟩⟩/√d_λ on which a gate of dimension `dim` acts `queries` times.

    The amplitudes a_λ are real, and are not listed until something asks for them.
    """

    family: str
    dim: int
    queries: int

    @property
    @abstractmethod
    def num_diagrams(self) -> int:
        """The size of the support; past the listing limit, any figure above that limit."""

    @abstractmethod
    def _list_amplitudes(self) -> dict[Diagram, float]: ...

    @property
    def options(self) -> dict[str, Any]:
        """What singles this probe out within its family, as plain JSON values."""
        return {}

    @property
    def is_listable(self) -> bool:
        return self.num_diagrams <= MAX_LISTED_DIAGRAMS

    @cached_property
    def _amplitudes(self) -> dict[Diagram, float]:
        if not self.is_listable:
            raise InputError(
                f"the {self} has more than {MAX_LISTED_DIAGRAMS:,} Young diagrams, "
                "which is the limit for listing them"
            )
        return self._list_amplitudes()

    def amplitudes(self) -> dict[Diagram, float]:
        """a_λ for each Young diagram λ in the support. Every key has `dim` rows."""
        return dict(self._amplitudes)

    def mean_fidelity(self) -> float:
        """The exact mean of |Tr U†Û|²/d² over single outcomes, by Pieri's rule."""
        sums: dict[Diagram, float] = defaultdict(float)
        for diagram, amplitude in self._amplitudes.items():
            for _, grown in growths(diagram):
                sums[grown] += amplitude
        return sum(value**2 for value in sums.values()) / self.dim**2

    def __str__(self) -> str:
        settings = {"d": self.dim, "n": self.queries, **self.options}
        shown = (
            f"{name}={value:.4g}" if isinstance(value, float) else f"{name}={value}"
            for name, value in settings.items()
        )
        return f"{self.family} probe ({', '.join(shown)})"


def checked_probe(probe: object) -> Probe:
    if not isinstance(probe, Probe):
        raise InputError(
            f"probe must be a Probe, such as sine_probe(2, 5), not {type(probe).__name__}"
        )
    return probe


def check_gate_fits(probe: object, dim: int) -> None:
    if (expected := checked_probe(probe).dim) != dim:
        raise InputError(f"the gate has dimension {dim}, but the probe is for dimension {expected}")
