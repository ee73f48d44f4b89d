"""Gates by name: Qiskit's standard ones, and what other toolkits call them."""

from collections.abc import Sequence
from functools import cache

from qiskit.circuit import Gate
from qiskit.circuit.library import C3XGate, C4XGate, get_standard_gate_name_mapping

from parallel_tomo.files.text import quoted
from parallel_tomo.reporting import InputError

_ALIASES = {
    "id": ("i", "iden", "identity"),
    "h": ("hadamard",),
    "x": ("not",),
    "p": ("phase", "phaseshift"),
    "sdg": ("si", "sdag"),
    "tdg": ("ti", "tdag"),
    "sx": ("v", "sqrtx"),
    "sxdg": ("vi",),
    "cx": ("cnot",),
    "cp": ("cphase", "cphaseshift"),
    "rxx": ("xx",),
    "ryy": ("yy",),
    "rzz": ("zz",),
    "ccx": ("ccnot", "toffoli"),
    "cswap": ("fredkin",),
    "c3sx": ("c3sqrtx",),
    "rcccx": ("rc3x",),
    "global_phase": ("gphase",),
}


@cache
def standard_gates() -> dict[str, Gate]:
    """A specimen of each gate, by its name in lower case."""
    gates = {**get_standard_gate_name_mapping(), "c3x": C3XGate(), "c4x": C4XGate()}
    gates.update({alias: gates[name] for name, aliases in _ALIASES.items() for alias in aliases})
    return {name: gate for name, gate in gates.items() if isinstance(gate, Gate)}


def standard_gate(name: str, angles: Sequence[float]) -> Gate:
    specimen = standard_gates().get(name.lower())
    if specimen is None:
        raise InputError(f"{quoted(name)} is neither a standard gate nor defined before its use")
    check_arity(name, "angle", len(specimen.params), len(angles))
    return specimen.base_class(*map(float, angles)) if angles else specimen


def check_arity(name: str, noun: str, wanted: int, given: int) -> None:
    if wanted != given:
        raise InputError(f"{quoted(name)} takes {wanted} {noun}{'s' * (wanted != 1)}, not {given}")
