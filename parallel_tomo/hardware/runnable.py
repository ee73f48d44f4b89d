"""The protocol as circuits that a device can run: basis gates only, one circuit for each frame.

`export`, samplers and Aer's gate-by-gate runs all get theirs here, so one seed gives all the same.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.transpiler import Target

from parallel_tomo.circuits.blocks import Oracle
from parallel_tomo.circuits.design import Design, least_cx
from parallel_tomo.circuits.listing import QUBIT_LABELS, Listing, design_listing
from parallel_tomo.circuits.lowering import measured_circuit
from parallel_tomo.circuits.oracle import empty_slot, query_gate
from parallel_tomo.circuits.query_basis import note_rewriting, query_in_basis
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.files.exports.folder import circuit_names
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.ground.memory import require_memory
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.ground.progress import track
from parallel_tomo.hardware.devices import working_target
from parallel_tomo.hardware.mapping import Mapper, check_device_fits
from parallel_tomo.hardware.native import in_native_gates
from parallel_tomo.hardware.placement import Home, checked_qubits, query_homes
from parallel_tomo.hardware.twirling import twirled_circuit, twirled_steps
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import checked_layout, lay_out, scheme_of

MAX_TOTAL_GATES = 30_000_000
"""The limit, over all frames, on the bound on CX plus the gates of the queries."""
MOST_CX_ON_A_DEVICE = 2_000
"""A longer circuit is not twirled by default: at an error of 0.1%, one shot in seven is clean."""
LOOSEST_BOUND = 10
"""A lowerable circuit's bound on CX is within this factor of its count. The most seen was 6."""
_CX_OF_DEFAULT_FRAMES = 30_000
"""The default frames grow only while all their circuits together take a few seconds to build."""
_BYTES_PER_CX = 1200
"""In a Qiskit circuit, with the one-qubit gates in between and a copy as QPY. Measured."""

_OVER = f"over the limit of {MAX_TOTAL_GATES:,} gates"
_SMALLER = (
    "--layout arithmetic --format qasm3 exports any size as nested gates, and --probe fidelity "
    "goes down to --queries 1"
)


def decodable_design(probe: Probe, layout: str, *, has_promise: bool = False) -> Design:
    """No shot is paid for unless its counts can be decoded. A plan's promise needs no fit."""
    floor = least_cx(probe, checked_layout(probe, layout), scheme_of(probe).layouts)
    if floor > MAX_TOTAL_GATES:
        raise InputError(f"one circuit of at least {floor:.2g} gates is {_OVER}. {_SMALLER}")
    design = lay_out(probe, layout)
    try:
        design.require_lowerable()
    except InputError as refusal:
        raise InputError(f"{refusal} {_SMALLER}") from None
    if not has_promise:
        check_decodable(probe)
    return design


def check_decodable(probe: Probe) -> None:
    if reason := scheme_of(probe).fit_refusal(probe):
        raise InputError(f"counts of these circuits could not be decoded: {reason}")


@dataclass(frozen=True, eq=False)
class Compilation:
    """How a design is to become circuits. It is settled before the gate is seen."""

    design: Design
    target: Target | None = None
    """What the circuits are mapped to, if anything."""
    qubits: Sequence[int] | None = None
    """The device's qubits that the user named for the queries."""
    twirl: bool | None = None
    """None twirls a circuit that is short enough for a device."""

    @cached_property
    def is_twirled(self) -> bool:
        if self.twirl is not None:
            if not isinstance(self.twirl, bool | np.bool_):
                raise InputError(f"twirl must be True, False or None, not {self.twirl!r:.40}")
            return bool(self.twirl)
        may_be_short = self.design.cx_bound <= LOOSEST_BOUND * MOST_CX_ON_A_DEVICE
        return may_be_short and self.design.cx_count <= MOST_CX_ON_A_DEVICE

    def default_frames(self, shots: int | None) -> int:
        """More frames help only against what twirling has made random."""
        probe, law = self.design.probe, scheme_of(self.design.probe).frames
        count = law.default_count
        if self.is_twirled:
            frame_cx = probe.queries * 4 ** (wire_width(probe.dim) - 1)  # about a generic gate's
            affordable = _CX_OF_DEFAULT_FRAMES // (self.design.cx_count + frame_cx)
            wanted = law.count_for_a_device(probe.dim, shots)
            count = max(count, min(wanted, affordable - affordable % law.fewest))
        return min(count, shots or count)

    def with_gate(self, gate: BlackBox | None, frames: int) -> "Runnable":
        """For so many frames, once all limits are checked. None leaves an empty slot."""
        query = empty_slot(self.design.probe.dim) if gate is None else query_gate(gate)
        homes = self._homes(None if gate is None else gate.physical_qubits)
        gates = _checked_query(self.design, query, frames, self.target)
        mapper = None
        if self.target is not None:
            _require_room(self.design, gates)
            mapper = Mapper(self.design, query, self.target, homes)
        return Runnable(self.design, gates, mapper, self.is_twirled)

    def _homes(self, written_on: Sequence[int] | None) -> list[Home] | None:
        """Where the queries must run: on the qubits named, or on those of the gate's file."""
        named = None if self.qubits is None else checked_qubits(self.qubits)
        own = f"the gate is written on the device's qubits {', '.join(map(str, written_on or ()))}"
        if self.target is None or not self.target.num_qubits:
            if named is not None:
                raise InputError(
                    "qubits names a device's qubits, and no device is given; add a backend"
                )
            if written_on:
                note(f"{own}, and these circuits are for no device; a backend keeps it there")
            return None
        if (qubits := named or written_on) is None:
            return None
        if not self.design.layout.is_one_slice:
            raise InputError(
                f"the {self.design.layout.name} layout reuses wires, so its queries cannot be put "
                "on given qubits; leave the layout as auto"
            )
        target = working_target(self.target)
        try:
            homes = query_homes(qubits, self.design.probe, target)
        except InputError as refusal:
            if named is not None:
                raise
            raise InputError(f"{own}, and is never moved, but {refusal}") from None
        if written_on and tuple(written_on) not in [tuple(map(target.label, h)) for h in homes]:
            raise InputError(
                f"{own}, and is never moved, but no query is on those, in that order, among the "
                f"qubits {', '.join(map(str, qubits))}"
            )
        return homes


