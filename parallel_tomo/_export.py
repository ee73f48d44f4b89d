"""`export`: the protocol as a folder of circuits."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from parallel_tomo.circuits.arithmetic.protocol import ArithmeticProtocol
from parallel_tomo.circuits.counting.counter import DEFAULT_PRECISION, GateCounter
from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.circuits.layouts.arithmetic import ARITHMETIC
from parallel_tomo.circuits.listing import Listing
from parallel_tomo.circuits.lowering import is_opaque_query
from parallel_tomo.circuits.oracle import SLOT
from parallel_tomo.files.exports.folder import checked_folder, circuit_names, staged
from parallel_tomo.files.exports.formats import SUFFIXES, circuit_bytes, text_lines
from parallel_tomo.files.exports.manifest import MANIFEST, Manifest, manifest_text
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.ground.choices import ExportFormat, LayoutChoice
from parallel_tomo.ground.foreign import BackendLike
from parallel_tomo.ground.limits import one_of
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.ground.version import __version__
from parallel_tomo.group.unitaries import Seed, generator
from parallel_tomo.hardware.counting import count_circuit, counted_steps
from parallel_tomo.hardware.devices import WorkingTarget, load_backend, working_target
from parallel_tomo.hardware.error_rates import note_if_mostly_noise
from parallel_tomo.hardware.native import has_timed_delay, in_braket_gates
from parallel_tomo.hardware.nested_export import nested_writer
from parallel_tomo.hardware.runnable import (
    Compilation,
    decodable_design,
)
from parallel_tomo.inputs.gates import GateSource, checked_gate
from parallel_tomo.inputs.layouts import checked_subject, refuse_devices
from parallel_tomo.inputs.probes import (
    fitted_confidence,
    note_if_plan_is_changed,
    plan_with_promise,
)
from parallel_tomo.planning.plan import Plan
from parallel_tomo.povm.finite import Readout
from parallel_tomo.povm.frames import checked_frames
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import draw_frames, scheme_of, standing_note


@dataclass(frozen=True)
class Exported:
    """A finished export. The figures are those of its costliest circuit, queries included.

    Attributes:
        folder: Where the circuits and `manifest.json` are.
        circuits: One file for each frame, in the order in which `decode` expects their counts.
        backend: The name of the device that they are mapped to, if any.
        qubits: The qubits in use, with those that routing passes through.
        two_qubit_gates: CX gates, or the device's own.
        depth: The layers of gates, the final measurement included. For the arithmetic layout it
            is an upper bound.
        fault_free: The chance that no gate and no readout fails; None without a device's errors.
        layout: The layout that was taken.
        promise: The plan whose promise `decode` gives for one shot of each circuit, if any.
        shots: How often to run each circuit, if the export follows a plan for a device.
        query_qubits: The device's qubits that the queries act on, query by query. With no backend
            they are the circuit's own. The arithmetic layout lists none: they are its first.
        twirled: Whether the circuits have randomised compiling.
        toffoli: The Toffoli gates, which only the arithmetic layout has.
    """

    folder: Path
    circuits: tuple[Path, ...]
    backend: str | None
    qubits: int
    two_qubit_gates: int
    depth: int
    fault_free: float | None
    layout: str = "compact"
    promise: Plan | None = None
    shots: int | None = None
    query_qubits: tuple[int, ...] = ()
    twirled: bool = False
    toffoli: int = 0


class _Circuits(NamedTuple):
    """What is to be written, whichever way the layout is built."""

    layout: str
    readout: Readout
    frames: np.ndarray
    query_qubits: list[int]
    is_twirled: bool
    writers: Iterable[Callable[[Path], GateCount]]
    """For each frame, what writes its file and counts its gates."""


def export(
    gate: GateSource | None,
    probe: Probe | Plan,
    out: str | os.PathLike[str],
    *,
    format: ExportFormat = "qasm2",
    frames: int | None = None,
    layout: LayoutChoice = "auto",
    barriers: bool = True,
    backend: BackendLike | None = None,
    seed: Seed = None,
    overwrite: bool = False,
    qubits: Sequence[int] | None = None,
    twirl: bool | None = None,
) -> Exported:
    """Write one measured circuit for each Haar-random frame, and the manifest that `decode` needs.

    Circuit f gives its outcome k with the chance w_k·p(V_f·g_k|U), where V_f is its frame. The
    manifest holds the frames, the nodes g_k and the weights w_k, and nothing about U but d.
    With no backend, text is written as it is lowered, so a file may be larger than the memory.

    Args:
        gate: U, in any form that `estimate` takes. A circuit goes into the slice gate for gate.
            None, or an opaque gate, leaves an empty slot there, a gate named "oracle".
        probe: A probe; or a plan, whose promise then holds for one noiseless shot of each circuit.
        out: A new or empty folder.
        format: "qasm2", "qasm3", "qpy", or "braket" for OpenQASM 3 as Braket reads it.
        frames: How many circuits to write: by default the plan's, or at least 10. Twirled
            circuits get more for a larger gate: 70 for two qubits.
        layout: "paper", "compact", "streamed", "oscillator", "clifford", "bell" or "cat", as for
            `estimate`. "auto" is the one-slice layout with the fewest CX. "arithmetic", or a plan
            for it, takes the format "qasm3" and no backend, and by default one frame.
        barriers: Whether barriers stand round the slice. Cirq refuses them.
        backend: A Qiskit backend, a `Target` or a name such as "fake_torino", to map the circuits
            to its gates and couplings.
        seed: Chooses the frames and the twirls. Anything that `numpy.random.default_rng` takes.
        overwrite: Whether to replace an export that is in the folder. Other files stay.
        qubits: The backend's qubits that the queries act on: query by query, and within a query
            in the gate's own order. The mapper picks the others, and by default all. A gate that is
            written on physical qubits stays on them.
        twirl: Whether each two-qubit gate outside the slice gets random Pauli gates round it,
            afresh in each frame, so that its coherent errors average out. By default, circuits of
            up to 2,000 CX do.

    Returns:
        The files, and the size of their circuits.

    Raises:
        InputError: If the gate does not fit the probe, the folder is in use, the circuits are too
            large for the limits or the backend, or their counts could not be decoded. The folder
            is then left as it was.
    """
    probe, plan, name, nested = checked_subject(probe, layout)
    if nested is not None:
        refuse_devices(backend=backend, qubits=qubits, twirl=twirl)
    one_of("format", format, list(SUFFIXES))
    if frames is not None or plan is not None:
        frames = checked_frames(plan.frames if plan and frames is None else frames)
    folder = checked_folder(out, overwrite=overwrite)
    if is_opaque_query(gate, probe.dim):
        note(f"the gate is opaque, so the files hold an empty slot named {SLOT!r} in its place")
        gate = None
    box = None if gate is None else checked_gate(gate, probe, seed)
    rng = generator(seed)
    device = None if backend is None else load_backend(backend)
    target = None if device is None else working_target(device)
    device_name = None if device is None else getattr(device, "name", "target")
    promise = plan_with_promise(plan, frames or 0)
    if nested is not None:
        frames = frames or 1  # the reading has no grid of nodes for frames to average over
        circuits = _nested_circuits(nested, box, frames, rng, format, barriers)
    else:
        design = decodable_design(probe, name, has_promise=promise is not None)
        compilation = Compilation(design, target, qubits, twirl)
        frames = frames or compilation.default_frames(None)
        circuits = _flat_circuits(compilation, box, frames, rng, format, barriers)
    _note_frames(probe, plan, frames)
    names = circuit_names(frames, SUFFIXES[format])
    shots = -(-plan.shots // frames) if plan and plan.expected else None
    manifest = Manifest(
        names,
        probe,
        circuits.readout,
        circuits.frames,
        circuits.layout,
        promise,
        circuits.query_qubits or None,
        circuits.is_twirled,
        confidence=None if plan is None else fitted_confidence(plan),
    )
    remark = standing_note(probe, circuits.layout)
    description = {
        "written_by": f"parallel-tomo {__version__}",
        "format": format,
        "backend": device_name,
        **({} if remark is None else {"note": remark}),
        **({} if shots is None else {"planned_shots_per_circuit": shots}),
    }
    with staged(folder, overwrite=overwrite) as stage:
        (stage / MANIFEST).write_bytes(manifest_text(manifest, description).encode())
        counts = [write(stage / name) for name, write in zip(names, circuits.writers, strict=True)]
    count = max(counts, key=lambda each: (each.cx, each.depth))
    note_if_mostly_noise(count)
    return Exported(
        folder,
        tuple(folder / name for name in names),
        device_name,
        count.qubits,
        count.cx,
        count.depth,
        count.fault_free,
        circuits.layout,
        promise,
        shots,
        tuple(circuits.query_qubits),
        circuits.is_twirled,
        count.toffoli,
    )


def _flat_circuits(
    compilation: Compilation,
    gate: BlackBox | None,
    frames: int,
    rng: np.random.Generator,
    format: str,
    barriers: bool,
) -> _Circuits:
    design, target = compilation.design, compilation.target
    runnable = compilation.with_gate(gate, frames)
    if format == "qpy" and has_timed_delay(runnable.query) and (target is None or not target.dt):
        raise InputError(
            "QPY drops the unit of the gate's delay, and it would be read as time steps. Give a "
            "backend that knows its step dt, write the delay in dt, or use --format qasm3"
        )
    turns = draw_frames(design.probe, frames, rng)
    if target is None and format != "qpy":
        listings = runnable.listings(turns, rng)
        writers = (partial(_write_listing, each, format, barriers) for each in listings)
    else:
        circuits = runnable.circuits(turns, rng)
        writers = (partial(_write_circuit, each, target, format, barriers) for each in circuits)
    layout, wires = design.layout.name, runnable.query_qubits
    return _Circuits(layout, design.readout, turns, wires, runnable.is_twirled, writers)


def _nested_circuits(
    protocol: ArithmeticProtocol,
    gate: BlackBox | None,
    frames: int,
    rng: np.random.Generator,
    format: str,
    barriers: bool,
) -> _Circuits:
    writer = nested_writer(protocol, gate, format, frames, barriers=barriers)
    turns = draw_frames(protocol.probe, frames, rng)
    writers = (partial(writer.write, turn) for turn in turns)
    return _Circuits(ARITHMETIC.name, protocol.readout, turns, [], False, writers)


def _note_frames(probe: Probe, plan: Plan | None, frames: int) -> None:
    if plan and not plan.expected and frames != plan.copies:
        note(f"the plan's promise is for {plan.copies} of its circuits, so this export has none")
    note_if_plan_is_changed(plan, frames)
    scheme = scheme_of(probe)
    if frames < (fewest := scheme.frames.fewest):
        note(f"{scheme.subject} needs {fewest} frames; fewer may leave the gate ambiguous")


def _write_listing(listing: Listing, format: str, barriers: bool, path: Path) -> GateCount:
    """Each step is lowered, counted and written before the next."""
    counter = GateCounter(listing.num_qubits)
    counted = replace(listing, steps=counted_steps(listing.steps, counter))
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(text_lines(counted, format, barriers=barriers))
    return counter.count(DEFAULT_PRECISION, 0)


def _write_circuit(
    circuit: QuantumCircuit, target: WorkingTarget | None, format: str, barriers: bool, path: Path
) -> GateCount:
    written = (
        in_braket_gates(circuit, target) if target is not None and format == "braket" else circuit
    )
    path.write_bytes(circuit_bytes(written, format, barriers=barriers))
    return count_circuit(circuit, target)
