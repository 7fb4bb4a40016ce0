import os
import subprocess
import sys
from itertools import combinations

import networkx as nx
import pytest
from network_examples import random_graph, weighted

from mdakit_nmi import network
from mdakit_nmi.common.errors import InputError
from mdakit_nmi.network.partition import METHODS


def two_cliques():
    inside = [(*pair, 0.8) for group in ("xyz", "abcd") for pair in combinations(group, 2)]
    return weighted([*inside, ("x", "a", 0.1), ("y", "b", 0.2)], ["alone"])


def modularity(graph, numbers, resolution):
    groups = nx.utils.groups(numbers).values()
    return nx.community.modularity(graph, groups, resolution=resolution)


@pytest.mark.parametrize("method", METHODS)
def test_two_cliques_and_a_lone_node(method):
    expected = dict.fromkeys("abcd", 0) | dict.fromkeys("xyz", 1) | {"alone": 2}
    assert network.communities(two_cliques(), method=method) == expected
    assert network.communities(weighted([], "ab"), method=method) == {"a": 0, "b": 1}
    assert len(set(network.communities(two_cliques(), method=method, resolution=50).values())) == 8


@pytest.mark.parametrize("method", ["leiden", "louvain"])
def test_weights_alone_decide_on_a_ring(method):
    graph = weighted([(f"n{i}", f"n{(i + 1) % 9}", 0.9 if i % 3 else 0.05) for i in range(9)])
    groups = nx.utils.groups(network.communities(graph, method=method)).values()
    assert sorted("".join(sorted(group)) for group in groups) == ["n0n7n8", "n1n2n3", "n4n5n6"]


def test_leiden_reaches_the_known_optimum_of_the_karate_club():
    graph = weighted((str(a), str(b), 0.5) for a, b in nx.karate_club_graph().edges)
    assert modularity(graph, network.communities(graph), 1) == pytest.approx(0.41979, abs=1e-5)


@pytest.mark.parametrize("resolution", [0.4, 1, 2.5])
def test_leiden_reads_resolution_as_networkx_does(resolution):
    graph = random_graph(60, 0.1, seed=3)
    leiden, louvain = (
        modularity(graph, network.communities(graph, method=m, resolution=resolution), resolution)
        for m in ("leiden", "louvain")
    )
    assert leiden >= louvain - 1e-12


@pytest.mark.parametrize("seed", range(5))
def test_girvan_newman_shortcuts_keep_the_best_stage(seed):
    graph = random_graph(25, 0.15, seed)

    def busiest(rest):
        scores = nx.edge_betweenness_centrality(rest, weight="distance", normalized=False)
        return max(scores, key=lambda edge: (scores[edge], rest.edges[edge]["distance"]))

    best = max(
        nx.community.modularity(graph, x) for x in nx.community.girvan_newman(graph, busiest)
    )
    found = network.communities(graph, method="girvan_newman")
    assert modularity(graph, found, 1) == pytest.approx(best)


def test_seed_gives_the_same_communities_in_every_process():
    code = (
        "from network_examples import random_graph; from mdakit_nmi import network;"
        "graph = random_graph(80, 0.08, 0, [0.5]);"
        "print([network.communities(graph, method=m, seed=5) for m in ('leiden', 'louvain')])"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=environment | {"PYTHONHASHSEED": x}
        )
        for x in "12"
    )
    assert first == second


def test_bridges_and_the_graph_between_communities():
    graph = two_cliques()
    numbers = network.communities(graph)
    assert list(network.bridges(graph, numbers).items()) == [(("y", "b"), 0.2), (("x", "a"), 0.1)]
    coarse = network.community_graph(graph, numbers)
    assert [size for _, size in coarse.nodes(data="n_nodes")] == [4, 3, 1]
    ((_, _, edge),) = coarse.edges(data=True)
    assert (edge["weight"], edge["bridge_from"], edge["bridge_to"]) == (0.2, "b", "y")
    assert (edge["n_bridges"], edge["total_weight"]) == (2, pytest.approx(0.3))


def test_bad_input():
    with pytest.raises(InputError, match="resolution must be"):
        network.communities(two_cliques(), resolution=0)
    with pytest.raises(InputError, match="no community for alone"):
        network.bridges(two_cliques(), {"a": 0})
