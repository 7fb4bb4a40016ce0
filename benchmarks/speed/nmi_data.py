"""Inputs of the NMI benchmarks."""

import warnings

import MDAnalysis as mda
import numpy as np
from MDAnalysisTests.datafiles import DCD, PSF

from mdakit_nmi.structure.geometry.superposition import superpose


def kinase_modes(residues):
    """Positions and scaled normal modes of an elastic network of adenylate kinase."""
    with warnings.catch_warnings(action="ignore"):
        rest = mda.Universe(PSF, DCD).select_atoms("name CA").positions[:residues].astype(float)
    offsets = rest[:, None] - rest
    squares = np.square(offsets).sum(axis=2) + np.eye(len(rest))
    springs = (squares < 13**2) * (3.8**2 / squares) ** 2 / squares
    hessian = -np.einsum("ij,ija,ijb->iajb", springs, offsets, offsets)
    hessian[np.arange(len(rest)), :, np.arange(len(rest))] = -hessian.sum(axis=2)
    stiffness, modes = np.linalg.eigh(hessian.reshape(rest.size, -1))
    return rest, (0.1 * modes[:, 6:] / np.sqrt(stiffness[6:])).T.astype(np.float32)


def protein_like(frames, residues, seed=0):
    """(frames, residues, 3) independent samples of the network, in copies of 190 residues."""
    rng, (rest, modes) = np.random.default_rng(seed), kinase_modes(min(residues, 190))
    data = np.empty((frames, residues, 3), dtype=np.float32)
    for first in range(0, residues, len(rest)):
        for start in range(0, frames, 2000):
            part = data[start : start + 2000, first : first + len(rest)]
            motion = rng.standard_normal((len(part), len(modes)), dtype=np.float32) @ modes
            sample = motion.reshape(len(part), -1, 3) + rest + (0, 0, 50 * first / len(rest))
            part[:] = sample[:, : part.shape[1]]
    return data


def one_dimensional(frames, variables):
    """Single axes of the network, dithered: so many single-precision numbers would have ties."""
    axes = protein_like(frames, -(-variables // 3)).reshape(frames, -1, 1)[:, :variables]
    return axes + np.random.default_rng(0).normal(0, 1e-5, axes.shape)


def angles(frames, variables):
    """Pairs of angles like phi and psi, with a spread of 30° about means all round the circle."""
    axes = protein_like(frames, variables)[:, :, :2].astype(float)
    means = np.random.default_rng(0).uniform(-np.pi, np.pi, (variables, 2))
    turned = means + np.radians(30) * (axes - axes.mean(axis=0)) / axes.std(axis=0)
    return (turned + np.pi) % (2 * np.pi) - np.pi


def strongly_coupled(frames, variables, dims=3):
    rng = np.random.default_rng(0)
    return rng.normal(size=(frames, 1, dims)) + 0.3 * rng.normal(size=(frames, variables, dims))


def two_state(frames, residues):
    """The network about two structures, a few deviations apart; one has 30% of the frames."""
    rng, data = np.random.default_rng(1), protein_like(frames, residues)
    return data + (rng.random((frames, 1, 1)) < 0.3) * 3 * data.std(axis=0) * rng.normal(
        size=(residues, 3)
    )


def simulation(topology, trajectory, select):
    with warnings.catch_warnings(action="ignore"):
        atoms = mda.Universe(str(topology), str(trajectory)).select_atoms(select)
        data = np.array([atoms.positions for _ in atoms.universe.trajectory])
    superpose(data)
    return data
