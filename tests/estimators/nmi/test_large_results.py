"""What large jobs do to stay small must not change what they say."""

import csv
import pickle

import numpy as np
import pytest
from nmi_systems import ar1, chain, coupled, system

from mdakit_nmi import DeltaNMI, NMIResults, analyze, load
from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.ksg import blocks, work
from mdakit_nmi.estimators.nmi import options, rounded
from mdakit_nmi.io.spreadsheet import write_matrix_csv

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")

DATA = ar1(np.random.default_rng(0), (600, 24, 3), 2.0)
DATA[:, 1:6] = coupled(DATA[:, :1], DATA[:, 1:6], 0.9)
LABELS = [f"v{n}" for n in range(24)]
OFF_DIAGONAL = ~np.eye(24, dtype=bool)


def results(**more):
    return NMIResults.from_features(DATA, LABELS, blocks=6, shifts="auto", n_jobs=1, **more)


@pytest.fixture(scope="module")
def exact():
    return results()


@pytest.fixture
def large(exact, monkeypatch):
    monkeypatch.setattr(rounded, "MOST_EXACT", 0)
    monkeypatch.setattr(rounded, "_CHUNK", 100)


@pytest.fixture
def batches(monkeypatch):
    monkeypatch.setattr(blocks, "_TILE", 8)
    monkeypatch.setattr(blocks, "_GROUP", 8)
    monkeypatch.setattr(work, "_BATCH_BYTES", 40_000)


def test_batches_change_no_bit_and_resume(batches, monkeypatch, tmp_path):
    parted = mutual_information(DATA, blocks=6, checkpoint=tmp_path / "run")
    assert (tmp_path / "run.part3").is_file()
    monkeypatch.setattr(work, "_BATCH_BYTES", np.inf)
    whole = mutual_information(DATA, blocks=6)
    monkeypatch.setattr(work, "_BATCH_BYTES", 40_000)
    monkeypatch.setattr(work.Work, "compute", None)
    resumed = mutual_information(DATA, blocks=6, checkpoint=tmp_path / "run", check_sampling=False)
    for name in ("nmi", "entropy", "nmi_error", "block_nmi"):
        np.testing.assert_array_equal(getattr(parted, name), getattr(whole, name))
        np.testing.assert_array_equal(getattr(resumed, name), getattr(whole, name))


def test_rounding_stays_far_below_the_noise(exact, large, batches):
    found = results()
    np.testing.assert_allclose(found.nmi, exact.nmi, atol=1e-6)
    np.testing.assert_allclose(found.q_values, exact.q_values, rtol=1e-3)
    assert not np.array_equal(found.nmi_error, exact.nmi_error)
    for other in ({}, {"normalization": "joint", "invariant_measure": "volume"}):
        own, true = found.renormalize(**other), exact.renormalize(**other)
        np.testing.assert_allclose(own.nmi_error, true.nmi_error, rtol=0.05)
        assert (
            np.median(np.abs(own.nmi_error[OFF_DIAGONAL] / true.nmi_error[OFF_DIAGONAL] - 1))
            < 0.003
        )
        missed = np.abs(own.block_nmi - true.block_nmi)
        assert missed.max() < 0.02 and missed.mean() < 0.02 * true.block_nmi.std(axis=0).mean()


def test_a_large_result_is_saved_small_and_opens_whole(exact, large, tmp_path):
    found = results()
    assert found.nmi_error.shape == (24, 24)
    found.q_values[0, 1] = 0.25
    found.save(tmp_path / "large.npz")
    exact.save(tmp_path / "exact.npz")
    with np.load(tmp_path / "large.npz") as file:
        assert {"nmi", "labels", "q_values"} <= set(file) and "nmi_error" not in file
    assert (tmp_path / "large.npz").stat().st_size < (tmp_path / "exact.npz").stat().st_size / 3
    for again in (load(tmp_path / "large.npz"), pickle.loads(pickle.dumps(found))):
        assert list(again) == list(exact) and again.q_values[0, 1] == 0.25
        graphs = again.block_graphs()
        np.testing.assert_equal(dict(again), dict(found))
        weights = [graph.edges["v0", "v1"]["weight"] for graph in graphs]
        np.testing.assert_array_equal(weights, found.block_nmi[:, 0, 1])


def test_weights_and_unequal_states_are_rounded_alike(monkeypatch):
    weights, universe = np.exp(DATA[:, 7, 0] / 2), system(chain(22), planted=(2, 18))

    def found():
        weighted = mutual_information(DATA[:, :8], blocks=4, frame_weights=weights)
        states = {"a": range(100), "b": range(100, 300)}
        delta = DeltaNMI(universe, states=states, blocks=3).run().results
        assert weighted.draws > 1
        return (weighted.nmi_error, delta.delta_error), (weighted.block_nmi, delta.delta)

    errors, values = found()
    monkeypatch.setattr(rounded, "MOST_EXACT", 0)
    for own, true in zip((rounded_ones := found())[0], errors, strict=True):
        np.testing.assert_allclose(own, true, rtol=0.1, atol=2e-4)
    for own, true in zip(rounded_ones[1], values, strict=True):
        np.testing.assert_allclose(own, true, atol=0.02)


def test_of_very_many_replicas_only_some_are_estimated_alone(monkeypatch):
    universe = system(chain(22), frames=800, planted=(2, 18))
    given = {"source": 3, "target": 19, "replicas": [20] * 40, "shifts": None}
    every = analyze(universe, **given).nmi
    monkeypatch.setattr(options, "_MOST_ALONE", 1)
    some, chosen = analyze(universe, **given), np.arange(16) * 40 // 16
    np.testing.assert_array_equal(some.nmi.nmi_error, every.nmi_error)
    np.testing.assert_array_equal(some.nmi.block_nmi, every.block_nmi[chosen])
    local = every.route_contacts["local_mi"]
    np.testing.assert_array_equal(some.nmi.route_contacts["local_mi"], local[[0, *chosen + 1]])
    assert "16 groups of replicas" in some.nmi.methods_text()


def test_a_matrix_table_has_each_number_in_its_cell(tmp_path):
    nan = np.nan
    matrix = np.array([[nan, 1e-9, nan, 2], [nan] * 4, [1 / 3, -np.inf, 3, 4], [5, nan, nan, nan]])
    write_matrix_csv(tmp_path / "m.csv", matrix, ['a,"b', "=c", "", "100%d"])
    with open(tmp_path / "m.csv", newline="") as file:
        assert list(csv.reader(file))[1:] == [
            ['a,"b', "", "1e-09", "", "2"],
            ["'=c", "", "", "", ""],
            ["", "0.3333333", "-inf", "3", "4"],
            ["100%d", "5", "", "", ""],
        ]
