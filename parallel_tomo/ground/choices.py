"""The values that string arguments take. Type checkers and the command line both read them.

Families and layouts are defined by their schemes. Their names are spelled here too, since a type
must be a literal, and a test holds the two lists equal.
"""

from typing import Literal, get_args

ProbeFamily = Literal["sine", "yrc", "fidelity", "slepian", "prolate", "symmetric", "cat"]
PlanFamily = Literal["best", ProbeFamily]
PlanMethod = Literal["calibrated", "theorem"]
LayoutChoice = Literal[
    "auto", "paper", "compact", "streamed", "oscillator", "clifford", "bell", "arithmetic", "cat"
]
SchurMethod = Literal["table", "arithmetic"]
EngineChoice = Literal["auto", "gates", "aer", "analytic"]
MeasurementChoice = Literal["auto", "circuit", "state"]
NoiseScope = Literal["circuit", "oracle"]
ExportFormat = Literal["qasm2", "qasm3", "qpy", "braket"]
BitOrder = Literal["qiskit", "reversed"]

PROBE_FAMILIES: tuple[ProbeFamily, ...] = get_args(ProbeFamily)
PLAN_METHODS: tuple[PlanMethod, ...] = get_args(PlanMethod)
LAYOUT_CHOICES: tuple[LayoutChoice, ...] = get_args(LayoutChoice)
ENGINE_CHOICES: tuple[EngineChoice, ...] = get_args(EngineChoice)
MEASUREMENT_CHOICES: tuple[MeasurementChoice, ...] = get_args(MeasurementChoice)
NOISE_SCOPES: tuple[NoiseScope, ...] = get_args(NoiseScope)
EXPORT_FORMATS: tuple[ExportFormat, ...] = get_args(ExportFormat)
