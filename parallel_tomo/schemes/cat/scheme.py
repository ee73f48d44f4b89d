"""The cat behind the scheme interface."""

from collections.abc import Sequence
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.ground.notes import InputError
from parallel_tomo.inference.readings import Readings
from parallel_tomo.planning.families import Family
from parallel_tomo.planning.forecast import DeviceErrors, Forecast
from parallel_tomo.planning.rates import Rates
from parallel_tomo.povm.finite import ManifestEntry, Readout
from parallel_tomo.povm.frames import FrameLaw
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.cat.forecast import cat_forecast
from parallel_tomo.schemes.cat.law import CatFaults, draw_cat_counts
from parallel_tomo.schemes.cat.layout import CAT
from parallel_tomo.schemes.cat.probe import CatProbe, cat_probe, cat_probe_at, cat_refusal
from parallel_tomo.schemes.cat.readout import AXES, CatReadout, draw_frame_pairs
from parallel_tomo.schemes.interface import Counts, Scheme, Shots

# What Aer does in a few seconds. All three were measured on two cores.
_QUICK_AMPLITUDES = 1 << 23
"""In the statevectors of all frames together."""
_QUICK_NOISY_QUERIES = 30_000
"""Of all shots together."""
_QUICK_FRAMES = 300


class CatScheme(Scheme):
    subject = "the cat probe"
    probe_type = CatProbe
    families = (Family("cat", cat_probe_at, refusal=lambda dim, queries, r: cat_refusal(dim)),)
    layouts = MappingProxyType({CAT.name: CAT})
    readouts = (CatReadout,)
    frames = FrameLaw(draw_frame_pairs, shape=(2,), default_count=4 * AXES, fewest=AXES)
    law_takes_noise = True
    note = "the cat probe's measurement is not the paper's POVM, and one shot has no Û"

    def readings(self, readout: Readout, frames: np.ndarray, counts: Sequence[Counts]) -> Readings:
        from parallel_tomo.schemes.cat.likelihood import cat_likelihood  # only a fit needs SciPy

        assert isinstance(readout, CatReadout)
        return Readings.without_outcomes(cat_likelihood(readout, frames, counts))

    def draw(
        self, probe: Probe, gate: BlackBox, shots: Shots, rng: np.random.Generator
    ) -> Readings:
        assert shots.shares is not None
        readout = CatReadout.of(probe.queries)
        frames = self.frames.draw(probe.dim, len(shots.shares), rng)
        faults = CatFaults.of_rates(shots.rates or Rates(), _noisy_gates(gate))
        counts = draw_cat_counts(readout, gate.unitary, frames, shots.shares, faults, rng)
        return self.readings(readout, frames, counts)

    def prefers_law(self, probe: Probe, shots: int, frames: int, *, is_noisy: bool) -> bool:
        if frames > _QUICK_FRAMES:
            return True
        if is_noisy:
            return probe.queries * shots > _QUICK_NOISY_QUERIES
        return probe.queries + 1 >= (_QUICK_AMPLITUDES // frames).bit_length()

    def forecasts(self, dim: int, device: DeviceErrors, *, is_named: bool) -> list[Forecast]:
        if refusal := cat_refusal(dim):
            if is_named:
                raise InputError(refusal)
            return []
        one_query, *longer = (
            cat_forecast(queries, CatFaults.of_rates(rates))
            for queries, rates in enumerate(device.lines(), start=1)
        )
        # The cat of one query is a Bell measurement, which the paper's protocol is too.
        return [one_query if is_named else replace(one_query, probe=fidelity_probe(2, 1)), *longer]

    def manifest_probe(self, entry: ManifestEntry, readout: Readout) -> Probe:
        assert isinstance(readout, CatReadout)
        return cat_probe(readout.queries)


def _noisy_gates(gate: BlackBox) -> int:
    """A gate that was written as a circuit is queried gate for gate, and each of those can fail."""
    if gate.written is None:
        return 1
    from parallel_tomo.circuits.oracle import query_gate
    from parallel_tomo.circuits.query_basis import query_in_basis

    return query_in_basis(query_gate(gate)).count_ops().get("u", 0)
