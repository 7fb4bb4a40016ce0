"""The tests between two sets of replicas, against SciPy and against their stated rates."""

import numpy as np
import pytest
from scipy import stats

from mdakit_nmi.estimators.replicas import contrast, network
from mdakit_nmi.estimators.replicas.contrast import Contrast, p_value, q_values


def test_without_a_prior_it_is_students_test(monkeypatch):
    monkeypatch.setattr(contrast, "_PRIOR_FREEDOM", 0.0)
    values = np.random.default_rng(0).normal(size=(8, 5))
    rotations, expected = Contrast.rotations(3, 5, 20_000), stats.ttest_ind(values[3:], values[:3])
    t = rotations.t(values)
    np.testing.assert_allclose(t[0], expected.statistic, rtol=1e-4)
    np.testing.assert_allclose([p_value(own) for own in np.abs(t.T)], expected.pvalue, atol=0.01)


@pytest.mark.parametrize("sizes", [(4, 4), (3, 5)])
def test_deals_are_the_exact_permutation_test(sizes):
    values = np.random.default_rng(1).normal(size=(sum(sizes), 1)) + (np.arange(8) > 3)[:, None]
    found = p_value(np.abs(Contrast.deals(*sizes, 100).t(values)[:, 0]))
    groups = np.split(values[:, 0], sizes[:1])
    expected = stats.permutation_test(
        groups, lambda a, b: abs(a.mean() - b.mean()), alternative="greater"
    )
    assert found == pytest.approx(expected.pvalue)


def test_q_values_of_independent_features_are_those_of_benjamini_and_hochberg():
    draws = np.abs(np.random.default_rng(0).normal(size=(4000, 50)))
    draws[0, :5] += 2.5
    expected = stats.false_discovery_control(2 * stats.norm.sf(draws[0]))
    np.testing.assert_allclose(q_values(draws), expected, atol=0.015)


def test_correlated_features_of_three_replicas_are_found_at_the_stated_rate():
    rng, rotations, found = np.random.default_rng(0), Contrast.rotations(3, 3, 199), []
    pairs = np.column_stack([np.arange(60), np.arange(1, 61)])
    for _ in range(400):
        values = (rng.normal(size=(6, 60)) + rng.normal(size=(6, 1))) * rng.lognormal(0, 0.5, 60)
        draws = network.scores(rotations, values, values + rng.normal(size=(6, 60))).draws
        whole = network.whole_network(draws, rotations.t(network.general_shift(values)))
        found.append([whole, q_values(network.node_scores(draws, pairs, 61)).min()])
    rates = (np.array(found) <= 0.05).mean(axis=0)
    assert ((rates > 0.02) & (rates < 0.08)).all()


def test_a_nodes_score_is_the_mean_of_its_two_largest():
    pairs, draws = np.array([[0, 1], [1, 2], [1, 3], [2, 3]]), np.array([[1.0, -5.0, 3.0, 2.0]])
    assert network.node_scores(draws, pairs, 5).tolist() == [[0.5, 4.0, 3.5, 2.5, 0.0]]
