from itertools import combinations

import networkx as nx
import pytest
from network_examples import diamond, residue_chain, weighted

from mdakit_nmi import network
from mdakit_nmi.common.errors import AnalysisWarning, InputError


def peptide(names, start=1):
    rows = enumerate(names.split(), start)
    return residue_chain([(f"A:{name}{i}", "A", name, i, "", i - start) for i, name in rows])


def test_rerouting_solved_by_hand():
    swapped = nx.relabel_nodes(diamond(), {"a": "b", "b": "a"})
    change = network.compare(diamond(), swapped, "s", "t", n=1)
    assert [path.residues for path in change.lost_paths] == [("s", "a", "t")]
    assert [path.residues for path in change.gained_paths] == [("s", "b", "t")]
    assert change.usage_change == {"a": -1, "b": 1, "s": 0, "t": 0}
    assert change.centrality_change == pytest.approx({"a": -2 / 3, "b": 2 / 3, "s": 0, "t": 0})
    assert change.weight_change["a", "s"] == pytest.approx(-0.4)
    assert len(change.weight_change) == 5
    assert "1 lost, 1 gained" in str(change)


def test_one_moved_node_is_not_mistaken_for_renumbered_communities():
    first, second = (
        weighted((*pair, 0.8) for group in groups for pair in combinations(group, 2))
        for groups in (("abcm", "xyz"), ("abc", "xyzm"))
    )
    assert network.compare(first, second).moved == {"m": (0, 1)}


def test_mutant_meets_its_wild_type():
    change = network.compare(peptide("MET PHE GLY"), peptide("MET ALA GLY SER"), 1, 3)
    assert change.renamed == {"A:ALA2": "A:PHE2"}
    assert (change.only_in_first, change.only_in_second) == ([], ["A:SER4"])
    assert not change.lost_paths


def test_shifted_numbers_are_refused():
    with pytest.raises(InputError, match="share only 0 of 4 labels"):
        network.compare(peptide("MET PHE GLY SER"), peptide("MET PHE GLY SER", start=2))


def test_a_broken_route_is_a_finding():
    with pytest.warns(AnalysisWarning, match="In the second graph: No path"):
        change = network.compare(diamond(), weighted([("s", "a", 0.5)], "sabt"), "s", "t")
    assert (len(change.lost_paths), change.usage_change["a"]) == (4, -0.75)
