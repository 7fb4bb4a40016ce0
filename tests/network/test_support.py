import networkx as nx
import pytest
from network_examples import diamond, weighted

from mdakit_nmi import network
from mdakit_nmi.common.errors import AnalysisWarning, InputError


@pytest.fixture
def blocks():
    swapped = nx.relabel_nodes(diamond(), {"a": "b", "b": "a"})
    return [diamond(), diamond(), swapped, weighted([], "tbas")]


def test_path_support_counts_a_disconnected_block_against(blocks):
    with pytest.warns(AnalysisWarning, match="1 of 4 blocks"):
        support = network.path_support(blocks, "s", "t", n=1)
    assert support.residues == {"s": 0.75, "t": 0.75, "a": 0.5, "b": 0.25}
    assert [support.edges[edge] for edge in [("t", "a"), ("s", "b"), ("a", "b")]] == [0.5, 0.25, 0]
    assert support.n_blocks == 4


def test_centrality_support_ignores_scores_of_zero(blocks):
    support = network.centrality_support(blocks, top=0.5)
    assert support.residues == {"a": 0.5, "b": 0.25, "s": 0, "t": 0}
    assert support.edges["a", "b"] == 0.75
    strongest = network.centrality_support(blocks, "strength", top=0.2)
    assert (strongest.edges["a", "s"], strongest.edges["a", "t"]) == (0.5, 0)


def test_bad_input(blocks):
    with pytest.raises(InputError, match="at least 2 blocks"):
        network.path_support(diamond(), "s", "t")
    with pytest.raises(InputError, match="a is not in every graph"):
        network.centrality_support([diamond(), weighted([], "sbt")])
    with pytest.raises(InputError, match="top is a share"):
        network.centrality_support(blocks, top=10)
