"""The page of a comparison: the verdict, the conditions side by side, and each change."""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..._version import __version__
from ...common.errors import listing
from ...common.files import PathLike, write_text
from ...common.messages import WORDS, Message
from ...verdict import rule
from ...verdict.comparison import doubts_of, firm_picture, own_route, residue_table
from ...verdict.couplings import Couplings
from ...verdict.verdict import Verdict
from ...verdict.wording import NO, UNTESTED, measured, probability
from ..methods.comparison import comparison_methods
from ..series import plot_series
from .document import document, header, terms_section
from .explorer import explorer, matrix_panel, pair_table, partners_panel
from .figures import DrawnPath, network_figure
from .file_names import input_files, without_folders
from .groups import conditions_section
from .markup import Html, element, items, joined, note, section, table
from .methods import text_section
from .pairs import Tests, pairs_figure
from .pictures import picture
from .tables import holds_up, picks, verdict_section

_MOST_ROWS = 3000  # in the tables of all conditions together, for each kind of table
_FIRM, _EVERY = "score that holds up", "score, whether or not it holds up"
_TERMS = {
    "Holds up": f"A change holds up if its q is at most {rule.SIGNIFICANT} and its score is beyond "
    "±2. The tests take each replica as one observation.",
    "Score": "A change in standard errors: positive where the condition is more strongly coupled "
    "than the reference. With under three replicas, it only ranks the changes.",
}


def write_comparison_report(
    comparison: Any, path: PathLike, title: str | None, remark: str | None
) -> None:
    """Write the page that ``Comparison.report`` describes."""
    deltas = [change.delta for change in comparison.values()]
    files = {"trajectories": [file for own in deltas for file in input_files(own.parameters)]}
    notes = (without_folders(Message(own).spelled(WORDS), files) for own in comparison.notes)
    title = title or f"{listing(list(comparison))} against {comparison.reference}"
    verdict = comparison.verdict()._spelled(WORDS)
    byline = f"{len(deltas[0].labels):,} nodes · mdakit_nmi {__version__}"
    page = document(
        title,
        header(title, byline, remark, of_nmi=True),
        verdict_section(verdict),
        section("Warnings", items("ul", notes)),
        _side_by_side(comparison),
        conditions_section(comparison),
        *(_change_section(comparison, name, verdict) for name in comparison),
        text_section(comparison_methods(comparison)),
        terms_section(**_TERMS),
        plotly=import_module("plotly.offline").get_plotlyjs() if find_spec("plotly") else "",
    )
    write_text(path, page)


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
    return section(
        "The conditions",
        table(columns),
        picture(plot_series(comparison).figure, "The score of each residue in each condition"),
        note(
            "A score is a change in standard errors. A residue's is the mean size of its two "
            "largest changes, with the sign of the larger."
        ),
    )


