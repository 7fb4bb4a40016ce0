"""The verdict, and the tables of evidence behind it."""

import json
import math
from collections.abc import Sequence
from itertools import zip_longest

import networkx as nx

from ...common.messages import WORDS, Message
from ...network import Support
from ...verdict.couplings import FAR_APART, Couplings, Pair
from ...verdict.evidence import Evidence
from ...verdict.verdict import Verdict
from ...verdict.wording import measured, probability
from .explorer import pair_table
from .markup import Html, element, items, joined, note, section, table

PATH_ROWS = 100
_COLUMNS_EXPLAINED = (
    "± is the standard error. A small q says that a pair is unlikely to be chance, which alone is "
    "not enough for it to hold up."
)


def verdict_section(verdict: Verdict) -> Html:
    """The headline, each question with its answer, and the next steps."""
    findings = (
        element(
            "li",
            badge(answer),
            element("div", element("b", question), " ", reason),
        )
        for question, answer, reason, _ in verdict.findings.values()
    )
    steps = items("ol", verdict.next_steps)
    return section(
        "Verdict",
        element("p", verdict.headline, class_="headline"),
        element(
            "div",
            element("ul", *findings, class_="findings"),
            steps and element("div", element("h3", "What to do next"), steps, class_="steps"),
            class_="verdict",
        ),
    )


def badge(answer: str) -> Html:
    """An answer of the verdict, in its colour."""
    return element("span", answer, class_=f"answer {answer.replace(' ', '-')}")


def picks(*labels: str, name: str | None = None) -> dict[str, object]:
    """The attributes of a row that shows a label or a pair in the other views, or a named group."""
    own: dict[str, object] = {"data_pick": json.dumps([*map(str, labels)]), "tabindex": 0}
    name = name or (f"{labels[0]} and {len(labels) - 1} more" if len(labels) > 2 else None)
    return own | {"data_name": name} if name else own


def holds_up(doubt: str) -> Html:
    """Yes, or the doubt."""
    return element("span", doubt or "yes", class_="doubt" if doubt else "firm")


def number(value: float | None, digits: int) -> str:
    """An empty cell if there is none."""
    return "" if value is None or math.isnan(value) else f"{value:.{digits}f}"


def _support(support: Support | None, nodes: Sequence[str]) -> Html:
    """That of the least supported node, as a bar."""
    if support is None:
        return Html()
    share = min(support.residues.get(node, 0.0) for node in nodes)
    return element("span", f"{share:.0%}", class_="share", style=f"--share: {share:.0%}")


def _pair_columns(couplings: Couplings, pairs: Sequence[Pair | None]) -> dict[str, list[str]]:
    """The value in each state, the value with its error, and the significance."""
    columns = {}
    for name, state in couplings.states.items():
        own = Couplings(state)
        found = (pair and own.between(pair.first, pair.second) for pair in pairs)
        columns[f"NMI in {name}"] = [measured(p.value, p.error) if p else "" for p in found]
    name = "Change" if couplings.states else couplings.name
    return columns | {
        name: [measured(pair.value, pair.error) if pair else "" for pair in pairs],
        "q": [probability(pair.q_value) if pair else "" for pair in pairs],
        "Holds up?": [holds_up(pair.doubt) if pair else "" for pair in pairs],
    }


def _pair_table(couplings: Couplings, pairs: Sequence[Pair], names: Sequence[str]) -> Html:
    columns: dict[str, Sequence[object]] = {
        names[0]: [pair.first for pair in pairs],
        names[1]: [pair.second for pair in pairs],
        **_pair_columns(couplings, pairs),
        "Apart (Å)": [number(pair.distance, 1) for pair in pairs],
    }
    return table(columns, [picks(pair.first, pair.second) for pair in pairs], firm_first=True)


def coupling_sections(couplings: Couplings) -> Html:
    """The pairs of distant parts, and all pairs. The page fills these tables from its matrix."""
    explained = _COLUMNS_EXPLAINED * (couplings.q_values is not None)
    if couplings.distant is None:
        return section("Top couplings", note(explained), pair_table("all"))
    return joined(
        section(
            "Long-range couplings",
            note(f"The pairs that are {FAR_APART}, the largest first. {explained}"),
            pair_table("distant"),
        ),
        section("Top couplings", note("All pairs, neighbours included."), pair_table("all")),
    )


