"""Parallel unitary tomography (Scully and Zhou), run as quantum circuits.

The names in ``__all__`` are the public interface. They load on first use, so importing the
package does not import Qiskit.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Decoded": "hardware.decoding",
    "Exported": "hardware.exporting",
    "InputError": "reporting",
    "Plan": "planning.plan",
    "Probe": "probes.probe",
    "Result": "result",
    "SchurTransform": "circuits.schur.transform",
    "TomographyWarning": "reporting",
    "custom_probe": "probes.listed",
    "decode": "hardware.decoding",
    "diamond_distance": "protocol",
    "error_law": "analytic.error_law",
    "estimate": "protocol",
    "export": "hardware.exporting",
    "fidelity_probe": "probes.fidelity",
    "load_gate": "files.gates.reading",
    "plan": "planning.planner",
    "probe_circuit": "circuits.public",
    "protocol_circuit": "circuits.public",
    "resources": "hardware.resources",
    "run_sweep": "sweep.run",
    "sine_probe": "probes.sine",
    "slepian_probe": "probes.slepian",
    "yrc_probe": "probes.sine",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
