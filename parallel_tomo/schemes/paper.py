"""The paper's scheme: the probe of Definition 11, measured by the POVM of Definition 12."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parallel_tomo.analytic.sampler import analytic_outcomes
from parallel_tomo.circuits.layouts import LAYOUTS
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.inference.estimator import can_fit
from parallel_tomo.inference.readings import Readings
from parallel_tomo.planning.families import PAPER_FAMILIES
from parallel_tomo.planning.forecast import DeviceErrors, Forecast, qudit_forecast
from parallel_tomo.povm.bell import BellPovm
from parallel_tomo.povm.clifford import CliffordPovm
from parallel_tomo.povm.euler import EulerPovm
from parallel_tomo.povm.finite import ApproximateReadout, FinitePovm, ManifestEntry, Readout
from parallel_tomo.povm.oscillator import OscillatorPovm
from parallel_tomo.povm.phase_reading import PhaseReadout
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.listed import amplitude_pairs, listed_probe
from parallel_tomo.probes.probe import CovariantProbe, Probe
from parallel_tomo.schemes.interface import Counts, Scheme, Shots


class PaperScheme(Scheme):
    subject = "the paper's probes"
    probe_type = CovariantProbe
    families = PAPER_FAMILIES
    layouts = LAYOUTS
    readouts: tuple[type[Readout], ...] = (
        EulerPovm,
        OscillatorPovm,
        CliffordPovm,
        BellPovm,
        PhaseReadout,
    )
    has_outcomes = True

    def readings(self, readout: Readout, frames: np.ndarray, counts: Sequence[Counts]) -> Readings:
        if isinstance(readout, PhaseReadout):
            return _phase_readings(readout, frames, counts)
        if isinstance(readout, ApproximateReadout):
            return Readings.approximate(readout, frames, counts)
        assert isinstance(readout, FinitePovm)
        return Readings.from_counts(readout, frames, counts)

    def fit_refusal(self, probe: Probe) -> str | None:
        return can_fit(probe)

    def draw(
        self, probe: Probe, gate: BlackBox, shots: Shots, rng: np.random.Generator
    ) -> Readings:
        return Readings.independent(analytic_outcomes(gate.unitary, probe, shots.count, rng))

    def forecasts(self, dim: int, device: DeviceErrors, *, is_named: bool) -> list[Forecast]:
        """Only one query is short enough. Its forecast is for a density over a large group."""
        if dim == 2:
            return []
        return [qudit_forecast(dim, device.fault_free(fidelity_probe(dim, 1)))]

    def manifest_amplitudes(self, probe: Probe) -> list[tuple[list[int], float]]:
        return amplitude_pairs(probe)

    def manifest_probe(self, entry: ManifestEntry, readout: Readout) -> Probe:
        return listed_probe(str(entry["probe"]), readout.dim, entry["amplitudes"])


def _phase_readings(
    readout: PhaseReadout, frames: np.ndarray, counts: Sequence[Counts]
) -> Readings:
    kept = Readings.approximate(readout, frames, list(map(readout.without_leakage, counts)))
    leaked = sum(sum(each.values()) for each in counts) - kept.kept
    if kept.kept:
        return replace(kept, leaked=leaked)
    return Readings(kept.outcomes, kept.counts, frames=kept.counts, leaked=leaked)


PAPER_SCHEME = PaperScheme()
