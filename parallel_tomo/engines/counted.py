"""Runs that end in counts, several shots to a frame: with simulated noise, or on a sampler."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from parallel_tomo.circuits.layouts import Blueprint
from parallel_tomo.circuits.oracle import query_gate
from parallel_tomo.engines.aer.noise import Noise
from parallel_tomo.engines.aer.noisy import check_width, choose_simulation, noisy_tallies
from parallel_tomo.engines.sampler import backend_of, checked_sampler, sampled_tallies
from parallel_tomo.gates.matrix import GateLike
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.hardware.devices import circuit_cost, warn_of_noise, working_target
from parallel_tomo.hardware.runnable import DEFAULT_FRAMES, checked_frames, runnable_circuits
from parallel_tomo.inference.readings import Readings
from parallel_tomo.reporting import InputError, track


@dataclass(frozen=True)
class CountedRun:
    readings: Readings
    frames: int
    qubits: int
    noise: str | None = None


def share_shots(shots: int, frames: int | None) -> list[int]:
    """The shots of each frame."""
    count = min(shots, DEFAULT_FRAMES) if frames is None else checked_frames(frames)
    if count > shots:
        raise InputError(f"{count:,} frames need at least as many shots, and there are {shots:,}")
    return [shots // count + (number < shots % count) for number in range(count)]


def noisy_run(
    gate: GateLike, design: Blueprint, shots: list[int], rng: np.random.Generator, noise: Noise
) -> CountedRun:
    check_width(design.num_qubits)
    frames = haar_unitaries(design.probe.dim, len(shots), rng)
    stream = runnable_circuits(design, query_gate(gate, design.probe), frames, noise.target, rng)
    first = next(stream)
    simulation = choose_simulation(first, noise, len(shots), sum(shots))
    circuits = [first, *track(stream, "Building circuits", len(shots) - 1)]
    tallies = noisy_tallies(circuits, shots, noise, simulation, rng)
    readings = Readings.from_counts(design.povm, frames, tallies)
    return CountedRun(readings, len(shots), circuit_cost(first).qubits, f"{noise}; by {simulation}")


def sampler_run(
    gate: GateLike,
    design: Blueprint,
    shots: list[int],
    rng: np.random.Generator,
    sampler: Any,
    backend: Any,
) -> CountedRun:
    checked_sampler(sampler)
    device = backend_of(sampler) if backend is None else backend
    target = None if device is None else working_target(device)
    frames = haar_unitaries(design.probe.dim, len(shots), rng)
    stream = runnable_circuits(design, query_gate(gate, design.probe), frames, target, rng)
    circuits = list(track(stream, "Building circuits", len(shots)))
    cost = circuit_cost(circuits[0], target)
    warn_of_noise(cost)
    readings = Readings.from_counts(design.povm, frames, sampled_tallies(sampler, circuits, shots))
    return CountedRun(readings, len(shots), cost.qubits)
