"""Running circuits on any SamplerV2."""

from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2

from parallel_tomo.reporting import InputError


def checked_sampler(sampler: Any) -> Any:
    if isinstance(sampler, BackendV2):
        raise InputError("sampler is a backend; wrap it in a SamplerV2, such as BackendSamplerV2")
    if isinstance(sampler, type) or not callable(getattr(sampler, "run", None)):
        raise InputError(f"sampler must be a SamplerV2 instance, not {type(sampler).__name__}")
    return sampler


def backend_of(sampler: Any) -> BackendV2 | None:
    """The device that the sampler runs on, if it says: a method at IBM, a property in Qiskit."""
    backend = getattr(sampler, "backend", None)
    backend = backend() if callable(backend) else backend
    return backend if isinstance(backend, BackendV2) else None


def sampled_tallies(
    sampler: Any, circuits: Sequence[QuantumCircuit], shots: Sequence[int]
) -> list[dict[int, int]]:
    """One job, with one unparametrised circuit for each frame."""
    pubs = [(circuit, None, count) for circuit, count in zip(circuits, shots, strict=True)]
    return [each.data.outcome.get_int_counts() for each in sampler.run(pubs).result()]
