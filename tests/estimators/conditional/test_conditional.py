import numpy as np
import pytest
from conditional_references import (
    by_infomeasure,
    by_tigramite,
    common_cause,
    frenzel_pompe,
    slow_series,
)

from mdakit_nmi import InputError, SamplingWarning
from mdakit_nmi.estimators import conditional_mutual_information
from mdakit_nmi.estimators.conditional import search
from mdakit_nmi.estimators.conditional.triples import NOTHING, Triples
from mdakit_nmi.estimators.inputs.ties import untied
from mdakit_nmi.estimators.inputs.timeline import Timeline
from mdakit_nmi.estimators.inputs.variables import Variables
from mdakit_nmi.estimators.ksg.running.execution import Execution


def estimate(*variables, **options):
    return conditional_mutual_information(*variables, check_sampling=False, n_jobs=1, **options)


def dependent(frames, dims, seed=0, draw="normal"):
    rng = np.random.default_rng(seed)
    x, y, z = (getattr(rng, draw)(size=(frames, own)) for own in dims)
    return x + z[:, :1], y + np.tanh(x[:, :1]) * 2 + z[:, -1:], z


@pytest.fixture(autouse=True)
def single_precision_from_1100_frames(monkeypatch):
    """It begins later, where brute force is slow."""
    monkeypatch.setattr(search, "_LEAST_SINGLE_COUNT", 5 * 1100)


@pytest.mark.parametrize("frames", [61, 333, 1100])
@pytest.mark.parametrize(
    ("dims", "k", "theiler"),
    [
        ((1, 1, 1), 5, 0),
        ((3, 3, 3), 5, 0),
        ((3, 1, 2), 1, 7),
        ((2, 2, 1), 25, 3),
        ((1, 4, 6), 9, 20),
    ],
)
def test_it_equals_brute_force(frames, dims, k, theiler):
    variables = dependent(frames, dims)
    expected = frenzel_pompe(*variables, k, theiler)
    assert estimate(*variables, k=k, theiler=theiler) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("trees", [False, True])
