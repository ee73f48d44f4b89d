"""Parallel unitary tomography (Scully and Zhou), run as quantum circuits.

The names in ``__all__`` are the public interface. They load on first use, so importing the
package does not import Qiskit.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Plan": "inference.plan",
    "Probe": "probes.probe",
    "TomographyWarning": "reporting",
    "custom_probe": "probes.listed",
    "fidelity_probe": "probes.fidelity",
    "sine_probe": "probes.sine",
    "yrc_probe": "probes.sine",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
