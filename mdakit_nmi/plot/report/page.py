"""One HTML page: the verdict on a result, and then the evidence."""

import pathlib
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from ... import network
from ...common.errors import import_extra, recorded_warnings
from ...common.files import PathLike, write_text
from ...common.messages import WORDS
from ...io.viewers.scene import check_drawable
from ...network.edges import undirected
from ...network.joined import on_nodes
from ...verdict.evidence import Evidence
from ...verdict.verdict import Verdict
from ...verdict.wording import PERHAPS, UNTESTED, YES
from ..methods.network import network_paragraphs
from . import charts, methods, tables
from .document import document, header, terms_section
from .explorer import explorer, matrix_panel, partners_panel
from .figures import DrawnPath, network_figure
from .groups import group_sections
from .hubs import communities_section, hubs_section
from .markup import element, items, joined, section
from .pairs import pairs_figure
from .scan import scan_sections

_BETWEENNESS_BUDGET = 2 * 10**6  # nodes times edges: about a second, and 600 residues


def write_report(
    results: Any,
    path: PathLike,
    *,
    graph: nx.Graph | None = None,
    communities: Mapping[str, int] | None = None,
    title: str | None = None,
    note: str | None = None,
    warnings: Sequence[str] = (),
    **pieces: Any,
) -> pathlib.Path:
    """Write the page that ``results.report`` describes. The `pieces` are those of `Evidence`."""
    plotly = import_extra("plotly.offline", "report")
    with recorded_warnings() as raised:
        graph = results.to_networkx() if graph is None else graph
        paths = network.Paths(pieces.get("paths") or ())
        check_drawable(graph, paths, communities=communities)
        evidence = Evidence(results, **pieces)
        verdict = evidence.verdict()._spelled(WORDS)
    couplings = evidence.couplings
    # Weights for pathways say little about how strongly a residue is coupled.
    for_paths = graph.graph.get("weights") in ("route", "excess")
    coupled = results.to_networkx() if for_paths else graph
    groups = network.communities(undirected(coupled)) if communities is None else communities
    affordable = len(coupled) * coupled.number_of_edges() <= _BETWEENNESS_BUDGET
    measures = ["strength", "betweenness"] if affordable else ["strength"]
    hubs = {measure: network.centrality(coupled, measure) for measure in measures}
    answer = verdict.findings["route"].answer if paths else UNTESTED
    pairs = pairs_figure(couplings, results.get("nodes"))
    warnings = [*results.warnings, *warnings, *getattr(evidence.coupling, "warnings", ()), *raised]
    evidence_sections = (
        section("All pairs", matrix_panel(pairs)),
        element("section", partners_panel("h2"), id="partners"),
        section("Summary", element("p", results.summary()) if hasattr(results, "summary") else ""),
        tables.sites_section(evidence, charts.shifts_chart(evidence)),
        tables.paths_section(evidence, graph, charts.shuffles_chart(evidence), answer),
        scan_sections(evidence),
        group_sections(evidence),
        tables.site_section(evidence),
        tables.coupling_sections(couplings),
        hubs_section(coupled, hubs, groups),
        communities_section(coupled, groups),
        charts.sampling_section(evidence),
        charts.fit_section(evidence),
    )
    title = title or f"{couplings.name[:1].upper()}{couplings.name[1:]} report"
    byline = methods.byline(results, f"{len(graph):,} nodes")
    page = document(
        title,
        header(title, byline, note, of_nmi="NMI" in couplings.name),
        tables.verdict_section(verdict),
        methods.warnings_section(results, warnings),
        explorer(_structure(evidence, graph, groups, hubs, answer), pairs, *evidence_sections),
        methods.methods_section(
            results, *network_paragraphs(evidence, graph, leiden=communities is None)
        ),
        terms_section(),
        plotly=plotly.get_plotlyjs(),
    )
    write_text(path, page)
    return pathlib.Path(path)


def verdict_html(verdict: Verdict, notes: Sequence[str]) -> str:
    """The verdict alone, without a style sheet, for a notebook."""
    rows = (
        element("li", element("b", f"{own.question} {own.answer.capitalize()}."), " ", own.reason)
        for own in verdict.findings.values()
    )
    lists = {"What to do next": ("ol", verdict.next_steps), "To keep in mind": ("ul", notes)}
    more = (joined(element("h4", name), items(*own)) for name, own in lists.items() if own[1])
    return element("div", element("h3", verdict.headline), element("ul", *rows), *more)


def _structure(
    evidence: Evidence,
    graph: nx.Graph,
    groups: Mapping[str, int],
    hubs: dict[str, Any],
    answer: str,
) -> dict[str, Any]:
    """What is drawn on the structure. `answer` is the verdict's on the best path."""
    paths = list(evidence.paths or ())[: tables.PATH_ROWS]
    routes = [
        DrawnPath(path, f"path {rank}", UNTESTED, answer in (YES, PERHAPS))
        for rank, path in enumerate(paths, 1)
    ]
    routes[:1] = [own._replace(name="best path", answer=answer) for own in routes[:1]]
    if (scan := evidence.scan) is not None:
        routes = [
            DrawnPath(own.path, f"route to patch {scan.patches.index(own) + 1}", always=True)
            for own in scan._found
            if own.path
        ]
    sites = [*evidence.site_nodes, *(path.residues[end] for path in paths for end in (0, -1))]
    if evidence.coupling is not None:
        sites += [*evidence.coupling.source, *evidence.coupling.target]
    scores = hubs | _scores(evidence, graph)
    suitable = {
        "scan score": scan is not None,
        "nothing": paths,
        "coupling": evidence.site_nodes,
        "net flow": "net flow" in scores,
        "strength": evidence.couplings.states or not groups,
        "community": True,
    }
    edges = min(1000, int((0.3 if graph.is_directed() else 2) * len(graph)))
    opening = {
        "color": next(name for name, suits in suitable.items() if suits),
        "path": 0 if routes else None,
        "edges": 0 if paths or evidence.site_nodes else edges,
        "origin": evidence.site_nodes,
    }
    structure = evidence.results.structure
    drawn = network_figure(graph, structure, routes, groups, scores, sites, **opening)
    for score in drawn["scores"]:
        if score["name"] in ("scan score", "mediation"):  # their colours start at 0
            score["signed"] = False
    return drawn


def _scores(evidence: Evidence, graph: nx.Graph) -> dict[str, Mapping[str, float]]:
    """What the structure can be coloured by, beside the centralities."""
    net = nx.get_node_attributes(graph, "significant_net") or nx.get_node_attributes(graph, "net")
    scores = {"net flow": net, "RMSF (Å)": nx.get_node_attributes(graph, "rmsf")}
    if evidence.scan is not None:
        scanned = on_nodes(graph, evidence.scan.scores)
        scores |= {"scan score": scanned, "structural score": evidence.scan.structural}
    if evidence.support is not None:
        scores["support"] = evidence.support.residues
    if evidence.coupling is not None and evidence.coupling.mediators():
        scores["mediation"] = dict(
            zip(evidence.coupling.labels, evidence.coupling.mediation, strict=True)
        )
    return {name: score for name, score in scores.items() if score}
