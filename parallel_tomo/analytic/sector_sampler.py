"""Exact eigenangles for one sector of a determinant, at a cost that does not depend on n.

The whole determinant of `numerics.sector` gives a determinantal point process. Only differences of
angles matter, and their density under it is ∮ |D(α + θ)|² dθ/2π = Σ_s |A_s(α)|², over all sectors.
So accepting a proposal in proportion to the *share* |A_κ|² / Σ_s |A_s|² leaves the law |A_κ|².

A share is at most 1, but about 1/L on average, so that bound would cost L proposals. The bound in
use is measured, not proved. Every proposal is therefore checked against it.
"""

from math import ceil, pi

import numpy as np

from parallel_tomo.analytic.slater_sampler import BATCH_ENTRIES, draw_proposals
from parallel_tomo.ground.progress import Advance
from parallel_tomo.numerics.sector import SectorWave
from parallel_tomo.numerics.spectrum import wrapped

_CENTRAL_WEIGHTS, _OWN_WEIGHTS = 2.5, 5.5
"""The envelope, in weights of the middle sector and of the probe's own. The benchmark `sampler`
searches for shares that come near it."""
_FIRST_WINDOW = 3
"""How far the first window reaches to either side, in units of 2π/L. It affects only speed."""
_STRAY_REACHES = 1.5
"""An angle so many times the wave's reach from the middle has a window of its own."""
_CROWDED_LENGTH = 2
"""Up to this many frequencies for each angle, the window is the whole circle."""
_TAIL_MARGIN = 2
"""D falls so fast that what lies beyond a window is less than its outer half. This is a margin."""
_SETTLED = 1e-9
"""A share that is known to this fraction of the envelope is taken as it is."""
_SPARE_PROPOSALS = 2


class EnvelopeExceeded(Exception):
    """A proposal's share passed the bound, so the outcomes drawn under that bound are biased."""

    def __init__(self, share: float) -> None:
        self.share = share


def usual_envelope(wave: SectorWave) -> float:
    return _CENTRAL_WEIGHTS * wave.central_weight + _OWN_WEIGHTS * wave.weight


def _windows(centres: np.ndarray, steps: int, turns: int) -> tuple[np.ndarray, np.ndarray]:
    """Each grid point within `steps` of one of a row's sorted centres, once; and its row."""
    gaps = np.diff(centres, prepend=centres[:, -1:] - turns)
    lengths = np.minimum(gaps, 2 * steps + 1).ravel()
    window = np.repeat(np.arange(len(lengths)), lengths)
    within = np.arange(len(window)) - (np.cumsum(lengths) - lengths)[window]
    return centres.ravel()[window] + steps - within, window // centres.shape[1]


def share_bounds(wave: SectorWave, angles: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each proposal's share can be, from windows of this size.

    D(α + θ) is negligible except near θ = 0, and where θ brings a stray angle back to the middle.
    The outer half of the windows about those places says how nearly so.
    """
    spacing = 2 * pi / wave.turns
    strays = np.where(np.abs(angles) > _STRAY_REACHES * wave.reach, angles, 0)
    centres = np.sort(np.round(-strays / spacing).astype(np.int64))
    points, owners = _windows(centres, steps, wave.turns)
    values, is_outer = np.empty(len(points)), np.empty(len(points), dtype=bool)
    at_once = max(1, BATCH_ENTRIES // wave.dim**2)
    for start in range(0, len(points), at_once):
        part = slice(start, start + at_once)
        turned = angles[owners[part]] + spacing * points[part, None]
        values[part] = np.linalg.det(wave.rows(turned) * (1 / wave.peak))
        apart = (points[part, None] - centres[owners[part]] + steps // 2) % wave.turns
        is_outer[part] = apart.min(axis=1) > steps

    def total(terms: np.ndarray) -> np.ndarray:
        return np.bincount(owners, terms, len(angles))

    values /= total(np.abs(values))[owners]  # or their squares might underflow
    is_cut = np.bincount(owners) < wave.turns
    outer = np.abs(values) * (is_outer & is_cut[owners])
    phases = wave.offset * spacing * points
    amplitude = np.hypot(total(values * np.cos(phases)), total(values * np.sin(phases)))
    doubt, norm = _TAIL_MARGIN * total(outer), wave.turns * total(values**2)
    low = np.maximum(amplitude - doubt, 0) ** 2 / (
        norm + _TAIL_MARGIN * wave.turns * total(outer**2)
    )
    return low, np.minimum((amplitude + doubt) ** 2 / norm, 1)


class SectorSampler:
    """`batch` is how many outcomes to ask `draw` for at once. `advance(0)` is a sign of life."""

    def __init__(self, wave: SectorWave, advance: Advance, least_envelope: float = 0.0) -> None:
        self.wave, self.advance = wave, advance
        self.envelope = min(max(usual_envelope(wave), least_envelope), 1.0)
        self.batch = max(1, BATCH_ENTRIES // 2 // wave.dim**3)

    def _accepts(self, angles: np.ndarray, bars: np.ndarray) -> np.ndarray:
        """Whether each share is above its bar. Windows double until that is beyond doubt."""
        wave, envelope = self.wave, self.envelope
        # Where the band covers much of the circle, D returns under many turns.
        is_crowded = wave.span <= _CROWDED_LENGTH * wave.dim
        steps = wave.turns if is_crowded else ceil(_FIRST_WINDOW * wave.turns / wave.span)
        accepted, pending = np.empty(len(angles), dtype=bool), np.arange(len(angles))
        while len(pending):
            low, high = share_bounds(wave, angles[pending], steps)
            if low.max() > envelope * (1 + _SETTLED):
                raise EnvelopeExceeded(float(low.max()))
            accepted[pending] = bars[pending] < low
            is_open = ((low <= bars[pending]) & (bars[pending] < high)) | (high > envelope)
            pending, steps = pending[is_open & (high - low > _SETTLED * envelope)], 2 * steps
        return accepted

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Angles of shape (count, d), with α_d = 0."""
        kept, tries = [], self.envelope / self.wave.weight
        most_proposals = max(1, 4 * BATCH_ENTRIES // self.wave.dim**3)
        while count > 0:
            # Two thirds of the expected need, so that few are left over.
            size = min(int(count * tries * 2 / 3) + _SPARE_PROPOSALS, most_proposals)
            proposals = wrapped(draw_proposals(self.wave, size, rng))
            accepted = self._accepts(proposals, self.envelope * rng.random(size))
            kept.append(proposals[accepted][:count])
            count -= len(kept[-1])
            self.advance(0)
        angles = np.concatenate(kept)
        return angles - angles[:, -1:]
