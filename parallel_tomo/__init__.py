"""Parallel unitary tomography (Scully and Zhou), run as quantum circuits.

The names in ``__all__`` are the public interface. Type checkers and editors read them from the
imports below. At run time each loads on first use, so importing the package does not import Qiskit.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from parallel_tomo.version import __version__ as __version__

__all__ = [
    "Decoded",
    "ErrorLaw",
    "Exported",
    "GateCount",
    "InputError",
    "Plan",
    "Probe",
    "Result",
    "SchurLabels",
    "SchurTransform",
    "SweepSummary",
    "TomographyWarning",
    "cat_probe",
    "custom_probe",
    "decode",
    "diamond_distance",
    "error_law",
    "estimate",
    "export",
    "fidelity_probe",
    "load_gate",
    "load_result",
    "plan",
    "plot_sweep",
    "probe_circuit",
    "protocol_circuit",
    "resources",
    "run_sweep",
    "sine_probe",
    "slepian_probe",
    "symmetric_probe",
    "yrc_probe",
]

if TYPE_CHECKING:
    from parallel_tomo.analytic.error_law import ErrorLaw, error_law
    from parallel_tomo.circuits.counting.gate_count import GateCount
    from parallel_tomo.circuits.schur.transform import SchurLabels, SchurTransform
    from parallel_tomo.files.gates.reading import load_gate
    from parallel_tomo.hardware.decoding import decode
    from parallel_tomo.hardware.exporting import Exported, export
    from parallel_tomo.hardware.resources import resources
    from parallel_tomo.planner import plan
    from parallel_tomo.planning.plan import Plan
    from parallel_tomo.plots.sweep import plot_sweep
    from parallel_tomo.probes.cat import cat_probe
    from parallel_tomo.probes.fidelity import fidelity_probe
    from parallel_tomo.probes.listed import custom_probe
    from parallel_tomo.probes.probe import Probe
    from parallel_tomo.probes.sine import sine_probe, yrc_probe
    from parallel_tomo.probes.slepian import slepian_probe
    from parallel_tomo.probes.symmetric import symmetric_probe
    from parallel_tomo.protocol import diamond_distance, estimate
    from parallel_tomo.protocol_circuits import probe_circuit, protocol_circuit
    from parallel_tomo.reporting import InputError, TomographyWarning
    from parallel_tomo.result import Decoded, Result, load_result
    from parallel_tomo.sweep.run import SweepSummary, run_sweep
else:
    _HOMES = {
        "Decoded": "result",
        "ErrorLaw": "analytic.error_law",
        "Exported": "hardware.exporting",
        "GateCount": "circuits.counting.gate_count",
        "InputError": "reporting",
        "Plan": "planning.plan",
        "Probe": "probes.probe",
        "Result": "result",
        "SchurLabels": "circuits.schur.transform",
        "SchurTransform": "circuits.schur.transform",
        "SweepSummary": "sweep.run",
        "TomographyWarning": "reporting",
        "cat_probe": "probes.cat",
        "custom_probe": "probes.listed",
        "decode": "hardware.decoding",
        "diamond_distance": "protocol",
        "error_law": "analytic.error_law",
        "estimate": "protocol",
        "export": "hardware.exporting",
        "fidelity_probe": "probes.fidelity",
        "load_gate": "files.gates.reading",
        "load_result": "result",
        "plan": "planner",
        "plot_sweep": "plots.sweep",
        "probe_circuit": "protocol_circuits",
        "protocol_circuit": "protocol_circuits",
        "resources": "hardware.resources",
        "run_sweep": "sweep.run",
        "sine_probe": "probes.sine",
        "slepian_probe": "probes.slepian",
        "symmetric_probe": "probes.symmetric",
        "yrc_probe": "probes.sine",
    }

    # Hidden from type checkers, which would otherwise accept any name at all.
    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