@dataclass(frozen=True, eq=False)
class Runnable:
    """A design with its query in place. Each frame's circuit is made when it is asked for."""

    design: Design
    query: QuantumCircuit
    """In `u` and `cx`."""
    mapper: Mapper | None
    is_twirled: bool

    @property
    def query_qubits(self) -> list[int]:
        """Query by query: the device's qubits, or with no device the circuit's own."""
        if self.mapper is not None:
            return [self.mapper.target.label(qubit) for qubit in chain(*self.mapper.homes)]
        slices = (part for part in self.design.only("oracle") if isinstance(part, Oracle))
        return [qubit for oracle in slices for qubit in chain(*oracle.wires)]

    def circuits(self, frames: np.ndarray, rng: np.random.Generator) -> Iterator[QuantumCircuit]:
        """In `u` and `cx`, or mapped to the device."""
        _require_room(self.design, self.query)
        verb = "Building" if self.mapper is None else "Mapping"
        return (self._circuit(*each) for each in self._each(frames, rng, f"{verb} circuits"))

    def listings(self, frames: np.ndarray, rng: np.random.Generator) -> Iterator[Listing]:
        """The unmapped `circuits`, step by step, so that none is ever built."""
        return (self._listing(*each) for each in self._each(frames, rng, "Writing circuits"))

    def _each(
        self, frames: np.ndarray, rng: np.random.Generator, description: str
    ) -> Iterable[tuple[str, np.ndarray, np.random.Generator]]:
        """The twirls get a generator of their own, since circuits are made between other draws."""
        twirls = np.random.default_rng(rng.integers(2**62)) if self.is_twirled else rng
        names = (name.removesuffix(".") for name in circuit_names(len(frames), ""))
        items = [(name, frame, twirls) for name, frame in zip(names, frames, strict=True)]
        # One frame has no progress to show beyond its circuit's own.
        return track(items, description, len(items)) if len(items) > 1 else items

    def _circuit(self, name: str, frame: np.ndarray, rng: np.random.Generator) -> QuantumCircuit:
        if self.mapper is None:
            circuit = measured_circuit(self.design, self.query, frame, unfold_all=True)
        else:
            circuit = self.mapper.circuit(frame)
        if self.is_twirled:
            circuit = twirled_circuit(circuit, rng)
        if self.mapper is not None:
            if self.is_twirled:
                circuit = in_native_gates(circuit, self.mapper.target)
            if labels := self.mapper.target.labels:
                circuit.metadata = {QUBIT_LABELS: list(map(int, labels))}
        circuit.name = name
        return circuit

    def _listing(self, name: str, frame: np.ndarray, rng: np.random.Generator) -> Listing:
        listing = replace(design_listing(self.design, self.query, frame), name=name)
        if self.is_twirled:
            return replace(listing, steps=twirled_steps(listing.steps, rng))
        return listing


def _checked_query(
    design: Design, query: Gate, frames: int, target: Target | None
) -> QuantumCircuit:
    """The query in `u` and `cx`, if the circuits are within the limits."""
    gates = query_in_basis(query)
    each = design.cx_bound + design.probe.queries * len(gates)
    if each * frames > MAX_TOTAL_GATES:
        raise InputError(_too_many_gates(each, frames))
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


def _too_many_gates(each: int, frames: int) -> str:
    if fitting := MAX_TOTAL_GATES // each:
        return (
            f"{frames:,} circuits of up to {each:,} gates each are {_OVER} in all; "
            f"use --frames {fitting:,} or fewer"
        )
    return f"one circuit of up to {each:.2g} gates is {_OVER}. {_SMALLER}"


def _require_room(design: Design, query: QuantumCircuit) -> None:
    def require(cx: int) -> None:
        advice = "Use fewer queries. An export as text, with no backend, is never built."
        require_memory(_BYTES_PER_CX * cx, "building the circuit", advice)

    # The floor refuses at once. Counting lowers the tables, which building then finds done.
    require(design.layout.least_cx(design.probe))
    require(design.cx_count + design.probe.queries * len(query))
