import warnings

import numpy as np
import pytest
from nmi_systems import ar1, coupled

from mdakit_nmi import SamplingWarning
from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.inputs.pairs import Layout
from mdakit_nmi.estimators.inputs.sample import Sample
from mdakit_nmi.estimators.inputs.sampling import sampling_of
from mdakit_nmi.estimators.nmi.options import NMIOptions
from mdakit_nmi.estimators.nmi.plan import plan_states

pytestmark = pytest.mark.filterwarnings("error::mdakit_nmi.AnalysisWarning")


def pair(seed, time, rho=0.0, size=5000, dims=3):
    x, noise = ar1(np.random.default_rng(seed), (size, 2, dims), time).transpose(1, 0, 2)
    return [x, coupled(x, noise, rho)]


def test_inflation_is_measured_and_its_remedies_work():
    data = pair(0, 10)
    with pytest.warns(SamplingWarning, match=r"theiler=\d+.*step=\d+") as caught:
        result = mutual_information(data, frames=5 * np.arange(5000))
    check = result.sampling
    assert len(caught) == 1
    assert check.inflated and not check.thin
    np.testing.assert_allclose(check.correlation_times, 10, rtol=0.25)
    np.testing.assert_allclose(check.independent_frames, 250, rtol=0.25)
    assert check.mean_inflation == pytest.approx(result.mi[0, 1], abs=0.08)  # the true MI is 0
    assert check.suggested_step == 5 * check.suggested_theiler
    assert mutual_information(data, theiler=check.suggested_theiler).mi[0, 1] < 0.05
    assert mutual_information([v[:: check.suggested_theiler] for v in data]).mi[0, 1] < 0.05


@pytest.mark.parametrize("seed", range(5))
def test_the_automatic_window_removes_false_signal_and_keeps_true(seed):
    assert mutual_information(pair(seed, 10), theiler="auto").mi[0, 1] < 0.05
    assert mutual_information(pair(seed, 10, 0.6), theiler="auto").mi[0, 1] == pytest.approx(
        0.669, abs=0.15
    )


@pytest.mark.parametrize("theiler", [0, "auto"])
def test_thin_sampling_gives_one_warning_whatever_the_window(theiler):
    with pytest.warns(SamplingWarning, match="sampling is thin") as caught:
        mutual_information(pair(0, 100), theiler=theiler)
    assert len(caught) == 1


def test_thin_sampling_is_said_to_spoil_the_p_values():
    with pytest.warns(SamplingWarning, match="p-values between those come out too small"):
        mutual_information(pair(0, 20, size=200), theiler="auto", shifts="auto")


def test_one_slow_pair_among_many_fast_variables_is_noticed():
    fast = list(np.random.default_rng(1).normal(size=(40, 3000, 3)))
    with pytest.warns(SamplingWarning, match="inflate"):
        mutual_information(fast + pair(0, 10, size=3000))


@pytest.mark.parametrize("seed", range(4))
def test_well_sampled_data_get_no_warning(seed):
    rng = np.random.default_rng(seed)
    assert mutual_information(rng.normal(size=(200, 30, 3)), theiler="auto").theiler <= 2
    states = np.cumsum(rng.random(5000) < 0.02) % 2
    two_states = rng.normal(size=(5000, 10, 3)) + 5 * states[:, None, None]
    assert mutual_information(two_states).mi[0, 1] == pytest.approx(np.log(2), abs=0.08)


def test_correlation_times_stop_at_replicas_and_respect_gaps():
    data = pair(0, 10, size=20_000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SamplingWarning)
        rows = np.flatnonzero(np.arange(20_000) % 200 < 4)  # bursts of four frames, far apart
        bursts = mutual_information([v[rows] for v in data], frames=rows).sampling
        runs = mutual_information([v[rows] for v in data], replicas=rows // 200).sampling
    np.testing.assert_allclose(bursts.independent_frames, 112, rtol=0.1)  # a burst is about one
    np.testing.assert_allclose(runs.independent_frames, 112, rtol=0.1)


def test_angles_that_wrap_keep_their_correlation_time():
    data = [(0.3 * values + np.pi) % (2 * np.pi) - np.pi for values in pair(0, 5, dims=1)]
    data = [(values + 2 * np.pi) % (2 * np.pi) for values in data]
    check = mutual_information(data, periods=2 * np.pi, theiler="auto").sampling
    np.testing.assert_allclose(check.correlation_times, 5, rtol=0.3)


@pytest.mark.parametrize("pattern", ["stride", "random", "twos", "visits", "two spacings", "lone"])
def test_independent_frames_are_right_for_any_pattern_of_frames(pattern):
    """The variance of a mean over n frames is that of n² / Σ ρ(tᵢ - tⱼ) independent ones."""
    rng, frames, time = np.random.default_rng(0), np.arange(9000), 20
    rows = frames[
        {
            "stride": frames % 3 == 0,
            "random": rng.random(9000) < 0.2,
            "twos": frames % 11 < 2,
            "visits": np.cumsum(rng.random(9000) < 0.05) % 4 == 0,
            "two spacings": (frames < 1000) | (frames % 8 == 0),
            "lone": (frames % 10 == 0) | (frames == 4001),
        }[pattern]
    ]
    sample = Sample.of(ar1(rng, (9000, 12, 3), time)[rows], frames=rows)
    exact = len(rows) ** 2 / np.exp(-np.abs(rows[:, None] - rows) / time).sum()
    assert np.median(sampling_of(*sample).independent_frames) == pytest.approx(exact, rel=0.2)


@pytest.mark.parametrize("every", [2, 7])
def test_the_automatic_window_holds_where_frames_are_missing(every):
    rows = np.flatnonzero(np.arange(6000) // 3 % every == 0)
    data = [values[rows] for values in pair(0, 20, size=6000)]
    assert mutual_information(data, frames=rows, check_sampling=False).mi[0, 1] > 0.25  # truly 0
    assert mutual_information(data, frames=rows, theiler="auto").mi[0, 1] < 0.05


def test_the_advice_never_names_the_step_in_use():
    walks = np.random.default_rng(0).normal(size=(26, 20, 3)).cumsum(axis=0)
    with pytest.warns(SamplingWarning, match=r'theiler=1 \(or "auto"\)\. The sampling is thin'):
        mutual_information(walks)


def test_states_that_share_the_automatic_window_are_not_told_to_use_it():
    samples = {size: Sample.of(pair(0, 100, size=size)) for size in (200, 2000)}
    with pytest.warns(SamplingWarning, match="^The sampling is thin"):
        plans = plan_states(samples, Layout.choose(2), NMIOptions(theiler="auto"))
    assert plans[2000].sampling.suggested_theiler == plans[2000].problem.theiler == 10


def test_the_summary_reports_inflation_only_if_it_was_measured():
    data = pair(0, 10)
    assert "nats" not in mutual_information(data, theiler="auto").sampling.summary()
    with pytest.warns(SamplingWarning):
        assert "Time-neighbours add 0.2" in mutual_information(data).sampling.summary()
