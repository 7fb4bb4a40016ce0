import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import spearmanr

from mdakit_nmi.estimators.partial_ranks import partial_ranks


def test_the_value_is_that_of_the_inverse_correlation_matrix():
    rng = np.random.default_rng(0)
    values = (rng.normal(size=(4, 4)) @ rng.normal(size=(4, 80))).round(1)  # with ties
    inverse = np.linalg.inv(spearmanr(values.T).statistic)
    found = partial_ranks(*values[:2], values[2:], rng.normal(size=(80, 3)))
    assert found.value == pytest.approx(-inverse[0, 1] / np.sqrt(inverse[0, 0] * inverse[1, 1]))


def test_the_interval_holds_zero_for_unrelated_smooth_fields_and_not_for_related_ones():
    rng = np.random.default_rng(1)
    places = rng.uniform(0, 28, (150, 3))
    root = np.linalg.cholesky(np.exp(-cdist(places, places) / 10))
    held, plainly, related = [], [], []
    for first, second, given in rng.normal(size=(300, 3, 150)) @ root.T:
        found = partial_ranks(first + given, second + given, given[None], places)
        held.append(found.interval[0] <= 0 <= found.interval[1])
        plainly.append(abs(np.arctanh(found.value)) < 1.96 / np.sqrt(146))
        related.append(partial_ranks(first, first + second, given[None], places).interval[0] > 0)
    assert np.mean(held) >= 0.9 and np.mean(related) > 0.8
    assert np.mean(plainly) < 0.7


def test_a_copy_of_what_is_given_adds_nothing():
    rng = np.random.default_rng(2)
    first, given = rng.normal(size=(2, 30))
    assert partial_ranks(first, given, given[None], rng.normal(size=(30, 3)))[:2] == (0, (-1, 1))