def site_section(evidence: Evidence) -> Html:
    """The residues coupled to one site."""
    if not evidence.site_nodes:
        return Html()
    pairs = evidence.couplings.to_site(evidence.site_nodes)
    distant = [pair for pair in pairs if pair.far]
    near = [pair for pair in pairs if not pair.far]
    parts = (
        joined(element("h3", name) if distant else "", _pair_table(evidence.couplings, own, names))
        for name, own in ((f"Distant: {FAR_APART}", distant), ("Nearby", near))
        if own and (names := ("In the site", "Coupled to it"))
    )
    opening = (
        f"The site is {', '.join(evidence.site_nodes)}. Each row has the largest coupling to it."
    )
    opening += " Most sites have distant couplings that hold up." * bool(distant and evidence.scan)
    return section("Coupled to the site", note(opening), *parts)


def sites_section(evidence: Evidence, chart: Html) -> Html:
    """The coupling of two sites, and the residues that take a share of it."""
    if (coupling := evidence.coupling) is None:
        return Html()
    shares = coupling.mediators(len(coupling.labels))
    errors = dict(zip(coupling.labels, coupling.mediation_error.tolist(), strict=True))
    mediators = table(
        {
            "Residue": list(shares),
            "Share of the coupling that goes when it is known": [
                f"{share:.0%}" + f" ± {errors[label]:.0%}" * math.isfinite(errors[label])
                for label, share in shares.items()
            ],
        },
        [picks(label) for label in shares],
    )
    return section("The two sites", element("p", coupling.summary()), chart, mediators)


def paths_section(evidence: Evidence, graph: nx.Graph, chart: Html, answer: str) -> Html:
    """The test of the best path with the verdict's `answer`, its steps, and all the paths."""
    if not evidence.paths:
        return Html()
    paths, support = evidence.paths[:PATH_ROWS], evidence.support
    columns: dict[str, Sequence[object]] = {
        "Rank": range(1, len(paths) + 1),
        "Residues": [" → ".join(map(str, path.residues)) for path in paths],
        "Length": [f"{path.length:.3f}" for path in paths],
        "Support": [_support(support, p.residues[1:-1] or p.residues) for p in paths],
    }
    explained = "Click a path to see it on the structure. A shorter path has stronger couplings."
    if len(evidence.paths) > PATH_ROWS:
        explained = f"The first {PATH_ROWS} of {len(evidence.paths)} paths. {explained}"
    if support:
        explained += " A path's support is that of its least supported residue."
    tested = (
        "This path was not tested against the contact map."
        if evidence.significance is None
        else Message(evidence.significance.summary()).spelled(WORDS)
    )
    return section(
        "Paths",
        element("p", element("b", "Does a route stand out? "), badge(answer), " ", tested),
        chart,
        element("h3", "The best path, step by step"),
        _steps(evidence, graph),
        element("h3", "The best paths"),
        note(explained),
        table(columns, [{"data_path": rank, "tabindex": 0} for rank in range(len(paths))]),
    )


def _steps(evidence: Evidence, graph: nx.Graph) -> Html:
    assert evidence.paths
    best, support, significance = evidence.paths[0], evidence.support, evidence.significance
    steps = list(zip_longest(best.residues, best.edges))
    pairs = [edge and evidence.couplings.between(*edge) for _, edge in steps]
    columns: dict[str, Sequence[object]] = {
        "Residue": best.residues,
        "Support": [_support(support, [node]) for node in best.residues],
        "Flow p": [
            probability(significance.residues.get(node, math.nan)) if significance else ""
            for node in best.residues[1:-1]
        ],
        "Next": [*best.residues[1:], ""],
        **_pair_columns(evidence.couplings, pairs),
        **{
            name: [number(e and graph.get_edge_data(*e, {}).get(key), 1) for _, e in steps]
            for name, key in (("Excess", "excess"), ("Local", "local_excess"))
        },
    }
    columns["Flow p"] = ["", *columns["Flow p"], ""]
    meanings = {
        "Support": "Support is the share of the separate parts of the run whose best path "
        "uses the residue.",
        "Flow p": "Flow p is small if more routes lead through it than its position explains.",
        "Excess": "Excess says by how many standard deviations the step beats like contacts.",
        "Local": "Local says the same of the part that the residues around it do not explain.",
    }
    explained = (text for name, text in meanings.items() if any(columns[name]))
    return joined(
        note(" ".join(["A coupling is that of a residue with the next.", *explained])),
        table(columns, [picks(*(edge or [node])) for node, edge in steps]),
    )
