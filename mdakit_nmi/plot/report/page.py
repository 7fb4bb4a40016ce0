"""One HTML page: the verdict on a result, and then the evidence."""

import json
import pathlib
import string
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from ... import network
from ...common.errors import import_extra, recorded_warnings
from ...common.files import PathLike, write_text
from ...common.messages import WORDS
from ...io.viewers.scene import check_drawable
from ...network.centralities import quick_measures
from ...network.edges import undirected
from ...verdict.evidence import Evidence
from ...verdict.verdict import Verdict
from . import charts, methods, tables
from .figures import color_scales, matrix_figure, network_figure
from .markup import asset, element, items, joined, section
from .scan import scan_sections

_SCRIPTS = ("matrix.js", "charts.js", "structure.js", "report.js")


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
        if evidence.scan is not None:
            paths = network.Paths(own.path for own in evidence.scan._found if own.path)
        verdict = evidence.verdict()._spelled(WORDS)
    name = evidence.couplings.name
    # Route weights favour bonds, and say little about how strongly a residue is coupled.
    coupled = results.to_networkx() if graph.graph.get("weights") == "route" else graph
    groups = network.communities(undirected(coupled)) if communities is None else communities
    hubs = {measure: network.centrality(coupled, measure) for measure in quick_measures(coupled)}
    sites = (
        [] if evidence.coupling is None else [*evidence.coupling.source, *evidence.coupling.target]
    )
    figures = {
        "scales": color_scales(),
        "matrix": matrix_figure(evidence.couplings),
        "network": network_figure(
            graph,
            results.structure,
            paths[: tables.PATH_ROWS],
            groups,
            hubs | _scores(evidence, graph),
            [*evidence.site_nodes, *sites],
        ),
        "site": evidence.site_nodes,
    }
    warnings = [*results.warnings, *warnings, *getattr(evidence.coupling, "warnings", ()), *raised]
    evidence_sections = (
        section("Summary", element("p", results.summary()) if hasattr(results, "summary") else ""),
        tables.sites_section(evidence, charts.shifts_chart(evidence)),
        tables.paths_section(evidence, graph, charts.shuffles_chart(evidence)),
        scan_sections(evidence),
        tables.site_section(evidence),
        tables.coupling_sections(evidence.couplings),
        tables.hubs_section(hubs, groups),
        charts.sampling_section(evidence),
        charts.fit_section(evidence),
    )
    page = string.Template(asset("report.html")).substitute(
        title=joined(title or f"{name[:1].upper()}{name[1:]} report"),
        byline=joined(methods.byline(results, f"{len(graph):,} nodes")),
        note=element("p", note, class_="banner") if note else "",
        verdict=tables.verdict_section(verdict),
        warnings=methods.warnings_section(results, warnings),
        evidence=joined(*evidence_sections),
        methods=methods.methods_section(
            results, *methods.network_methods(evidence, graph, leiden=communities is None)
        ),
        # "<" alone can end a script element or open a comment in it.
        figures=json.dumps(figures, allow_nan=False).replace("<", "\\u003c"),
        style=asset("report.css"),
        plotly=plotly.get_plotlyjs(),
        script="\n".join(map(asset, _SCRIPTS)),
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


def _scores(evidence: Evidence, graph: nx.Graph) -> dict[str, Mapping[str, float]]:
    """What the structure can be coloured by, beside the centralities."""
    net = nx.get_node_attributes(graph, "significant_net") or nx.get_node_attributes(graph, "net")
    scores = {"net flow": net, "RMSF (Å)": nx.get_node_attributes(graph, "rmsf")}
    if evidence.scan is not None:
        positive = {label: max(score, 0.0) for label, score in evidence.scan.scores.items()}
        scores |= {"scan score": positive, "structural score": evidence.scan.structural}
    if evidence.support is not None:
        scores["support"] = evidence.support.residues
    if evidence.coupling is not None and evidence.coupling.mediators():
        scores["mediation"] = dict(
            zip(evidence.coupling.labels, evidence.coupling.mediation.clip(0), strict=True)
        )
    return {name: score for name, score in scores.items() if score}
