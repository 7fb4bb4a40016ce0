"""Every kernel is held to the same brute-force estimator."""

import itertools

import brute_force
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.inputs.pairs import Layout
from mdakit_nmi.estimators.inputs.sample import Sample
from mdakit_nmi.estimators.ksg import blocks, precision, work
from mdakit_nmi.estimators.ksg.running.execution import Execution
from mdakit_nmi.estimators.ksg.shared import lists
from mdakit_nmi.estimators.ksg.shared import task as shared_task
from mdakit_nmi.estimators.ksg.single import pair_task
from mdakit_nmi.estimators.nmi.pair_terms import Problem

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")


@pytest.fixture(params=["shared", "sparse", "scattered", "pairwise"], autouse=True)
def kernel(request, monkeypatch):
    monkeypatch.setattr(work, "sharing_pays", lambda *_: request.param != "pairwise")
    if request.param == "sparse":
        monkeypatch.setattr(shared_task, "sparse_owners", lambda count, _: min(count // 2, 3))
    if request.param == "scattered":
        monkeypatch.setattr(blocks, "_LEAST_FILL", 2)
        monkeypatch.setattr(shared_task, "_FEWEST_SCATTERED", 0)
        monkeypatch.setattr(shared_task, "_LEAST_PACKED", 0)
    monkeypatch.setattr(precision, "_QUICK_WORK", 0)  # or single precision would go untested
    return request.param


def sample(shape, rng, size, dims):
    common = rng.normal(size=(size, 1))
    data = [rng.normal(size=(size, d)) + rng.uniform(0, 2) * common for d in dims]
    if shape == "heavy tails":
        data = [values / np.abs(rng.normal(size=(size, 1))) for values in data]
    elif shape == "outliers":
        for values in data:
            values[rng.integers(size, size=2)] *= 10.0 ** rng.integers(1, 8)
    elif shape == "two clusters":
        data = [values + 10.0 ** rng.integers(1, 8) * (common > 0) for values in data]
    elif shape == "near-identical":
        base, noise = rng.normal(size=(size, max(dims))), 10.0 ** -rng.integers(2, 9)
        data = [base[:, : values.shape[1]] + noise * values for values in data]
    return data


def assert_exact(data, pairs=None, periods=None, measure="radius", **options):
    result = mutual_information(data, periods=periods, invariant_measure=measure, **options)
    mi, entropy, joint = result.mi, result.entropy, result.joint_entropy
    options.pop("n_jobs", None)
    for i, j in pairs or itertools.combinations(range(len(data)), 2):
        both = (None, None) if periods is None else (periods[i], periods[j])
        expected = brute_force.ksg(data[i], data[j], periods=both, measure=measure, **options)
        found = mi[i, j], entropy[i, j], entropy[j, i], joint[j, i]
        np.testing.assert_allclose(found, (max(0, expected[0]), *expected[1:]), atol=1e-4, rtol=0)


@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    shape=st.sampled_from(["normal", "heavy tails", "outliers", "two clusters", "near-identical"]),
    seed=st.integers(0, 2**32),
    spare=st.one_of(st.integers(2, 10), st.integers(10, 300), st.integers(512, 600)),
    dims=st.lists(st.integers(1, 4), min_size=3, max_size=4),
    k=st.sampled_from([1, 2, 5, 20, 40]),
    theiler=st.sampled_from([0, 0, 1, 25]),
    measure=st.sampled_from(["radius", "volume", "kraskov", "radius_median", "volume_median"]),
)
def test_equals_brute_force(shape, seed, spare, dims, k, theiler, measure):
    data = sample(shape, np.random.default_rng(seed), k + 2 * theiler + spare, dims)
    assert_exact(data, k=k, theiler=theiler, measure=measure)


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 2**32), size=st.integers(14, 700), theiler=st.sampled_from([0, 3]))
def test_periodic_axes_equal_brute_force(seed, size, theiler):
    data = sample("normal", np.random.default_rng(seed), size, [1, 1, 2, 3, 1])
    assert_exact(data, periods=[2.0, 7.0, [None, 3.0], 5.0, None], theiler=theiler)


def test_a_distant_cluster_smaller_than_k():
    for size in (30, 600):
        data = sample("normal", np.random.default_rng(0), size, [3, 4, 1])
        assert_exact([values + 1e7 * (np.arange(size) < 14)[:, None] for values in data], k=20)


def test_fewest_possible_frames():
    assert_exact(sample("normal", np.random.default_rng(0), 6, [1, 3, 3]), k=5)


