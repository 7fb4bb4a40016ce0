"""The checks as pictures. A chart is a description that ``charts.js`` draws."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...estimators.inputs.sampling import LEAST_INDEPENDENT_FRAMES
from ...structure.frames import even_sample
from ...verdict.couplings import Couplings
from ...verdict.evidence import Evidence
from .figures import plain_numbers
from .markup import Html, element, joined, section

_MOST_DOTS = 1500
_MOST_BLOCK_VALUES = 10**7  # above this, the matrices of all blocks cost too much for one picture


def _chart(kind: str, titles: tuple[str, str], caption: str, **content: Any) -> Html:
    description = json.dumps({"kind": kind, "titles": titles, **content}, allow_nan=False)
    return element(
        "figure",
        element("div", class_=f"plot chart {kind}", role="img", data_chart=description),
        element("figcaption", caption, class_="note"),
        class_="plots",
    )


def _profiles(
    title: str, lines: Mapping[str, tuple[Sequence[str], Any]], caption: str, **options: Any
) -> Html:
    series = [
        {"name": name, "labels": list(labels), "values": plain_numbers(values)}
        for name, (labels, values) in lines.items()
    ]
    return _chart("profile", ("", title), caption, series=series, **options)


def _comparison(titles: tuple[str, str], x: Any, y: Any, pairs: Any, caption: str) -> Html:
    return _chart(
        "comparison", titles, caption, x=plain_numbers(x), y=plain_numbers(y), pairs=pairs
    )


def _null(title: str, null: Any, value: float, caption: str) -> Html:
    if not len(null):
        return Html()
    values = plain_numbers(null)
    return _chart("null", (title, "count"), caption, values=values, measured=float(value))


def shuffles_chart(evidence: Evidence) -> Html:
    """The best path's length among those of shuffled couplings."""
    if evidence.significance is None:
        return Html()
    return _null(
        "length of the best path",
        evidence.significance.shuffled_lengths,
        evidence.significance.path.length,
        "Grey: the best path after the couplings are shuffled among like contacts. A real route "
        "is shorter, so its red line lies to the left of nearly all of them.",
    )


def shifts_chart(evidence: Evidence) -> Html:
    """The information that two sites share, among the values after time shifts."""
    if evidence.coupling is None:
        return Html()
    return _null(
        "mutual information of the two shapes (nats)",
        evidence.coupling.null_mi,
        evidence.coupling.tested_mi,
        "Grey: one site is shifted in time, which breaks any coupling. If the sites are coupled, "
        "the red line lies to the right. A nat is a unit of information, 1.44 bits.",
    )


def scan_chart(scan: Any, labels: Sequence[str]) -> Html:
    """The scores along the sequence. The site is a gap."""
    values = [scan.scores.get(label, np.nan) for label in labels]
    marked = [label for patch in scan._found for label in patch.residues]
    caption = "The score of each residue. The site has none."
    caption += " Orange dots are in a patch that stands out." * bool(marked)
    return _profiles("scan score", {"": (labels, values)}, caption, marked=marked)


def sampling_section(evidence: Evidence) -> Html:
    """Independent frames along the sequence, and whether two halves of the data agree."""
    results, couplings = evidence.results, evidence.couplings
    lines = {
        own.state: (own.labels, own.check.independent_frames)
        for own in couplings.sampling
        if own.check
    }
    caption = (
        "A part that moves slowly gives few independent frames, however many are saved. Below the "
        f"dashed line at {LEAST_INDEPENDENT_FRAMES}, its couplings cannot be trusted."
    )
    level = LEAST_INDEPENDENT_FRAMES
    return section(
        "Sampling",
        element("p", results.sampling_summary()),
        _profiles("independent frames", lines, caption, level=level, log=True) if lines else "",
        _agreement(results, couplings),
    )


def _agreement(results: Any, couplings: Couplings) -> Html:
    size = couplings.values.size * (results.parameters.get("blocks") or 0)
    if size > _MOST_BLOCK_VALUES or (blocks := results.get("block_nmi")) is None:
        return Html()
    among = couplings.listed if couplings.distant is None else couplings.distant
    rows, columns = np.unravel_index(even_sample(np.flatnonzero(among), _MOST_DOTS), among.shape)
    first, second = (half.mean(axis=0) for half in np.array_split(blocks[:, rows, columns], 2))
    return _comparison(
        ("NMI in the first half", "NMI in the second half"),
        first,
        second,
        [[couplings.rows[i], couplings.columns[j]] for i, j in zip(rows, columns, strict=True)],
        f"Each dot is a {'distant ' * (couplings.distant is not None)}pair, averaged over half of "
        f"the {len(blocks)} blocks or replicas. Couplings that repeat lie along the diagonal; a "
        "round cloud is noise.",
    )


def fit_section(evidence: Evidence) -> Html:
    """How far each residue moves, and how much coupling a plain fit adds."""
    results = evidence.results
    fit, states = results.get("fit"), results.get("rmsf") if evidence.couplings.states else None
    parts = []
    caption = "The root mean square fluctuation (RMSF) says how far each residue moves."
    if states:
        lines = {str(name): (results.labels, rmsf) for name, rmsf in states.items()}
        parts.append(_profiles("RMSF (Å)", lines, caption))
    elif fit:
        lines = {"": (fit["labels"], fit["rmsf"])}
        caption += " Orange dots are mobile, and count less in a weighted superposition."
        parts.append(_profiles("RMSF (Å)", lines, caption, marked=list(fit["mobile"])))
    if fit and len(fit.get("pairs", ())):
        parts.append(
            _comparison(
                ("weighted fit (nats)", "plain fit (nats)"),
                fit["weighted"],
                fit["plain"],
                np.asarray(fit["pairs"]).tolist(),
                "Each dot is the linear mutual information of a pair of residues, in nats (1.44 "
                "bits), under two superpositions. Dots above the diagonal are coupling that a "
                "plain fit, with equal weights, makes up.",
            )
        )
    return section("Superposition", joined(*parts))
