"""Files of every released format version still open. Never regenerate the samples."""

import json
from pathlib import Path

import numpy as np
import pytest

import mdakit_nmi
from mdakit_nmi import load, network
from mdakit_nmi.analysis.results import SavedResults
from mdakit_nmi.estimators import EntropyPreservingMap
from mdakit_nmi.io.result_file import FORMAT_VERSION

SAMPLES = Path(__file__).parent / "data" / "format-1"
FILES = sorted(f for f in SAMPLES.parent.glob("format-*/*.npz") if f.stem != "EntropyPreservingMap")


def test_the_current_format_has_a_sample_of_every_kind():
    exported = (getattr(mdakit_nmi, name) for name in mdakit_nmi.__all__)
    kinds = {k.__name__ for k in exported if isinstance(k, type) and issubclass(k, SavedResults)}
    assert kinds == {file.stem for file in FILES if file.parent.name == f"format-{FORMAT_VERSION}"}


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_every_kind_of_result_opens_whole(path, tmp_path):
    results = load(path)
    assert type(results).__name__ == path.stem
    assert repr(results).startswith(f"<{path.stem}: ") and len(results.to_dataframe())
    with np.load(path) as file:
        assert set(json.loads(str(file["metadata"]))["entries"]) <= set(results)
        for name in set(file) & set(results):
            np.testing.assert_array_equal(results[name], file[name])
    assert results.plot().has_data()
    results.save(tmp_path / "again.npz")
    np.testing.assert_equal(dict(load(tmp_path / "again.npz")), dict(results))


@pytest.mark.parametrize("path", [file for file in FILES if file.stem == "NMIResults"])
def test_saved_estimates_still_give_their_numbers(path):
    results = load(path)
    again = results.renormalize()
    for name in ("nmi", "entropy", "nmi_error", "q_values"):
        np.testing.assert_allclose(again[name], results[name])


def test_saved_results_still_give_their_graph_and_states():
    results = load(SAMPLES / "NMIResults.npz")
    graph = results.to_networkx(contacts=False, fdr=0.05)
    assert list(network.paths(graph, "A:ALA1", "A:ALA8")[0].residues) == ["A:ALA1", "A:ALA8"]
    delta = load(SAMPLES / "DeltaResults.npz")
    np.testing.assert_allclose(delta.state("late").nmi - delta.state("early").nmi, delta.delta)


def test_a_saved_transformation_still_maps_its_points():
    points, images = np.loadtxt(SAMPLES / "map-points.txt").reshape(2, -1, 2)
    transformation = EntropyPreservingMap.load(SAMPLES / "EntropyPreservingMap.npz")
    np.testing.assert_allclose(transformation.transform(points), images, atol=1e-8)


def test_a_saved_study_with_rounded_blocks_opens_whole():
    study = load(SAMPLES.with_name("format-3") / "study")
    with np.load(SAMPLES.with_name("format-3") / "study" / "nmi.npz") as file:
        assert "nmi_error" not in file
    assert study.nmi.strongest(1)[0][:2] == ("ILE4", "ILE20")
    found = [study.nmi[name][..., 3, 19] for name in ("nmi_error", "q_values", "block_nmi")]
    when_saved = [0.0194343, 5.65795e-11, 0.568223, 0.617386, 0.58472]
    np.testing.assert_allclose(np.hstack(found), when_saved, rtol=1e-5)
    assert study.paths[0].residues[0] in study.source and study.coupling.mi > 0
    assert study.with_sites("ILE4").source == ["ILE4"] and study.verdict().headline


def test_a_saved_comparison_opens_whole():
    comparison = load(SAMPLES.with_name("format-3") / "comparison")
    change = comparison["holo"]
    assert len(change.residues) == 24 and 0 <= change.p_value <= 1 and change.paths
    assert change.delta.state("apo").block_nmi.shape == (3, 24, 24)
    assert comparison.verdict().headline
