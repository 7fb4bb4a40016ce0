"""The sections on the hubs and the communities of the couplings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby

import networkx as nx

from ...io.viewers.colors import community_colors, palette
from .markup import Html, element, note, section, table
from .tables import picks


def hubs_section(
    graph: nx.Graph, scores: Mapping[str, Mapping[str, float]], groups: Mapping[str, int]
) -> Html:
    """The nodes by their summed coupling in `graph`, whose weights are the couplings."""
    nodes = list(scores["strength"])
    columns: dict[str, Sequence[object]] = {
        "Node": nodes,
        **{name.capitalize(): [f"{own[n]:.3f}" for n in nodes] for name, own in scores.items()},
        "Edges": [graph.degree[node] for node in nodes],
        "Community": [groups.get(node, "") for node in nodes],
    }
    others = "the residues that it touches" if graph.graph.get("contacts") else "the others"
    betweenness = (
        "Betweenness is the share of all best paths that pass through it."
        if "betweenness" in scores
        else "Betweenness is left out for a graph this large."
    )
    explained = (
        f"Strength is the sum of a node's couplings with {others}, which are its edges. "
        f"{betweenness} These are not tested, and favour buried residues."
    )
    return section("Hubs", note(explained), table(columns, [picks(node) for node in nodes]))


def communities_section(graph: nx.Graph, groups: Mapping[str, int]) -> Html:
    """The colour and the members of each community of more than one node."""
    colors, color_of = palette(), community_colors(groups)
    members: dict[int, list[str]] = defaultdict(list)
    for node in graph:
        if node in color_of:
            members[groups[node]].append(node)
    members = dict(sorted(members.items()))
    if not members:
        return Html()
    columns: dict[str, Sequence[object]] = {
        "Community": [
            element("span", number, class_="swatch", style=f"--color: {colors[color_of[own[0]]]}")
            for number, own in members.items()
        ],
        "Size": [len(own) for own in members.values()],
        "Members": [_stretches(graph, own) for own in members.values()],
    }
    rows = [
        picks(*own, name=f"Community {number}") | {"data_color": "community"}
        for number, own in members.items()
    ]
    explained = (
        "A community is coupled mostly within itself. The division is not tested, and its borders "
        "move from run to run. Click one to see it on the structure."
    )
    return section("Communities", note(explained), table(columns, rows))


def _stretches(graph: nx.Graph, members: Sequence[str]) -> str:
    """The members, with three or more consecutive residues of one chain as "first to last"."""

    def stretch(numbered: tuple[int, str]) -> object:
        place, data = numbered[0], graph.nodes[numbered[1]]
        is_residue = data.get("resindex", -1) >= 0
        return (data["chain"], data["resid"] - place) if is_residue else place

    runs = ([node for _, node in run] for _, run in groupby(enumerate(members), stretch))
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)
