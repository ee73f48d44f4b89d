"""Gates in any form that users pass, as unitary matrices and as circuits."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from parallel_tomo.gates.channels import describe_channel
from parallel_tomo.ground.foreign import QiskitGate
from parallel_tomo.ground.limits import MAX_DIM
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.group.unitaries import nearest_unitary

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

GateLike: TypeAlias = NDArray[np.number] | Sequence[Sequence[complex]] | QiskitGate
"""An array, a QuTiP `Qobj`, or a Qiskit `Operator`, `Gate` or `QuantumCircuit`."""

# Rounding to three decimals moves a d × d matrix by about 0.0008 √d: 0.013 at the largest d.
UNITARY_TOLERANCE = 0.02
SILENT_CORRECTION = 1e-7
"""Single precision rounds by about this much, so a smaller correction gets no note."""
_ROUNDING = 1e-14
_ENORMOUS = 1e100
"""Entries below this can be squared and summed without overflow."""


def as_unitary(gate: GateLike) -> np.ndarray:
    """The gate's (d, d) matrix, projected to the nearest unitary."""
    circuit = as_circuit(gate)
    if circuit is not None:
        from parallel_tomo.gates.written import circuit_matrix

        gate = circuit_matrix(circuit)
    return _nearest_unitary(_square_matrix(gate))


def note_if_channel(unitary: np.ndarray) -> None:
    """A unitary's superoperator is unitary too, as is its Pauli transfer matrix."""
    if not np.allclose(unitary, np.eye(len(unitary))) and (channel := describe_channel(unitary)):
        note(
            f"the matrix is read as a gate of dimension {len(unitary)}, and is also {channel}. "
            "If it is that channel, give its gate instead"
        )


def as_circuit(gate: GateLike) -> "QuantumCircuit | None":
    """The gates of a circuit or a `Gate` as written, on log₂ d qubits; None for a matrix."""
    if "qiskit" not in sys.modules:
        return None
    from parallel_tomo.gates.written import unitary_part

    return unitary_part(gate)


def dimension_of(gate: GateLike) -> int:
    """For a matrix or a circuit that has been checked."""
    return len(gate) if isinstance(gate, np.ndarray | Sequence) else 1 << (gate.num_qubits or 0)


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse any shape but that of a gate within the limits."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"a gate is a square matrix, and this has shape {shape}")
    if shape[0] < 2:
        raise InputError(f"a gate has dimension 2 or more, and this matrix has shape {shape}")
    if shape[0] > MAX_DIM:
        raise dimension_error()


def dimension_error() -> InputError:
    return InputError(f"the dimension is limited to {MAX_DIM}, and this matrix is larger")


def _square_matrix(gate: Any) -> np.ndarray:
    if isinstance(gate, str | bytes) or hasattr(gate, "__fspath__"):
        raise InputError("a gate is a matrix or a circuit; load_gate reads files and gate names")
    # A shape is checked before conversion, which may expand a sparse or symbolic operator.
    if hasattr(gate, "is_cptp"):
        raise InputError(f"a {type(gate).__name__} is a channel; pass its to_operator()")
    if getattr(gate, "issuper", False):
        raise InputError("a Qobj of type 'super' is a channel; pass its gate, qutip.to_kraus(…)[0]")
    if hasattr(gate, "input_dims") and hasattr(gate, "to_matrix"):
        check_shape(tuple(gate.dim))
        gate = gate.to_matrix()
    elif isinstance(getattr(gate, "shape", None), tuple):
        check_shape(gate.shape)
        # SciPy's sparse matrices, and QuTiP's Qobj.
        dense = getattr(gate, "toarray", None) or getattr(gate, "full", None)
        gate = dense() if dense else gate
    elif not isinstance(gate, list | tuple):
        raise InputError(
            "a gate is an array, an Operator, a Gate or a QuantumCircuit, "
            f"not {type(gate).__name__}"
        )
    elif len(gate) > MAX_DIM:
        raise dimension_error()
    try:
        matrix = np.array(gate, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError("a gate's rows must have equal lengths and hold only numbers") from None
    check_shape(matrix.shape)
    # NaN fails this comparison too.
    if not (np.abs(matrix) < _ENORMOUS).all():
        raise InputError("the matrix is not unitary: an entry is NaN, infinite or enormous")
    return matrix


def _nearest_unitary(matrix: np.ndarray) -> np.ndarray:
    singular_values = np.linalg.svd(matrix, compute_uv=False)
    distance = np.abs(singular_values - 1).max()
    if distance > UNITARY_TOLERANCE:
        channel = describe_channel(matrix)
        cause = f"it is {channel}. Give that" if channel else _why_not(singular_values, distance)
        raise InputError(f"the matrix is not unitary: {cause}")
    if distance > SILENT_CORRECTION:
        note(f"the matrix is not quite unitary; using the nearest unitary, {distance:.2g} away")
    # Leaving an exact matrix alone keeps its zeros, and makes a second pass change nothing.
    return matrix if distance < _ROUNDING else nearest_unitary(matrix)


def _why_not(singular_values: np.ndarray, distance: float) -> str:
    scale = singular_values.mean()
    if scale > 1 / _ENORMOUS and np.abs(singular_values / scale - 1).max() <= UNITARY_TOLERANCE:
        return f"it is {_scale_name(scale)} times a unitary. Divide it by {scale:.6g}"
    return (
        f"it is {distance:.3g} from the nearest unitary in operator norm, "
        f"and the tolerance is {UNITARY_TOLERANCE}"
    )


def _scale_name(scale: float) -> str:
    square = round(scale**2)
    is_surd = 1 < square <= MAX_DIM and square**0.5 % 1 and abs(scale**2 - square) < 0.01
    return f"√{square}" if is_surd else f"{scale:.4g}"
