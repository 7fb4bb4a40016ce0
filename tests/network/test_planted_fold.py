"""Routes planted in a real fold: a quick version of benchmarks/validation/planted_routes.py."""

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DSSP

from mdakit_nmi import CanonicalCorrelation, NMIAnalysis, network
from mdakit_nmi.cli.main import main
from mdakit_nmi.common.errors import AnalysisWarning
from mdakit_nmi.models import DECOYS, plant

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")


@pytest.fixture(scope="module")
def fold():
    return mda.Universe(f"{DSSP}/2va0A.pdb.gz").select_atoms("name CA")


def overlap(model, graph):
    labels = list(graph)
    best = network.paths(graph, labels[model.source], labels[model.target], n=1)[0]
    return model.overlap([labels.index(label) for label in best.residues])


@pytest.fixture(scope="module")
def switches(fold):
    model = plant(fold, "switches", decoys=DECOYS)
    analysis = NMIAnalysis(
        model.universe(2400), align="weighted", pairs="contacts", blocks=2, n_jobs=1
    )
    return model, analysis.run().results


def test_excess_nmi_finds_switches_among_decoys_where_the_nmi_does_not(switches):
    model, results = switches
    graph, route = results.to_networkx(weights="excess"), [results.labels[n] for n in model.route]
    assert overlap(model, graph) == 1
    assert overlap(model, results.to_networkx()) < 0.5
    assert network.path_significance(graph, route[0], route[-1]).p_value < 0.05
    support = network.path_support(results.block_graphs(weights="excess"), route[0], route[-1], n=1)
    assert np.mean([support.residues[label] for label in route[1:-1]]) >= 0.75


def test_the_command_prints_the_route_its_test_and_its_current(switches, tmp_path, capsys):
    model, results = switches
    route = [results.labels[n] for n in model.route]
    results.save(tmp_path / "nmi.npz")
    command = ["paths", str(tmp_path / "nmi.npz"), "--from", route[0], "--to", route[-1]]
    assert main([*command, "--weights", "excess", "--color-by", "flow"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert " > ".join(route) in printed
    assert "is stronger than the contact map explains" in printed
    header = (tmp_path / "paths/nodes.csv").read_text(encoding="utf-8").splitlines()[0]
    assert {"flow", "p_value", "path_support"} <= set(header.split(","))
    assert main([*command, "--no-contacts"]) == 0
    assert "Leave out --no-contacts" in " ".join(capsys.readouterr().out.split())


def test_stiff_routes_are_found_and_nothing_is_found_without_one(fold):
    def graph_of(model):
        analysis = CanonicalCorrelation(model.universe(1500), align="weighted")
        return analysis.run().to_networkx(weights="excess")

    models = [plant(fold, "stiff", seed=seed) for seed in range(3)]
    assert np.mean([overlap(model, graph_of(model)) for model in models]) >= 0.9
    graph = graph_of(plant(fold, "none"))
    pairs = np.random.default_rng(0).choice(list(graph), (40, 2), replace=False).tolist()
    p_values = [network.path_significance(graph, *sites, shuffles=19).p_value for sites in pairs]
    assert np.mean(np.array(p_values) <= 0.05) <= 0.15  # 0.05 and three standard errors


def test_a_plain_fit_of_a_floppy_tail_is_warned_of(fold):
    linear = CanonicalCorrelation(plant(fold, decoys=["tail"]).universe(300)).run()
    with pytest.warns(AnalysisWarning, match='These weights .* mobile .*align="weighted"'):
        linear.to_networkx(weights="excess")
