"""R(β), the real rotation of the last two levels of U(k), in many irreps at once.

R(β) commutes with U(k−2), so in the Gelfand–Tsetlin basis it has one block R^λ_{μμ′ν} for each
top row λ and third row ν, indexed by the second row μ. For k = 2 these are Wigner's d matrices.

R(β) = exp(β(E_{k,k−1} − E_{k−1,k})), and each of those generators changes |μ| by one. So with
V Λ Vᵀ the real symmetric matrix E_{k−1,k} + E_{k,k−1}, whose eigenvalues are whole numbers,

    R_{μμ′}(β) = i^{|μ| − |μ′|} Σ_f V_μf V_μ′f exp(iβΛ_f).
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from parallel_tomo.group.diagrams import Diagram, add_box
from parallel_tomo.group.gelfand_tsetlin import raising_element, rows_between


class RotationTable:
    """All blocks for the given rows of lengths k, k−1 and k−2. Rows are named by position.

    `block[λ, ν]` numbers a block, and `position[block, μ]` is μ's place in it. `degree` is the
    highest frequency in β. Blocks of one size are diagonalised and evaluated together.
    """

    def __init__(
        self, tops: Sequence[Diagram], middles: Sequence[Diagram], bottoms: Sequence[Diagram]
    ) -> None:
        by_size = defaultdict(list)
        for top, above in enumerate(tops):
            for bottom, below in enumerate(bottoms):
                if rows := rows_between(above, below):
                    by_size[len(rows)].append((top, bottom, rows))
        middle_index = {row: place for place, row in enumerate(middles)}
        count = sum(map(len, by_size.values()))
        # The last block number, and position −1, stand for combinations that do not occur.
        self.block = np.full((len(tops), len(bottoms)), count)
        self.position = np.full((count + 1, len(middles)), -1)
        self._sizes = np.zeros(count + 1, dtype=int)
        self._spectra_by_size = []
        self._spectra_by_block: list[tuple[np.ndarray, np.ndarray]] = []
        for size, blocks in by_size.items():
            hamiltonians = np.zeros((len(blocks), size, size))
            for slot, (top, bottom, rows) in enumerate(blocks):
                number = len(self._spectra_by_block) + slot
                self.block[top, bottom], self._sizes[number] = number, size
                self.position[number, [middle_index[row] for row in rows]] = range(size)
                hamiltonians[slot] = _hamiltonian(tops[top], rows, bottoms[bottom])
            frequencies, vectors = np.linalg.eigh(hamiltonians)
            frequencies = np.rint(frequencies).astype(int)
            boxes = np.array([[sum(row) for row in rows] for _, _, rows in blocks])
            # As |μ| − |μ′| is 0, 1, 2 or 3 modulo 4, R has cos, −sin, −cos or sin of βΛ.
            signs = np.array([1, -1, -1, 1], np.int8)[(boxes[:, :, None] - boxes[:, None]) % 4]
            self._spectra_by_size.append((frequencies, vectors, signs))
            self._spectra_by_block += zip(frequencies, vectors, strict=True)
        self._starts = np.concatenate([[0], np.cumsum(self._sizes**2)])[:-1]
        self._boxes = np.array([sum(row) for row in middles])
        self.degree = max(int(frequencies.max()) for frequencies, _, _ in self._spectra_by_size)

    def at(self, angle: float) -> np.ndarray:
        """Every element of R(angle), at the places that `index` gives."""
        elements, start = np.zeros(self._starts[-1] + 1), 0
        for frequencies, vectors, signs in self._spectra_by_size:
            # Cosines reach only even differences of |μ|, and sines only odd ones.
            waves = np.cos(angle * frequencies) + np.sin(angle * frequencies)
            blocks = elements[start : start + signs.size].reshape(signs.shape)
            np.matmul(vectors * waves[:, None], vectors.mT, out=blocks)
            blocks *= signs
            start += signs.size
        return elements

    def labels(self) -> np.ndarray:
        """The top, left, right and bottom row of each element that `at` gives, but its last."""
        labels = np.empty((4, self._starts[-1]), dtype=int)
        for top, bottom in np.argwhere(self.block < len(self._spectra_by_block)):
            rows = np.flatnonzero(self.position[self.block[top, bottom]] >= 0)
            block = np.broadcast_arrays(top, rows[:, None], rows, bottom)
            labels[:, self.index(*block)] = block
        return labels

    def index(
        self,
        top: np.ndarray | int,
        left: np.ndarray | int,
        right: np.ndarray | int,
        bottom: np.ndarray | int,
    ) -> np.ndarray:
        """Where `at` puts R^top_{left, right, bottom}; −1, which holds zero, if there is none."""
        block = self.block[top, bottom]
        row, column = self.position[block, left], self.position[block, right]
        place = self._starts[block] + row * self._sizes[block] + column
        return np.where((row < 0) | (column < 0), -1, place)

    def series(
        self, tops: np.ndarray, weights: np.ndarray, left: int, right: int, length: int
    ) -> np.ndarray:
        """Σ_top weight · R^top_{left, right, bottom}(β) for each bottom, as `length` Fourier
        coefficients in FFT order."""
        blocks = self.block[tops]
        rows, columns = self.position[blocks, left], self.position[blocks, right]
        total = np.zeros((blocks.shape[1], length), dtype=complex)
        for top, bottom in zip(*np.nonzero((rows >= 0) & (columns >= 0)), strict=True):
            frequencies, vectors = self._spectra_by_block[blocks[top, bottom]]
            products = vectors[rows[top, bottom]] * vectors[columns[top, bottom]]
            np.add.at(total[bottom], frequencies, weights[top] * products)
        return total * 1j ** int((self._boxes[left] - self._boxes[right]) % 4)


def _hamiltonian(above: Diagram, rows: list[Diagram], below: Diagram) -> np.ndarray:
    """E_{k−1,k} + E_{k,k−1} on one block."""
    index = {row: place for place, row in enumerate(rows)}
    raising = np.zeros((len(rows), len(rows)))
    for row, place in index.items():
        for entry in range(len(row)):
            if (raised := add_box(row, entry)) in index:
                raising[index[raised], place] = raising_element(above, row, below, entry)
    return raising + raising.T