@pytest.mark.parametrize("frames", [200, 1100])
@pytest.mark.parametrize("dims", [(1, 1, 1), (2, 2, 2), (1, 3, 2)])
def test_angles_replicas_and_gaps_equal_brute_force(dims, frames, trees, monkeypatch):
    monkeypatch.setattr(search, "_TREES_FROM", {sum(dims): 0} if trees else {})
    rng = np.random.default_rng(1)
    x, y, z = dependent(frames, dims)
    variables = (2 * x + 3) % (2 * np.pi), y, (90 * z) % 360 - 180
    options = {
        "periods": [2 * np.pi, None, 360],
        "frames": np.sort(rng.choice(frames + frames // 5, frames, replace=False)),
        "replicas": np.arange(frames) * 3 // frames,
        "theiler": 6,
    }
    expected = frenzel_pompe(*variables, **options)
    assert estimate(*variables, **options) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("kind", ["heavy tails", "two tight states", "sorted in time", "near copy"])
def test_awkward_data_equal_brute_force(kind):
    x, y, z = dependent(
        1100, (2, 2, 2), draw="standard_cauchy" if kind == "heavy tails" else "normal"
    )
    if kind == "two tight states":
        x, y, z = (1e-5 * values + (np.arange(1100) % 3 == 0)[:, None] for values in (x, y, z))
    elif kind == "sorted in time":
        x, y, z = (np.sort(values, axis=0) for values in (x, y, z))
    elif kind == "near copy":
        x = z + 1e-6 * x
    expected = frenzel_pompe(x, y, z, theiler=10)
    assert estimate(x, y, z, theiler=10) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("given", [2, NOTHING])
def test_variables_that_share_a_search_equal_brute_force(given):
    rng = np.random.default_rng(2)
    _, y, z = dependent(400, (1, 2, 3))
    xs = [rng.normal(size=(400, 1 + n % 3)) + n / 9 * y[:, :1] for n in range(19)]
    triples = [(3 + n, 1, given) for n in range(19)]
    windows = Timeline.sorted(400, None, None)[0].windows(4)
    job = Triples(Variables([y, y, z, *xs]), [np.arange(400)], triples, windows, 5)
    expected = [frenzel_pompe(x, y, None if given == NOTHING else z, theiler=4) for x in xs]
    np.testing.assert_allclose(Execution(1).run(job, ""), expected, atol=1e-9)


def test_rounded_values_give_nearly_the_unrounded_estimate():
    variables = common_cause(1500, 1, 0.3, np.random.default_rng(0))
    rounded = [np.round(values * 4) / 4 for values in variables]
    spread = [untied(values[:, 0]) for values in rounded]
    assert estimate(*rounded) == pytest.approx(frenzel_pompe(*spread), abs=1e-4)
    assert estimate(*rounded) == pytest.approx(estimate(*variables), abs=0.03)
    assert abs(frenzel_pompe(*rounded) - 0.3) > 0.3


@pytest.mark.parametrize("peer", [by_infomeasure, by_tigramite])
@pytest.mark.parametrize("dims", [1, 3])
def test_it_equals_the_peers(peer, dims):
    variables = common_cause(1200, dims, 0.4, np.random.default_rng(3))
    assert estimate(*variables) == pytest.approx(peer(*variables), abs=1e-4)


@pytest.mark.parametrize(("dims", "bias"), [(1, 0.02), (3, 0.12)])
@pytest.mark.parametrize("information", [0.0, 0.5])
def test_gaussians_give_their_closed_form_within_the_stated_bias(dims, bias, information):
    variables = common_cause(10_000, dims, information, np.random.default_rng(4))
    assert estimate(*variables) == pytest.approx(information, abs=bias if information else 0.02)


def test_time_neighbours_are_warned_of_and_the_window_removes_them():
    variables = slow_series((2000, 3, 3), 15, np.random.default_rng(0)).transpose(1, 0, 2)
    with pytest.warns(SamplingWarning, match="theiler="):
        inflated = conditional_mutual_information(*variables, n_jobs=1)
    assert inflated > 0.15
    assert abs(estimate(*variables, theiler="auto")) < 0.05


def test_threads_dask_and_a_checkpoint_give_the_same_number(tmp_path, monkeypatch):
    from distributed import Client

    variables = dependent(5000, (2, 2, 2))
    alone = estimate(*variables, checkpoint=tmp_path / "kept")
    assert conditional_mutual_information(*variables, n_jobs=2) == alone
    with Client(
        processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None
    ) as client:
        assert estimate(*variables, client=client) == alone
    monkeypatch.setattr(Triples, "compute", None)
    assert estimate(*variables, checkpoint=tmp_path / "kept") == alone
    with pytest.raises(InputError, match="other data"):
        estimate(*variables, k=4, checkpoint=tmp_path / "kept")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda x, y, z: (x[:40], y[:40], z[:40]), {}, "Too few frames.*9 dimensions.*45"),
        (lambda x, y, z: (x[:0], y[:0], z[:0]), {}, "Too few frames"),
        (lambda x, y, z: (x, y[1:], z), {}, "y has 99 frames but x has 100"),
        (lambda x, y, z: (x, y, z[..., None]), {}, "given is float64 of shape"),
        (lambda x, y, z: (x, y, None), {}, "given is object"),
        (lambda x, y, z: (x, y, 0 * z), {}, "given is constant"),
        (lambda x, y, z: (x * np.nan, y, z), {}, "x is NaN"),
        (lambda *same: same, {"theiler": 60}, "theiler=60 leaves only 0"),
        (lambda *same: same, {"theiler": "wide"}, "theiler"),
        (lambda *same: same, {"k": 0}, "k must"),
    ],
)
def test_bad_input_is_named(change, options, message):
    with pytest.raises(InputError, match=message):
        estimate(*change(*dependent(100, (3, 3, 3))), **options)
