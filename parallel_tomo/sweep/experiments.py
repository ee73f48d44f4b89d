"""Points whose rows are whole experiments: many shots in shared frames, and their fit."""

import warnings
from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from parallel_tomo._estimate import estimate
from parallel_tomo.engines.analytic import AnalyticEngine
from parallel_tomo.engines.choice import choose_engine
from parallel_tomo.engines.rates import checked_rate
from parallel_tomo.engines.request import Request
from parallel_tomo.files.sweeps.table import Experiment, SweepPoint
from parallel_tomo.ground.choices import EngineChoice, LayoutChoice
from parallel_tomo.ground.foreign import NoiseLike
from parallel_tomo.ground.notes import InputError, TomographyWarning
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import share_shots


def checked_noise(noise: object) -> float | str:
    """As the table spells it: a rate, or a fake backend's own name."""
    if isinstance(noise, str):
        return cast(str, getattr(_loaded(noise), "name", noise))
    if hasattr(noise, "operation_names") or hasattr(noise, "noise_instructions"):
        raise InputError("a table records its noise, so that is a rate or a fake backend's name")
    return checked_rate(noise) + 0.0


@lru_cache(maxsize=2)
def _loaded(noise: float | str | None) -> NoiseLike | None:
    if not isinstance(noise, str):
        return noise
    from parallel_tomo.hardware.devices import load_backend

    return load_backend(noise)


def routed_experiment(point: SweepPoint, asked: Experiment, probe: Probe) -> SweepPoint:
    """The point with the engine, the layout and the frames that will run."""
    frames = len(share_shots(probe, asked.shots, asked.frames))
    request = Request(
        point.engine, noise=_loaded(asked.noise), frames=frames, readout_error=asked.readout_error
    )
    engine = choose_engine(probe, asked.shots, request)
    point = replace(point, experiment=asked._replace(frames=frames))
    if isinstance(engine, AnalyticEngine):
        return replace(point, engine="analytic")
    # Only circuits need Qiskit.
    from parallel_tomo.engines.shared_frames import SharedFramesEngine

    assert isinstance(engine, SharedFramesEngine)
    name = "gates" if point.engine == "gates" else "aer"
    return replace(point, engine=name, layout=engine.layout, measurement="circuit")


def fitted_gate(
    task: SweepPoint, asked: Experiment, probe: Probe, gate: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TomographyWarning)  # a row's error speaks for itself
        return estimate(
            gate,
            probe,
            shots=asked.shots,
            seed=rng,
            engine=cast(EngineChoice, task.engine),
            layout=cast(LayoutChoice, task.layout or "auto"),
            noise=_loaded(asked.noise),
            frames=asked.frames,
            readout_error=asked.readout_error,
            twirl=False,  # a table's noise is incoherent, and a resumed one must keep its circuits
        ).unitary
