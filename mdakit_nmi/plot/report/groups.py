"""The sections on groups and on equivalent chains."""

from collections.abc import Collection
from typing import Any

from ...verdict.evidence import Evidence
from ...verdict.groups import carriers, group_doubts
from ...verdict.wording import measured, probability
from .markup import Html, element, joined, note, section, table
from .pictures import picture
from .tables import holds_up, picks

_MOST_ROWS = 500
_GROUPS = (
    "Each group is superposed on itself, so no fit can couple two of them, and its motion as a "
    "rigid body does not count. The coupling is the linear mutual information of their changes of "
    "shape, less what chance gives motions as slow. It is no NMI, and has no upper limit."
)
_COPIES = (
    "Chains with one sequence should give the same couplings in a converged run, unless the "
    "complex is asymmetric. Each is superposed on itself here, so these values differ from those "
    "in the matrix of all pairs."
)


def group_sections(evidence: Evidence) -> Html:
    """Of a study."""
    shown = evidence.groups and groups_part(evidence.groups, evidence.couplings.thin)
    copies = [_copies_part(own) for own in evidence.copies]
    return joined(
        section("Groups", note(_GROUPS), shown) if shown else "",
        section("Equivalent chains", note(_COPIES), *copies) if copies else "",
    )


def conditions_section(comparison: Any) -> Html:
    """The groups in each condition of a comparison."""
    parts = [
        joined(element("h3", name), groups_part(own, clickable=False))
        for name, own in comparison.groups.items()
    ]
    return section("Groups", note(_GROUPS), *parts) if parts else Html()


def groups_part(groups: Any, thin: Collection[str] = (), clickable: bool = True) -> Html:
    """The network, its table, and the residues that carry it."""
    pairs, found = groups.pairs, groups.residues
    columns = {
        "Groups": [*map("{} and {}".format, pairs["first"], pairs["second"])],
        "Coupling (nats)": [*map(measured, pairs["mi"], pairs["error"])],
        "q": [*map(probability, pairs["q_value"])],
        "Contacts": pairs["contacts"].tolist(),
        "Most through": [", ".join(carriers(groups, row)[:2]) for row in range(len(pairs["mi"]))],
        "Holds up?": [*map(holds_up, group_doubts(groups, thin))],
    }
    ends = list(zip(found["first"].tolist(), found["second"].tolist(), strict=True))
    residues = {
        "Groups": [*map("{} and {}".format, found["first_group"], found["second_group"])],
        "Residues": ["–".join(own) for own in ends],
        "Linear MI (nats)": [f"{own:.3f}" for own in found["mi"]],
        "p": [*map(probability, found["p_value"])],
        "In contact": ["yes" if own else "no" for own in found["touch"]],
    }
    return joined(
        picture(groups.plot().figure, "The couplings between the groups"),
        table(columns),
        element("h3", "The residues that carry the couplings") if ends else "",
        table(residues, [picks(*own) for own in ends] if clickable else None),
    )


def _copies_part(copies: Any) -> Html:
    found = {name: own[:_MOST_ROWS].tolist() for name, own in copies.differences.items()}
    ends = list(zip(found["first"], found["second"], strict=True))
    columns = {
        "Pair that differs": ["–".join(own) for own in ends],
        **{f"In {name}": [f"{own:.3f}" for own in found[f"nmi_{name}"]] for name in copies.labels},
        "q": [*map(probability, found["q_value"])],
    }
    drawn = picture(copies.plot().figure, "The couplings of equivalent chains against each other")
    return joined(drawn, table(columns, [picks(*own) for own in ends]))
