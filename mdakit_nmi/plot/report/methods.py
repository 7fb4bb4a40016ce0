"""The parts that say what was done: the input, the warnings, the methods and the references."""

from collections.abc import Iterable, Sequence
from typing import Any

import networkx as nx

from ..._version import __version__
from ...common.errors import listing
from ...common.messages import WORDS, Message
from ...estimators.inputs.frames import describe_frames
from ...verdict.evidence import Evidence
from .file_names import input_files, without_folders
from .markup import Html, element, items, section, table

_NETWORKX = (
    "Hagberg, Schult and Swart, Proceedings of the 7th Python in Science Conference, 11 (2008)."
)
_LEIDEN = "Traag, Waltman and van Eck, Sci. Rep. 9, 5233 (2019)."
_YEN = "Yen, Management Science 17, 712 (1971)."
_CLIFFORD = "Clifford, Richardson and Hémon, Biometrics 45, 123 (1989)."
_LENGTHS = {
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
_AGREEMENT = (
    "The scores were compared with measured effects by a rank correlation given burial and "
    "distance to the site, whose interval allows for spatial autocorrelation."
)


def byline(results: Any, *counts: str) -> str:
    """The input files, the size of the data, and the version."""
    files = listing(list(input_files(results.parameters).values()), 4)
    frames = results.parameters.get("n_frames")
    parts = [files, frames and f"{frames:,} frames", *counts, f"mdakit_nmi {__version__}"]
    return " · ".join(part for part in parts if part)


def warnings_section(results: Any, messages: Iterable[str]) -> Html:
    """Each message once."""
    texts = (
        without_folders(Message(message).spelled(WORDS), results.parameters) for message in messages
    )
    return section("Warnings", items("ul", dict.fromkeys(texts)))


def methods_section(results: Any, more: Sequence[str] = (), citations: Sequence[str] = ()) -> Html:
    """The methods paragraph with `more` sentences, the parameters and the references."""
    given = {name: value for name, value in results.parameters.items() if value is not None}
    values = (
        ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        for value in given.values()
    )
    shown = [without_folders(value, given) for value in values]
    own = [results.methods_text()] if hasattr(results, "methods_text") else []
    references = items("ol", dict.fromkeys([*results.citations, *citations]))
    return section(
        "Methods",
        element("p", " ".join([*own, *more])),
        element(
            "details",
            element("summary", "All parameters"),
            table({"Parameter": list(given), "Value": shown}),
        ),
        references and element("h3", "References"),
        references,
    )


def network_methods(
    evidence: Evidence, graph: nx.Graph, *, leiden: bool
) -> tuple[list[str], list[str]]:
    """The sentences and the citations of all that was found from the matrix."""
    edges = f"{graph.number_of_edges()} edges"
    if graph.graph.get("threshold"):
        edges += f" of weight above {graph.graph['threshold']:g}"
    if rule := graph.graph.get("contact_rule"):
        edges += f" between residues in contact ({rule})"
    if fdr := graph.graph.get("fdr"):
        edges += f", significant at a false discovery rate of {fdr:g}"
    sentences = [
        f"The network, analysed with NetworkX {nx.__version__}, has {len(graph)} nodes and "
        f"{edges}.",
        _LENGTHS.get(graph.graph.get("weights"), "The length of an edge is −ln(weight)."),
    ]
    citations = [_NETWORKX]
    if evidence.scan is not None:
        sentences.append(_SCAN)
    if evidence.agreement is not None:
        sentences.append(_AGREEMENT)
        citations.append(_CLIFFORD)
    if paths := evidence.paths:
        ends = [", ".join(dict.fromkeys(p.residues[end] for p in paths)) for end in (0, -1)]
        count = f"{len(paths)} shortest paths" if len(paths) > 1 else "shortest path"
        sentences.append(f"Yen's algorithm gave the {count} from {ends[0]} to {ends[1]}.")
        citations.append(_YEN)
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
    if graph.graph.get("weights") == "route":
        sentences.append("For hubs and communities, the lasting contacts weigh their coupling.")
    if leiden:
        sentences.append(
            "Communities maximise weighted modularity (Leiden algorithm, resolution 1, seed 0)."
        )
        citations.append(_LEIDEN)
    if evidence.coupling is not None:
        said = describe_frames(evidence.results.get("frame_table"))
        sentences.append(evidence.coupling.methods_text().removesuffix(said).rstrip())
        citations += evidence.coupling.citations
    return sentences, citations
