"""An estimate's error against a target, term by term: which knob to turn, and how far."""

from dataclasses import asdict
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parallel_tomo.ground.memory import AMPLITUDE_BYTES, require_memory
from parallel_tomo.group.unitaries import dagger
from parallel_tomo.inference.fit import Covariance
from parallel_tomo.inference.terms import terms_of
from parallel_tomo.results.logarithm import Logarithm
from parallel_tomo.results.report import calibration_report
from parallel_tomo.results.rotation import Rotation, compare_rotations

_FALSE_ALARM = 0.05
"""The chance that any term of a perfect gate is called significant."""
_LARGEST_LISTED_COVARIANCE = 8
"""A dimension. At d = 16 the covariance would be over a megabyte of JSON."""
_WORK_ARRAYS = 5
"""Of d⁴ complex numbers each, while the covariance is found."""


class Calibration:
    """The angles θ_P in Û = exp(−i/2 Σ θ_P P) · target, up to a phase. It prints as a table.

    `Result.calibration` makes one. It describes the gate's unitary part alone. The terms P are
    Qiskit's Pauli strings, in which qubit 0 is the last letter. Where d is no power of two they are
    the Gell-Mann matrices: "X(j,k)" and "Y(j,k)" on two levels, and "Z(k)" on the levels up to k.
    Of the sets of angles that give the same gate, this is the smallest.

    Attributes:
        labels: The d² − 1 terms, in the order of `covariance`.
        angles: Each term's angle, in radians.
        errors: Each angle's standard error. Where few frames leave it uncertain, it is widened so
            that 1.96 of them still make a 95% interval. None if the fit gives none.
        note: Why there are no standard errors, if there are none.
        significant: The terms that chance does not explain, the clearest first. A perfect gate has
            any in one experiment of 20.
        rotation: For a qubit, its `over_rotation` and the `tilt` of its axis, with
            `over_rotation_error` and `tilt_error`; and `target_angle`, `target_axis` and the
            estimate's `axis`. The identity has no axis, and so no tilt. None for larger gates.
    """

    def __init__(
        self,
        estimate: np.ndarray,
        target: np.ndarray,
        covariance: Covariance | None,
        note: str | None = None,
    ) -> None:
        self._dim, self._of_estimate = len(estimate), covariance
        terms = terms_of(self._dim)
        self._logarithm = Logarithm(estimate @ dagger(target), terms)
        self.labels: list[str] = terms.labels
        self.angles: dict[str, float] = self._by_label(self._logarithm.angles())
        self.note: str | None = note
        self.errors: dict[str, float] | None = None
        self.significant: list[str] = []
        if covariance is not None:
            self.errors = errors = self._by_label(np.sqrt(self._variances()))
            # Bonferroni's rule, which holds however the terms are correlated.
            least = -NormalDist().inv_cdf(_FALSE_ALARM / (2 * len(errors)))
            self.significant = [p for p in self.ranked() if abs(self.angles[p]) > least * errors[p]]
        self.rotation: Rotation | None = None
        if self._dim == 2:
            self.rotation = compare_rotations(estimate, target, self._estimate_matrix())

    @cached_property
    def covariance(self) -> NDArray[np.float64] | None:
        """Of the angles, in the order of `labels`; None where `errors` is.

        Raises:
            InputError: If its (d² − 1)² entries would not fit in memory.
        """
        matrix = self._estimate_matrix()
        if matrix is None:
            return None
        jacobian = self._logarithm.jacobian()
        carried = jacobian @ matrix @ jacobian.T
        return (carried + carried.T) / 2

    def ranked(self) -> list[str]:
        """The terms by their distance from zero: in standard errors, or else in radians."""
        units = self.errors or dict.fromkeys(self.labels, 1.0)
        return sorted(self.labels, key=lambda term: -abs(self.angles[term]) / units[term])

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, with the clearest terms first. Above d = 8 `covariance` is None."""
        order = self.ranked()
        matrix = self.covariance if self._dim <= _LARGEST_LISTED_COVARIANCE else None
        rotation = self.rotation and {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in asdict(self.rotation).items()
        }
        return {
            "significant": list(self.significant),
            "angles": {term: self.angles[term] for term in order},
            "errors": self.errors and {term: self.errors[term] for term in order},
            "note": self.note,
            "rotation": rotation,
            "labels": list(self.labels),
            "covariance": None if matrix is None else matrix.tolist(),
        }

    def __repr__(self) -> str:
        return calibration_report(self.to_dict())

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(repr(self))

    def _by_label(self, values: np.ndarray) -> dict[str, float]:
        return dict(zip(self.labels, values.tolist(), strict=True))

    def _variances(self) -> np.ndarray:
        if isinstance(self._of_estimate, float):
            return self._of_estimate * self._logarithm.variance_gains()
        assert self.covariance is not None
        return np.diagonal(self.covariance)

    def _estimate_matrix(self) -> np.ndarray | None:
        if self._of_estimate is None:
            return None
        size = _WORK_ARRAYS * AMPLITUDE_BYTES * self._dim**4
        what = f"the covariance of {len(self.labels):,} angles"
        require_memory(size, what, "Use `errors`, which holds the roots of its diagonal.")
        if isinstance(self._of_estimate, float):
            return self._of_estimate * np.eye(len(self.labels))
        return self._of_estimate
