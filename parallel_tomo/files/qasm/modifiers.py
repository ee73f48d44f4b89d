"""OpenQASM 3's gate modifiers, applied to a gate that has been expanded into steps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import UnitaryGate

from parallel_tomo.files.qasm.dialects import check_arity, standard_gate
from parallel_tomo.gates.written import (
    MAX_QUBITS,
    PlacedGate,
    assemble,
    circuit_matrix,
    too_wide_error,
)
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import dagger

MODIFIERS = ("inv", "pow", "ctrl", "negctrl")

_ENTRIES_PER_OPERATION = 64
"""A gate that is kept as a matrix counts towards the limit on operations by its size."""
_CONTROLLED = ("x", "y", "z", "h", "s", "sdg", "sx", "p", "rx", "ry", "rz", "swap", "cx", "cz")
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Modifier:
    """A power of the gate, or else `controls` new qubits that must be in the state `on`."""

    exponent: float = 1
    controls: int = 0
    on: int = 1

    @staticmethod
    def written(name: str, arguments: list[float]) -> "Modifier":
        if name in ("inv", "pow"):
            check_arity(name, "argument", int(name == "pow"), len(arguments))
            return Modifier(exponent=arguments[0] if arguments else -1)
        controls = arguments[0] if arguments else 1
        if controls != int(controls) or controls < 1 or len(arguments) > 1:
            raise InputError(f"'{name}' takes a positive whole number of controls")
        return Modifier(controls=int(controls), on=int(name == "ctrl"))

    @property
    def shows_phase(self) -> bool:
        """Whether the gate's global phase changes more than the result's."""
        return bool(self.controls) or self.exponent != int(self.exponent)


def modified(
    steps: list[PlacedGate], width: int, modifier: Modifier, spend: Callable[[int], None]
) -> tuple[list[PlacedGate], int]:
    """The new steps and their number of qubits. `spend` is told of the work before it is done."""
    if not modifier.shows_phase:
        repeats = abs(int(modifier.exponent))
        spend((len(steps) or 1) * repeats)
        if modifier.exponent < 0:
            steps = [(op.inverse() if isinstance(op, Gate) else op, on) for op, on in steps[::-1]]
        return steps * repeats, width
    if width + modifier.controls > MAX_QUBITS:
        raise too_wide_error()
    spend(len(steps) + 4 ** (width + modifier.controls) // _ENTRIES_PER_OPERATION)
    steps = [step for step in steps if isinstance(step[0], Gate)]
    if not modifier.controls:
        return _fractional_power(steps, width, modifier.exponent), width
    for added in range(modifier.controls):
        steps = _controlled(steps, width + added, on=modifier.on)
    return steps, width + modifier.controls


def _controlled(steps: list[PlacedGate], width: int, *, on: int) -> list[PlacedGate]:
    """The gate on qubits 1 to `width`, applied when a new qubit 0 is in the state `on`."""
    if on and len(steps) == 1 and steps[0][0].name in _CONTROLLED:
        gate, qubits = steps[0]
        return [(standard_gate(f"c{gate.name}", gate.params), (0, *(q + 1 for q in qubits)))]
    matrix = np.eye(2 ** (width + 1), dtype=complex)
    matrix[on::2, on::2] = _matrix(steps, width)
    return _steps(matrix)


def _fractional_power(steps: list[PlacedGate], width: int, exponent: float) -> list[PlacedGate]:
    """The principal power: eigenangles lie in (−π, π], so that the root of Z is S."""
    from scipy.linalg import schur

    triangle, basis = schur(_matrix(steps, width), output="complex")
    angles = np.angle(np.diagonal(triangle))
    angles[angles < _ROUNDING - np.pi] = np.pi
    return _steps(basis * np.exp(1j * exponent * angles) @ dagger(basis))


def _matrix(steps: list[PlacedGate], width: int) -> np.ndarray:
    # A bare phase has no qubits, and a circuit needs one.
    return circuit_matrix(assemble(steps, max(width, 1)))[: 2**width, : 2**width]


def _steps(matrix: np.ndarray) -> list[PlacedGate]:
    if len(matrix) == 1:
        return [(standard_gate("gphase", [np.angle(matrix[0, 0])]), ())]
    gate = UnitaryGate(matrix, check_input=False)
    return [(gate, tuple(range(gate.num_qubits)))]