@pytest.mark.parametrize("shape", ["normal", "heavy tails", "two clusters"])
@pytest.mark.parametrize("dims", [1, 3])
def test_many_frames_in_many_steps(shape, dims, monkeypatch):
    monkeypatch.setattr(pair_task, "_LEAVES_PER_STEP", 50)
    monkeypatch.setattr(work, "MOST_FRAMES", 4000)
    data = sample(shape, np.random.default_rng(1), 4200, [dims] * 3)
    assert_exact(data, pairs=[(0, 2)], n_jobs=5)


def test_several_groups_of_mixed_dimensions(monkeypatch):
    monkeypatch.setattr(blocks, "_GROUP", 32)
    rng = np.random.default_rng(2)
    data = sample("normal", rng, 520, rng.integers(1, 4, size=70))
    assert_exact(data, pairs=list(itertools.combinations(range(70), 2))[::41], theiler=2)


def test_high_dimensions_do_not_overflow():
    assert_exact(
        sample("outliers", np.random.default_rng(3), 80, [200, 150, 8, 8]), measure="volume"
    )


def test_windows_follow_real_frames_and_stop_at_replicas():
    rng = np.random.default_rng(4)
    frames = rng.permutation(np.r_[0:60, 64:120, 121:200])
    data = sample("normal", rng, len(frames), [1, 1, 3])
    assert_exact(data, theiler=6, frames=frames, replicas=frames // 90)


@pytest.mark.parametrize("between", [None, ([5, 0, 19], [3, 19, 1, 0, *range(6, 15)])])
def test_chosen_pairs_and_rectangles_equal_the_full_matrix(between):
    data = sample("normal", np.random.default_rng(5), 150, [1, 3] * 10)
    full = mutual_information(data)
    where = np.ix_(*between or (range(20), range(20)))
    part = mutual_information(data, between=between)
    np.testing.assert_allclose(part.entropy, full.entropy[where], atol=1e-9)
    np.testing.assert_allclose(part.nmi, full.nmi[where], atol=1e-9)
    expected = np.where(np.eye(20), 1, np.nan)
    expected[[0, 3, 19, 1], [3, 0, 1, 19]] = full.nmi[[0, 3, 19, 1], [3, 0, 1, 19]]
    chosen = mutual_information(data, pairs=[(0, 3), (19, 1), (3, 0)], between=between)
    np.testing.assert_allclose(chosen.nmi, expected[where], atol=1e-9)


@pytest.mark.parametrize("rows", [1, 8, 9, 16, 21])
def test_rectangles_of_any_height_equal_the_full_matrix(rows):
    data = sample("heavy tails", np.random.default_rng(12), 200, [3, 2] * 28)
    part = mutual_information(data, between=(range(rows), range(rows, 56)), theiler=1)
    full = mutual_information(data, theiler=1)
    np.testing.assert_allclose(part.entropy, full.entropy[:rows, rows:], atol=1e-9, rtol=0)


@pytest.mark.filterwarnings("ignore:divide by zero:RuntimeWarning:brute_force")
@pytest.mark.parametrize("dims", [1, 2])
def test_rare_ties_with_a_radius_of_zero_equal_brute_force(dims):
    data = sample("normal", np.random.default_rng(13), 900, [dims] * 3)
    for values in data[:2]:
        values[:7] = values[0]  # too few to be spread, but more than k
    result = mutual_information(data)
    for i, j in [(0, 1), (1, 2)]:
        assert result.mi[i, j] == pytest.approx(brute_force.ksg(data[i], data[j])[0], abs=1e-4)


def test_identical_for_any_number_of_threads():
    data = sample("heavy tails", np.random.default_rng(6), 600, [3] * 20)
    one, *others = (mutual_information(data, n_jobs=n_jobs) for n_jobs in (1, 2, 5))
    for other in others:
        np.testing.assert_array_equal(other.nmi, one.nmi)
        np.testing.assert_array_equal(other.entropy, one.entropy)


@pytest.mark.parametrize("size", [300, 2000])
@pytest.mark.parametrize("theiler", [0, 7])
@pytest.mark.parametrize("dims", [1, 2])
def test_angles_equal_brute_force_near_the_seam_and_far_from_it(dims, theiler, size):
    rng = np.random.default_rng(7)
    common = rng.uniform(0, 6, (size, 1))
    data = [rng.vonmises(0, kappa, (size, dims)) for kappa in (0.1, 2, 30)]
    data += [common + rng.normal(0, 0.1, (size, dims)) for _ in range(2)]
    pairs = [(0, 1), (0, 4), (1, 2), (3, 4)]
    assert_exact(data, pairs=pairs, periods=[2 * np.pi] * 5, theiler=theiler)


@pytest.mark.parametrize("shape", ["normal", "heavy tails", "two clusters"])
def test_variables_with_many_partners_and_with_few(shape):
    data = sample(shape, np.random.default_rng(8), 700, [3] * 40)
    some = [(0, 1), (0, 39), (7, 30), (20, 21), (38, 39)]
    assert_exact(data, pairs=some, theiler=3)
    scattered = [*some, *((0, other) for other in range(2, 20))]
    full, part = (mutual_information(data, pairs=pairs) for pairs in (None, scattered))
    where = tuple(np.transpose(scattered))
    np.testing.assert_allclose(part.entropy[where], full.entropy[where], atol=1e-9)


def test_lists_that_outgrow_their_memory(monkeypatch):
    monkeypatch.setattr(lists, "_USUAL_LENGTH", -1)  # room for a few of the owners only
    data = sample("heavy tails", np.random.default_rng(9), 600, [3] * 20)
    assert_exact(data, pairs=[(0, 1), (2, 19), (17, 18)])


@pytest.mark.parametrize(("dims", "theiler", "k"), [([3] * 3, 0, 5), ([1, 1, 2], 9, 3)])
def test_the_jackknife_equals_brute_force(dims, theiler, k):
    rng = np.random.default_rng(10)
    data, parts = sample("normal", rng, 530, dims), np.repeat([0, 1, 2, 0], [100, 30, 330, 70])
    data = [values + (parts == 1)[:, None] for values in data]
    layout = Layout.choose(len(dims))
    problem = Problem(*Sample.of(data)[:2], layout, k, theiler, False)
    whole, without = problem.jackknife(parts, Execution(n_jobs=2))
    np.testing.assert_allclose(whole.mi, problem.terms(Execution(n_jobs=1)).mi, atol=1e-12)
    for part, terms in enumerate(without):
        found = np.transpose(terms.entropies(np.array(dims)[layout.pairs], "volume"))
        expected = [
            brute_force.ksg_without(data[i], data[j], parts == part, k, theiler)
            for i, j in layout.pairs.T
        ]
        np.testing.assert_allclose(found, expected, atol=1e-4, rtol=0)


@pytest.mark.parametrize("factor", [1e-6, 1e6, "random"])
@pytest.mark.parametrize("period", [None, 9.0])
def test_bad_guesses_change_nothing(period, factor, kernel, monkeypatch):
    rng = np.random.default_rng(11)
    data, parts = sample("normal", rng, 530, [2, 1] * 10), np.arange(530) // 200
    problem = Problem(*Sample.of(data, periods=period)[:2], Layout.choose(20), 5, 2, False)
    whole, without = problem.jackknife(parts, Execution())
    find_reaches = shared_task.find_reaches

    def misjudged(*arguments):
        reaches = find_reaches(*arguments)
        reaches *= 10 ** rng.uniform(-2, 2, reaches.shape) if factor == "random" else factor
        return reaches

    monkeypatch.setattr(shared_task, "find_reaches", misjudged)
    np.testing.assert_allclose(problem.terms(Execution()).mi, whole.mi, atol=1e-12, rtol=0)
    # Random guesses change who owns a pair, and so the order of the scattered kernel's joint sums.
    rounding = 1e-12 if (kernel, factor) == ("scattered", "random") else 0
    for found, expected in zip(problem.jackknife(parts, Execution())[1], without, strict=True):
        np.testing.assert_allclose(found.mi, expected.mi, atol=rounding, rtol=0)


def test_periodic_strips_that_are_closer_the_other_way_round():
    for seed in range(12):
        data = sample("normal", np.random.default_rng(seed), 40 + 9 * seed, [1, 1])
        assert_exact(data, periods=[2.0, 7.0])
    # It takes very few strips, whose length depends on k and on the processor.
    for size, k in itertools.product(range(24, 120, 4), (5, 10, 20)):
        data = sample("normal", np.random.default_rng(size), size, [1, 1])
        assert_exact(data, periods=[2.0, 7.0], k=k)


def test_angles_that_round_to_more_than_a_period_apart():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        half = rng.uniform(-170, 170, 100) * rng.uniform(0, 1, 100) ** 0.2
        angle = np.r_[half, -half, 180 - 1e-5, -180 + 1e-5]  # the last two frames are neighbours
        others = rng.normal(size=(2, 202, 2))
        others[:, -1] = others[:, -2] + 1e-2
        data = [np.c_[angle, others[1, :, 0]], others[0]]
        assert_exact(data, periods=[[360, None], None], k=3)
