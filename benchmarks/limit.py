"""The fewest queries that any probe needs, against the prolate probe's.

The chance that all eigenangles fit in an arc σ is a quadratic form in the amplitudes a_λ, so its
top eigenvalue is the best chance of any probe. Pin one angle at the arc's end. Over each other
angle, two frequencies m and m′ then have the overlap sin(σ(m − m′)/2) / π(m − m′), up to a phase.
None of the package's quadratures is used.
"""

from math import asin, factorial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, eigsh

import parallel_tomo as pt
from benchmarks import report
from parallel_tomo.group.diagrams import diagrams
from parallel_tomo.numerics.arrays import signed_permutations

# (d, ε, η). The diagrams grow as n^(d−1), so the larger d need a larger ε.
CASES = [
    (2, 0.1, 1 / 3),
    (3, 0.1, 1 / 3),
    (4, 0.1, 1 / 3),
    (5, 0.5, 1 / 3),
    (2, 0.1, 0.01),
    (3, 0.1, 0.01),
    (4, 0.3, 0.01),
    (2, 0.1, 1e-6),
    (3, 0.2, 1e-6),
]
QUICK_CASES = [(2, 0.1, 1 / 3), (4, 0.9, 1 / 3)]
NEGLIGIBLE = 1e-13


def best_success(dim: int, queries: int, epsilon: float, tolerance: float = 1e-6) -> float:
    """The top eigenvalue, over every diagram of this size."""
    arc, span = 2 * asin(epsilon / 2), queries + dim
    frequencies = np.array(list(diagrams(dim, queries))) + np.arange(dim)[::-1]
    gaps = np.subtract.outer(np.arange(span), np.arange(span))
    shares, vectors = np.linalg.eigh(arc / (2 * np.pi) * np.sinc(gaps * arc / (2 * np.pi)))
    root = (vectors * np.sqrt(np.abs(shares)))[:, shares > NEGLIGIBLE]

    # From the amplitudes to a table of ±a_λ: its column is one frequency, and its row the others.
    orders, signs = signed_permutations(dim)
    free = frequencies.T[orders[:, 1:].T]
    rows = np.tensordot(span ** np.arange(dim - 2)[::-1], free[1:], 1)
    phases = np.exp(-0.5j * arc * frequencies.T[orders[:, 0]]) * signs[:, None]
    shape = span ** (dim - 2), span

    def apply_form(amplitudes: np.ndarray) -> np.ndarray:
        result = np.zeros(len(frequencies))
        for part in (phases.real, phases.imag):
            entries = (part * amplitudes).ravel(), (rows.ravel(), free[0].ravel())
            table = csr_array(entries, shape=shape) @ root
            for _ in range(dim - 2):
                table = table.reshape(span, -1).T @ root
            for _ in range(dim - 2):
                table = root @ table.reshape(-1, root.shape[1]).T
            table = table.reshape(shape[0], -1)
            for row, column, phase in zip(rows, free[0], part, strict=True):
                result += phase * np.einsum("ij,ij->i", table[row], root[column])
        return result / factorial(dim - 1)

    count = len(frequencies)
    if count < 200:
        return float(np.linalg.eigvalsh([apply_form(unit) for unit in np.eye(count)])[-1])
    start = pt.prolate_probe(dim, queries).amplitudes()
    guess = np.array([start.get(each, 0.0) for each in diagrams(dim, queries)])
    # A small η crowds eigenvalues against 1, and needs a larger basis.
    basis = 8 if tolerance > 1e-5 else 60
    form = LinearOperator((count, count), apply_form, dtype=float)
    return float(eigsh(form, 1, which="LA", v0=guess, ncv=basis, tol=tolerance)[0][0])


def row(dim: int, epsilon: float, eta: float) -> list[object]:
    """The best chance never falls as n grows, so go down from the prolate probe's n."""
    planned = pt.plan(dim, epsilon, eta, probe="prolate").queries
    failures, limit = {}, planned + 1
    while not failures or failures[limit] <= eta:
        limit -= 1
        failures[limit] = 1 - best_success(dim, limit, epsilon, 1e-4 * eta)
    if limit == planned:
        raise SystemExit(f"the plan of {planned} queries beats the limit at d={dim}")
    shown = (f"{failures[queries]:.4g}" for queries in (limit, limit + 1))
    return [dim, epsilon, f"{eta:.2g}", limit + 1, planned, *shown]


def main() -> None:
    cases = QUICK_CASES if report.parser(__doc__).parse_args().quick else CASES
    header = ["d", "ε", "η", "Limit n", "Prolate n", "Least failure at n−1", "At n"]
    report.publish("limit", report.table(header, [row(*case) for case in cases]))


if __name__ == "__main__":
    main()
