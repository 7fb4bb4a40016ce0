"""Frames that pass for coupling: relaxing starts, copies, exchanged walkers, zeros, odd times."""

import MDAnalysis as mda
import numpy as np
import pytest
from frame_systems import SHAPE, in_memory, noise, written
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from mdakit_nmi import (
    CanonicalCorrelation,
    ContactCorrelation,
    DirectCoupling,
    InputError,
    NMIAnalysis,
    NMIResults,
    SiteCoupling,
    TransferEntropy,
    compare,
    load,
)
from mdakit_nmi.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
START = np.exp(-np.arange(100) / 5)[:, None, None] * (2.5 * (noise(1, seed=99) - SHAPE))
RELAXING = np.concatenate([noise(100, seed) + START for seed in range(6)])


def said(results, words):
    return any(words in text for text in results.warnings)


def linear(universe, run=None, **options):
    return CanonicalCorrelation(universe, **options).run(**run or {}).results


def test_relaxation_holds_up_no_pair_and_is_gone_once_discarded():
    def study(**options):
        analysis = NMIAnalysis.recommended(in_memory(RELAXING), replicas=[100] * 6, **options)
        return analysis.run().results

    whole, settled = study(n_jobs=1), study(n_jobs=1, discard="auto")
    assert (whole.q_values <= 0.05).mean() > 0.1
    assert [whole.verdict().findings[n].answer for n in ("frames", "couplings")] == [
        "no",
        "perhaps",
    ]
    assert "frames" not in settled.verdict().findings
    assert (settled.q_values <= 0.05).mean() < 0.02
    assert 10 <= settled.frames[0] <= 40
    assert f"{600 - len(settled.frames)} at the start of a replica" in settled.methods_text()


def test_every_analysis_of_couplings_sees_the_relaxation():
    sites = {"source": "1-6", "target": "15-20", "mediation": False, "blocks": None, "n_jobs": 1}
    for kind, options in {
        CanonicalCorrelation: {},
        DirectCoupling: {},
        SiteCoupling: sites,
    }.items():
        results = kind(in_memory(RELAXING), replicas=[100] * 6, **options).run().results
        assert said(results, "discard="), kind


