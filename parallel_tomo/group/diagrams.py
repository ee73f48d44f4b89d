"""Young diagrams (Definition 7): d non-increasing row lengths. Each names an irrep of U(d)."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, product
from math import prod

Diagram = tuple[int, ...]


def diagrams(dim: int, boxes: int, widest: int | None = None) -> Iterator[Diagram]:
    """All diagrams of `boxes` boxes in `dim` rows, longest first row first."""
    if dim == 1 or boxes == 0:
        yield (boxes,) + (0,) * (dim - 1)
        return
    longest = boxes if widest is None else min(boxes, widest)
    for first in range(longest, -(-boxes // dim) - 1, -1):
        for rest in diagrams(dim - 1, boxes - first, first):
            yield (first, *rest)


def count_diagrams(dim: int, boxes: int, cap: int) -> int:
    """How many diagrams `diagrams` yields, or some number above `cap` if there are more."""
    if dim == 2 or boxes // 2 >= cap:
        return boxes // 2 + 1
    if boxes**2 // 12 > cap:  # the diagrams of three rows alone
        return boxes**2 // 12
    # Transposed, a diagram is a sum of columns of heights up to d. Allow one more height at a time.
    ways = [1] + [0] * boxes
    for height in range(1, min(dim, boxes) + 1):
        for size in range(height, boxes + 1):
            ways[size] += ways[size - height]
    return ways[boxes]


def is_diagram(rows: Diagram) -> bool:
    return rows[-1] >= 0 and all(rows[i] >= rows[i + 1] for i in range(len(rows) - 1))


def add_box(diagram: Diagram, row: int, boxes: int = 1) -> Diagram:
    return (*diagram[:row], diagram[row] + boxes, *diagram[row + 1 :])


def growths(diagram: Diagram) -> Iterator[tuple[int, Diagram]]:
    """Each row that can take one more box, with the diagram that results."""
    for row in range(len(diagram)):
        if row == 0 or diagram[row] < diagram[row - 1]:
            yield row, add_box(diagram, row)


def branchings(diagram: Diagram) -> Iterator[Diagram]:
    """The U(d−1) diagrams that interlace `diagram`, in lexicographic order."""
    return product(*(range(diagram[i + 1], diagram[i] + 1) for i in range(len(diagram) - 1)))


def count_branchings(diagram: Diagram) -> int:
    """Entry i of a diagram that interlaces λ runs from λ_{i+1} to λ_i."""
    return prod(diagram[i] - diagram[i + 1] + 1 for i in range(len(diagram) - 1))


@lru_cache(maxsize=1 << 16)
def irrep_dim(diagram: Diagram) -> int:
    """d_λ = Π_{i<j} (λ_i − λ_j + j − i)/(j − i), by Weyl's formula."""
    pairs = list(combinations(range(len(diagram)), 2))
    return prod(diagram[i] - diagram[j] + j - i for i, j in pairs) // prod(j - i for i, j in pairs)
