"""Gate counts, from the same blocks that build the circuit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from parallel_tomo.circuits.blocks import Block, Oracle
from parallel_tomo.circuits.counting.counter import Tally, t_estimate
from parallel_tomo.circuits.layouts import MAX_LOWERED_CX, STAGES, Blueprint, Stage, blueprint
from parallel_tomo.circuits.registers import flat
from parallel_tomo.circuits.stretches import stretches
from parallel_tomo.circuits.synthesis.elementary import merge_neighbours
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.limits import open_fraction
from parallel_tomo.probes.probe import Probe
from parallel_tomo.reporting import track

DEFAULT_PRECISION = 1e-3


@dataclass(frozen=True)
class GateCount:
    """The gates of one stage. The oracle's own are not counted; a slice is one layer deep."""

    qubits: int
    cx: int
    """On a backend, its two-qubit gates."""
    rotations: int
    """One-qubit gates."""
    depth: int
    t_estimate: int
    """An estimate of the T gates in a Clifford+T version."""
    is_bound: bool
    """Whether `cx`, `rotations` and `depth` are upper bounds. Otherwise they are exact."""


@dataclass(frozen=True)
class Resources(GateCount):
    """The gates of the whole protocol."""

    stages: dict[str, GateCount]
    """Under "prepare", "oracle", "decode" and "measure"."""


def resources(
    probe: Probe,
    *,
    layout: str = "compact",
    backend: Any = None,
    precision: float = DEFAULT_PRECISION,
) -> Resources:
    """Count the protocol's gates, on all-to-all couplings or mapped to a Qiskit backend.

    Without a backend no circuit is built, and the counts equal those of `protocol_circuit`. A
    stage too large to build is given as a bound. `precision` is the error in operator norm that
    the Clifford+T estimate allows the whole circuit.

    >>> from parallel_tomo import fidelity_probe
    >>> resources(fidelity_probe(dim=2, queries=1)).cx
    2
    """
    precision = open_fraction("precision", precision)
    design = blueprint(probe, layout)
    # All frames but a set of measure zero take the same number of gates.
    frame = haar_unitaries(probe.dim, 1, np.random.default_rng(0))[0]
    if backend is None:
        total, tallies = _tallies(design, frame)
        widths, qubits = _stage_widths(design), design.num_qubits
    else:
        from parallel_tomo.hardware.device_counts import device_tallies

        total, tallies, used = device_tallies(design, frame, backend)
        widths, qubits = (
            {stage: len(used[stage]) for stage in STAGES},
            len(set().union(*used.values())),
        )

    free_angles = total.angle_kinds()[1]

    def figures(tally: Tally) -> tuple[int, int, int, int]:
        t_gates = t_estimate(*tally.angle_kinds(), free_angles, precision)
        return tally.cx, tally.rotations, tally.depth, t_gates

    stages: dict[str, GateCount] = {
        stage: GateCount(widths[stage], *figures(tally), design.cx_bounds[stage] > MAX_LOWERED_CX)
        for stage, tally in tallies.items()
    }
    return Resources(qubits, *figures(total), any(s.is_bound for s in stages.values()), stages)


def _tallies(design: Blueprint, frame: np.ndarray) -> tuple[Tally, dict[Stage, Tally]]:
    total = Tally(design.num_qubits)
    tallies = {stage: Tally(design.num_qubits) for stage in STAGES}
    for stage, stretch in stretches(design, design.parts, frame, MAX_LOWERED_CX):
        both = (total, tallies[stage])
        if isinstance(stretch, Oracle):
            for tally in both:
                tally.add_layers(1)
        elif isinstance(stretch, Block):
            bound = stretch.cx_bound()
            for tally in both:
                tally.add_bound(bound, len(stretch.qubits + stretch.borrowed))
        else:
            for piece in track(merge_neighbours(stretch), f"Counting the {stage} stage"):
                for tally in both:
                    tally.add(piece)
    return total, tallies


def _stage_widths(design: Blueprint) -> dict[Stage, int]:
    used: dict[Stage, set[int]] = {stage: set() for stage in STAGES}
    for stage, part in design.parts:
        used[stage].update(
            part.qubits + part.borrowed if isinstance(part, Block) else flat(part.wires)
        )
    return {stage: len(qubits) for stage, qubits in used.items()}
