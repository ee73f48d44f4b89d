"""A qubit's gate as a rotation: how far it turns past its target, and how far its axis leans.

A turn by α about n is exp(−iα n·σ/2) = w − i v·σ, with w = cos(α/2) and v = n sin(α/2). A small
turn ε after it changes α by n·ε, and v by (wε + ε × v)/2.
"""

from dataclasses import dataclass

import numpy as np

from parallel_tomo.inference.terms import terms_of

Axis = tuple[float, float, float]

_ROUNDING = 1e-7
"""A smaller part of a target counts as none. Matrices are often written to eight digits."""


@dataclass(frozen=True)
class Rotation:
    """The target turns by `target_angle`, from 0 to π, about `target_axis`. All is in radians.

    A half turn about n is also one about −n, so its axis is taken with the first of x, y and z
    that is not zero positive. The identity has no axis and so no tilt, and the estimate's whole
    turn is its over-rotation.
    """

    target_angle: float
    target_axis: Axis | None
    axis: Axis | None
    """The estimate's."""
    over_rotation: float
    over_rotation_error: float | None
    tilt: float | None
    """The angle between the two axes."""
    tilt_error: float | None


def compare_rotations(
    estimate: np.ndarray, target: np.ndarray, covariance: np.ndarray | None
) -> Rotation:
    """`covariance` is that of the small turn ε between the gate and its estimate."""
    wanted, found = _quaternion(target), _quaternion(estimate)
    wanted[np.abs(wanted) < _ROUNDING] = 0
    wanted *= np.sign(wanted[np.flatnonzero(wanted)[0]])
    found *= np.copysign(1, found @ wanted)  # so that a turn past π is not read as a shorter one
    (target_angle, target_axis), (angle, axis) = _angle_and_axis(wanted), _angle_and_axis(found)

    tilt = tilt_error = angle_error = None
    if target_axis is None or axis is None:
        if covariance is not None:
            angle_error = _length_error(angle, axis, covariance)
    else:
        normal = np.cross(axis, target_axis)
        tilt = float(np.arctan2(np.linalg.norm(normal), axis @ target_axis))
        if covariance is not None:
            angle_error = float(np.sqrt(axis @ covariance @ axis))
            across = np.eye(3) - np.outer(axis, axis)
            moves = across @ (found[0] * np.eye(3) + np.cross(np.eye(3), found[1:]).T)
            moves /= 2 * np.linalg.norm(found[1:])
            away = _direction(np.cross(axis, normal))
            tilt_error = _length_error(tilt, away, moves @ covariance @ moves.T)
    return Rotation(
        target_angle,
        _plain(target_axis),
        _plain(axis),
        angle - target_angle,
        angle_error,
        tilt,
        tilt_error,
    )


def _length_error(length: float, direction: np.ndarray | None, covariance: np.ndarray) -> float:
    """The standard error of a vector's length.

    Only the error along a long vector counts. A short one is lengthened by errors across it too,
    so these count in full until its square is twice their total. A true length of zero then lies
    within 1.96 standard errors about 95% of the time.
    """
    total = float(np.trace(covariance))
    if direction is None or length**2 <= 2 * total:
        return total**0.5
    along = float(direction @ covariance @ direction)
    return (along + (total - along) * 2 * total / length**2) ** 0.5


def _quaternion(unitary: np.ndarray) -> np.ndarray:
    special = unitary / np.sqrt(np.linalg.det(unitary) + 0j)
    return np.array([np.trace(special).real, *-terms_of(2).traces(special).imag]) / 2


def _angle_and_axis(quaternion: np.ndarray) -> tuple[float, np.ndarray | None]:
    angle = 2 * np.arctan2(np.linalg.norm(quaternion[1:]), quaternion[0])
    return float(angle), _direction(quaternion[1:])


def _direction(vector: np.ndarray) -> np.ndarray | None:
    return vector / np.linalg.norm(vector) if vector.any() else None


def _plain(axis: np.ndarray | None) -> Axis | None:
    if axis is None:
        return None
    x, y, z = (axis + 0.0).tolist()  # adding zero turns −0 into 0
    return x, y, z
