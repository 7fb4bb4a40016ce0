import math
from itertools import pairwise

import networkx as nx
import pytest
from network_examples import diamond, random_graph, residue_chain, weighted

from mdakit_nmi import network
from mdakit_nmi.common.errors import AnalysisWarning, InputError


def routes(found):
    return ["".join(path.residues) for path in found]


def test_paths_solved_by_hand():
    found = network.paths(diamond(), "s", "t")
    assert routes(found) == ["sat", "sabt", "sbt", "sbat"]
    assert [math.exp(-path.length) for path in found] == pytest.approx([0.72, 0.27, 0.25, 0.24])
    assert (found[0].weakest_link, found[0].weakest_weight) == (("a", "t"), 0.8)
    assert found.residue_usage == {"s": 1, "t": 1, "a": 0.75, "b": 0.75}
    assert len(found.edge_usage) == 5
    assert found.edge_usage["a", "b"] == found.edge_usage["b", "a"] == 0.5
    assert str(found).splitlines()[0] == "0.329  s > a > t"


def test_within_includes_its_bound_and_warns_only_when_the_cap_cuts(recwarn):
    within = math.log(0.72 / 0.25)
    assert routes(network.paths(diamond(), "s", "t", within=within, n=3)) == ["sat", "sabt", "sbt"]
    assert routes(network.paths(diamond(), "s", "t", within=0)) == ["sat"]
    assert not recwarn
    with pytest.warns(AnalysisWarning, match="More than 2 paths.*Raise n"):
        assert len(network.paths(diamond(), "s", "t", within=within, n=2)) == 2


@pytest.mark.parametrize("weights", [None, [0.25, 0.5, 1.0]], ids=["distinct", "ties and zeros"])
@pytest.mark.parametrize("seed", range(20))
def test_paths_between_sets_equal_exhaustive_enumeration(seed, weights):
    graph = random_graph(10, 0.55, seed, weights)
    sources, targets = ["n0", "n1"][: 1 + seed % 2], ["n7", "n8", "n9"][: 1 + seed % 3]
    exact = {
        tuple(path): sum(graph.edges[edge]["distance"] for edge in pairwise(path))
        for source in sources
        for path in nx.all_simple_paths(graph, source, targets)
        if not set(path[1:-1]) & {*sources, *targets}
    }
    lengths = sorted(exact.values())
    for options, expected in [
        ({"n": 1}, lengths[:1]),
        ({"n": 7}, lengths[:7]),
        ({"n": 40}, lengths[:40]),
        ({"within": 0.9}, [x for x in lengths if x <= lengths[0] + 0.9]),
    ]:
        found = network.paths(graph, sources, targets, **options)
        assert len({path.residues for path in found}) == len(found)
        assert [exact[path.residues] for path in found] == pytest.approx(expected, abs=1e-12)
        assert [path.length for path in found] == pytest.approx(expected, abs=1e-12)


def test_unreachable_target_names_the_options():
    with pytest.raises(InputError, match=r"No path leads from a to c.*threshold.*contacts=False"):
        network.paths(weighted([("a", "b", 0.5)], ["c"]), "a", "c")
    contacts = weighted([("a", "b", 0.5)], ["c"])
    contacts.edges["a", "b"]["cluster"] = 0
    with pytest.raises(InputError, match="larger cutoff"):
        network.paths(contacts, "a", "c")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 0}, "n must be"),
        ({"within": -1}, "within must be"),
        ({"within": math.nan}, "within must be"),
        ({"target": ["t", "s"]}, "overlap in s"),
        ({"target": []}, "empty"),
        ({"target": 1.5}, "does not name a residue"),
        ({"graph": nx.Graph([("s", "t")])}, "the distance None"),
        ({"graph": nx.MultiGraph()}, "to_networkx"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        network.paths(**{"graph": diamond(), "source": "s", "target": "t", **arguments})


def test_removal_solved_by_hand():
    graph = diamond()
    graph.add_edge("t", "end", weight=1.0, distance=0.0)
    effects = network.removal_effects(graph, "s", "end")
    assert list(effects) == ["t", "a", "b"]
    assert effects == pytest.approx({"t": math.inf, "a": math.log(0.72 / 0.25), "b": 0})


@pytest.mark.parametrize("seed", range(5))
def test_removal_equals_deleting_the_node(seed):
    graph = random_graph(30, 0.25, seed)
    best = nx.dijkstra_path_length(graph, "n0", "n1", "distance")
    for node, effect in network.removal_effects(graph, "n0", "n1").items():
        rest = nx.restricted_view(graph, [node], [])
        lengths = nx.single_source_dijkstra_path_length(rest, "n0", weight="distance")
        assert best + effect == pytest.approx(lengths.get("n1", math.inf))


def test_removal_takes_all_nodes_of_a_residue():
    graph = residue_chain(
        [(f"ALA{i}:{name}", "", "ALA", i, "", i) for i, name in enumerate(["N", "N", "N"])]
    )
    graph.add_node("ALA1:C", **graph.nodes["ALA1:N"])
    graph.add_edges_from([("ALA0:N", "ALA1:C"), ("ALA1:C", "ALA2:N")], weight=0.5, distance=0.7)
    assert network.removal_effects(graph, 0, 2) == {"ALA1:N": math.inf, "ALA1:C": math.inf}
