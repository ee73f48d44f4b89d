"""The types of other libraries' objects that this package takes.

Qiskit ships no type information, so its own classes would be `Any` to a type checker, and naming
them would import it. Each is described here by one member that tells it from a wrong argument.
"""

from collections.abc import Collection, Iterable
from typing import Any, Protocol, TypeAlias


class QiskitGate(Protocol):
    """A `QuantumCircuit`, a `Gate`, or an `Operator` or another class of `quantum_info`."""

    @property
    def num_qubits(self) -> int | None: ...


class QiskitDevice(Protocol):
    """A `BackendV2` or a `Target`."""

    @property
    def operation_names(self) -> Collection[str]: ...


class AerNoiseModel(Protocol):
    """A `qiskit_aer.noise.NoiseModel`."""

    @property
    def noise_instructions(self) -> Collection[str]: ...


class QiskitSampler(Protocol):
    """An instance of any SamplerV2."""

    def run(self, pubs: Iterable[Any], /) -> Any: ...


BackendLike: TypeAlias = QiskitDevice | str
"""A device, or the name of one of IBM's fake backends."""

NoiseLike: TypeAlias = float | AerNoiseModel | BackendLike
"""A depolarising rate for each CX, a noise model, or a device whose errors are simulated."""
