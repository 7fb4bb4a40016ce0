import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import brute_force
import MDAnalysis as mda
import networkx as nx
import numpy as np
import pytest
from MDAnalysis.analysis.base import AnalysisBase
from MDAnalysisTests.datafiles import GRO, XTC
from nmi_systems import (
    ar1,
    as_files,
    chain,
    coordinates,
    system,
    top_pair,
    with_coordinates,
)
from normi import NormalizedMI

from mdakit_nmi import InputError, NMIAnalysis, SamplingWarning, load, network
from mdakit_nmi.common import memory
from mdakit_nmi.structure.node_reader import NodeReader

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")


@pytest.fixture(scope="module")
def universe(tmp_path_factory):
    both = chain(8, chain="A") + chain(6, chain="B", origin=(0, 7, 0))
    return as_files(system(both, planted=(0, 13)), tmp_path_factory.mktemp("runs"), [181, 119])


@pytest.fixture(scope="module")
def analysis(universe):
    return NMIAnalysis(universe).run()


def test_the_matrix(analysis):
    nmi = analysis.results.nmi
    assert isinstance(analysis, AnalysisBase)
    assert nmi.shape == (14, 14) and nmi.min() >= 0 and (np.diag(nmi) == 1).all()
    np.testing.assert_array_equal(nmi, nmi.T)
    assert top_pair(analysis.results) == {"A:ALA1", "B:ALA6"}
    assert analysis.results.warnings == []


def test_backends_agree_also_when_run_again(universe, analysis, backend):
    again = NMIAnalysis(universe).run(stop=50, **backend).run(verbose=True, **backend)
    np.testing.assert_array_equal(again.results.nmi, analysis.results.nmi)
    np.testing.assert_array_equal(again.frames, np.arange(300))
    np.testing.assert_array_equal(again.times, analysis.times)


@pytest.mark.parametrize("options", [{"n_workers": 2}, {"n_parts": 2}])
def test_serial_parts_are_not_analysed_twice(universe, options):
    parts = NMIAnalysis(universe, k=2).run(stop=6, **options)
    assert parts.frames.tolist() == [0, 1, 2, 3, 4, 5]
    np.testing.assert_array_equal(
        parts.results.nmi, NMIAnalysis(universe, k=2).run(stop=6).results.nmi
    )


def test_every_way_to_choose_frames(universe):
    expected = NMIAnalysis(universe).run(start=2, step=3)
    assert (expected.start, expected.stop, expected.step, expected.n_frames) == (2, 300, 3, 100)
    mask, numbers = np.arange(300) % 3 == 2, np.arange(2, 300, 3)
    for frames in (mask, mask.tolist(), numbers, iter(numbers), numbers - 300):
        found = NMIAnalysis(universe).run(frames=frames)
        np.testing.assert_array_equal(found.frames, numbers)
        np.testing.assert_array_equal(found.results.nmi, expected.results.nmi)
    np.testing.assert_allclose(
        NMIAnalysis(universe).run(step=-3).results.nmi, expected.results.nmi, atol=1e-4
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": 400}, "No frames are selected"),
        ({"frames": []}, "No frames are selected"),
        ({"frames": [0, 300]}, "below 300"),
        ({"frames": [True] * 20}, "mask of that length"),
        ({"frames": [1], "step": 2}, "cannot be combined"),
        ({"step": 0}, "step cannot be 0"),
        ({"stop": 5}, "k=5 needs at least 6"),
    ],
)
def test_bad_frames_are_refused_unread_and_lose_nothing(analysis, options, message, monkeypatch):
    results = analysis.results
    monkeypatch.delattr(NodeReader, "read")
    with pytest.raises(InputError, match=message):
        analysis.run(**options)
    assert analysis.results is results and analysis.n_frames == 300


def test_unknown_keywords_and_early_use_are_refused(universe):
    with pytest.raises(TypeError, match="normalisation"):
        NMIAnalysis(universe, normalisation="min")
    with pytest.raises(TypeError, match="Universe or an AtomGroup"):
        NMIAnalysis("protein.pdb")
    with pytest.raises(InputError, match=r"run\(\)"):
        NMIAnalysis(universe).plot()


def test_a_job_too_large_is_refused_unread(universe, monkeypatch):
    monkeypatch.delattr(NodeReader, "read")
    monkeypatch.setattr(memory, "available_memory", lambda: 10**6)
    with pytest.raises(InputError, match=r"14 nodes over 300 frames needs about .* GB.*step="):
        NMIAnalysis(universe).run()


def test_nan_and_frozen_atoms_are_named(backend):
    universe = system(chain(8, chain="A"), frames=40)
    positions = coordinates(universe)
    positions[:, 4] = positions[0, 4]
    with pytest.raises(InputError, match="A:ALA5 does not move in the 40 analysed frames"):
        NMIAnalysis(with_coordinates(universe, positions)).run()
    positions[31, 2, 1] = np.nan
    with pytest.raises(InputError, match="A:ALA3 has NaN or infinite coordinates in frame 31"):
        NMIAnalysis(with_coordinates(universe, positions)).run(**backend)


