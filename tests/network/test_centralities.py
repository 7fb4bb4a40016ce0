import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from network_examples import diamond, random_graph, weighted

from mdakit_nmi import network
from mdakit_nmi.common.errors import InputError
from mdakit_nmi.network.centralities import MEASURES

LN2 = math.log(2)


@pytest.mark.parametrize(
    ("measure", "end", "middle", "pair"),
    [
        ("betweenness", 0, 1 / 10, 0),
        ("current_flow", 0, 1 / 10, 0),
        ("closeness", 2 / (3 * LN2) * 2 / 5, 1 / LN2 * 2 / 5, 1 / (2 * LN2) / 5),
        ("eigenvector", 0.5 * 0.5**0.5, 0.5, 0.5**0.5 * (1 / 3) ** 0.5 * 0.25 / 0.5**0.5),
        ("strength", 0.5, 1, 0.25),
    ],
)
def test_disconnected_graph_solved_by_hand(measure, end, middle, pair):
    graph = weighted([("a", "b", 0.5), ("b", "c", 0.5), ("x", "y", 0.25)], ["alone"])
    scores = network.centrality(graph, measure)
    expected = {"a": end, "b": middle, "c": end, "x": pair, "y": pair, "alone": 0}
    assert scores == pytest.approx(expected, abs=1e-12)
    assert next(iter(scores)) == "b"


def test_shortest_paths_follow_strong_edges():
    assert network.centrality(diamond()) == pytest.approx({"a": 2 / 3, "s": 0, "b": 0, "t": 0})
    edges = network.edge_betweenness(diamond())
    assert edges["t", "a"] == pytest.approx(2 / 6)
    assert edges["s", "b"] == 0


def test_edges_of_distance_zero():
    line = weighted([("a", "b", 1.0), ("b", "c", 1.0), ("c", "d", 0.5)])
    assert network.centrality(line) == pytest.approx({"a": 0, "b": 2 / 3, "c": 2 / 3, "d": 0})
    assert network.edge_betweenness(line)["b", "c"] == pytest.approx(4 / 6)
    assert network.centrality(weighted([("a", "b", 1.0)]), "closeness")["a"] == math.inf


def test_current_flow_obeys_kirchhoff():
    graph = random_graph(12, 0.5, seed=1)
    conductance = nx.to_numpy_array(graph)
    inverse = np.linalg.pinv(np.diag(conductance.sum(axis=1)) - conductance)
    total = np.zeros(12)
    for source, target in combinations(range(12), 2):
        voltage = inverse[source] - inverse[target]
        through = (conductance * np.abs(voltage[:, None] - voltage)).sum(axis=1) / 2
        through[[source, target]] = 0
        total += through
    expected = dict(zip(graph, total / math.comb(11, 2), strict=True))
    assert network.centrality(graph, "current_flow") == pytest.approx(expected, abs=1e-12)


def test_eigenvector_of_a_connected_graph_is_the_usual_one():
    graph = random_graph(20, 0.4, seed=0)
    expected = nx.eigenvector_centrality(graph, weight="weight", tol=1e-14, max_iter=1000)
    assert network.centrality(graph, "eigenvector") == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("nodes", ["", "a", "ab", "abc"])
def test_graph_without_edges(measure, nodes):
    assert network.centrality(weighted([], nodes), measure) == dict.fromkeys(nodes, 0)


def test_unknown_measure():
    with pytest.raises(InputError, match="Choose from betweenness"):
        network.centrality(diamond(), "degree")
