"""The continuous covariant POVM, drawn from a state's amplitudes. The gate is never seen.

Û = S_d S_{d−1} ⋯ S_1 as in `group.euler`, and the S_k are drawn in turn. Averaging over the
factors still to come makes the law of S_k a mixture over the reference's basis vectors, so one of
those is picked first. The state is then projected on S_k, which leaves a state of U(k−1).
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from parallel_tomo.group.diagrams import Diagram, branchings, irrep_dim
from parallel_tomo.group.euler import compose, euler_axes
from parallel_tomo.group.gelfand_tsetlin import rows_by_level
from parallel_tomo.group.rotations import RotationTable
from parallel_tomo.povm.angles import draw_angle, draw_index, grid_length
from parallel_tomo.reporting import track

IrrepState = Mapping[Diagram, np.ndarray]
"""For each diagram a (d_λ, d_λ) block of amplitudes: output pattern by reference pattern."""


class _Projection(NamedTuple):
    """The terms of R_k† that reach the next level, sorted by the entry that they add to."""

    sources: np.ndarray
    outputs: np.ndarray
    elements: np.ndarray
    starts: np.ndarray
    places: np.ndarray


class _Level:
    """All patterns whose top row is one of `rows`, end to end, as one basis."""

    def __init__(self, rows: list[Diagram], below: "_Level | None") -> None:
        self.rows, self.k = rows, len(rows[0])
        self.dims = np.array([irrep_dim(row) for row in rows])
        self.starts = np.cumsum(self.dims) - self.dims
        self.top = np.repeat(np.arange(len(rows)), self.dims)
        self.boxes = np.array([sum(row) for row in rows])[self.top]
        self.size = len(self.top)
        if below is not None:
            self.below = below
            start = dict(zip(below.rows, below.starts.tolist(), strict=True))
            # The pattern without its top row, as a position in the level below.
            self.tail = np.array(
                [
                    start[second] + place
                    for row in rows
                    for second in branchings(row)
                    for place in range(irrep_dim(second))
                ]
            )
            self.second = below.top[self.tail]
        if self.k >= 2:
            self.third = self.below.second[self.tail]
            self.rotation = RotationTable(rows, self.below.rows, self.below.below.rows)

    @property
    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        """Where a state can be non-zero: its output pattern, and its reference pattern's tail."""
        places = np.split(np.arange(self.size), self.starts[1:])
        return (
            np.concatenate([np.repeat(each, len(each)) for each in places]),
            np.concatenate([np.tile(self.tail[each], len(each)) for each in places]),
        )

    @cached_property
    def landing(self) -> np.ndarray:
        """landing[μ, M]: the pattern with top row μ and the same tail as M, one level down."""
        below = self.below
        by_tail = np.zeros((len(below.rows), below.below.size), dtype=int)
        by_tail[below.top, below.tail] = np.arange(below.size)
        return by_tail[:, below.tail]

    def projector(
        self, outputs: np.ndarray, rights: np.ndarray | int
    ) -> tuple[np.ndarray, np.ndarray]:
        """R_k† takes each output pattern to one pattern whose second row is `rights`.

        Gives the place of that element in the rotation table, and the tail it lands on.
        """
        top, second, third = self.top[outputs], self.second[outputs], self.third[outputs]
        elements = self.rotation.index(top, second, rights, third)
        return elements, self.landing[rights, self.tail[outputs]]

    @cached_property
    def projection(self) -> "_Projection":
        outputs, references = self.entries
        rights = self.below.top[references]
        elements, landed = self.projector(outputs, rights)
        places = landed * self.below.below.size + self.below.tail[references]
        order = np.flatnonzero(elements >= 0)
        order = order[np.argsort(places[order], kind="stable")]
        starts = np.flatnonzero(np.diff(places[order], prepend=-1))
        sources = outputs * self.below.size + references
        return _Projection(
            sources[order], outputs[order], elements[order], starts, places[order[starts]]
        )

    @cached_property
    def inner_rotations(self) -> list[tuple[RotationTable, csr_array]]:
        """R_2† … R_{k−1}† on this basis, as sparse matrices of places in their tables."""
        found: list[tuple[RotationTable, csr_array]] = []
        level, part = self, np.arange(self.size)
        while level.k > 2:
            level, part = level.below, level.tail[part]
            whole = np.zeros((len(level.rows), level.below.size), dtype=int)
            whole[level.top, level.tail] = np.arange(level.size)
            elements, landed = level.projector(
                np.arange(level.size)[:, None],
                np.arange(len(level.below.rows)),
            )
            shifts = whole[level.top[:, None], landed] - np.arange(level.size)[:, None]
            sources, rights = np.nonzero(elements[part] >= 0)
            targets = sources + shifts[part[sources], rights]
            places = elements[part[sources], rights] + 1  # zeros would not be stored
            matrix = csr_array((places, (targets, sources)), shape=(self.size, self.size))
            found.insert(0, (level.rotation, matrix))
        return found

    @cached_property
    def inner_boxes(self) -> list[np.ndarray]:
        """The sizes of rows 1 … k−1 of each pattern."""
        lower = self.below.inner_boxes if self.k > 2 else []
        return [boxes[self.tail] for boxes in (*lower, self.below.boxes)]

    def pull_back(self, columns: np.ndarray, angles: list[float]) -> tuple[np.ndarray, np.ndarray]:
        """S_{k−1}† = (Φ_1 R_2 Φ_2 ⋯ Φ_{k−1})† on each column, but for a last phase on each row."""
        phases = np.exp(-1j * angles[0] * self.inner_boxes[0])
        for j, (table, places) in enumerate(self.inner_rotations, start=1):
            elements = table.at(angles[2 * j - 1])[places.data - 1] * phases[places.indices]
            matrix = csr_array((elements, places.indices, places.indptr), shape=places.shape)
            columns, phases = matrix @ columns, np.exp(-1j * angles[2 * j] * self.inner_boxes[j])
        return columns, phases


