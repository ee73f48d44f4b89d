"""How the Euler factors of `group.euler` act in many irreps of U(k) at once, for `from_state`.

On a pattern with the first rows λ, μ and ν (`pattern_basis` draws one), and the rest T,

    Φ_k(φ)† |λ, μ, ν, T⟩ = exp(−iφ|λ|) |λ, μ, ν, T⟩,
    R_k(β)† |λ, μ, ν, T⟩ = Σ_μ′ R^λ_{μμ′ν}(β) |λ, μ′, ν, T⟩.

A factor of a lower level j acts in the same way on the pattern's last j rows. Which element goes
where does not depend on the angles, so it is found once and serves every shot.
"""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.group.rotations import RotationTable
from parallel_tomo.povm.pattern_basis import PatternBasis

if TYPE_CHECKING:
    from scipy.sparse import csr_array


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


class Level(PatternBasis):
    """The patterns of U(k), with the factors Φ_j and R_j on them."""

    def __init__(self, rows: list[Diagram], below: Self | None) -> None:
        super().__init__(rows, below)
        # Made now, so that its work arrays are gone before a state is allocated.
        if self.k >= 2:
            self.rotation = RotationTable(rows, self.below.rows, self.below.below.rows)

    def rotate_to(
        self, patterns: np.ndarray, mu_prime: np.ndarray | int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The term μ′ of R_k† on each of these patterns.

        Returns the place of R^λ_{μμ′ν} in `rotation`, which is −1 if μ′ does not lie between λ and
        ν, and the new tail (μ′, ν, T).
        """
        top, mu, nu = self.top[patterns], self.second[patterns], self.third[patterns]
        elements = self.rotation.index(top, mu, mu_prime, nu)
        from_nu_down = self.below.tail[self.tail[patterns]]
        return elements, self.below.pattern_of[mu_prime, from_nu_down]

    @cached_property
    def projection_terms(self) -> ProjectionTerms:
        """The block μμ keeps the one term whose μ′ is the reference pattern's second row."""
        below = self.below
        outputs, reference_tails = self.state_entries
        elements, new_tails = self.rotate_to(outputs, below.top[reference_tails])
        places = new_tails * below.below.size + below.tail[reference_tails]
        order = np.flatnonzero(elements >= 0)
        order = order[np.argsort(places[order], kind="stable")]
        starts = np.flatnonzero(np.diff(places[order], prepend=-1))
        sources = outputs * below.size + reference_tails
        return ProjectionTerms(
            sources[order], outputs[order], elements[order], starts, places[order[starts]]
        )

    @cached_property
    def _lower_rotations(self) -> list[tuple[RotationTable, "csr_array"]]:
        """For each of R_2† … R_{k−1}†, its table, and the result of `_embedded`."""
        found = []
        level, last_rows = self, np.arange(self.size)
        while level.k > 2:
            level, last_rows = level.below, level.tail[last_rows]
            found.append((level.rotation, level._embedded(last_rows)))
        return found[::-1]

    def _embedded(self, last_rows: np.ndarray) -> "csr_array":
        """This level's R† on a higher level, whose pattern p ends in our pattern last_rows[p].

        Each entry is 1 + the element's place in `rotation`, since a zero would not be stored.
        Patterns that share all rows above μ are consecutive, so the rotation moves a pattern by
        as many places as it moves that pattern's last rows.
        """
        patterns, every_mu_prime = np.arange(self.size)[:, None], np.arange(len(self.below.rows))
        elements, new_tails = self.rotate_to(patterns, every_mu_prime)
        shifts = self.pattern_of[self.top[patterns], new_tails] - patterns
        sources, mu_prime = np.nonzero(elements[last_rows] >= 0)
        term = last_rows[sources], mu_prime
        entries = (1 + elements[term], (sources + shifts[term], sources))
        return _sparse_matrix(entries, len(last_rows))

    def pull_back(self, columns: np.ndarray, angles: list[float]) -> tuple[np.ndarray, np.ndarray]:
        """S_{k−1}† = (Φ_1 R_2 Φ_2 ⋯ Φ_{k−1})† on each column, but for a last phase on each row.

        That phase, Φ_{k−1}†, is returned beside the columns, for the caller to fold into its own.
        """
        phis, betas = angles[0::2], angles[1::2]
        phases = np.exp(-1j * phis[0] * self.lower_boxes[0])
        for j, (table, places) in enumerate(self._lower_rotations):
            # R_{j+2}† Φ_{j+1}† as one matrix.
            elements = table.at(betas[j])[places.data - 1] * phases[places.indices]
            columns = _sparse_matrix((elements, places.indices, places.indptr), self.size) @ columns
            phases = np.exp(-1j * phis[j + 1] * self.lower_boxes[j + 1])
        return columns, phases


def _sparse_matrix(entries: tuple[object, ...], size: int) -> "csr_array":
    """Qubits need none, and SciPy's import would be a fifth of a short command's time."""
    from scipy.sparse import csr_array

    return csr_array(entries, shape=(size, size))
