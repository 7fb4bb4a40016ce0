"""The sections on the scan from one site."""

import base64
import io
from typing import Any

from ...verdict.evidence import Evidence
from ...verdict.scan import UNPROVEN, patch_doubt, patch_score
from ...verdict.wording import probability
from . import charts
from .markup import Html, element, joined, note, section, table
from .tables import ROWS, holds_up, number, picks


def scan_sections(evidence: Evidence) -> Html:
    """The patches, the residues to try, and the comparison with measurements."""
    if (scan := evidence.scan) is None:
        return Html()
    return joined(_patches(scan, evidence), _to_try(scan), _measured(evidence.agreement))


def _patches(scan: Any, evidence: Evidence) -> Html:
    patches = scan.patches
    routed = [patch for patch in scan._found if patch.path]
    columns = {
        "Patch": range(1, len(patches) + 1),
        "Residues": [", ".join(patch.residues) for patch in patches],
        "Score": [patch_score(patch) for patch in patches],
        "p": [probability(patch.p_value) for patch in patches],
        "Apart (Å)": [f"{patch.distance:.0f}" for patch in patches],
        "Holds up?": [holds_up(patch_doubt(patch, evidence.couplings)) for patch in patches],
        "Route (untested)": [" → ".join(p.path.residues) if p.path else "" for p in patches],
    }
    rows = [
        {"data_path": routed.index(own), "tabindex": 0} if own in routed else picks(own.residues[0])
        for own in patches
    ]
    explained = (
        "A score says by how many standard deviations the coupling to the site exceeds what "
        "distance and general mobility predict. p is the share of other places in the molecule "
        "that have so strong a distant partner. Only routes to patches with p ≤ 0.05 are drawn."
    )
    chart = charts.scan_chart(scan, evidence.couplings.rows)
    return section("Distant patches", note(explained), table(columns, rows), chart)


def _to_try(scan: Any) -> Html:
    reasons = scan._to_try
    leads = sum(map(bool, reasons.values()))
    labels = [*reasons][: max(ROWS, leads + 5)]
    columns = {
        "Residue": labels,
        "Why": [reasons[label] or "buried and near" for label in labels],
        "Scan score": [f"{scan.scores[label]:.1f}" for label in labels],
        "Structural score": [number(scan.structural.get(label), 2) for label in labels],
    }
    explained = (
        "First come the patches that stand out, if any, and their routes. The others are in the "
        "order of the structural score, which needs no simulation: it runs from -1 for an exposed "
        f"side chain far from the site to 1 for a buried one beside it. {UNPROVEN}"
    )
    return section("Residues to try", note(explained), table(columns, [*map(picks, labels)]))


def _measured(agreement: Any) -> Html:
    if agreement is None:
        return Html()
    from matplotlib.figure import Figure

    figure, picture = Figure((10.5, 3.7), layout="constrained"), io.BytesIO()
    agreement.plot(figure.subplots())
    figure.savefig(picture, format="png", dpi=120)
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    image = element("img", src=source, alt="The measured effects against each score", width="100%")
    return section("Measurements", element("p", agreement.summary()), image)
