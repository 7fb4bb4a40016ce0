"""The page of a comparison: the verdict, the conditions side by side, and each change."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._version import __version__
from ...common.errors import listing
from ...common.files import PathLike, write_text
from ...common.messages import WORDS, Message
from ...verdict import rule
from ...verdict.comparison import doubts_of, firm_picture, own_route, residue_table
from ...verdict.wording import measured, probability
from ..matrix import color_limit, plot_matrix
from ..methods.comparison import comparison_methods
from ..series import plot_series
from ..summary_page import image, plain_page
from .figures import color_scales, network_figure
from .file_names import input_files, without_folders
from .markup import Html, asset, element, items, joined, note, section, table
from .methods import text_section
from .tables import ROWS, verdict_section


def write_comparison_report(
    comparison: Any, path: PathLike, title: str | None, remark: str | None
) -> None:
    """Write the page that ``Comparison.report`` describes."""
    deltas = [change.delta for change in comparison.values()]
    files = {"trajectories": [file for own in deltas for file in input_files(own.parameters)]}
    notes = (without_folders(Message(own).spelled(WORDS), files) for own in comparison.notes)
    title = title or f"{listing(list(comparison))} against {comparison.reference}"
    figures = {"scale": color_scales()["signed"], "changes": [*map(_figure, comparison.values())]}
    body = joined(
        element("h1", title),
        note(f"{len(deltas[0].labels):,} nodes · mdakit_nmi {__version__}"),
        element("p", remark, class_="banner") if remark else "",
        verdict_section(comparison.verdict()._spelled(WORDS)),
        section("Warnings", items("ul", notes)),
        _side_by_side(comparison),
        *(_change_section(comparison.reference, *own) for own in comparison.items()),
        text_section(comparison_methods(comparison)),
        # "<" alone can end a script element or open a comment in it.
        element(
            "script",
            Html(json.dumps(figures).replace("<", "\\u003c")),
            id="figures",
            type="application/json",
        ),
        element("script", Html('"use strict";\n'), asset("structure.js"), asset("comparison.js")),
    )
    write_text(path, plain_page(title, body))


def _figure(change: Any) -> dict[str, Any]:
    scores, paths, edges = firm_picture(change)
    drawn = network_figure(
        change._graph(), change.delta.structure, paths[:1], {}, {"score": scores}
    )
    return {"network": drawn | {"edges": drawn["edges"][:edges]}, "edges": edges}


def _side_by_side(comparison: Any) -> Html:
    deltas = {comparison.reference: next(iter(comparison.values())).delta}
    deltas |= {name: change.delta for name, change in comparison.items()}
    states = {name: delta.state(name) for name, delta in deltas.items()}
    routes = {name: own_route(comparison, name) for name in states}
    columns = {
        "Condition": list(states),
        "Replicas": list(comparison.replicas.values()),
        "Frames": [f"{len(own.frames):,}" for own in states.values()],
        "Median NMI": [
            f"{np.nanmedian(own.nmi[np.triu_indices(len(own.nmi), 1)]):.3f}"
            for own in states.values()
        ],
        "p of any change": ["", *(probability(own.p_value) for own in comparison.values())],
        "Its own best route": [
            " → ".join(comparison.routes[n].paths[0].residues) if own else ""
            for n, own in routes.items()
        ],
        "Stands out?": [own.answer if own else "" for own in routes.values()],
    }
    labels = states[comparison.reference].labels
    top = max(color_limit(own.nmi, labels, labels) for own in states.values())
    matrices = []
    for name, own in states.items():
        ax = plot_matrix(own.nmi, labels, labels, name=f"NMI in {name}")
        ax.images[0].set_clim(0, top)
        matrices.append(image(ax, f"The NMI of all pairs in {name}"))
    return section(
        "The conditions",
        table(columns),
        image(plot_series(comparison), "The score of each residue in each condition"),
        note(
            "A score is a change in standard errors. A residue's is the mean size of its two "
            "largest changes, with the sign of the larger."
        ),
        element("div", *matrices, class_="side-by-side"),
        note(
            "The normalized mutual information (NMI) is 0 for two residues that move "
            "independently, and 1 if one fixes the other. Replicas of one condition differ visibly "
            "too, so go by the tests."
        ),
    )


def _change_section(reference: str, name: str, change: Any) -> Html:
    def rows(heading: str, own: Mapping[str, Any], form: str = "{:.3f}") -> Html:
        return (
            own and joined(element("h3", heading), _table(own, reference, name, form))
        ) or Html()

    routes = {
        kind: own[0] for kind, own in (("Gains", change.gains), ("Losses", change.losses)) if own
    }
    route_table = {
        "Kind": list(routes),
        "Best route": [" → ".join(own.residues) for own in routes.values()],
        "Length": [f"{own.length:.2f}" for own in routes.values()],
        "p": [
            probability(change.route_p_value) * (own is change.paths[0]) for own in routes.values()
        ],
    }
    regions = [own for own in change.regions if own[1] <= rule.SIGNIFICANT]
    region_table = {
        "Residues": [", ".join(own) for own, _ in regions],
        "p": [probability(p) for _, p in regions],
    }
    structure = element(
        "aside",
        element("canvas", role="img", aria_label=f"The changes of {name} on the structure"),
        note(
            "Only what holds up is drawn: red gains coupling, blue loses it, and the dark blue "
            "line is the route of the change. Drag to turn, Ctrl + scroll to zoom, click a row to "
            "see it."
        ),
    )
    tables = element(
        "div",
        (routes and joined(element("h3", "The route of the change"), table(route_table))) or "",
        rows("Residues", residue_table(change)),
        (regions and joined(element("h3", "Regions"), table(region_table))) or "",
        rows("Mean NMI with the site, within a replica", change.influence),
        rows("NMI of pairs", change.pairs),
        note(
            "A contact's score also counts its coupling beyond that of its surroundings, so it can "
            "hold up where the NMI alone does not."
        ),
        rows("Share of the frames in contact", change.contacts, "{:.2f}"),
        rows("Hubs: the summed NMI of a residue's contacts", change.hubs, "{:.2f}"),
    )
    body = element("div", structure, tables, class_="evidence")
    return element("section", element("h2", f"{name} against {reference}"), body, class_="change")


def _table(columns: Mapping[str, Any], reference: str, name: str, form: str) -> Html:
    """All rows that hold up, and a few more."""
    doubts = doubts_of(columns)
    count = min(max(doubts.count("") + 3, ROWS // 3), 10 * ROWS)
    top = {key: own[:count].tolist() for key, own in columns.items()}
    labels = list(
        zip(*(top[key] for key in ("label", "first", "second") if key in top), strict=True)
    )
    shown: dict[str, Any] = {"": ["–".join(own) for own in labels]}
    if "value" in top:
        shown[f"In {reference}"], shown[f"In {name}"] = (
            [*map(form.format, top[key])] for key in ("reference", "value")
        )
        shown["Change"] = [*map(measured, top["change"], top["error"])]
    shown["Score"] = ["" if np.isnan(score) else f"{score:+.1f}" for score in top["score"]]
    shown["q"] = [*map(probability, top["q_value"])]
    shown["Holds up?"] = [
        element("span", own or "yes", class_="doubt" if own else "firm") for own in doubts[:count]
    ]
    return table(shown, [{"data_pick": json.dumps(own), "tabindex": 0} for own in labels])
