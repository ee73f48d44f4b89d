"""What the rest of the package may ask of a scheme. It asks nothing else about a probe's kind."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from parallel_tomo.circuits.design import Layout
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.ground.limits import one_of
from parallel_tomo.ground.notes import InputError
from parallel_tomo.inference.readings import Readings
from parallel_tomo.planning.families import Family
from parallel_tomo.planning.forecast import DeviceErrors, Forecast
from parallel_tomo.planning.rates import Rates
from parallel_tomo.povm.finite import ManifestEntry, Readout
from parallel_tomo.povm.frames import HAAR_FRAMES, FrameLaw
from parallel_tomo.probes.probe import Probe

Counts = Mapping[int, int]
"""How often each bitstring occurred. Bit i of the integer is classical bit i."""


@dataclass(frozen=True)
class Shots:
    """A run that is asked of a scheme's exact law."""

    count: int
    shares: Sequence[int] | None = None
    """The shots of each frame. None if each shot has a frame of its own."""
    rates: Rates | None = None


class Scheme(ABC):
    """A way to learn a gate from one slice of queries.

    A subclass gives the first five attributes and `readings`, and is listed in `registry.SCHEMES`.
    Its probes then run on Aer and on samplers, and are exported and decoded. The rest is optional.
    """

    subject: str
    """Its probes in a message, as in "the paper's probes"."""
    probe_type: type[Probe]
    families: tuple[Family, ...]
    layouts: Mapping[str, Layout]
    """Its circuits, by name."""
    readouts: tuple[type[Readout], ...]
    """Those that its layouts end in. Each makes its own entry in a manifest."""

    frames: FrameLaw = HAAR_FRAMES
    has_outcomes: bool = False
    """Whether one shot gives an outcome Û. If not, only many shots fitted together say anything."""
    law_takes_noise: bool = False
    """Whether `draw` takes rates of noise, and shots that share frames."""
    note: str | None = None
    """What every report on its probes must say."""

    @abstractmethod
    def readings(self, readout: Readout, frames: np.ndarray, counts: Sequence[Counts]) -> Readings:
        """What the counts of each frame say about the gate: outcomes, or a likelihood."""

    def fit_refusal(self, probe: Probe) -> str | None:
        """Why this probe's counts could never be fitted. It is asked before any shot is run."""
        return None

    def draw(
        self, probe: Probe, gate: BlackBox, shots: Shots, rng: np.random.Generator
    ) -> Readings:
        """Shots from the exact law, for the analytic engine. This alone uses the gate."""
        raise InputError(f"the analytic engine has no law for {self.subject}; run circuits on Aer")

    def prefers_law(self, probe: Probe, shots: int, frames: int, *, is_noisy: bool) -> bool:
        """Whether `draw` answers in seconds where these frames' circuits would not."""
        return False

    def forecasts(self, dim: int, device: DeviceErrors, *, is_named: bool) -> list[Forecast]:
        """What n = 1, 2, … would do on a device. `is_named` is False in a search for the best."""
        return []

    def manifest_amplitudes(self, probe: Probe) -> list[tuple[list[int], float]]:
        """What a manifest must list of the probe, beyond its family, d and n."""
        return []

    def manifest_probe(self, entry: ManifestEntry, readout: Readout) -> Probe:
        """The probe of a manifest that names one of `readouts`."""
        named = {family.name: family for family in self.families}
        family = named[one_of("the probe's family", entry["probe"], list(named))]
        return family.build(readout.dim, entry["queries"])
