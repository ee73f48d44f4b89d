"""What the user asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

from parallel_tomo.circuits.layouts.arithmetic import ARITHMETIC
from parallel_tomo.engines.rates import checked_readout_error
from parallel_tomo.ground.choices import (
    ENGINE_CHOICES,
    MEASUREMENT_CHOICES,
    NOISE_SCOPES,
)
from parallel_tomo.ground.foreign import BackendLike, NoiseLike, QiskitSampler
from parallel_tomo.ground.limits import one_of
from parallel_tomo.ground.notes import InputError
from parallel_tomo.schemes.registry import layouts


@dataclass(frozen=True)
class Request:
    """The options of `estimate` that say how to run. Making one checks that they agree."""

    engine: str = "auto"
    layout: str = "auto"
    measurement: str = "auto"
    noise: NoiseLike | None = None
    noise_on: str = "circuit"
    sampler: QiskitSampler | None = None
    backend: BackendLike | None = None
    frames: int | None = None
    readout_error: float = 0.0
    qubits: Sequence[int] | None = None
    twirl: bool | None = None

    @property
    def asks_for_compiling(self) -> bool:
        return self.qubits is not None or bool(self.twirl)

    @property
    def names_a_circuit(self) -> bool:
        return (self.layout, self.measurement) != ("auto", "auto")

    @property
    def is_ideal(self) -> bool:
        """Whether the shots are known to be free of noise."""
        return self.noise is None and self.sampler is None

    def __post_init__(self) -> None:
        one_of("engine", self.engine, ENGINE_CHOICES)
        one_of("layout", self.layout, ("auto", *layouts()))
        one_of("measurement", self.measurement, MEASUREMENT_CHOICES)
        one_of("noise_on", self.noise_on, NOISE_SCOPES)
        checked_readout_error(self.readout_error, self.noise)
        if contradiction := self._contradiction():
            raise InputError(contradiction)

    def _contradiction(self) -> str | None:
        """Choices that exclude each other, or that would silently do nothing."""
        if self.noise is not None and self.sampler is not None:
            return "give noise or a sampler, which has its own"
        if self.noise is None and self.noise_on != "circuit":
            return "noise_on says where noise acts, and none is given; add --noise"
        if self.backend is not None and self.sampler is None:
            return "backend is what a sampler runs on; to simulate a device, give it as the noise"
        if self.frames is not None and self.is_ideal and self.measurement == "state":
            return (
                "with the state measurement each shot has its own frame; drop --frames, or use "
                "--measurement circuit"
            )
        if self.sampler is not None and self.engine != "auto":
            return f"a sampler replaces the {self.engine} engine"
        if self.readout_error and self.noise_on == "oracle":
            return "with noise on the oracle alone, the readout has none"
        has_own_law = (self.layout, self.measurement) == (ARITHMETIC.name, "auto")
        if self.engine == "analytic" and self.names_a_circuit and not has_own_law:
            return (
                "the analytic engine runs no circuit, so it takes no layout or measurement, except "
                "for the arithmetic layout, whose reading it draws"
            )
        if self.engine == "analytic" and self.asks_for_compiling:
            return "the analytic engine runs no circuit, so it takes no qubits and no twirl"
        if self.measurement == "state" and self.engine == "gates":
            return "the gates engine runs the measurement's circuit; --engine aer has the state's"
        if self.measurement == "state" and not self.is_ideal:
            return "noise and samplers need the circuit measurement"
        return None