def test_the_universe_is_left_as_it_was(universe):
    in_memory = system(chain(8), frames=30)
    before = coordinates(in_memory)
    for system_ in (universe, in_memory):
        system_.trajectory[17]
        positions = system_.atoms.positions
        NMIAnalysis(system_).run()
        assert system_.trajectory.frame == 17
        np.testing.assert_array_equal(system_.atoms.positions, positions)
    np.testing.assert_array_equal(coordinates(in_memory), before)


def test_threads_may_share_a_universe(universe, analysis):
    with ThreadPoolExecutor(4) as pool:
        for run in pool.map(lambda _: NMIAnalysis(universe).run(), range(4)):
            np.testing.assert_array_equal(run.results.nmi, analysis.results.nmi)


def test_only_the_nodes_are_stored():
    solvated = mda.Universe(GRO, XTC)
    assert (
        sum(np.size(value) for value in NodeReader(solvated).read(solvated.trajectory.ts).values())
        < 3 * 214 + 12
    )


def test_windows_stop_at_the_end_of_each_file(universe):
    found = NMIAnalysis(universe, align=False, theiler=10).run(step=2)
    x, frames = coordinates(universe)[::2], np.arange(0, 300, 2)
    np.testing.assert_array_equal(found.replicas, frames >= 181)
    expected = brute_force.ksg(x[:, 0], x[:, 13], theiler=20, frames=frames, replicas=frames >= 181)
    assert found.results.mi[0, 13] == pytest.approx(expected[0], abs=1e-6)


def test_an_overlapping_restart_counts_once():
    universe = system(chain(8))
    positions = coordinates(universe)
    restarted = (
        NMIAnalysis(with_coordinates(universe, positions[np.r_[:200, 150:300]])).run().results
    )
    assert restarted.warnings[0].startswith("50 of 350 frames repeat")
    np.testing.assert_array_equal(restarted.nmi, NMIAnalysis(universe).run().results.nmi)


def test_the_sampling_check_is_warned_of_once_and_saved(tmp_path):
    universe = system(chain(8), frames=2)
    motion = 0.3 * ar1(np.random.default_rng(0), (3000, 8, 3), 20)
    with pytest.warns(SamplingWarning) as caught:
        slow = NMIAnalysis(with_coordinates(universe, universe.atoms.positions + motion)).run(
            step=2
        )
    slow.save(tmp_path / "slow.npz")
    loaded = load(tmp_path / "slow.npz")
    assert loaded.warnings == [str(warning.message) for warning in caught]
    assert f"step={2 * loaded.sampling.suggested_theiler}" in loaded.warnings[-1]
    np.testing.assert_allclose(loaded.sampling.correlation_times, 10, rtol=0.4)


def test_the_graph(analysis, tmp_path):
    results, near = analysis.results, analysis.to_networkx()
    assert not near.has_edge("A:ALA1", "B:ALA6")
    assert (
        near.nodes["B:ALA2"].items()
        >= {"resname": "ALA", "resid": 2, "chain": "B", "resindex": 9}.items()
    )
    graph = analysis.to_networkx(0.02, contacts=False)
    expected = np.where(results.nmi > 0.02, results.nmi, 0) - np.eye(14)
    np.testing.assert_array_equal(nx.to_numpy_array(graph, results.labels), expected)
    assert graph["A:ALA1"]["B:ALA6"]["distance"] == pytest.approx(-np.log(results.nmi[0, 13]))
    assert list(network.paths(graph, "A:ALA1", "B:ALA6", n=3)[0].residues) == ["A:ALA1", "B:ALA6"]
    nx.write_gml(near, tmp_path / "plain.gml")
    nx.write_graphml(near, tmp_path / "plain.graphml")


def test_only_chosen_pairs_are_estimated(universe, analysis):
    touching = NMIAnalysis(universe, pairs="contacts").run()
    assert nx.utils.edges_equal(
        touching.to_networkx(contacts=False).edges, analysis.to_networkx().edges
    )
    named = NMIAnalysis(universe, pairs=[("B:ALA6", "A:ALA1")]).run().results
    assert np.isfinite(named.nmi).sum() == 14 + 2
    assert named.nmi[0, 13] == pytest.approx(analysis.results.nmi[0, 13])


def test_the_picture_has_labels_and_a_chain_boundary(analysis):
    ax = analysis.plot()
    assert [label.get_text() for label in ax.get_yticklabels()] == analysis.results.labels
    assert [line.get_xdata()[0] for line in ax.lines[:1]] == [7.5]


def test_errors_significance_and_block_graphs(universe, tmp_path):
    NMIAnalysis(universe, align=False, blocks="replicas", shifts=15).run().save(tmp_path / "a.npz")
    results = load(tmp_path / "a.npz")
    graph = results.to_networkx(contacts=False, fdr=0.01)
    assert list(graph.edges) == [("A:ALA1", "B:ALA6")]
    assert graph["A:ALA1"]["B:ALA6"]["error"] == results.nmi_error[0, 13] > 0
    second = NMIAnalysis(universe, align=False).run(start=181)
    np.testing.assert_allclose(results.block_nmi[1], second.results.nmi, atol=1e-9)
    assert nx.utils.edges_equal(
        results.block_graphs(0.1, False)[1].edges, second.to_networkx(0.1, False).edges
    )


