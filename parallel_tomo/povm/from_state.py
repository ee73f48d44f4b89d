"""The continuous POVM of Definition 12, drawn from a state's amplitudes. The gate is never seen.

For a state with a block ψ_λ in each irrep, Û has the Haar density |Σ_λ √d_λ Tr(Û_λ† ψ_λ)|². Write
Û = S_k h with h in U(k−1), as in `group.euler`. Since h_λ is the direct sum of the h_μ, μ below λ,

    Σ_λ √d_λ Tr(Û_λ† ψ_λ) = Σ_μ √d_μ Tr(h_μ† ψ′_μ),    ψ′_μ = Σ_λ √(d_λ/d_μ) [S_k† ψ_λ]_μμ.    (1)

So given S_k, drawing h is the same problem for U(k−1) and the state ψ′. By Schur's orthogonality
the average over h leaves S_k the density Σ_μ ‖ψ′_μ‖². That is a sum over the reference's patterns
M of U(k−1). With v_λ the column M of ψ_λ, and μ′ the top row of M, each term is in proportion to

    ‖Σ_λ √d_λ Π_μ′ S_k† v_λ‖²,    Π_μ′ the projector on the patterns whose second row is μ′,    (2)

and has the mass Σ_λ ‖v_λ‖². So a column is picked by its mass, S_k is drawn from (2), and the state
is replaced by (1), for k = d, …, 1.
"""

from collections.abc import Mapping

import numpy as np

from parallel_tomo.ground.progress import track
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.group.euler import compose, euler_axes
from parallel_tomo.group.gelfand_tsetlin import rows_by_level
from parallel_tomo.numerics.arrays import draw_indices
from parallel_tomo.povm.angles import draw_angle, grid_length
from parallel_tomo.povm.levels import Level

IrrepState = Mapping[Diagram, np.ndarray]
"""For each diagram a (d_λ, d_λ) block of amplitudes: output pattern by reference pattern."""


