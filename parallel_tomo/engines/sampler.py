"""Running the circuits on any SamplerV2."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.providers import BackendV2

from parallel_tomo.engines.noise import ModelNoise, has_couplings
from parallel_tomo.engines.rates import own_model
from parallel_tomo.engines.request import Request
from parallel_tomo.engines.shared_frames import SharedFramesEngine
from parallel_tomo.ground.foreign import QiskitSampler
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.ground.progress import progress
from parallel_tomo.hardware.counting import count_circuit
from parallel_tomo.hardware.devices import load_backend, working_target
from parallel_tomo.hardware.error_rates import note_if_mostly_noise
from parallel_tomo.hardware.runnable import Compilation, decodable_design
from parallel_tomo.povm.finite import check_not_all_zeros
from parallel_tomo.povm.frames import MAX_FRAMES, even_shares
from parallel_tomo.probes.probe import Probe
from parallel_tomo.results.result import Origin
from parallel_tomo.schemes.interface import Counts

_MEDDLING_OPTIONS = {
    "twirling.enable_gates": "merges one-qubit gates across barriers",
    "twirling.enable_measure": "removes the barriers round the queries",
    "dynamical_decoupling.enable": "puts echo pulses wherever a qubit idles, in a query too",
}
"""IBM's options with which the device would not see the queries as they were written."""


@dataclass(frozen=True, eq=False)
class SamplerEngine(SharedFramesEngine):
    sampler: QiskitSampler
    noise: ModelNoise | None
    """The noise model of a simulator, if it has one."""
    most_shots: int | None
    """That the device takes for one circuit. This and the next are None where it does not say."""
    most_circuits: int | None

    def shares(self, shots: int) -> list[int]:
        shares = super().shares(shots)
        if self.most_shots and shares[0] > self.most_shots:
            needed = -(-shots // self.most_shots)
            if self.frames is None and needed <= MAX_FRAMES:
                return even_shares(shots, needed)
            raise InputError(
                f"each circuit would get {shares[0]:,} shots, and the device takes at most "
                f"{self.most_shots:,}; use {needed:,} frames or more, or fewer shots"
            )
        return shares

    def execute(
        self, circuits: Iterator[QuantumCircuit], shots: Sequence[int], rng: np.random.Generator
    ) -> tuple[list[Counts], Origin]:
        built = list(circuits)
        count = count_circuit(built[0], self.compilation.target)
        note_if_mostly_noise(count)
        if self.noise is not None:
            self.noise.note_gaps(built[0])
        ran = "the sampler applied every gate, and drew the shots; NumPy chose the frames"
        origin = Origin("sampler", ran, self.layout, "circuit", count.qubits, len(built))
        try:
            return self._sample(built, shots), origin
        except QiskitError as error:
            if self.compilation.target is not None:
                raise
            raise InputError(
                f"the sampler could not run the circuits: {error.message[:300]}. It names no "
                "device, so they are in u and cx; to map them to one, give it as backend="
            ) from error

    def _sample(self, circuits: list[QuantumCircuit], shots: Sequence[int]) -> list[Counts]:
        """IBM takes only equal shots in a job, so frames with one shot more get their own."""
        pubs = [(circuit, None, count) for circuit, count in zip(circuits, shots, strict=True)]
        size = self.most_circuits or len(pubs)
        alike = [list(some) for _, some in groupby(pubs, lambda pub: pub[2])]
        batches = [some[at : at + size] for some in alike for at in range(0, len(some), size)]
        jobs = [self.sampler.run(batch) for batch in batches]
        counts: list[Counts] = []
        with progress("Waiting for the sampler", len(pubs)) as advance:
            for job in jobs:
                for each in job.result():
                    counts.append(each.data.outcome.get_int_counts())
                    advance(1)
        check_not_all_zeros(counts)
        return counts


def sampler_engine(probe: Probe, request: Request, sampler: QiskitSampler) -> SamplerEngine:
    """All that can be refused is refused here or in `shares`, before a job is sent."""
    _check_sampler(sampler)
    design = decodable_design(probe, request.layout)
    device = _backend_of(sampler) if request.backend is None else load_backend(request.backend)
    noise = _noise_of(sampler)
    target = None if noise is None else noise.target
    if device is not None and (request.backend is not None or has_couplings(device)):
        target = working = working_target(device)
        noise = noise and replace(noise, device=working)
    compilation = Compilation(design, target, request.qubits, request.twirl)
    most_shots, most_circuits = _limit(device, "max_shots"), _limit(device, "max_experiments")
    most_circuits = most_circuits or _limit(device, "max_circuits")
    return SamplerEngine(compilation, request.frames, sampler, noise, most_shots, most_circuits)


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
    for option, harm in _MEDDLING_OPTIONS.items():
        if _setting(sampler, f"options.{option}") is True:
            raise InputError(
                f"the sampler has {option} set, which {harm}, so the device would not see the "
                "queries as written. Turn it off; the circuits are twirled already"
            )
    if (kind := _setting(sampler, "options.execution.meas_type")) in ("kerneled", "avg_kerneled"):
        raise InputError(f"the sampler's execution.meas_type is {kind!r}, which gives no bits")


def _backend_of(sampler: object) -> BackendV2 | None:
    # A method at IBM, and a property in Qiskit. Aer's sampler has no public way to say.
    backend = _setting(sampler, "backend") or _setting(sampler, "_backend")
    backend = backend() if callable(backend) else backend
    return backend if isinstance(backend, BackendV2) else None


def _noise_of(sampler: object) -> ModelNoise | None:
    """The model that the sampler will run, so that the circuits can meet its errors."""
    if _setting(sampler, "options.simulator.noise_model"):
        note(
            "the noise model in options.simulator is not used: IBM's sampler ignores it when it "
            "runs locally, and a device has its own noise. Give the model as noise=, or to the "
            "sampler's backend, as in AerSimulator(noise_model=model)"
        )
    model = _setting(sampler, "options.run_options.noise_model") or own_model(_backend_of(sampler))
    return None if model is None or model.is_ideal() else ModelNoise(oracle_only=False, given=model)


def _limit(device: object, name: str) -> int | None:
    """IBM's backends keep their limits in a configuration, and others as attributes."""
    configuration = getattr(device, "configuration", None)
    holders = (configuration() if callable(configuration) else None, device)
    limits = (getattr(holder, name, None) for holder in holders)
    return next((limit for limit in limits if isinstance(limit, int) and limit > 0), None)


def _setting(holder: Any, path: str) -> Any:
    """A nested attribute or key, or None where the sampler has no such thing."""
    for name in path.split("."):
        holder = holder.get(name) if isinstance(holder, Mapping) else getattr(holder, name, None)
    return holder
