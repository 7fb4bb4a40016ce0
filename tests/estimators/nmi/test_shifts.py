"""Quick versions of `benchmarks/validation/calibration.py significance power`."""

import numpy as np
import pytest
from nmi_systems import ar1, coupled

from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.nmi.pair_terms import Problem

FRAMES, COUNT = 600, 60
FIRST, SECOND = np.triu_indices(COUNT, 1)


def estimate(data, **options):
    return mutual_information(data, **{"theiler": "auto", "check_sampling": False} | options)


def half_awkward(kind, seed):
    """Independent variables, of which every second one is of this kind."""
    rng, options = np.random.default_rng(seed), {}
    data, shape = rng.normal(size=(FRAMES, COUNT, 3)), (FRAMES, COUNT // 2, 3)
    if kind == "rare states":
        since = (np.arange(FRAMES)[:, None] - rng.integers(FRAMES, size=COUNT // 2)) % FRAMES
        data[:, 1::2] += 5 * (since < FRAMES // 25)[..., None]
    elif kind == "replicas":
        options["replicas"] = np.arange(FRAMES) * 5 // FRAMES
        data = ar1(rng, data.shape, 2)
        data[:, 1::2] += rng.normal(size=(5, *shape[1:]))[options["replicas"]]
    else:
        data[:, 1::2] = ar1(rng, shape, 10)
    if kind == "angles":
        data, options["periods"] = 2 * data[..., 0] % (2 * np.pi), 2 * np.pi
    return data, options


@pytest.mark.parametrize("kind", ["slow", "rare states", "angles", "replicas"])
def test_one_uncoupled_pair_in_twenty_is_significant_whatever_its_motion(kind):
    results = [
        estimate(data, shifts="auto", **options)
        for data, options in (half_awkward(kind, seed) for seed in range(2))
    ]
    p_values = np.array([result.p_values[FIRST, SECOND] for result in results])
    for awkward in range(3):
        assert 0.03 <= np.mean(p_values[:, awkward == FIRST % 2 + SECOND % 2] < 0.05) <= 0.08
    assert min(np.nanmin(result.q_values) for result in results) > 0.05


def test_automatic_shifts_find_as_much_as_twenty_for_two_more_runs(monkeypatch):
    rng = np.random.default_rng(0)
    shared = np.repeat(rng.normal(size=(FRAMES, COUNT // 5, 3)), 5, axis=1)
    data = coupled(shared, rng.normal(size=shared.shape), np.sqrt(0.22))
    planted = np.column_stack([FIRST, SECOND])[(FIRST // 5 == SECOND // 5) & (SECOND < 25)]
    twenty = estimate(data[:, :25], shifts=20, pairs=planted).p_values[tuple(planted.T)]
    estimated, terms = [], Problem.terms

    def counted(problem, *arguments):
        estimated.append(problem.layout.pairs.shape[1])
        return terms(problem, *arguments)

    monkeypatch.setattr(Problem, "terms", counted)
    auto = estimate(data, shifts="auto").p_values[tuple(planted.T)]
    assert np.mean(auto < 0.05) > 0.9 * np.mean(twenty < 0.05) > 0.5
    assert sum(estimated) < 3.1 * len(FIRST)


@pytest.mark.parametrize("options", [{"pairs": [(0, 1), (2, 3)]}, {"between": ([0, 2], range(20))}])
def test_automatic_shifts_serve_few_pairs_too(options):
    data = ar1(np.random.default_rng(0), (300, 20, 3), 2)
    data[:, 1] = coupled(data[:, 0], data[:, 1], 0.7)
    result = estimate(data, shifts="auto", **options)
    assert np.argwhere(np.triu(result.q_values < 0.01)).tolist() == [[0, 1]]
    np.testing.assert_array_equal(
        result.p_values, estimate(data, shifts="auto", n_jobs=1, **options).p_values
    )


@pytest.mark.parametrize("theiler", [0, 6])
def test_null_pairs_are_rarely_significant_and_a_planted_one_is_found(theiler):
    data = ar1(np.random.default_rng(0), (600, 45, 3), 3)
    data[:, 7] = coupled(data[:, 30], data[:, 7], 0.6)
    result = estimate(data, theiler=theiler, shifts=15)
    upper = np.triu_indices(45, 1)
    assert 0.02 <= np.mean(result.p_values[upper] < 0.05) <= 0.07
    assert result.q_values[7, 30] < 0.01
    assert (result.q_values[upper] < 0.01).sum() == 1
    positive = result.noise_floor[upper] > 0
    above = (result.nmi > result.noise_floor)[upper]
    np.testing.assert_array_equal(above[positive], (result.p_values[upper] < 0.05)[positive])
