"""Slow, plain references that the tests hold the package against."""

import numpy as np
from scipy.linalg import schur
from scipy.stats import unitary_group

from parallel_tomo.group.diagrams import add_box, irrep_dim
from parallel_tomo.group.euler import euler_axes
from parallel_tomo.group.gelfand_tsetlin import patterns, raising_element
from parallel_tomo.povm.euler import EulerPovm, angle_grid, grid_size


def random_gate(dim, seed):
    """A gate that differs from its transpose and from its qubit exchange."""
    return unitary_group.rvs(dim, random_state=seed)


def character(diagram, unitaries):
    """The Schur polynomial of the eigenvalues, by the Jacobi–Trudi determinant."""
    eigenvalues = np.moveaxis(np.linalg.eigvals(unitaries), -1, 0)
    dim = len(diagram)
    # The last `dim` places stay zero, and serve the negative degrees.
    complete = np.zeros((diagram[0] + 2 * dim, *eigenvalues.shape[1:]), dtype=complex)
    complete[0] = 1
    for value in eigenvalues:
        for degree in range(1, diagram[0] + dim):
            complete[degree] += value * complete[degree - 1]
    degrees = np.array(diagram)[:, None] - np.arange(dim)[:, None] + np.arange(dim)
    return np.linalg.det(np.moveaxis(complete[degrees], (0, 1), (-2, -1)))


def paper_density(probe, gate, outcomes):
    """p(Û|U) = |Σ a_λ χ_λ(U†Û)|²."""
    deviations = gate.conj().T @ outcomes
    terms = (a * character(diagram, deviations) for diagram, a in probe.amplitudes().items())
    return np.abs(sum(terms)) ** 2


def generators(diagram):
    """The images of the matrix units E_ij, of shape (d, d, d_λ, d_λ).

    E_kk counts the boxes that row k has more than row k−1, and E_{k,k+1} is `raising_element`. The
    rest follow from E_ij = [E_{i,i+1}, E_{i+1,j}] and E_ji = E_ijᵀ.
    """
    dim, size = len(diagram), irrep_dim(diagram)
    index = {pattern: place for place, pattern in enumerate(patterns(diagram))}
    units = np.zeros((dim, dim, size, size))
    for pattern, place in index.items():
        rows = [(), *pattern[::-1]]
        for k in range(1, dim + 1):
            units[k - 1, k - 1, place, place] = sum(rows[k]) - sum(rows[k - 1])
        for k in range(1, dim):
            for entry in range(k):
                raised = (*pattern[: dim - k], add_box(rows[k], entry), *pattern[dim - k + 1 :])
                if raised in index:
                    element = raising_element(rows[k + 1], rows[k], rows[k - 1], entry)
                    units[k - 1, k, index[raised], place] = element
    for j in range(1, dim):
        for i in range(j - 1, -1, -1):
            if j > i + 1:
                units[i, j] = units[i, i + 1] @ units[i + 1, j] - units[i + 1, j] @ units[i, i + 1]
            units[j, i] = units[i, j].T
    return units


def irrep_matrix(diagram, unitary):
    """U_λ in the Gelfand–Tsetlin basis, by exponentiating the image of log U."""
    triangle, basis = schur(unitary, output="complex")
    hamiltonian = (basis * np.angle(np.diag(triangle))) @ basis.conj().T
    energies, vectors = np.linalg.eigh(np.tensordot(hamiltonian, generators(diagram)))
    return (vectors * np.exp(1j * energies)) @ vectors.conj().T


def euler_povm(probe):
    """The POVM on arrays, with its grids on consecutive bits. Circuits place them elsewhere."""
    support, grids, used = list(probe.amplitudes()), [], 0
    for axis in euler_axes(probe.dim):
        width = (grid_size(support, axis) - 1).bit_length()
        grids.append(angle_grid(support, axis, range(used, used + width)))
        used += width
    return EulerPovm(probe.dim, used, tuple(grids))


def ideal_state(probe, gate):
    """⊕ a_λ |U_λ⟩⟩/√d_λ."""
    return {
        diagram: a * irrep_matrix(diagram, gate) / np.sqrt(irrep_dim(diagram))
        for diagram, a in probe.amplitudes().items()
    }


def fidelity_score(outcomes, gate, expected):
    """How many standard errors the outcomes' mean fidelity lies from `expected`."""
    fidelities = np.abs(np.einsum("ij,sij->s", gate.conj(), outcomes) / len(gate)) ** 2
    return abs(fidelities.mean() - expected) / (fidelities.std() / np.sqrt(len(outcomes)))


def isotropy_score(outcomes, gate):
    """The worst deviation, in standard errors, of E[W ⊗ W̄] from its invariant part; W = U†Û."""
    vectors = (gate.conj().T @ outcomes).reshape(len(outcomes), -1)
    products = vectors[:, :, None] * vectors[:, None].conj()
    dim = len(gate)
    bell = np.outer(np.eye(dim).ravel(), np.eye(dim).ravel()) / dim
    along = np.einsum("ij,sij->s", bell, products)[:, None, None]
    rest = products - along * bell - (dim - along) * (np.eye(dim**2) - bell) / (dim**2 - 1)
    return np.max(np.abs(rest.mean(axis=0)) / (rest.std(axis=0) / np.sqrt(len(outcomes))))
