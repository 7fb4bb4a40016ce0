"""The test densities of Hennig's Chapter 5, whose entropies are known."""

import itertools

import numpy as np

BOX = 5.0
PROTEIN_DIAMETER = 2.0


def hole(points, *, surface, seed=0):
    """A unit Gaussian without the unit disk (Eq. 5.1), or the half of it with x < y (Eq. 5.3)."""
    rng = np.random.default_rng(seed)
    radius = np.sqrt(1 + rng.exponential(2, points))
    angle = np.pi / 4 + rng.uniform(0, np.pi if surface else 2 * np.pi, points)
    exact = 1 + np.log(np.pi if surface else 2 * np.pi)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]), exact


def hard_disks(points, diameter, *, seed=0):
    """Three disks round a fixed one, shape (points, 3, 2), and the entropy of Eq. 5.8."""
    rng = np.random.default_rng(seed)
    accepted, free_share, batches = [], 0.0, 0
    while sum(map(len, accepted)) < points:
        centres = rng.uniform(0, BOX, (300_000, 2))
        free = np.linalg.norm(centres - BOX / 2, axis=1) >= (diameter + PROTEIN_DIAMETER) / 2
        trials = centres[free][: free.sum() // 3 * 3].reshape(-1, 3, 2)
        apart = np.ones(len(trials), dtype=bool)
        for a, b in itertools.combinations(range(3), 2):
            apart &= np.linalg.norm(trials[:, a] - trials[:, b], axis=1) >= diameter
        accepted.append(trials[apart])
        free_share += free.mean() ** 3 * apart.mean()
        batches += 1
    return np.concatenate(accepted)[:points], np.log(free_share / batches * BOX**6)
