"""The protocol as circuits that a device can run: basis gates only, one circuit for each frame."""

from collections.abc import Iterator

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.transpiler import Target

from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.layouts import lay_out
from parallel_tomo.circuits.lowering import measured_circuit
from parallel_tomo.circuits.query_basis import note_rewriting, query_in_basis
from parallel_tomo.hardware.mapping import check_device_fits, map_circuit
from parallel_tomo.limits import whole_number
from parallel_tomo.probes.probe import Probe
from parallel_tomo.reporting import InputError, note, track

DEFAULT_FRAMES = 10
MAX_FRAMES = 10_000
MAX_TOTAL_GATES = 30_000_000
"""The limit, over all frames, on the bound on CX plus the gates of the queries."""


def checked_frames(count: object) -> int:
    return whole_number("frames", count, least=1, most=MAX_FRAMES)


def decodable_design(probe: Probe, layout: str, *, has_promise: bool = False) -> Design:
    """No shot is paid for unless its counts can be decoded. A plan's promise needs no fit."""
    design = lay_out(probe, layout)
    return design


def runnable_circuits(
    design: Design,
    query: Gate,
    frames: np.ndarray,
    target: Target | None,
    rng: np.random.Generator,
) -> Iterator[QuantumCircuit]:
    """In `u` and `cx`, or mapped to `target`."""
    gates = query_in_basis(query)
    each = sum(design.cx_bounds.values()) + design.probe.queries * len(gates)
    if each * len(frames) > MAX_TOTAL_GATES:
        raise InputError(
            f"{len(frames):,} circuits of up to {each:,} gates each are over the limit of "
            f"{MAX_TOTAL_GATES:,} gates in all; use fewer frames or fewer queries"
        )
    if target is not None:
        check_device_fits(design.num_qubits, target)
    native = ["delay"] if target is None else target.operation_names
    note_rewriting(query, native, renames=target is not None)
    if not design.layout.is_one_slice:
        note(
            "the streamed layout reuses wires, so its queries are not one parallel slice, and "
            "under noise it is a different circuit from the compact one"
        )
    # One seed for all frames keeps them on the same qubits.
    seed = int(rng.integers(2**31))
    for frame in track(frames, "Building circuits", len(frames)):
        if target is None:
            yield measured_circuit(design, gates, frame, unfold_all=True)
        else:
            circuit = measured_circuit(design, query, frame, unfold_all=True)
            yield map_circuit(circuit, target, seed=seed)
