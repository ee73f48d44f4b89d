"""The integral of a Slater wave's |A|² over the box of `analytic.arc`, in two dimensions for any d.

Write |A|² = Σ_{k,l} A_k Ā_l, as in `numerics.waves`. Hold α_k, α_l and the pinned angle fixed. Each
other angle then appears in one row of each determinant, and Andréief's identity integrates those:

    ∫ det[f_i(β_j)] det[ḡ_i(β_j)] dβ₁ … dβ_m = m! det[∫ f_i ḡ_j dβ].

Its m!, times the ways to choose k and l, is (d−1)!, which cancels the factor d/d! before the box.
"""

import numpy as np

from parallel_tomo.ground.progress import track
from parallel_tomo.numerics.arrays import batches
from parallel_tomo.numerics.quadrature import arc_rule
from parallel_tomo.numerics.waves import SlaterWave

_BATCH_ENTRIES = 2**18
FEWEST_CENTRES = 12
"""The direct terms are found at least so many at a time, so that no single small one ends them."""


def andreief(
    left: np.ndarray, right: np.ndarray, fixed: list[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """Andréief's integral over the m free rows of two determinants, without its factor m!.

    `left` and `right` hold f and g, times √weight, as [..., function, node]. Each pair of rows
    (u, v) that is held `fixed` adds a border to the overlaps G, and a sign: −det [[G, u], [v†, 0]].
    """
    count, size = left.shape[:2]
    matrices = np.zeros((count, size + len(fixed), size + len(fixed)), dtype=left.dtype)
    stacked = left if right.ndim == 3 else left.reshape(count * size, -1)
    matrices[:, :size, :size] = (stacked @ right.conj().mT).reshape(count, size, size)
    for edge, (column, row) in enumerate(fixed, start=size):
        matrices[:, :size, edge], matrices[:, edge, :size] = column, row.conj()
    return (-1) ** len(fixed) * np.linalg.det(matrices)


class SlaterBox:
    """Integrals of A_k Ā_l over the box. The place of α_k is the *centre* of A_k.

    Node 0 is the pinned angle, with weight 1. The others are a Gauss rule on the arc.
    """

    def __init__(self, wave: SlaterWave, arc: float, span: float) -> None:
        nodes, weights = arc_rule(arc, span)
        self.wave, self.nodes, self.roots = wave, np.r_[0, nodes], np.sqrt(np.r_[1, weights])
        self.at_once = max(1, _BATCH_ENTRIES // (len(nodes) * wave.dim))

    def _rows(self, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """√weight × F(node − centre) at the pin, and at the others as [centre, j, node]."""
        rows = self.wave.rows(self.nodes - centres[:, None]) * self.roots[:, None]
        return rows[:, 0], np.ascontiguousarray(rows[:, 1:].mT)

    def direct_terms(self, centres: np.ndarray, weights: np.ndarray, floor: float) -> np.ndarray:
        """The terms k = l: first with α_k as the pin, and then with α_k at each centre.

        They die away from the middle of the arc, and are left at zero once below `floor`.
        """
        terms = np.zeros(len(centres))
        outwards = np.argsort(np.abs(np.linspace(-1, 1, len(centres))))
        parts = batches(outwards, max(self.at_once, FEWEST_CENTRES))
        for part in track(parts, "Integrating direct terms", len(parts)):
            pin, free = self._rows(centres[part])
            terms[part] = andreief(free, free, [(pin, pin)]).real * weights[part]
            if terms[part].max() < floor:
                break
        _, free = self._rows(np.zeros(1))
        return np.r_[andreief(free, free, []).real, terms]

    def exchange_sum(self, kept: np.ndarray) -> float:
        """The terms k ≠ l, with α_k and α_l at all pairs of the nodes `kept`, in rising order.

        A_k has a fixed row at α_l, and A_l one at α_k. Both have one at the pin, unless α_l is the
        pin. Swapping k and l conjugates a term, so each pair is taken once and doubled. The minus
        sign is that of exchanging two fermions.
        """
        if len(kept) == 0:
            return 0.0
        row_batches = map(self._rows, batches(self.nodes[kept], self.at_once))
        pins, free = map(np.concatenate, zip(*row_batches, strict=True))
        # The two angles may share any node but the pin.
        pairs = [
            (index, slice(start, start + self.at_once))
            for index, node in enumerate(kept)
            for start in range(index + (node == 0), len(kept), self.at_once)
        ]
        total = 0.0
        for index, part in track(pairs, "Integrating exchange terms", len(pairs)):
            node, others = kept[index], kept[part]  # the places of α_l and of α_k
            at_node = free[part, :, node - 1] if node else pins[part]
            fixed = [(at_node, free[index][:, others - 1].T), (pins[part], pins[index])]
            overlaps = andreief(free[part], free[index], fixed if node else fixed[:1])
            phases = np.exp(1j * self.wave.phase * (self.nodes[others] - self.nodes[node]))
            # The fixed rows already carry the other square root of each weight.
            weights = np.where(others == node, 1, 2) * self.roots[node] * self.roots[others]
            total -= weights @ (phases * overlaps).real
        return total
