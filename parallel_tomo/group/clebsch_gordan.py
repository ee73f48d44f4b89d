"""The Clebsch–Gordan map from λ ⊗ Cᵈ onto λ + □, in the Gelfand–Tsetlin basis.

The map factors into one reduced Wigner coefficient for each level k = d, …, 2 (Bacon, Chuang
and Harrow, quant-ph/0407082). A *move* (row, box) tells what happens to a pattern's row of
length k: entry `box` grows by one, or, if box ≥ k, the row stays and the qudit is in state `box`.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from parallel_tomo.group.diagrams import Diagram, add_box, branchings, growths, irrep_dim
from parallel_tomo.group.gelfand_tsetlin import Pattern, patterns


class Move(NamedTuple):
    row: Diagram
    box: int

    @property
    def grown(self) -> Diagram:
        """The row after the move."""
        return add_box(self.row, self.box) if self.box < len(self.row) else self.row


def reduced_wigner(upper: Move, lower: Move) -> float:
    """The factor that a move of one row and a move of the row below contribute.

    Let the rows be λ and μ, with l_i = λ_i − i and m_i = μ_i − i, and let entries j and j′ grow:

        W² = | Π_{i≠j′} (m_i − l_j − 1) / Π_{i≠j} (l_i − l_j)
               × Π_{i≠j} (l_i − m_j′) / Π_{i≠j′} (m_i − m_j′ − 1) |.

    The second line is absent if μ stays. W is negative if j > j′, and is 1 if λ stays.
    """
    (row, box), (below, lower_box) = upper, lower
    if box >= len(row):
        return 1.0
    hook = row[box] - box
    numerator = denominator = 1
    for i, value in enumerate(row):
        if i != box:
            denominator *= value - i - hook
    for i, value in enumerate(below):
        if i != lower_box:
            numerator *= value - i - hook - 1
    if lower_box < len(below):
        lower_hook = below[lower_box] - lower_box
        for i, value in enumerate(row):
            if i != box:
                numerator *= value - i - lower_hook
        for i, value in enumerate(below):
            if i != lower_box:
                denominator *= value - i - lower_hook - 1
    size = sqrt(abs(numerator / denominator))
    return size if box <= lower_box else -size


@lru_cache(maxsize=2048)
def moves_below(upper: Move) -> tuple[tuple[Move, float], ...]:
    """The moves of the next row that go with `upper`, and their reduced Wigner coefficients."""
    level, grown = len(upper.row), upper.grown
    boxes = range(level) if upper.box < level else [upper.box]
    moves = (Move(below, box) for below in branchings(upper.row) for box in boxes)
    return tuple(
        (move, reduced_wigner(upper, move))
        for move in moves
        if all(grown[i] >= entry >= grown[i + 1] for i, entry in enumerate(move.grown))
    )


def last_move(diagram: Diagram) -> Move:
    """The move that completes a diagram which is filled column by column."""
    row = diagram.count(diagram[0]) - 1
    return Move(add_box(diagram, row, -1), row)


def column_path(diagram: Diagram) -> list[Move]:
    """The Yamanouchi path that fills a diagram column by column. Its irreps stay small longest."""
    path = []
    while any(diagram):
        path.append(last_move(diagram))
        diagram = path[-1].row
    return path[::-1]


def clebsch_gordan(move: Move) -> np.ndarray:
    """The real isometry C[a, i, b] = ⟨a, i|b⟩, with a in `move.row` and b in `move.grown`."""
    old, new = (
        {pattern: place for place, pattern in enumerate(patterns(diagram))}
        for diagram in (move.row, move.grown)
    )
    coefficients = np.zeros((irrep_dim(move.row), len(move.row), irrep_dim(move.grown)))
    for before, after, state, value in _descents(move):
        coefficients[old[before], state, new[after]] = value
    return coefficients


def _descents(move: Move) -> Iterator[tuple[Pattern, Pattern, int, float]]:
    """Each chain of moves below this one: the patterns before and after, the qudit's state, and
    the product of the reduced Wigner coefficients."""
    if len(move.row) == 1:
        yield (move.row,), (move.grown,), move.box, 1.0
        return
    for lower, factor in moves_below(move):
        for before, after, state, value in _descents(lower):
            yield (move.row, *before), (move.grown, *after), state, factor * value


class IrrepMatrices:
    """U_λ for some diagrams and many unitaries at once, in the Gelfand–Tsetlin basis.

    One box more gives U_{λ+□} = Cᵀ (U_λ ⊗ U) C, and a full column gives a factor det U.
    """

    def __init__(self, support: Iterable[Diagram]) -> None:
        self._by_shape: dict[Diagram, list[Diagram]] = {}
        for diagram in support:
            shape = tuple(length - diagram[-1] for length in diagram)
            self._by_shape.setdefault(shape, []).append(diagram)
        moves = {move for shape in self._by_shape for move in column_path(shape)}
        self._maps = {move: clebsch_gordan(move) for move in moves}

    def __call__(self, unitaries: np.ndarray) -> Iterator[tuple[Diagram, np.ndarray]]:
        """Each diagram, with an array of shape (len(unitaries), d_λ, d_λ)."""
        count, dim, _ = unitaries.shape
        determinants = np.linalg.det(unitaries)[:, None, None]
        waiting = [((0,) * dim, np.ones((count, 1, 1), dtype=complex))]
        while waiting:
            shape, matrices = waiting.pop()
            for diagram in self._by_shape.get(shape, ()):
                yield diagram, matrices * determinants ** diagram[-1]
            for box, grown in growths(shape):
                if (coupling := self._maps.get(Move(shape, box))) is not None:
                    size = coupling.shape[2]
                    coupled = matrices[:, None] @ np.tensordot(unitaries, coupling, (2, 1))
                    adjoint = coupling.transpose(2, 1, 0).reshape(size, -1).astype(complex)
                    waiting.append((grown, adjoint @ coupled.reshape(count, -1, size)))