def _sum_by_place(places: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    return np.bincount(places, values.real, size) + 1j * np.bincount(places, values.imag, size)


def _draw_phase(boxes: np.ndarray, amplitudes: np.ndarray, rng: np.random.Generator) -> float:
    """φ with the density |Σ amplitude · e^{−iφ·boxes}|²."""
    frequencies = boxes - boxes.min()
    series = _sum_by_place(frequencies, amplitudes, grid_length(int(frequencies.max())))
    return draw_angle(np.abs(np.fft.fft(series)) ** 2, 2 * np.pi, rng)


def _draw_tilt(
    level: Level, weighted: np.ndarray, picked: int, right: int, rng: np.random.Generator
) -> tuple[float, int]:
    """The angle β of R_k and a third row ν, for the size and the tail of the pattern `picked`.

    With μ its second row, μ′ = `right` and √d_λ v_λ = `weighted`, they have the density

        sin^{2k−3}β cos β · d_ν |Σ_λ R^λ_{μμ′ν}(β) √d_λ v_λ|².
    """
    table = level.rotation
    terms = np.flatnonzero(
        (level.boxes == level.boxes[picked]) & (level.tail == level.tail[picked])
    )
    length = grid_length(2 * table.degree + 2 * level.k)
    series = table.series(level.top[terms], weighted[terms], level.second[picked], right, length)
    series *= np.sqrt(level.below.below.dims)[:, None]
    grid = 2 * np.pi * np.arange(length) / length
    haar = np.sin(grid) ** (2 * level.k - 3) * np.cos(grid)
    tilt = draw_angle(haar * (np.abs(np.fft.ifft(series)) ** 2).sum(axis=0), np.pi / 2, rng)
    waves = np.exp(1j * tilt * np.fft.fftfreq(length, 1 / length))
    return tilt, int(draw_indices(np.abs(series @ waves) ** 2, rng))


def _draw_last_phase(
    level: Level,
    weighted: np.ndarray,
    right: int,
    inner_angles: list[float],
    elements: np.ndarray,
    rng: np.random.Generator,
) -> float:
    """The angle φ of Φ_k, given S_{k−1} and the elements of R_k.

    Each component of (2) is then |Σ_s c_s e^{−iφs}|², over the sizes s = |λ|. One is picked by its
    mass Σ |c_s|².
    """
    if level.boxes.min() == level.boxes.max():
        return rng.uniform(0, 2 * np.pi)
    places, landed = level.rotate_to(np.arange(level.size), right)
    rotated = np.multiply(*level.pull_back(weighted, inner_angles)) * elements[places]
    span = int(level.boxes.max()) + 1
    by_size = _sum_by_place(landed * span + level.boxes, rotated, level.below.size * span)
    by_size = by_size.reshape(-1, span)
    component = draw_indices((np.abs(by_size) ** 2).sum(axis=1), rng)
    return _draw_phase(np.arange(span), by_size[component], rng)


def _draw_sphere(
    level: Level, vector: np.ndarray, right: int, rng: np.random.Generator
) -> tuple[list[float], np.ndarray]:
    """The angles of S_k = S_{k−1} R_k Φ_k from (2), with μ′ = `right`; and the elements of R_k.

    1. Averaged over Φ_k and S_{k−1}, terms interfere only if they share their size and their tail.
       Pick those by their mass, and draw β and ν.
    2. Keep the size, β and ν. Then S_{k−1} has the density (2) one level down, with ν for μ′ and
       v_μ = Σ_λ √(d_λ/d_μ) R^λ_{μμ′ν}(β) v_λ.
    3. Draw Φ_k given all the rest.
    """
    if level.k == 1:
        return [_draw_phase(level.boxes, vector, rng)], np.empty(0)
    below, table = level.below, level.rotation
    weighted = vector * np.sqrt(level.dims)[level.top]
    picked = int(draw_indices(np.abs(vector) ** 2, rng))
    tilt, third = _draw_tilt(level, weighted, picked, right, rng)

    elements, same_size = table.at(tilt), level.boxes == level.boxes[picked]
    rotated = elements[table.index(level.top, level.second, right, third)] * weighted * same_size
    inner = _sum_by_place(level.tail, rotated, below.size) / np.sqrt(below.dims)[below.top]
    inner_angles, _ = _draw_sphere(below, inner, third, rng)

    phase = _draw_last_phase(level, weighted, right, inner_angles, elements, rng)
    return [*inner_angles, tilt, phase], elements


def _project(
    level: Level, state: np.ndarray, angles: list[float], elements: np.ndarray
) -> np.ndarray:
    """The state ψ′ of (1), given the angles of S_k and the elements of R_k."""
    below, terms = level.below, level.projection_terms
    columns, factors = level.pull_back(state, angles)
    factors *= np.exp(-1j * angles[-1] * level.boxes) * np.sqrt(level.dims)[level.top]
    values = factors.take(terms.outputs)
    values *= columns.take(terms.sources)
    values *= elements.take(terms.elements)
    projected = np.zeros((below.size, below.below.size), dtype=complex)
    projected.put(terms.places, np.add.reduceat(values, terms.starts))
    return projected / np.sqrt(below.dims)[below.top, None]


def _column_masses(state: np.ndarray) -> np.ndarray:
    return (np.abs(state) ** 2).sum(axis=0)


def _draw_spheres(
    level: Level, state: np.ndarray, masses: np.ndarray, rng: np.random.Generator
) -> list[list[float]]:
    """The angles of S_k, S_{k−1}, …, S_1, for a state of level k and its columns' masses."""
    spheres = []
    while True:
        column = draw_indices(masses, rng)
        angles, elements = _draw_sphere(level, state[:, column], level.below.top[column], rng)
        spheres.append(angles)
        if level.k == 1:
            return spheres
        level, state = level.below, _project(level, state, angles, elements)
        masses = _column_masses(state)


def draw_from_state(blocks: IrrepState, shots: int, rng: np.random.Generator) -> np.ndarray:
    """Independent Û with the density |Σ_λ √d_λ Tr(Û_λ† ψ_λ)|², of shape (shots, d, d)."""
    trivial, *row_lists = rows_by_level(blocks)
    top = Level(trivial, None)
    for rows in row_lists:
        top = Level(rows, top)
    state = np.zeros((top.size, top.below.size), dtype=complex)
    state[top.state_entries] = np.concatenate([blocks[diagram].ravel() for diagram in top.rows])
    masses = _column_masses(state)

    drawn = np.empty((shots, top.k**2 - 1))
    for shot in track(range(shots), "Measuring", shots):
        first, *later = _draw_spheres(top, state, masses, rng)
        drawn[shot] = np.concatenate([first[:-1], *later])  # without the global phase Φ_d
    return compose(top.k, euler_axes(top.k), drawn)
