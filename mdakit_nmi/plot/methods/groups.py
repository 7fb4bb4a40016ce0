"""The Methods of groups, of equivalent chains, and of routes through side chains."""

from collections.abc import Sequence
from typing import Any

import networkx as nx

from ...estimators.groups import SURROGATES
from .data import site_text, together


def group_sentences(groups: Any, nodes: Any) -> list[str]:
    """What the groups were, and how they were coupled."""
    if groups is None:
        return []
    known = set(nodes["label"].tolist())
    named = []
    for name, labels in groups.members.items():
        own = [label if label in known else label.rpartition(":")[0] for label in labels]
        text = site_text([label for label in dict.fromkeys(own) if label in known], nodes)
        named.append(f'"{name}" ({text})' if text else f'"{name}"')
    return [
        f"The groups were {together(named)}.",
        "Each was superposed on itself alone, without its three slowest cosines in each replica. "
        "The coupling of two groups is the Gaussian mutual information of up to six principal "
        "components and four best-correlated nodes of each, less its mean over "
        f"{SURROGATES} surrogates, in which each cosine in time had a random sign and the nodes "
        "were chosen anew. The surrogates also gave its p-value.",
    ]


def joined_sentence(graph: nx.Graph) -> str:
    """How a graph for routes treats a residue's position and angles; empty if it has no angles."""
    return any(own for _, own in graph.nodes(data="joined")) * (
        "A residue's position and angles are one node, and two residues are joined by the shortest "
        "edge between any of these. An edge with an angle is judged by its linear coupling over "
        "that after time shifts, and a residue without a rotamer by that of the side chains "
        "beside it."
    )


def copy_sentences(sets: Sequence[Any]) -> list[str]:
    """Which chains were set against each other, and how."""
    if not sets:
        return []
    chains = "; ".join(together(list(own.labels)) for own in sets)
    return [
        f"Chains with one sequence ({chains}) were each superposed onto their common mean "
        "structure, and the NMI within each was estimated again. Their differences were tested "
        "against the standard errors, with control of the false discovery rate."
    ]
