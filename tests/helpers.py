"""Slow, plain references that the tests hold the package against."""

import numpy as np
from scipy.stats import unitary_group

from parallel_tomo.group.diagrams import irrep_dim
from parallel_tomo.group.gelfand_tsetlin import irrep_matrix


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
