"""The one result type, which `estimate` and `decode` both return."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from parallel_tomo.files.json_records import matrix_pairs
from parallel_tomo.files.results import read_result, write_result
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import (
    Seed,
    diamond_distances,
    entanglement_fidelities,
    fix_phase,
)
from parallel_tomo.inference.fit import ALWAYS_DISTANT, Fit
from parallel_tomo.inference.readings import Readings
from parallel_tomo.inputs.gates import GateSource, checked_gate
from parallel_tomo.planning.plan import Plan
from parallel_tomo.probes.probe import Probe
from parallel_tomo.results.calibration import Calibration
from parallel_tomo.results.report import noise_fields, result_report
from parallel_tomo.schemes.registry import standing_note

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Origin:
    """What made the readings. Each field is the `Result`'s of the same name."""

    engine: str
    ran: str | None
    layout: str | None = None
    measurement: str | None = None
    qubits: int | None = None
    frames: int | None = None
    noise: str | None = None
    query_qubits: list[int] | None = None
    twirled: bool | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An estimate of a gate, its error bar, and what made it. It prints as a report.

    With probability `confidence`, the gate lies within diamond distance `radius` of `unitary`.
    `Decoded` is another name for this class.

    Attributes:
        unitary: Û, the shots combined, of shape (d, d) and with the global phase fixed.
        radius: The error bar, found without the gate.
        confidence: The chance that the error bar holds the gate.
        outcomes: The outcomes of single shots, of shape (k, d, d), without those that leaked.
            `estimate` lists each shot's; they are independent draws from p(Û|U) unless `frames`
            is set. `decode` lists each distinct outcome once. Not every probe has outcomes.
        shots: All the shots, leakage included.
        probe: The probe that each shot used.
        engine: What made the outcomes: "gates", "aer", "analytic" or "sampler"; "counts" if they
            were made elsewhere and decoded.
        layout: The circuit's layout. This and the next two are None where no circuit ran.
        measurement: "circuit" or "state".
        qubits: The width of the widest circuit.
        method: How the shots were combined: "likelihood", "mean", "majority" or "single shot".
        noise: The noise that was simulated, in words.
        frames: How many frames the shots shared; None if each had its own.
        leakage: The share of the shots whose bitstring is no outcome.
        noise_floor: The fitted share of the other shots that say nothing about the gate. For a
            probe without outcomes, the fitted share that had some fault.
        ambiguous: Whether a distant gate fits about as well. The radius then reaches it too.
        counts: How often each of `outcomes` was seen.
        promise: "exact" or "proved" if the error bar is a plan's, which holds without noise.
        seed: The seed that repeats the run. None for decoded counts, and for a seed that was
            given as a generator or a `SeedSequence`.
        target: The gate that the estimate is compared with, if one is known.
        diamond_error: The true error (Definition 4); None where no gate is known.
        fidelity: |Tr U†Û|²/d², likewise.
        ran: What Aer, or the sampler, applied and what NumPy did. None for decoded counts.
        query_qubits: The qubits that the queries acted on, query by query: the device's, or with
            no device the circuit's own. None unless circuits ran gate by gate.
        twirled: Whether the circuits had randomised compiling. None where that does not apply,
            or is not recorded.
        covariance: Of the estimate's own error, the angles ε_P in Û = exp(−i/2 Σ ε_P P)·U. It is
            found without the gate, and `calibration` reads it. A number is the variance of each,
            where they are alike and uncorrelated. None if the fit gives none.
    """

    unitary: NDArray[np.complex128]
    radius: float
    confidence: float
    outcomes: NDArray[np.complex128]
    shots: int
    probe: Probe
    engine: str = "counts"
    layout: str | None = None
    measurement: str | None = None
    qubits: int | None = None
    method: str = "likelihood"
    noise: str | None = None
    frames: int | None = None
    leakage: float = 0.0
    noise_floor: float = 0.0
    ambiguous: bool = False
    counts: NDArray[np.int64] = field(default_factory=lambda: np.ones(0, dtype=np.int64))
    promise: str | None = None
    seed: int | list[int] | None = None
    target: NDArray[np.complex128] | None = None
    diamond_error: float | None = None
    fidelity: float | None = None
    ran: str | None = None
    query_qubits: list[int] | None = None
    twirled: bool | None = None
    covariance: NDArray[np.float64] | float | None = None

    def __post_init__(self) -> None:
        if not len(self.counts):
            object.__setattr__(self, "counts", np.ones(len(self.outcomes), dtype=np.int64))

    @property
    def queries(self) -> int:
        """The queries of one shot."""
        return self.probe.queries

    def calibration(self, target: GateSource | None = None) -> Calibration:
        """The estimate's error against a target, as an angle for each Pauli term.

        Args:
            target: The gate that was intended, in any form that `estimate` takes. By default it is
                the result's own.

        Returns:
            The θ_P in Û = exp(−i/2 Σ θ_P P) · target, with their standard errors and covariance.

        Raises:
            InputError: If there is no target, or it is no gate of this dimension.

        Example:
            >>> from parallel_tomo import estimate, sine_probe
            >>> result = estimate("rx(1.6)", sine_probe(2, 1000), engine="analytic", seed=1)
            >>> round(result.calibration("rx(1.5)").angles["X"], 2)
            0.1
        """
        intended = self.target if target is None else checked_gate(target, None, self.seed).unitary
        if intended is None:
            raise InputError("this result has no target; pass one, as in calibration('cz')")
        if len(intended) != self.probe.dim:
            raise InputError(
                f"the target has dimension {len(intended)}, and the estimate {self.probe.dim}"
            )
        return Calibration(self.unitary, intended, self.covariance, self._why_no_covariance())

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: plain JSON values, with a matrix as rows of [re, im] pairs."""
        return {
            "dim": self.probe.dim,
            "probe": self.probe.family,
            "r": self.probe.options.get("r"),
            "bandwidth": self.probe.options.get("bandwidth"),
            "length": self.probe.options.get("length"),
            "note": standing_note(self.probe, self.layout),
            "queries": self.queries,
            "total_queries": self.queries * self.shots,
            **{
                name: value
                for name, value in self._fields().items()
                if name not in ("probe", "outcomes", "counts", "target", "covariance")
            },
            "unitary": matrix_pairs(self.unitary),
            "calibration": self._calibration_record(),
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result, outcomes included, as versioned JSON for `load_result`.

        Args:
            path: The file. One that exists is replaced, once the new one is complete.

        Raises:
            InputError: If the file cannot be written, or would be too large to load again.
        """
        write_result(path, {**self._fields(), "calibration": self._calibration_record()})

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw Û, the target, their difference, and single shots' errors beside their exact law.

        Where there are a target and standard errors, the calibration's angles are drawn too.

        Args:
            path: A .png, .pdf or .svg file to write as well.

        Returns:
            The matplotlib figure, which a notebook shows.

        Raises:
            InputError: If matplotlib is missing, or the file cannot be written.
        """
        from parallel_tomo.results.picture import plot_estimate

        source = "decoded counts" if self.engine == "counts" else f"{self.engine} engine"
        title = f"{self.probe}, {self.shots:,} shots, {source}"
        noise = "; ".join(map(": ".join, noise_fields(self.to_dict(), self.probe)))
        return plot_estimate(
            path,
            estimate=self.unitary,
            target=self.target,
            probe=self.probe,
            outcomes=self.outcomes,
            weights=self.counts,
            calibration=None if self.target is None else self.calibration(),
            title="\n".join(filter(None, [title, noise, standing_note(self.probe, self.layout)])),
        )

    def __repr__(self) -> str:
        return result_report(self.to_dict(), self.probe)

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(repr(self))

    def _calibration_record(self) -> dict[str, Any] | None:
        return None if self.target is None else self.calibration().to_dict()

    def _why_no_covariance(self) -> str | None:
        if self.covariance is not None:
            return None
        if self.promise:
            return "a plan's promise bounds only the diamond distance"
        if self.shots == 1:
            return "one shot shows no scatter"
        if self.ambiguous:
            return "the estimate is ambiguous"
        if self.radius >= ALWAYS_DISTANT:
            return "the error bar is too wide"
        return "the result holds no covariance, as in a file of format version 1"

    def _fields(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}


Decoded = Result


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that `Result.save` wrote, with all its fields.

    Args:
        path: The JSON file.

    Returns:
        The result as it was saved.

    Raises:
        InputError: If the file is no saved result, is damaged, or is of a newer version.
    """
    return Result(**read_result(path))


def make_result(
    fit: Fit,
    readings: Readings,
    probe: Probe,
    origin: Origin,
    promise: Plan | None,
    *,
    seed: Seed = None,
    target: np.ndarray | None,
) -> Result:
    best = fix_phase(fit.unitary)
    return Result(
        unitary=best,
        radius=float(fit.radius),
        confidence=fit.confidence,
        method=fit.method,
        noise_floor=float(fit.noise_floor),
        ambiguous=bool(fit.ambiguous),
        covariance=fit.covariance,
        outcomes=readings.outcomes,
        counts=readings.counts,
        shots=readings.shots,
        leakage=readings.leakage,
        probe=probe,
        **asdict(origin),
        promise=None if promise is None else promise.promise,
        seed=_plain_seed(seed),
        target=target,
        diamond_error=None if target is None else float(diamond_distances(target, best)),
        fidelity=None if target is None else float(entanglement_fidelities(target, best)),
    )


def _plain_seed(seed: Seed) -> int | list[int] | None:
    if isinstance(seed, Integral):
        return int(seed)
    words = list(seed) if isinstance(seed, Sequence | np.ndarray) and np.iterable(seed) else [None]
    is_flat = all(isinstance(word, Integral) for word in words)
    return [int(word) for word in words if word is not None] if is_flat else None
