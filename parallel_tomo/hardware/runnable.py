"""The protocol as circuits that a device can run: basis gates only, one circuit for each frame."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.transpiler import Target

from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.listing import Listing, design_listing
from parallel_tomo.circuits.lowering import measured_circuit
from parallel_tomo.circuits.query_basis import note_rewriting, query_in_basis
from parallel_tomo.circuits.sizes import require_lowerable
from parallel_tomo.ground.memory import require_memory
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.ground.progress import track
from parallel_tomo.hardware.mapping import Mapper, check_device_fits
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import lay_out, scheme_of

MAX_TOTAL_GATES = 30_000_000
"""The limit, over all frames, on the bound on CX plus the gates of the queries."""
_BYTES_PER_CX = 1200
"""In a Qiskit circuit, with the one-qubit gates in between and a copy as QPY. Measured."""


def decodable_design(probe: Probe, layout: str, *, has_promise: bool = False) -> Design:
    """No shot is paid for unless its counts can be decoded. A plan's promise needs no fit."""
    design = lay_out(probe, layout)
    if not has_promise:
        check_decodable(probe)
    return design


def check_decodable(probe: Probe) -> None:
    if reason := scheme_of(probe).fit_refusal(probe):
        raise InputError(f"counts of these circuits could not be decoded: {reason}")


def runnable_circuits(
    design: Design,
    query: Gate,
    frames: np.ndarray,
    target: Target | None,
) -> Iterator[QuantumCircuit]:
    """In `u` and `cx`, or mapped to `target`. Limits are checked now, and each is built later."""
    gates = _checked_query(design, query, len(frames), target)
    # The floor refuses at once. Counting lowers the tables, which building then finds done.
    _require_room(design.layout.cx_floor(design.probe) if design.layout.cx_floor else 0)
    _require_room(design.cx_count + design.probe.queries * len(gates))
    if target is None:
        build = partial(measured_circuit, design, gates, unfold_all=True)
        return map(build, _tracked(frames, "Building circuits"))
    return map(Mapper(design, query, target).circuit, _tracked(frames, "Mapping circuits"))


def runnable_listings(design: Design, query: Gate, frames: np.ndarray) -> Iterator[Listing]:
    """The unmapped circuits of `runnable_circuits`, step by step, so that none is ever built."""
    gates = _checked_query(design, query, len(frames), None)
    return (design_listing(design, gates, each) for each in _tracked(frames, "Writing circuits"))


def _checked_query(
    design: Design, query: Gate, frames: int, target: Target | None
) -> QuantumCircuit:
    """The query in `u` and `cx`, if the circuits are within the limits."""
    gates = query_in_basis(query)
    each = design.cx_bound + design.probe.queries * len(gates)
    if each * frames > MAX_TOTAL_GATES:
        raise InputError(
            f"{frames:,} circuits of up to {each:,} gates each are over the limit of "
            f"{MAX_TOTAL_GATES:,} gates in all; use fewer frames or fewer queries"
        )
    for stage, bound in design.cx_bounds.items():
        require_lowerable(stage, bound)
    if target is not None:
        check_device_fits(design.num_qubits, target)
    native = ["delay"] if target is None else target.operation_names
    note_rewriting(query, native, renames=target is not None)
    if not design.layout.is_one_slice:
        note(
            "the streamed layout reuses wires, so its queries are not one parallel slice, and "
            "under noise it is a different circuit from the compact one"
        )
    return gates


def _require_room(cx: int) -> None:
    advice = "Use fewer queries. An export as text, with no backend, is never built."
    require_memory(_BYTES_PER_CX * cx, "building the circuit", advice)


def _tracked(frames: np.ndarray, description: str) -> Iterable[np.ndarray]:
    """One frame has no progress to show beyond its circuit's own."""
    return track(frames, description, len(frames)) if len(frames) > 1 else frames
