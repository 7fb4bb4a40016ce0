import numpy as np
import pytest

from mdakit_nmi.estimators.local_coupling import local_coupling


def by_regression(values, pair, others):
    design = np.column_stack([np.ones(len(values)), values[:, others].reshape(len(values), -1)])
    own = values[:, pair].reshape(len(values), -1)
    left = np.cov((own - design @ np.linalg.lstsq(design, own, rcond=None)[0]).T)
    logs = [np.linalg.slogdet(part)[1] for part in (left[:3, :3], left[3:, 3:], left)]
    return (logs[0] + logs[1] - logs[2]) / 2


def test_it_is_the_information_between_the_residuals_on_the_nearest_nodes():
    rng = np.random.default_rng(0)
    positions = rng.uniform(0, 20, (40, 3))
    mixing = np.eye(120) + 0.05 * rng.normal(size=(120, 120))
    values = (rng.normal(size=(5000, 120)) @ mixing).reshape(-1, 40, 3) + 100 * positions
    pairs, stretches = np.transpose(np.triu_indices(40, 1)), [np.arange(5000), np.arange(60, 120)]
    found = local_coupling(values.swapaxes(0, 1), positions, pairs, stretches)
    for row in (0, 300, 779):
        apart = np.linalg.norm(positions[:, None] - positions[pairs[row]], axis=2).min(axis=1)
        for own, rows, count in zip(found, stretches, (16, 5), strict=True):
            expected = by_regression(values[rows], pairs[row], np.argsort(apart)[2 : 2 + count])
            assert own[row] == pytest.approx(expected, rel=1e-4)


def test_angles_count_across_the_seam_and_a_go_between_is_taken_out():
    rng = np.random.default_rng(1)
    chain = np.pi + np.cumsum(0.3 * rng.normal(size=(3, 4000, 1)), axis=0)
    angles = [(own + np.pi) % (2 * np.pi) - np.pi for own in chain]
    angles.append(rng.normal(size=(4000, 2)))
    pairs = np.array([[0, 1], [0, 2]])
    (found,) = local_coupling(angles, np.eye(4, 3), pairs, [np.arange(4000)], angles=True)
    assert found[0] > 0.15 and found[1] < 0.01
