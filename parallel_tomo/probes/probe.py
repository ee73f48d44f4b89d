"""The Probe type."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from parallel_tomo.ground.limits import MAX_LISTED_DIAGRAMS
from parallel_tomo.ground.notes import InputError
from parallel_tomo.ground.progress import track
from parallel_tomo.group.diagrams import Diagram, diagrams
from parallel_tomo.group.pieri import mean_squared_trace


@dataclass(frozen=True)
class Probe:
    """The probe state of Definition 11, on which a gate of dimension d acts n times at once:

        |ψ_q⟩ = ⊕_λ a_λ |I_λ⟩⟩/√d_λ ⊗ |η_λ⟩.

    The sum is over Young diagrams λ of n boxes in at most d rows (Definition 7). The amplitudes
    a_λ are real, with q_λ = a_λ² as in Definition 9; unlike the paper's √q_λ they may be negative.
    They are not listed until something asks for them, so a probe of any size is cheap to make.

    Make one with `sine_probe`, `yrc_probe`, `fidelity_probe`, `slepian_probe`, `prolate_probe`,
    `symmetric_probe` or `custom_probe`. `cat_probe` makes one of another form, with a measurement
    of its own.

    Attributes:
        family: The name of the family, such as "sine" or "custom".
        dim: The gate's dimension d.
        queries: The number of queries n.
        is_covariant: Whether it is measured by the POVM of Definition 12, so that each shot has an
            outcome Û. Any other probe has no amplitudes.

    Example:
        >>> from parallel_tomo import sine_probe
        >>> probe = sine_probe(dim=2, queries=5)
        >>> print(probe, probe.num_diagrams)
        sine probe (d=2, n=5, r=1) 2
    """

    family: str
    dim: int
    queries: int

    is_covariant: ClassVar[bool] = False
    _option_names: ClassVar[tuple[str, ...]] = ()

    @property
    def num_diagrams(self) -> int:
        """The size of Y_probe (Definition 9); past the listing limit, some figure above it."""
        return 1

    @property
    def options(self) -> dict[str, Any]:
        """What singles this probe out within its family: its `r`, `length` or `bandwidth`."""
        return {name: value for name in self._option_names if (value := getattr(self, name))}

    @property
    def is_listable(self) -> bool:
        """Whether `amplitudes` can list the diagrams. The limit is 500,000."""
        return False

    @cached_property
    def _amplitudes(self) -> dict[Diagram, float]:
        raise InputError(
            f"the {self} is not measured by the paper's POVM, so it has no amplitudes, mean "
            "fidelity or error law. The symmetric probe has them, and is as good over many shots"
        )

    def amplitudes(self) -> dict[Diagram, float]:
        """List the amplitudes.

        Returns:
            A new dictionary of a_λ for each diagram λ in the support. Every key has `dim` rows,
            and the squares of the values sum to 1.

        Raises:
            InputError: If the probe has too many diagrams, or no amplitudes. See `is_listable`.

        Example:
            >>> from parallel_tomo import fidelity_probe
            >>> fidelity_probe(dim=3, queries=1).amplitudes()
            {(1, 0, 0): 1.0}
        """
        return dict(self._amplitudes)

    def mean_fidelity(self) -> float:
        """Find the mean entanglement fidelity of one outcome, exactly, by Pieri's rule:

            F = E |Tr U†Û|²/d² = (1/d²) Σ_ν (Σ_{λ: ν = λ+□} a_λ)².

        Returns:
            F, which is the same for every gate. At d = 2 the mean squared error is 4(1 − F).

        Raises:
            InputError: If the family has no closed form, and the probe cannot be listed.

        Example:
            >>> from parallel_tomo import sine_probe
            >>> round(sine_probe(dim=2, queries=5).mean_fidelity(), 9)
            0.75
        """
        return mean_squared_trace(self._amplitudes) / self.dim**2

    def __str__(self) -> str:
        settings = {"d": self.dim, "n": self.queries, **self.options}
        shown = (
            f"{name}={value:.4g}" if isinstance(value, float) else f"{name}={value}"
            for name, value in settings.items()
        )
        return f"{self.family} probe ({', '.join(shown)})"


@dataclass(frozen=True)
class CovariantProbe(Probe, ABC):
    """A probe of Definition 11's form, for the POVM of Definition 12. Each family is a subclass."""

    is_covariant = True

    @property
    @abstractmethod
    def num_diagrams(self) -> int: ...

    @abstractmethod
    def _list_amplitudes(self) -> dict[Diagram, float]: ...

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


def all_diagrams(probe: Probe) -> list[Diagram]:
    """Every diagram of the probe's size, in lexicographic order, for a probe that has them all."""
    listed = track(diagrams(probe.dim, probe.queries), "Listing diagrams", probe.num_diagrams)
    return list(listed)[::-1]


def checked_probe(probe: object) -> Probe:
    if not isinstance(probe, Probe):
        raise InputError(
            f"probe must be a Probe, such as sine_probe(2, 5), not {type(probe).__name__}"
        )
    return probe


def check_gate_fits(probe: object, dim: int) -> None:
    if (expected := checked_probe(probe).dim) != dim:
        raise InputError(f"the gate has dimension {dim}, but the probe is for dimension {expected}")
