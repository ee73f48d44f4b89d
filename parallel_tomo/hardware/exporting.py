"""`export`: the protocol as a folder of circuits."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path

from parallel_tomo import __version__
from parallel_tomo.circuits.layouts import blueprint
from parallel_tomo.circuits.oracle import empty_slot, query_gate
from parallel_tomo.files.exports.folder import checked_folder, circuit_names, staged
from parallel_tomo.files.exports.formats import SUFFIXES, circuit_bytes
from parallel_tomo.files.exports.manifest import MANIFEST, Manifest, manifest_text
from parallel_tomo.gates.matrix import GateLike
from parallel_tomo.group.unitaries import Seed, generator, haar_unitaries
from parallel_tomo.hardware.devices import (
    BackendLike,
    circuit_cost,
    load_backend,
    warn_of_noise,
    working_target,
)
from parallel_tomo.hardware.runnable import DEFAULT_FRAMES, checked_frames, runnable_circuits
from parallel_tomo.limits import one_of
from parallel_tomo.probes.probe import Probe, checked_probe
from parallel_tomo.reporting import track


@dataclass(frozen=True)
class Exported:
    """A finished export. The figures are those of its costliest circuit, queries included."""

    folder: Path
    circuits: tuple[Path, ...]
    """One for each frame, in the order in which `decode` expects their counts."""
    backend: str | None
    qubits: int
    """The qubits in use, with those that routing passes through."""
    two_qubit_gates: int
    depth: int
    fault_free: float | None
    """The chance that no gate and no readout fails; None without a device's error rates."""


def export(
    gate: GateLike | None,
    probe: Probe,
    out: str | os.PathLike[str],
    *,
    format: str = "qasm2",
    frames: int = DEFAULT_FRAMES,
    layout: str = "compact",
    barriers: bool = True,
    backend: BackendLike = None,
    seed: Seed = None,
    overwrite: bool = False,
) -> Exported:
    """Write one measured circuit for each Haar frame, and the manifest that `decode` needs.

    A gate given as a circuit goes into the slice as written. `None` leaves an empty slot there,
    a gate named "oracle". `format` is "qasm2", "qasm3" or "qpy". `backend` is a Qiskit backend,
    a target or a fake backend's name, and maps the circuits to its gates and couplings.
    """
    suffix = SUFFIXES[one_of("format", format, list(SUFFIXES))]
    names = circuit_names(checked_frames(frames), suffix)
    folder = checked_folder(out, overwrite=overwrite)
    query = empty_slot(checked_probe(probe)) if gate is None else query_gate(gate, probe)
    rng = generator(seed)
    design = blueprint(probe, layout)
    device = None if backend is None else load_backend(backend)
    target = None if device is None else working_target(device)
    device_name = None if device is None else getattr(device, "name", "target")

    manifest = Manifest(names, probe, design.povm, haar_unitaries(probe.dim, frames, rng))
    description = {
        "written_by": f"parallel-tomo {__version__}",
        "format": format,
        "layout": layout,
        "backend": device_name,
    }
    circuits = runnable_circuits(design, query, manifest.frames, target, rng)
    costs = []
    with staged(folder) as stage:
        for name, circuit in track(zip(names, circuits, strict=True), "Exporting", frames):
            (stage / name).write_bytes(circuit_bytes(circuit, format, barriers=barriers))
            costs.append(circuit_cost(circuit, target))
        (stage / MANIFEST).write_bytes(manifest_text(manifest, description).encode())
    cost = max(costs, key=lambda each: (each.two_qubit_gates, each.depth))
    warn_of_noise(cost)
    return Exported(folder, tuple(folder / name for name in names), device_name, **asdict(cost))