def test_convergence_and_sliding_windows(universe, tmp_path):
    analysis = NMIAnalysis(universe, align=False).run()
    growing, sliding = analysis.convergence(3), analysis.sliding_windows(100, 50)
    assert growing.n_frames.tolist() == [99, 199, 300]
    np.testing.assert_array_equal(growing.nmi[-1], analysis.results.nmi)
    assert sliding.first_frames.tolist() == [0, 50, 181]
    np.testing.assert_array_equal(
        sliding.nmi[1], NMIAnalysis(universe, align=False).run(50, 150).results.nmi
    )
    sliding.save(tmp_path / "windows.npz")
    curve = load(tmp_path / "windows.npz").plot(pairs=[("A:ALA1", "B:ALA6")]).lines[-1]
    np.testing.assert_array_equal(curve.get_ydata(), sliding.nmi[:, 0, 13])
    np.testing.assert_array_equal(growing.plot().lines[0].get_xdata(), growing.n_frames)
    with pytest.raises(InputError, match="longest run has 181"):
        analysis.sliding_windows(200)


def test_saved_results_are_whole_and_free_of_pickle(analysis, tmp_path):
    analysis.save(path := tmp_path / "result.npz")
    loaded = load(path)
    np.testing.assert_equal(dict(loaded), dict(analysis.results))
    np.testing.assert_equal(dict(pickle.loads(pickle.dumps(loaded))), dict(loaded))
    assert nx.utils.graphs_equal(loaded.to_networkx(), analysis.to_networkx())
    with np.load(path, allow_pickle=False) as file:
        assert file["labels"].tolist() == loaded.labels
        assert all(file[name].dtype != object for name in file)
        assert json.loads(str(file["metadata"]))["format_version"] == 3
    assert (
        loaded.parameters.items()
        >= {"k": 5, "invariant_measure": "radius", "n_frames": 300}.items()
    )


def test_loaded_results_renormalize(universe, analysis, tmp_path):
    analysis.save(tmp_path / "result.npz")
    options = {"normalization": "joint", "invariant_measure": "volume"}
    loaded = load(tmp_path / "result.npz")
    changed = loaded.renormalize(**options)
    np.testing.assert_array_equal(changed.nmi, NMIAnalysis(universe, **options).run().results.nmi)
    assert (loaded.parameters["normalization"], changed.parameters["normalization"]) == (
        "geometric",
        "joint",
    )


def test_unreadable_files_are_explained(analysis, tmp_path):
    analysis.save(path := tmp_path / "result.npz")
    path.write_bytes(path.read_bytes()[:-100])
    np.savez(tmp_path / "newer.npz", format_version=99)
    for name, message in (
        ("result.npz", "damaged"),
        ("newer.npz", "Upgrade"),
        ("none.npz", "no result file"),
    ):
        with pytest.raises(InputError, match=message):
            load(tmp_path / name)


def test_a_failed_save_keeps_the_old_file(analysis, tmp_path, monkeypatch):
    analysis.save(path := tmp_path / "result.npz")
    monkeypatch.setattr(
        np.lib.format, "write_array", lambda file, *_, **__: file.write(b"half") / 0
    )
    with pytest.raises(ZeroDivisionError):
        analysis.save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert load(path).labels == analysis.results.labels


@pytest.mark.parametrize("measure", ["radius", "volume", "kraskov"])
@pytest.mark.parametrize(
    "files",
    [
        ("bpti_aa/bpti.gro", "bpti_aa/bpti.xtc"),
        ("flexserv_ca/structure.ca.pdb", "flexserv_ca/traj.mdcrd"),
    ],
)
def test_real_proteins_agree_with_normi(shared_data, files, measure):
    universe = mda.Universe(*(str(shared_data / name) for name in files))
    analysis = NMIAnalysis(universe, invariant_measure=measure).run()
    some = [0, 1, 2, 13, 14, 30, 44, 57]
    peer = NormalizedMI(n_dims=3, invariant_measure=measure, normalize_method="max", verbose=False)
    peer.fit(np.hstack([analysis._sample.variables.raw(node) for node in some]).astype(float))
    upper, positive = np.triu_indices(len(some), 1), (peer.hx_ > 0) & (peer.hy_ > 0)
    for name, theirs in (
        ("nmi", np.minimum(peer.mi_ / np.sqrt(np.where(positive, peer.hx_ * peer.hy_, np.nan)), 1)),
        ("mi", peer.mi_),
        ("entropy", peer.hx_),
        ("joint_entropy", peer.hxy_),
    ):
        np.testing.assert_allclose(
            analysis.results[name][np.ix_(some, some)][upper], theirs[upper], atol=1e-4
        )