def test_a_table_is_checked_and_cut_as_a_trajectory_is():
    options = {"labels": list("abcdefgh"), "replicas": np.arange(600) // 100, "n_jobs": 1}
    assert said(NMIResults.from_features(RELAXING[:, :8], **options), "discard=")
    cut = NMIResults.from_features(RELAXING[:, :8], discard=25, **options)
    late = np.arange(600) % 100 >= 25
    np.testing.assert_array_equal(cut.frame_table["left_out"] == "", late)
    options["replicas"] = options["replicas"][late]
    by_hand = NMIResults.from_features(RELAXING[late, :8], **options)
    np.testing.assert_array_equal(cut.nmi, by_hand.nmi)
    assert not by_hand.warnings


@pytest.mark.parametrize("discard", [4, "40ps", "0.035 ns"])
def test_discard_counts_from_the_start_of_each_replica(discard, tmp_path):
    times = [range(0, 300, 10), range(1000, 1200, 10)]
    universe = mda.Universe(*written(tmp_path, noise(30), noise(20, 1), times=times))
    results = linear(universe, {"step": 2}, discard=discard)
    assert results.frames.tolist() == [*range(4, 30, 2), *range(34, 50, 2)]
    assert results.frame_table["frame"][results.frame_table["left_out"] == "discard"].tolist() == [
        *(0, 2, 30, 32)
    ]


@pytest.mark.parametrize("discard", [-1, 2.5, True, "10", "soon", 50])
def test_a_bad_discard_is_refused(discard):
    with pytest.raises(InputError, match="discard="):
        linear(in_memory(noise(50)), discard=discard)


def test_compare_discards_in_every_condition_and_refuses_weights():
    both = {"a": in_memory(RELAXING[:300]), "b": in_memory(RELAXING[300:])}
    options = {"replicas": [100] * 3, "n_jobs": 1, "shifts": None, "pairs": "contacts"}
    assert compare(both, **options).verdict().findings["frames"].answer == "no"
    cut = compare(both, discard=30, **options)
    assert "frames" not in cut.verdict().findings
    assert [len(own) for own in cut["b"].delta.state_frames.values()] == [210, 210]
    with pytest.raises(InputError, match="frame_weights="):
        compare(both, frame_weights=np.ones(300), **options)


def test_start_and_stop_warn_only_if_they_cut_some_replicas():
    universe = in_memory(noise(60))
    for run in ({"start": 5}, {"stop": 50}):
        assert said(linear(universe, run, replicas=[20] * 3), "2 of them whole")
        assert not said(linear(universe, run), "whole")
    assert not said(linear(universe, {"step": 2}, replicas=[20] * 3), "whole")


def test_a_fitted_copy_counts_once(tmp_path):
    run = noise(120)
    turned = run @ Rotation.from_rotvec([0.3, 0.5, 0.1]).as_matrix() + 40
    top, *files = written(tmp_path, run, turned[::3])
    once, twice = linear(mda.Universe(top, files[0])), linear(mda.Universe(top, files))
    np.testing.assert_array_equal(twice.canonical, once.canonical)
    assert twice.frame_table["left_out"].tolist() == [""] * 120 + ["repeat"] * 40
    assert len(ContactCorrelation(mda.Universe(top, files), cutoff=9).run().results.frames) == 120


def test_the_two_files_of_lysozyme_are_one_run(shared_data):
    folder = shared_data / "lysozyme_pbc"
    universe = mda.Universe(folder / "1am7_protein.pdb", sorted(folder.glob("*.xtc")))
    assert len(linear(universe).frames) == 51


def test_a_copy_too_rough_to_drop_is_a_fault():
    run = noise(150)
    twice = np.concatenate([run, run + 0.2 * (noise(150, 1) - SHAPE)])
    assert linear(in_memory(twice), replicas=[150, 150]).verdict().findings["frames"].answer == "no"


def test_frames_saved_very_often_and_a_common_first_frame_all_stay():
    creeping = SHAPE + 0.005 * np.cumsum(noise(200) - SHAPE, axis=0)
    assert len(linear(in_memory(creeping)).frames) == 200
    runs = noise(200)
    runs[::20] = runs[0] + 0.002 * (noise(10, 1) - SHAPE)
    assert len(linear(in_memory(runs), replicas=[20] * 10).frames) == 200


def test_exchanged_walkers_are_a_fault_and_real_jumps_are_none():
    rng, kept = np.random.default_rng(0), np.exp(-1 / 300)
    kicks = rng.normal(0, 0.4, (800, 6, *SHAPE.shape))
    places = kicks[0].copy()
    kicks[1:] *= np.sqrt(1 - kept**2)
    walkers = SHAPE + lfilter([1], [1, -kept], kicks, axis=0)
    which = np.cumsum(rng.integers(1, 6, 800) * (rng.random(800) < 0.4)) % 6
    mixed = in_memory(walkers[np.arange(800), which])
    assert "replica exchange" in linear(mixed).verdict().findings["frames"].reason
    assert not said(linear(mixed, replicas=which), "replica exchange")
    assert not said(linear(in_memory(noise(800) + places[which])), "replica exchange")


def test_real_runs_raise_no_alarm(shared_data):
    for topology in ("bpti_aa/bpti.gro", "cypa/topology.pdb", "trypsin/trypsin.pdb"):
        files = sorted((shared_data / topology).parent.glob("*.xtc"))[:4]
        results = linear(mda.Universe(shared_data / topology, files), align="weighted")
        assert "frames" not in results.verdict().findings
        assert not results.frame_table["left_out"].astype(bool).any()


def test_a_frame_of_zeros_is_left_out_of_the_fit_and_the_contacts():
    frames = noise(40)
    frames[[22, 39]] = 0
    universe, others = in_memory(frames), {"frames": np.setdiff1d(range(40), [22, 39])}
    results = linear(universe, {"backend": "multiprocessing", "n_workers": 2, "n_parts": 40})
    np.testing.assert_array_equal(results.canonical, linear(universe, others).canonical)
    assert np.flatnonzero(results.frame_table["left_out"] == "empty").tolist() == [22, 39]
    contacts = ContactCorrelation(universe, cutoff=8)
    assert contacts.run().results.contacts == contacts.run(**others).results.contacts


@pytest.mark.parametrize(
    ("times", "words", "lag"),
    [
        ([np.r_[0:300:10, 300:1800:50]], "changes within a run (10 ps, 50 ps)", np.nan),
        ([range(30), range(0, 3000, 100)], "from 1 to 100 ps apart", np.nan),
        ([np.r_[0:300:10, 0:300:10]], "steps back 1 time", 10),
        ([2e6 + 0.2 * np.arange(60)], None, 0.2),  # which single precision makes uneven
        ([np.zeros(60)], None, np.nan),
    ],
)
def test_times_are_never_made_up(times, words, lag, tmp_path):
    files = written(tmp_path, *np.split(noise(60), len(times)), times=times)
    analysis = TransferEntropy(mda.Universe(*files), "resid 1:3", shifts=None, n_jobs=1)
    results = analysis.run().results
    np.testing.assert_allclose(results.lag_times, [lag], rtol=0.02)
    assert said(results, words) if words else not said(results, " ps")


def test_a_file_without_times_has_none(tmp_path):
    in_memory(noise(30)).atoms.write(models := tmp_path / "models.pdb", frames="all")
    for universe in (mda.Universe(models), mda.Universe(models, [models, models])):
        assert np.isnan(linear(universe).frame_table["time"]).all()
        with pytest.raises(InputError, match="needs the times"):
            linear(universe, discard="5ps")


def test_what_is_said_on_opening_files_stays_with_the_results(tmp_path):
    files = written(tmp_path, noise(30), noise(30, 1), times=[range(30), range(30, 60)])
    np.savetxt(table := tmp_path / "table", np.c_[:30, noise(30)[:, 0]], header="time a b c")
    assert main(["nmi", *files, "-q", "-o", str(tmp_path)]) == 0
    assert said(load(tmp_path / "nmi.npz"), "follow each other in time")
    assert main(["table", str(table), "-q", "-o", str(tmp_path / "other")]) == 0
    results = load(tmp_path / "other/nmi.npz")
    assert said(results, "Left out 'time'") and not said(results, "follow each other")


def test_frames_of_a_stiff_group_that_are_alike_by_chance_all_stay():
    rng = np.random.default_rng(0)
    modes = 0.02 * rng.normal(size=(3, *SHAPE.shape))
    frames = SHAPE + np.tensordot(rng.normal(size=(3000, 3)), modes, 1)
    assert len(linear(in_memory(frames)).frames) == 3000
