"""Noise as a few error rates, which is all that the cat's exact law and a device plan need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from parallel_tomo.analytic.cat import CatFaults
from parallel_tomo.ground.foreign import NoiseLike
from parallel_tomo.ground.notes import InputError

ONE_QUBIT_SHARE = 0.1
"""A one-qubit gate's depolarising rate, relative to a CX's, when the whole circuit is noisy."""
SIMPLE_MODEL = (
    "a noise model that has only depolarising errors on cx and u, and readout errors, "
    "the same on all qubits"
)
_WORST_READOUT = 0.5
"""At this rate a bit is a fair coin."""


@dataclass(frozen=True)
class Rates:
    """After a gate, its qubits are replaced by the maximally mixed state at the gate's rate."""

    cx: float = 0.0
    one_qubit: float = 0.0
    misread: tuple[float, float] = (0.0, 0.0)
    """The chances that a 0 is read as 1, and that a 1 is read as 0."""
    oracle_only: bool = False

    @classmethod
    def of(cls, rate: float, readout_error: float = 0.0, *, oracle_only: bool = False) -> "Rates":
        # A qubit's oracle is a single gate, and the rate that was asked for is meant for it.
        one_qubit = rate if oracle_only else ONE_QUBIT_SHARE * rate
        return cls(rate, one_qubit, (readout_error, readout_error), oracle_only)

    def cat_faults(self, query_gates: int = 1) -> CatFaults:
        if self.oracle_only:
            return CatFaults(wire=1 - (1 - self.one_qubit) ** query_gates)
        return CatFaults.of_gates(self.cx, self.one_qubit, self.misread, query_gates)

    def __str__(self) -> str:
        rates = f"{self.cx:g} per CX and {self.one_qubit:g} per one-qubit gate"
        flips = " and ".join(f"{each:g}" for each in dict.fromkeys(self.misread))
        readout = f"; readout error {flips}" if any(self.misread) and not self.oracle_only else ""
        return f"depolarising, {rates}, {scope_in_words(self.oracle_only)}{readout}"


def scope_in_words(oracle_only: bool) -> str:
    return "on the oracle alone" if oracle_only else "on the whole circuit"


def is_rate(noise: object) -> bool:
    return isinstance(noise, Real) and not isinstance(noise, bool)


def checked_rate(noise: Any) -> float:
    if not is_rate(noise):
        raise InputError(
            "noise is a depolarising rate, an Aer NoiseModel or a backend, "
            f"not {type(noise).__name__}"
        )
    if not 0 <= noise <= 1:
        raise InputError(f"a depolarising rate lies between 0 and 1, and {noise} does not")
    return float(noise)


def checked_readout_error(value: Any, noise: NoiseLike | None) -> float:
    if not is_rate(value) or not 0 <= value <= _WORST_READOUT:
        raise InputError(f"readout_error lies between 0 and {_WORST_READOUT}; {value!r} does not")
    if value and not (noise is None or is_rate(noise)):
        raise InputError("readout_error goes with a rate; a backend or a noise model has its own")
    return float(value)


def rates_of(noise: Any, readout_error: float, *, oracle_only: bool = False) -> Rates | None:
    """The rates of a number, or of a noise model that is no more than rates; else None."""
    if isinstance(noise, str) or hasattr(noise, "operation_names"):
        return None
    if not hasattr(noise, "noise_instructions"):
        return Rates.of(checked_rate(noise), readout_error, oracle_only=oracle_only)
    found: dict[str, float] = {}
    misread = 0.0, 0.0
    for error in noise.to_dict()["errors"]:
        if "gate_qubits" in error:
            return None
        if error["type"] == "roerror":
            misread = float(error["probabilities"][0][1]), float(error["probabilities"][1][0])
        elif (rate := _depolarising_rate(error)) is None:
            return None
        else:
            found |= dict.fromkeys(error["operations"], rate)
    # With other noisy gates, the law would depend on how the circuit is written in them.
    cx = found.pop("cx", 0.0)
    singles = {"u", "u1", "u2", "u3", "p", "r", "rx", "ry", "rz", "sx", "x", "h", "id"}
    if found and not (found.keys() <= singles and found.keys() & {"u", "u3"}):
        return None
    if len(set(found.values())) > 1 or "cx" not in noise.basis_gates:
        return None
    return Rates(cx, max(found.values(), default=0.0), misread, oracle_only)


def _depolarising_rate(error: Mapping[str, Any]) -> float | None:
    """λ, if each of the 4^k − 1 Pauli errors has the chance λ/4^k."""
    steps: Sequence[Sequence[Mapping[str, Any]]] = error["instructions"]
    if any(len(each) != 1 for each in steps):
        return None
    chances: dict[str, float] = {}
    for (step,), chance in zip(steps, error["probabilities"], strict=True):
        label = step["params"][0] if step["name"] == "pauli" else step["name"].upper()
        if label != "ID" and set(label) != {"I"}:
            chances[label] = chances.get(label, 0.0) + chance
    if not chances:
        return 0.0
    count = 4 ** len(next(iter(chances)))
    are_all_paulis = set("".join(chances)) <= set("IXYZ") and len(chances) == count - 1
    rate = count * max(chances.values())
    is_even = np.allclose(list(chances.values()), rate / count, rtol=1e-9, atol=0)
    return rate if are_all_paulis and is_even and rate <= 1 else None
