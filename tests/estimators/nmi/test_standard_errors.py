"""Quick versions of `benchmarks/validation/calibration.py errors`."""

import numpy as np
import pytest
from nmi_systems import ar1, coupled
from scipy.special import stdtr

from mdakit_nmi import AnalysisWarning, InputError
from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.inputs.blocks import Jackknife

REPEATS = 50


def repeats(lengths, rho, offset, blocks="replicas", seed=0):
    """One simulation many times over. Each replica's mean is displaced by about `offset`."""
    rng, shape = np.random.default_rng(seed), (2 * REPEATS, 3)
    data = np.concatenate(
        [ar1(rng, (length, *shape), 2) + offset * rng.normal(size=shape) for length in lengths]
    )
    data[:, 1::2] = coupled(data[:, ::2], data[:, 1::2], rho)
    return mutual_information(
        data,
        pairs=np.arange(2 * REPEATS).reshape(-1, 2),
        replicas=np.repeat(np.arange(len(lengths)), lengths) if blocks == "replicas" else None,
        theiler=4,
        blocks=blocks,
        check_sampling=False,
    )


def each(matrix):
    return np.diag(matrix, 1)[::2]


def significant(first, second):
    """The share of Welch tests between different repeats that have p < 0.05."""
    squares = each(first.nmi_error)[:, None] ** 2, each(second.nmi_error) ** 2
    freedom = first.freedom * sum(squares) ** 2 / (squares[0] ** 2 + squares[1] ** 2)
    t = np.abs(each(first.nmi)[:, None] - each(second.nmi)) / np.sqrt(sum(squares))
    return np.mean(2 * stdtr(freedom, -t)[~np.eye(REPEATS, dtype=bool)] < 0.05)


@pytest.mark.parametrize("rho", [0, 0.6], ids=["uncoupled", "coupled"])
@pytest.mark.parametrize(
    ("lengths", "blocks"),
    [([100] * 8, "replicas"), ([50, 50, 100, 200, 400], "replicas"), ([100] * 8, 8)],
    ids=["replicas", "unequal", "blocks"],
)
def test_replicas_in_states_of_their_own_rarely_differ_by_chance(lengths, blocks, rho):
    result = repeats(lengths, rho, 1.0, blocks)
    assert significant(result, result) <= 0.08


@pytest.mark.parametrize("offset", [0, 0.5])
def test_errors_match_the_scatter_between_repeats_and_find_a_real_change(offset):
    result = repeats([100] * 8, 0.6, offset)
    for values, errors in ((result.nmi, result.nmi_error), (result.mi, result.mi_error)):
        assert 0.8 < np.sqrt(np.mean(each(errors) ** 2)) / each(values).std(ddof=1) < 1.4
    mean, (low, high) = each(result.nmi).mean(), map(each, result.interval())
    assert np.mean((low <= mean) & (mean <= high)) >= 0.88
    assert significant(result, repeats([100] * 8, 0.8, offset, seed=1)) > 0.9


def test_the_jackknife_of_a_mean_is_its_textbook_error():
    values = np.random.default_rng(0).normal(size=7)
    without = (values.sum() - values) / 6
    jackknife = Jackknife(np.full(7, 100))
    assert jackknife.error(values.mean(), without) == pytest.approx(values.std(ddof=1) / 7**0.5)
    assert jackknife.freedom == pytest.approx(6)
    assert Jackknife(np.array([100, 100, 100, 2000])).freedom < 1.5


def test_replicas_that_differ_give_a_large_error():
    def error(*rhos):
        x, noise = np.random.default_rng(0).normal(size=(2, 3000, 3))
        data = [x, coupled(x, noise, np.repeat(rhos, 1000)[:, None])]
        result = mutual_information(data, replicas=np.arange(3000) // 1000, blocks="replicas")
        return result.mi_error[0, 1]

    def mi(*rhos):
        x, noise = np.random.default_rng(1).normal(size=(2, 2000, 3))
        return mutual_information([x, coupled(x, noise, np.repeat(rhos, 1000)[:, None])]).mi[0, 1]

    without = np.array([mi(0.5, 0.7), mi(0.0, 0.7), mi(0.0, 0.5)])  # each estimated from scratch
    assert error(0.0, 0.5, 0.7) == pytest.approx(without.std() * np.sqrt(2), rel=0.25)
    assert error(0.5, 0.5, 0.5) < 0.04


def test_a_long_replica_gives_the_same_block_value_as_a_short_one():
    rng, sizes = np.random.default_rng(0), (500, 4000)
    data = np.concatenate([ar1(rng, (size, 3, 3), 9.5) for size in sizes])
    options = {"replicas": np.repeat([0, 1], sizes), "check_sampling": False}
    short, long = mutual_information(data, blocks="replicas", **options).block_nmi[:, 0, 1]
    assert short > 0.15  # all of it from time-neighbours, which thinning would remove
    assert long == pytest.approx(short, abs=0.06)


@pytest.mark.filterwarnings("error::mdakit_nmi.AnalysisWarning")
def test_blocks_that_cut_through_enough_replicas_get_a_warning():
    data, rows = np.random.default_rng(0).normal(size=(240, 2)), np.arange(240)
    with pytest.warns(AnalysisWarning, match='blocks=5 cuts through replicas.*blocks="replicas"'):
        mutual_information(data, replicas=rows // 60, blocks=5)
    mutual_information(data, replicas=rows // 60, blocks=4)
    mutual_information(data, replicas=rows // 120, blocks=5)


def test_errors_that_were_not_asked_for_name_their_option():
    result = mutual_information(np.random.default_rng(0).normal(size=(100, 2)))
    with pytest.raises(InputError, match="blocks="):
        result.interval()
    with pytest.raises(InputError, match="shifts="):
        _ = result.p_values
