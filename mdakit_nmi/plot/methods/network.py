"""The Methods of a matrix, and of all that was found from it."""

from collections.abc import Sequence
from typing import Any

import networkx as nx

from ...common.references import BENJAMINI, CLIFFORD, HAGBERG, TRAAG, YEN, cite
from ...estimators.inputs.frames import describe_frames
from ...estimators.inputs.sampling import LEAST_INDEPENDENT_FRAMES
from ...verdict.evidence import Evidence
from ...verdict.rule import SIGNIFICANT
from .data import data_paragraph, site_text, together
from .groups import copy_sentences, group_sentences, joined_sentence
from .text import Methods

LENGTHS = {
    "excess": "An edge is the shorter, the further its coupling exceeds those of contacts of like "
    "geometry.",
    "route": "An edge is the shorter, the longer its contact lasts, and the further its NMI and "
    "its linear coupling given the nearest other nodes exceed those of contacts of like geometry.",
}
_SCAN = (
    "A residue's scan score is the standardized residual of the root of its NMI with the site, "
    "from a robust regression on distance and on each node's median coupling. A patch's p-value "
    "is the rank of its score among the best scores from all other places in the molecule."
)


def result_methods(results: Any, *more: Sequence[str]) -> Methods:
    """The data and the estimate, and `more` paragraphs."""
    own = [results.methods_text()] if hasattr(results, "methods_text") else []
    return Methods(data_paragraph(results), [*own, pairs_sentence(results)], *more)


def pairs_sentence(results: Any) -> str:
    """Nothing, if the whole matrix was estimated."""
    if (layout := getattr(getattr(results, "_estimate", None), "layout", None)) is None:
        return ""
    done, every = layout.pairs.shape[1], layout.n_variables * (layout.n_variables - 1) // 2
    return f"Only {done:,} of the {every:,} pairs of nodes were estimated." * (done < every)


def network_paragraphs(evidence: Evidence, graph: nx.Graph, *, leiden: bool) -> list[list[str]]:
    """`leiden` says that the communities are the report's own."""
    coupling = []
    if evidence.coupling is not None:
        said = describe_frames(evidence.results.get("frame_table"))
        coupling.append(evidence.coupling.methods_text().removesuffix(said).rstrip())
    groups = group_sentences(evidence.groups, evidence.results.get("nodes"))
    groups += copy_sentences(evidence.copies)
    network = [*_graph(graph, leiden), *_sites(evidence), *_route(evidence)]
    return [_what_holds_up(evidence.results), network, _scan(evidence), coupling, groups]


def _what_holds_up(results: Any) -> list[str]:
    if results.get("q_values") is None:
        return []
    return [
        f"The p-values were adjusted to q-values {cite(BENJAMINI)}. A coupling was taken to hold "
        f"up if q ≤ {SIGNIFICANT:g}, it exceeded twice its standard error, and its nodes had at "
        f"least {LEAST_INDEPENDENT_FRAMES} independent frames."
    ]


def _graph(graph: nx.Graph, leiden: bool) -> list[str]:
    given, edges = graph.graph, f"{graph.number_of_edges():,} edges"
    if given.get("threshold"):
        edges += f" of weight above {given['threshold']:g}"
    if rule := given.get("contact_rule"):
        edges += f" between residues in contact ({rule})"
    if fdr := given.get("fdr"):
        edges += f", significant at a false discovery rate of {fdr:g}"
    return [
        f"The network, analysed with NetworkX {nx.__version__} {cite(HAGBERG)}, has "
        f"{len(graph):,} nodes and {edges}.",
        LENGTHS.get(given.get("weights"), "The length of an edge is −ln(weight)."),
        joined_sentence(graph),
        "For hubs and communities, the lasting contacts weigh their coupling."
        * (given.get("weights") in ("route", "excess")),
        f"Communities maximise weighted modularity, by the Leiden algorithm {cite(TRAAG)} at "
        "resolution 1 with seed 0." * leiden,
    ]


def _sites(evidence: Evidence) -> list[str]:
    nodes, coupling = evidence.results.get("nodes"), evidence.coupling
    ends = evidence.ends or (evidence.support._sites if evidence.support else ())
    sentences = [sites_sentence(ends, nodes)] if ends else []
    shaped = (coupling.source, coupling.target) if coupling is not None else ()
    for name, own, given in zip(("source", "target"), shaped, ends or ([], []), strict=False):
        residues = {label if label in own else label.rpartition(":")[0] for label in given}
        if residues != set(own):
            text = site_text(own, nodes) or together(own)
            sentences.append(f"For its shape, the {name} was taken as {text}.")
    return sentences


def sites_sentence(ends: Sequence[Sequence[str]], nodes: Any) -> str:
    """The source and the target."""
    source, target = (site_text(own, nodes) for own in ends)
    return f"The source site was {source}, and the target site was {target}."


def _route(evidence: Evidence) -> list[str]:
    sentences = []
    if paths := evidence.paths:
        count = f"{len(paths)} shortest paths" if len(paths) > 1 else "shortest path"
        first, *_, last = paths[0].residues
        sentences.append(
            f"Yen's algorithm {cite(YEN)} gave the {count} between the two sites; the best runs "
            f"from {first} to {last}."
        )
    if evidence.significance is not None:
        sentences.append(
            "The best path's p-value is the rank of its length among "
            f"{len(evidence.significance.shuffled_lengths)} shuffles of the edge lengths among "
            "like contacts."
        )
    if evidence.support is not None:
        sentences.append(
            f"Support is the share of {evidence.support.n_blocks} separately analysed parts of the "
            "data in which a residue lay on a shortest path."
        )
    return sentences


def _scan(evidence: Evidence) -> list[str]:
    if not evidence.site_nodes:
        return []
    site = site_text(evidence.site_nodes, evidence.results.get("nodes"))
    if evidence.scan is None:
        return [f"The couplings were listed for the site {site}."]
    sentences = [f"The molecule was scanned for distant patches coupled to the site {site}.", _SCAN]
    if (found := evidence.agreement) is not None:
        column = f' ("{found.column}")' if found.column else ""
        sentences.append(
            f"The scores were compared with measured effects{column} at {len(found.effects):,} "
            "residues, by a rank correlation given burial and distance to the site, whose interval "
            f"allows for spatial autocorrelation {cite(CLIFFORD)}."
        )
    return sentences
