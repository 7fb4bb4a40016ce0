"""The weights of a study's graph."""

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysis.lib.distances import self_distance_array
from MDAnalysisTests.datafiles import DCD, PSF
from planted_studies import protease
from scipy.spatial.distance import squareform

from mdakit_nmi import InputError, NMIAnalysis, analyze, network
from mdakit_nmi.models import plant

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
QUICK = {"pairs": "contacts", "shifts": None, "n_jobs": 1}


def test_weak_routes_are_followed_better_than_by_excess_weights():
    overlaps = []
    for seed in range(6):
        model = plant(protease(), "stiff", 3.0, seed=seed)
        results = analyze(model.universe(1000, seed=seed), blocks=None, **QUICK).nmi
        ends = results.labels[model.source], results.labels[model.target]
        graphs = (results.to_networkx(weights=name) for name in ("excess", "route"))
        paths = (network.paths(graph, *ends, n=1)[0].residues for graph in graphs)
        overlaps.append([model.overlap([*map(results.labels.index, path)]) for path in paths])
    excess, route = np.mean(overlaps, axis=0)
    assert route > 0.9 and route > excess + 0.15


def test_brief_contacts_are_edges_unless_the_user_set_a_rule():
    universe = plant(protease(), "none").universe(100)
    shares = squareform(
        np.mean([self_distance_array(step.positions) <= 8 for step in universe.trajectory], axis=0)
    )
    for options, least in (({}, 0.2), ({"contact_occupancy": 0.9}, 0.9)):
        study = analyze(universe, **options, **QUICK)
        place = study.nmi.labels.index
        found = {(place(a), place(b)): own for a, b, own in study.graph.edges(data="occupancy")}
        expected = {
            tuple(pair): shares[tuple(pair)] for pair in np.argwhere(np.triu(shares >= least))
        }
        assert found == pytest.approx(expected)
        assert f"{least:.0%} of 100" in study.graph.graph["contact_rule"]


def test_each_replica_is_weighed_by_its_own_frames_and_all_pairs_change_nothing():
    model = plant(protease(), "none")
    runs = [model.universe(200, seed=seed).trajectory.coordinate_array for seed in range(3)]
    options = {"replicas": [200] * 3, "theiler": 0, "shifts": None, "n_jobs": 1}
    whole = analyze(model.fold.universe(np.concatenate(runs)), **options)
    few = analyze(model.fold.universe(np.concatenate(runs)), pairs="contacts", **options)
    for edge, data in few.graph.edges.items():
        assert data["weight"] == pytest.approx(whole.graph.edges[edge]["weight"])
    alone = analyze(model.fold.universe(runs[2]), **QUICK).graph
    edges = [edge for edge in alone.edges if edge in whole.graph.edges]
    own = [alone.edges[edge]["local_mi"] for edge in edges]
    differences = [
        np.median(np.abs(np.subtract([block.edges[edge]["local_mi"] for edge in edges], own)))
        for block in whole.nmi.block_graphs(weights="route")
    ]
    assert differences[2] < min(differences[:2]) / 4


def test_angles_get_the_weights_too_and_other_results_are_refused():
    universe = mda.Universe(PSF, DCD)
    study = analyze(universe, "resid 1:20", nodes="dihedrals", per_residue=True, **QUICK)
    assert study.graph.graph["weights"] == "route"
    with pytest.raises(InputError, match="Leave out threshold="):
        study.nmi.to_networkx(0.1, weights="route")
    with pytest.raises(InputError, match="needs the results of a study"):
        NMIAnalysis(universe, "resid 1:20", n_jobs=1).run().to_networkx(weights="route")


def test_the_hubs_of_the_report_are_those_of_the_couplings(tmp_path):
    study = analyze(plant(protease(), "none").universe(100), **QUICK)
    study.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    strongest = max(own for _, own in study.nmi.to_networkx().degree(weight="weight"))
    assert f">{strongest:.3f}<" in page[page.index("Strength is the sum") :]
