"""Running the circuits on any SamplerV2."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.providers import BackendV2
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator

from parallel_tomo.engines.noise import ModelNoise
from parallel_tomo.engines.shared_frames import SharedFramesEngine
from parallel_tomo.ground.foreign import BackendLike, QiskitSampler
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.ground.progress import progress
from parallel_tomo.hardware.counting import count_circuit
from parallel_tomo.hardware.devices import note_if_mostly_noise, working_target
from parallel_tomo.hardware.runnable import decodable_design
from parallel_tomo.probes.probe import Probe
from parallel_tomo.results.result import Origin
from parallel_tomo.schemes.interface import Counts


@dataclass(frozen=True, eq=False)
class SamplerEngine(SharedFramesEngine):
    sampler: QiskitSampler
    noise: ModelNoise | None
    """The noise model of a simulator that has no couplings."""

    def execute(
        self, circuits: Iterator[QuantumCircuit], shots: Sequence[int], rng: np.random.Generator
    ) -> tuple[list[Counts], Origin]:
        built = list(circuits)
        count = count_circuit(built[0], self.target)
        note_if_mostly_noise(count)
        if self.noise is not None:
            self.noise.note_gaps(built[0])
        ran = "the sampler applied every gate, and drew the shots; NumPy only drew the frames"
        origin = Origin(
            "sampler", ran, self.design.layout.name, "circuit", count.qubits, len(built)
        )
        try:
            return self._sample(built, shots), origin
        except QiskitError as error:
            if self.target is not None:
                raise
            raise InputError(
                f"the sampler could not run the circuits: {error.message[:300]}. It names no "
                "device, so they are in u and cx; to map them to one, give it as backend="
            ) from error

    def _sample(self, circuits: list[QuantumCircuit], shots: Sequence[int]) -> list[Counts]:
        """IBM takes only equal shots in a job, so frames with one shot more get their own."""
        pubs = [(circuit, None, count) for circuit, count in zip(circuits, shots, strict=True)]
        jobs = [self.sampler.run(list(some)) for _, some in groupby(pubs, lambda pub: pub[2])]
        counts: list[Counts] = []
        with progress("Waiting for the sampler", len(pubs)) as advance:
            for job in jobs:
                for each in job.result():
                    counts.append(each.data.outcome.get_int_counts())
                    advance(1)
        return counts


def sampler_engine(
    probe: Probe,
    layout: str,
    frames: int | None,
    sampler: QiskitSampler,
    backend: BackendLike | None,
) -> SamplerEngine:
    """All that can be refused is refused here, before a job is sent."""
    _check_sampler(sampler)
    design = decodable_design(probe, layout)
    target, noise = _device_of(sampler) if backend is None else (working_target(backend), None)
    return SamplerEngine(design, frames, target, sampler, noise)


def note_if_unseeded(sampler: QiskitSampler) -> None:
    places = ("seed", "options.seed_simulator", "options.simulator.seed_simulator")
    seeds = (_setting(sampler, place) for place in places)
    if not any(isinstance(seed, int | np.integer | np.random.Generator) for seed in seeds):
        note(
            "the seed fixes the frames and the circuits, and the sampler draws the shots, so this "
            "run repeats only if the sampler is a simulator with a seed of its own"
        )


def _check_sampler(sampler: object) -> None:
    if isinstance(sampler, BackendV2):
        raise InputError("sampler is a backend; wrap it in a SamplerV2, such as BackendSamplerV2")
    if isinstance(sampler, type) or not callable(getattr(sampler, "run", None)):
        raise InputError(f"sampler must be a SamplerV2 instance, not {type(sampler).__name__}")
    if _setting(sampler, "options.twirling.enable_gates") is True:
        raise InputError(
            "the sampler has twirling.enable_gates set. Twirling merges one-qubit gates across "
            "barriers, so the device would never see the queries as written; turn it off"
        )
    if (kind := _setting(sampler, "options.execution.meas_type")) in ("kerneled", "avg_kerneled"):
        raise InputError(f"the sampler's execution.meas_type is {kind!r}, which gives no bits")


def _device_of(sampler: object) -> tuple[Target | None, ModelNoise | None]:
    """What to map the circuits to, so that the sampler takes them and its errors find them."""
    # A method at IBM, and a property in Qiskit. Aer's sampler has no public way to say.
    backend = _setting(sampler, "backend") or _setting(sampler, "_backend")
    backend = backend() if callable(backend) else backend
    if not isinstance(backend, BackendV2):
        return None, None
    if not isinstance(backend, AerSimulator) or backend.coupling_map is not None:
        return working_target(backend), None
    model = _setting(sampler, "options.run_options.noise_model") or backend.options.noise_model
    if model is None or model.is_ideal():
        return None, None
    noise = ModelNoise(oracle_only=False, given=model)
    return noise.target, noise


def _setting(holder: Any, path: str) -> Any:
    """A nested attribute or key, or None where the sampler has no such thing."""
    for name in path.split("."):
        holder = holder.get(name) if isinstance(holder, Mapping) else getattr(holder, name, None)
    return holder