def _accumulate(places: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    return np.bincount(places, values.real, size) + 1j * np.bincount(places, values.imag, size)


def _draw_phase(boxes: np.ndarray, amplitudes: np.ndarray, rng: np.random.Generator) -> float:
    """φ with the density |Σ amplitude · e^{−iφ·boxes}|²."""
    frequencies = boxes - boxes.min()
    series = _accumulate(frequencies, amplitudes, grid_length(int(frequencies.max())))
    return draw_angle(np.abs(np.fft.fft(series)) ** 2, 2 * np.pi, rng)


def _draw_sphere(
    level: _Level, vector: np.ndarray, right: int, rng: np.random.Generator
) -> tuple[list[float], np.ndarray]:
    """The angles of S_k, with density ‖Σ_λ √d_λ ⟨right| D^λ(S_k)† v_λ‖², and R_k's elements."""
    if level.k == 1:
        return [_draw_phase(level.boxes, vector, rng)], np.empty(0)
    below, table = level.below, level.rotation
    weighted = vector * np.sqrt(level.dims)[level.top]

    # Terms interfere in β only if they share their size and all rows below the top.
    picked = draw_index(np.abs(vector) ** 2, rng)
    same_size = level.boxes == level.boxes[picked]
    terms = np.flatnonzero(same_size & (level.tail == level.tail[picked]))
    length = grid_length(2 * table.degree + 2 * level.k)
    left = level.second[picked]
    series = table.series(level.top[terms], weighted[terms], left, right, length)
    series *= np.sqrt(below.below.dims)[:, None]
    grid = 2 * np.pi * np.arange(length) / length
    haar = np.sin(grid) ** (2 * level.k - 3) * np.cos(grid)
    tilt = draw_angle(haar * (np.abs(np.fft.ifft(series)) ** 2).sum(axis=0), np.pi / 2, rng)
    waves = np.exp(1j * tilt * np.fft.fftfreq(length, 1 / length))
    third = draw_index(np.abs(series @ waves) ** 2, rng)

    elements = table.at(tilt)
    turned = elements[table.index(level.top, level.second, right, third)] * weighted * same_size
    inner = _accumulate(level.tail, turned, below.size) / np.sqrt(below.dims)[below.top]
    angles = _draw_sphere(below, inner, third, rng)[0]

    if level.boxes.min() == level.boxes.max():
        return [*angles, tilt, rng.uniform(0, 2 * np.pi)], elements
    places, landed = level.projector(np.arange(level.size), right)
    turned = np.multiply(*level.pull_back(weighted, angles)) * elements[places]
    span = int(level.boxes.max()) + 1
    by_size = _accumulate(landed * span + level.boxes, turned, below.size * span).reshape(-1, span)
    amplitudes = by_size[draw_index((np.abs(by_size) ** 2).sum(axis=1), rng)]
    return [*angles, tilt, _draw_phase(np.arange(span), amplitudes, rng)], elements


def _project(
    level: _Level, state: np.ndarray, angles: list[float], elements: np.ndarray
) -> np.ndarray:
    """The state of U(k−1) that is left once S_k has been found."""
    below, terms = level.below, level.projection
    columns, factors = level.pull_back(state, angles)
    factors *= np.exp(-1j * angles[-1] * level.boxes) * np.sqrt(level.dims)[level.top]
    values = factors.take(terms.outputs)
    values *= columns.take(terms.sources)
    values *= elements.take(terms.elements)
    projected = np.zeros((below.size, below.below.size), dtype=complex)
    projected.put(terms.places, np.add.reduceat(values, terms.starts))
    return projected / np.sqrt(below.dims)[below.top, None]


def draw_from_state(blocks: IrrepState, shots: int, rng: np.random.Generator) -> np.ndarray:
    """Independent Û with the density |Σ_λ √d_λ Tr(Û_λ† ψ_λ)|², of shape (shots, d, d)."""
    trivial, *row_lists = rows_by_level(blocks)
    top = _Level(trivial, None)
    for rows in row_lists:
        top = _Level(rows, top)
    start = np.zeros((top.size, top.below.size), dtype=complex)
    start[top.entries] = np.concatenate([blocks[diagram].ravel() for diagram in top.rows])
    start_weights = (np.abs(start) ** 2).sum(axis=0)

    drawn = np.empty((shots, top.k**2 - 1))
    for shot in track(range(shots), "Measuring", shots):
        level, state, weights = top, start, start_weights
        found: list[float] = []
        while True:
            column = draw_index(weights, rng)
            angles, elements = _draw_sphere(level, state[:, column], level.below.top[column], rng)
            found += angles[:-1] if level is top else angles  # without the global phase
            if level.k == 1:
                break
            level, state = level.below, _project(level, state, angles, elements)
            weights = (np.abs(state) ** 2).sum(axis=0)
        drawn[shot] = found
    return compose(top.k, euler_axes(top.k), drawn)
