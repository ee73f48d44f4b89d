"""Exact, independent draws of the deviation U†Û from the density of Definition 12.

By covariance (Fact 13) its law does not depend on U, and is that of H diag(exp(iα)) H† for a
Haar-random H. Only the eigenangles α depend on the probe.
"""

from time import monotonic

import numpy as np

from parallel_tomo.analytic.alternant import wave_of
from parallel_tomo.analytic.listed_sampler import DenseSampler, DiagramSampler, listed_sampler
from parallel_tomo.analytic.sector_sampler import EnvelopeExceeded, SectorSampler
from parallel_tomo.analytic.slater_sampler import SlaterSampler
from parallel_tomo.ground.limits import checked_shots
from parallel_tomo.ground.memory import AMPLITUDE_BYTES, require_memory
from parallel_tomo.ground.notes import note
from parallel_tomo.ground.progress import progress, track
from parallel_tomo.group.unitaries import dagger, haar_unitaries
from parallel_tomo.numerics.sector import SectorWave
from parallel_tomo.numerics.spectrum import wrapped
from parallel_tomo.probes.probe import Probe, check_gate_fits

_BATCH_ENTRIES = 2**18
_TIMED_SECONDS, _ANNOUNCED_SECONDS = 2.0, 90.0
"""The rate is measured over the first, and a wait as long as the second is announced."""
_COPIES_AT_PEAK = 6
"""The outcomes, and the Gaussian matrices, bases and products that they are made from."""


def draws_from_list(probe: Probe) -> bool:
    """Whether each draw sums over the probe's diagrams."""
    return wave_of(probe) is None


def _announce(probe: Probe, count: int, seconds: float) -> None:
    if seconds >= _ANNOUNCED_SECONDS:
        minutes = float(f"{seconds / 60:.2g}")
        note(
            f"drawing {count:,} outcomes of the {probe} will take about {minutes:,g} minutes, at "
            "the rate so far; fewer shots or samples take less"
        )


def _draw_in_batches(
    probe: Probe, count: int, rng: np.random.Generator, envelope: float
) -> np.ndarray:
    angles, wave = np.empty((count, probe.dim)), wave_of(probe)
    with progress("Drawing outcomes", count) as advance:
        sampler: DenseSampler | DiagramSampler | SectorSampler | SlaterSampler
        if wave is None:
            sampler = listed_sampler(probe)
        elif isinstance(wave, SectorWave):
            sampler = SectorSampler(wave, advance, envelope)
        else:
            sampler = SlaterSampler(wave, advance)
        began, is_timed = monotonic(), False
        for start in range(0, count, sampler.batch):
            if start and not is_timed and (spent := monotonic() - began) >= _TIMED_SECONDS:
                is_timed = True
                _announce(probe, count, spent * count / start)
            part = angles[start : start + sampler.batch]
            part[:] = wrapped(sampler.draw(len(part), rng))
            advance(len(part))
    return angles


def draw_eigenangles(probe: Probe, count: int, rng: np.random.Generator) -> np.ndarray:
    """Eigenangles of U†Û, of shape (count, d). The free global phase puts one of them at 0."""
    envelope = 0.0
    while True:  # it ends, since each round doubles the envelope, and one of 1 cannot be exceeded
        try:
            return _draw_in_batches(probe, count, rng, envelope)
        except EnvelopeExceeded as excess:
            envelope = 2 * excess.share
            note(
                f"a proposal for the {probe} exceeded the sampler's envelope, so all outcomes "
                "are being drawn again under a higher one"
            )


def draw_deviations(probe: Probe, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draws of U†Û, of shape (count, d, d)."""
    phases = np.exp(1j * draw_eigenangles(probe, count, rng))
    deviations = np.empty((count, probe.dim, probe.dim), dtype=complex)
    at_once = max(1, _BATCH_ENTRIES // probe.dim**2)
    starts = range(0, count, at_once)
    for start in track(starts, "Drawing eigenbases", len(starts)):
        part = slice(start, start + at_once)
        bases = haar_unitaries(probe.dim, len(phases[part]), rng)
        deviations[part] = (bases * phases[part, None, :]) @ dagger(bases)
    return deviations


def analytic_outcomes(
    unitary: np.ndarray, probe: Probe, shots: int, rng: np.random.Generator
) -> np.ndarray:
    """Exact, independent draws from p(Û|U). By Fact 13, U†Û has the same law for every U."""
    check_gate_fits(probe, len(unitary))
    dim, shots = probe.dim, checked_shots(shots)
    size = _COPIES_AT_PEAK * AMPLITUDE_BYTES * shots * dim**2
    require_memory(size, f"drawing {shots:,} outcomes at d={dim}", "Ask for fewer shots.")
    return unitary @ draw_deviations(probe, shots, rng)