def _change_section(comparison: Any, name: str, verdict: Verdict) -> Html:
    change, reference = comparison[name], comparison.reference
    most = max(300, _MOST_ROWS // len(comparison))

    def part(heading: str, *parts: Html) -> Html:
        return joined(element("h3", heading), *parts) if parts[-1] else Html()

    def rows(own: Mapping[str, Any], form: str = "{:.3f}") -> Html:
        return _table(own, reference, name, form, most) if own else Html()

    routes = _routes(change, verdict)
    route_table = {
        "Kind": [own.name for own in routes],
        "Best route": [" → ".join(own.path.residues) for own in routes],
        "Length": [f"{own.path.length:.2f}" for own in routes],
        "p": [probability(change.route_p_value) * (not rank) for rank in range(len(routes))],
        "Stands out?": [own.answer for own in routes],
    }
    route_rows = [{"data_path": rank, "tabindex": 0} for rank in range(len(routes))]
    regions = [own for own in change.regions if own[1] <= rule.SIGNIFICANT]
    region_table = {
        "Residues": [", ".join(own) for own, _ in regions],
        "p": [probability(p) for _, p in regions],
    }
    region_rows = [picks(*own, name=f"Region {n}") for n, (own, _) in enumerate(regions, 1)]
    couplings = Couplings(change.delta)
    tests = _tests(change.pairs, couplings)
    pairs = pairs_figure(couplings, change.delta.nodes, tests, 0.8 / len(comparison))
    body = explorer(
        _structure(comparison, change, routes),
        pairs,
        part("The route of the change", table(route_table, route_rows)),
        part("Coupling of the groups, in nats", rows(change.groups)),
        part("Residues", rows(residue_table(change))),
        part("Regions", table(region_table, region_rows)),
        part("Mean NMI with the site, within a replica", rows(change.influence)),
        part(
            "NMI of pairs",
            note(
                "The contacts were tested, and as many of the other pairs. The change is that of "
                "all frames together. A score also compares the replicas one by one, and for a "
                "contact counts its coupling beyond that of its surroundings. So it can hold up "
                "where the change alone does not."
            ),
            pair_table("all"),
        ),
        part("Share of the frames in contact", rows(change.contacts, "{:.2f}")),
        part("Hubs: the summed NMI of a residue's contacts", rows(change.hubs, "{:.2f}")),
        part(
            "All pairs",
            note("Replicas of one condition differ visibly too, so go by the tests."),
            matrix_panel(pairs),
        ),
        partners_panel("h3"),
    )
    heading, place = element("h2", f"{name} against {reference}"), [*comparison].index(name) + 1
    return element("section", heading, body, class_="change", id=f"change-{place}")


def _routes(change: Any, verdict: Verdict) -> list[DrawnPath]:
    """The best route of each kind. The better one, which alone is tested, comes first."""
    if not change.paths:
        return []
    answer = UNTESTED if np.isnan(change.route_p_value) else NO
    if change.route_p_value <= rule.SIGNIFICANT:
        answer = verdict.findings["route"].answer
    kinds = {"route of gains": change.gains, "route of losses": change.losses}
    return [
        DrawnPath(own[0], name, answer if own is change.paths else UNTESTED)
        for name, own in sorted(kinds.items(), key=lambda kind: kind[1] is not change.paths)
        if own
    ]


def _structure(comparison: Any, change: Any, routes: list[DrawnPath]) -> dict[str, Any]:
    """At first, only what holds up is drawn."""
    scores, paths, edges = firm_picture(change)
    colors = {_FIRM: {label: own for label, own in scores.items() if own}, _EVERY: change.scores}
    sites = [*comparison.source, *comparison.target]
    opening: dict[str, Any] = {"color": _FIRM, "path": 0 if paths else None, "edges": edges}
    opening["origin"] = [] if comparison.source and comparison.target else sites
    drawn = network_figure(
        change._graph(), change.delta.structure, routes, {}, colors, sites, **opening
    )
    firm, every = (own | {"signed": True} for own in drawn["scores"])
    shown = {"scores": [firm | {"blank": "no change that holds up"}, every]}
    return drawn | shown | {"edges": drawn["edges"][:edges]}


def _tests(pairs: Mapping[str, Any], couplings: Couplings) -> Tests:
    labels = np.array(couplings.rows)
    order = np.argsort(labels)
    ends = [order[np.searchsorted(labels[order], pairs[end])] for end in ("first", "second")]
    cells = np.ravel_multi_index(tuple(np.sort(ends, axis=0)), couplings.values.shape)
    return Tests(cells, pairs["score"], pairs["q_value"], doubts_of(pairs))


def _table(columns: Mapping[str, Any], reference: str, name: str, form: str, most: int) -> Html:
    """At most `most` rows, the most changed first."""
    doubts = doubts_of(columns)
    top = {key: own[:most].tolist() for key, own in columns.items()}
    labels = list(
        zip(*(top[key] for key in ("label", "first", "second") if key in top), strict=True)
    )
    shown: dict[str, Any] = {
        "Residue" if "label" in top else "Pair": ["–".join(own) for own in labels]
    }
    if "value" in top:
        shown[f"In {reference}"], shown[f"In {name}"] = (
            [*map(form.format, top[key])] for key in ("reference", "value")
        )
        shown["Change"] = [*map(measured, top["change"], top["error"])]
    shown["Score"] = ["" if np.isnan(score) else f"{score:+.1f}" for score in top["score"]]
    shown["q"] = [*map(probability, top["q_value"])]
    shown["Holds up?"] = [*map(holds_up, doubts[:most])]
    cut = f"The {most:,} most changed of {len(doubts):,}. The folder's CSV tables have all."
    whole = table(shown, [picks(*own) for own in labels], firm_first=True)
    return joined(note(cut) if len(doubts) > most else "", whole)
