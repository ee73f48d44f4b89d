"""An Aer noise model as plain records. It is read through `to_dict`, so this needs no Qiskit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

ErrorGate = Mapping[str, Any]
"""One gate of an error: its "name", its "qubits" by their places, and any "params"."""

_CLASS_NAMES = {
    "qerror": "QuantumError",
    "roerror": "ReadoutError",
    "plerror": "PauliLindbladError",
}
_DEPEND_ON_THE_STATE = {"kraus", "reset", "measure"}


@dataclass(frozen=True)
class ModelError:
    kind: str
    """The name of its class in Aer."""
    instruction: str
    qubits: tuple[int, ...] | None
    """None if it is the same on all qubits."""
    readout: Sequence[Sequence[float]] | None
    """For a readout error, the chance of each reading given each true value."""
    mixture: list[tuple[float, list[ErrorGate]]] | None
    """If the error is a mixture of unitaries: each one's chance, and its gates but identities."""


def model_errors(model: Any) -> Iterator[ModelError]:
    for entry in model.to_dict()["errors"]:
        kind = _CLASS_NAMES.get(entry["type"], entry["type"])
        readout = entry["probabilities"] if kind == "ReadoutError" else None
        mixture = _mixture(entry) if kind == "QuantumError" else None
        for instruction in entry["operations"]:
            for qubits in entry.get("gate_qubits", [None]):
                yield ModelError(kind, instruction, qubits and tuple(qubits), readout, mixture)


def _mixture(entry: Mapping[str, Any]) -> list[tuple[float, list[ErrorGate]]] | None:
    branches = entry["instructions"]
    for gate in (gate for gates in branches for gate in gates):
        if gate["name"] in _DEPEND_ON_THE_STATE or "condition" in gate:
            return None
    kept = ([gate for gate in gates if not _is_identity(gate)] for gates in branches)
    return list(zip(entry["probabilities"], kept, strict=True))


def _is_identity(gate: ErrorGate) -> bool:
    return gate["name"] == "id" or (gate["name"] == "pauli" and set(gate["params"][0]) == {"I"})
