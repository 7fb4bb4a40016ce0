"""From the trajectory of an elastic network alone to the stiff route that was planted in it."""

import pytest
from elastic_network import ROUTE_RESIDS, simulate

from mdakit_nmi import NMIAnalysis, network

ROUTE = tuple(f"ALA{resid}" for resid in ROUTE_RESIDS)
SITES = (ROUTE[0], ROUTE[-1])


@pytest.fixture(scope="module")
def stiff():
    return NMIAnalysis(simulate(20, 600, seed=0), blocks=3, n_jobs=1).run().results


def test_the_route_is_the_best_path_and_holds_the_hubs(stiff):
    graph = stiff.to_networkx()
    assert network.paths(graph, *SITES)[0].residues == ROUTE
    assert set(list(network.centrality(graph))[:7]) == set(ROUTE[1:-1])
    effects = network.removal_effects(graph, *SITES)
    assert {node for node, effect in effects.items() if effect > 0} == set(ROUTE[1:-1])


def test_every_block_supports_the_route_and_nothing_else(stiff):
    support = network.path_support(stiff.block_graphs(), *SITES, n=1)
    assert support.residues == {label: float(label in ROUTE) for label in stiff.labels}


def test_without_stiff_springs_the_path_is_straight(stiff):
    plain = NMIAnalysis(simulate(1, 600, seed=1), n_jobs=1).run().to_networkx()
    change = network.compare(plain, stiff.to_networkx(), *SITES, n=1)
    assert change.lost_paths[0].residues == ("ALA2", "ALA17", "ALA32", "ALA47", "ALA62")
    assert change.gained_paths[0].residues == ROUTE
    assert set(list(change.centrality_change)[:5]) <= set(ROUTE)
