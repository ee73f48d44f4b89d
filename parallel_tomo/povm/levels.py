"""The index tables with which `povm.from_state` applies Euler factors in many irreps at once.

Level k is one basis for all the irreps of U(k) that occur: their Gelfand–Tsetlin patterns, end to
end. A pattern's first three rows are λ (*top*), μ (*second*) and ν (*third*). Without its top row
it is a pattern of level k−1, its *tail*. The rotation R_k changes μ alone, by R^λ_{μμ′ν}.

A state has a block for each λ, so it is held as [output pattern, tail of the reference pattern].
"""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from parallel_tomo.group.diagrams import Diagram, branchings, irrep_dim
from parallel_tomo.group.rotations import RotationTable

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def _sparse_matrix(entries: tuple[object, ...], size: int) -> "csr_array":
    """Qubits need none, and SciPy's import would be a fifth of a short command's time."""
    from scipy.sparse import csr_array

    return csr_array(entries, shape=(size, size))


class ProjectionTerms(NamedTuple):
    """The terms of [R_k† ψ]_μμ, sorted by the entry of the next level's state that they add to."""

    sources: np.ndarray
    """Each term's entry in the flattened state."""
    outputs: np.ndarray
    """That entry's output pattern."""
    elements: np.ndarray
    """Each term's place in the rotation table."""
    starts: np.ndarray
    """The first term of each run that adds to one entry."""
    places: np.ndarray
    """For each run, that entry in the next level's flattened state."""


class Level:
    """All patterns whose top row is one of `rows`, end to end, as one basis.

    `dims` and `starts` have an entry for each row. `top`, `second` and `third` have one for each
    pattern: the position of that row in `rows`, here and in the two levels below. So do `tail`,
    and `boxes`, which is |λ|: the phase Φ_k(φ) acts as exp(iφ|λ|).
    """

    def __init__(self, rows: list[Diagram], below: "Level | None") -> None:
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
    def state_entries(self) -> tuple[np.ndarray, np.ndarray]:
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

    def rotate_to(
        self, outputs: np.ndarray, rights: np.ndarray | int
    ) -> tuple[np.ndarray, np.ndarray]:
        """R_k† takes each output pattern to one pattern whose second row is `rights`.

        Gives the place of that element in the rotation table, and the tail it lands on.
        """
        top, second, third = self.top[outputs], self.second[outputs], self.third[outputs]
        elements = self.rotation.index(top, second, rights, third)
        return elements, self.landing[rights, self.tail[outputs]]

    @cached_property
    def projection_terms(self) -> ProjectionTerms:
        """Each entry of a state is rotated to the second row of its own reference pattern."""
        outputs, references = self.state_entries
        rights = self.below.top[references]
        elements, landed = self.rotate_to(outputs, rights)
        places = landed * self.below.below.size + self.below.tail[references]
        order = np.flatnonzero(elements >= 0)
        order = order[np.argsort(places[order], kind="stable")]
        starts = np.flatnonzero(np.diff(places[order], prepend=-1))
        sources = outputs * self.below.size + references
        return ProjectionTerms(
            sources[order], outputs[order], elements[order], starts, places[order[starts]]
        )

    @cached_property
    def inner_rotations(self) -> list[tuple[RotationTable, "csr_array"]]:
        """R_2† … R_{k−1}† on this basis, as sparse matrices of places in their tables.

        R_j sees only a pattern's last j rows, its sub-pattern at level j. The patterns that share
        all rows above row j−1 are consecutive, so it moves both by the same number of places.
        """
        found: list[tuple[RotationTable, csr_array]] = []
        level, sub_pattern = self, np.arange(self.size)
        while level.k > 2:
            level, sub_pattern = level.below, level.tail[sub_pattern]
            pattern_of = np.zeros((len(level.rows), level.below.size), dtype=int)
            pattern_of[level.top, level.tail] = np.arange(level.size)
            elements, landed = level.rotate_to(
                np.arange(level.size)[:, None],
                np.arange(len(level.below.rows)),
            )
            shifts = pattern_of[level.top[:, None], landed] - np.arange(level.size)[:, None]
            sources, rights = np.nonzero(elements[sub_pattern] >= 0)
            targets = sources + shifts[sub_pattern[sources], rights]
            places = elements[sub_pattern[sources], rights] + 1  # zeros would not be stored
            matrix = _sparse_matrix((places, (targets, sources)), self.size)
            found.insert(0, (level.rotation, matrix))
        return found

    @cached_property
    def inner_boxes(self) -> list[np.ndarray]:
        """The sizes of rows 1 … k−1 of each pattern."""
        lower = self.below.inner_boxes if self.k > 2 else []
        return [boxes[self.tail] for boxes in (*lower, self.below.boxes)]

    def pull_back(self, columns: np.ndarray, angles: list[float]) -> tuple[np.ndarray, np.ndarray]:
        """S_{k−1}† = (Φ_1 R_2 Φ_2 ⋯ Φ_{k−1})† on each column, but for a last phase on each row.

        That phase, Φ_{k−1}†, is returned beside the columns, for the caller to fold into its own.
        """
        phases = np.exp(-1j * angles[0] * self.inner_boxes[0])
        for j, (table, places) in enumerate(self.inner_rotations, start=1):
            elements = table.at(angles[2 * j - 1])[places.data - 1] * phases[places.indices]
            matrix = _sparse_matrix((elements, places.indices, places.indptr), self.size)
            columns, phases = matrix @ columns, np.exp(-1j * angles[2 * j] * self.inner_boxes[j])
        return columns, phases
