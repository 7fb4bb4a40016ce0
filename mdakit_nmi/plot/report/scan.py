"""The sections on the scan from one site."""

from typing import Any

from ...verdict.evidence import Evidence
from ...verdict.scan import UNPROVEN, patch_doubt, patch_score
from ...verdict.wording import probability
from . import charts
from .markup import Html, element, joined, note, section, table
from .pictures import picture
from .tables import holds_up, number, picks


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
        picks(*own.residues, name=f"Patch {rank}")
        | ({"data_path": routed.index(own)} if own in routed else {})
        for rank, own in enumerate(patches, 1)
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
    labels = list(reasons)
    columns = {
        "Residue": labels,
        "Why": [reasons[label] or "structural score" for label in labels],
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

    figure = Figure((10.5, 3.7), layout="constrained")
    agreement.plot(figure.subplots())
    image = picture(figure, "The measured effects against each score")
    return section("Measurements", element("p", agreement.summary()), image)
