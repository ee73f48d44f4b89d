"""From the noise that a user gives to a few error rates, where it is no more than that."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from parallel_tomo.engines.model_errors import ModelError, model_errors
from parallel_tomo.ground.foreign import NoiseLike
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.rates import Rates

SIMPLE_MODEL = (
    "a noise model that has only depolarising errors on cx and u, and readout errors, "
    "the same on all qubits"
)
_WORST_READOUT = 0.5
"""At this rate a bit is a fair coin."""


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


def own_model(backend: object) -> Any:
    """The noise model that a simulator holds, if any. It runs that, and not its target's errors."""
    model = getattr(getattr(backend, "options", None), "noise_model", None)
    # IonQ's backends have an option of that name, which holds a word.
    return model if hasattr(model, "noise_instructions") else None


def rates_of(noise: Any, readout_error: float, *, oracle_only: bool = False) -> Rates | None:
    """The rates of a number, or of a noise model that is no more than rates; else None."""
    if isinstance(noise, str) or hasattr(noise, "operation_names"):
        return None
    if not hasattr(noise, "noise_instructions"):
        return Rates.of(checked_rate(noise), readout_error, oracle_only=oracle_only)
    rates = model_rates(noise)
    return replace(rates, oracle_only=oracle_only) if isinstance(rates, Rates) else None


def model_rates(model: Any) -> Rates | str:
    """A noise model's rates; or in words, what it has that is more than rates."""
    found: dict[str, float] = {}
    misread = 0.0, 0.0
    for error in model_errors(model):
        described = f"a {error.kind} on {error.instruction!r}"
        if error.qubits is not None:
            return f"{described} for the qubits {error.qubits} alone"
        if error.readout is not None:
            misread = float(error.readout[0][1]), float(error.readout[1][0])
        elif (rate := _depolarising_rate(error)) is None:
            return f"{described} that is no depolarising_error"
        else:
            found[error.instruction] = rate
    # With other noisy gates, the law would depend on how the circuit is written in them.
    cx = found.pop("cx", 0.0)
    singles = {"u", "u1", "u2", "u3", "p", "r", "rx", "ry", "rz", "sx", "x", "h", "id"}
    if found and not (found.keys() <= singles and found.keys() & {"u", "u3"}):
        return f"errors on {', '.join(sorted(found))}"
    if len(set(found.values())) > 1:
        return "different rates for its one-qubit gates"
    if "cx" not in model.basis_gates:
        return "no cx"
    return Rates(cx, max(found.values(), default=0.0), misread)


def _depolarising_rate(error: ModelError) -> float | None:
    """λ, if each of the 4^k − 1 Pauli errors has the chance λ/4^k."""
    if error.mixture is None or any(len(gates) > 1 for _, gates in error.mixture):
        return None
    chances: dict[str, float] = {}
    for chance, gates in error.mixture:
        for gate in gates:
            label = gate["params"][0] if gate["name"] == "pauli" else gate["name"].upper()
            chances[label] = chances.get(label, 0.0) + chance
    if not chances:
        return 0.0
    count = 4 ** len(next(iter(chances)))
    are_all_paulis = set("".join(chances)) <= set("IXYZ") and len(chances) == count - 1
    rate = count * max(chances.values())
    is_even = np.allclose(list(chances.values()), rate / count, rtol=1e-9, atol=0)
    return rate if are_all_paulis and is_even and rate <= 1 else None
