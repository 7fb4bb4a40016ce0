"""The verdict on a comparison of conditions. Each question is answered for all of them at once."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..common.errors import listing
from ..common.messages import Message
from ..estimators.replicas.contrast import LEAST_REPLICAS
from . import checks, rule
from .couplings import Couplings
from .evidence import Evidence
from .groups import coupled_groups
from .verdict import Verdict
from .wording import NO, PERHAPS, UNKNOWN, UNTESTED, YES, Claim, Finding, claim, probability

Answer = tuple[str, str]  # of one condition, with its reason
_FITLESS = ("contacts", "groups")
_BEST_FIRST = (YES, PERHAPS, NO, UNKNOWN)


def doubts_of(table: Mapping[str, Any]) -> list[str]:
    """Why each row of a change's table does not hold up, or ``""``.

    No row is doubted for thin sampling: what short runs cost is in the scatter of the replicas.
    """
    tested = not np.isnan(table["q_value"]).all()
    found = rule.doubts(
        np.nan_to_num(table["score"]), 1.0, table["q_value"] if tested else None, False
    )
    return [found.names[doubt] for doubt in found.gravest]


def residue_table(change: Any) -> dict[str, np.ndarray]:
    """The residues as a table like the others, the most changed first."""
    labels, q_values = zip(*change.residues.items(), strict=True)
    scores = [change.scores[label] for label in labels]
    return {"label": np.array(labels), "score": np.array(scores), "q_value": np.array(q_values)}


def firm_picture(change: Any) -> tuple[dict[str, float], Sequence[Any], int]:
    """What may be drawn on the structure: scores, paths, and how many of the strongest edges."""
    firm = set(_firm(residue_table(change), "{label}"))
    scores = {label: score * (label in firm) for label, score in change.scores.items()}
    edges = (change.pairs["touch"] & (np.array(doubts_of(change.pairs)) == "")).sum()
    return scores, change.paths if change.route_p_value <= rule.SIGNIFICANT else [], int(edges)


def own_route(comparison: Any, name: str) -> Finding | None:
    """The finding on a condition's own route, as a study of it would give it."""
    if not (route := comparison.routes.get(name)) or not route.paths:
        return None
    delta = comparison[next(iter(comparison)) if name == comparison.reference else name].delta
    return Evidence(delta.state(name), *route).verdict().findings["route"]


def comparison_verdict(comparison: Any) -> Verdict:
    """Judge a `Comparison`."""
    grounds = {"replicas": _replicas(comparison), **_of_the_runs(comparison)}
    faults = [topic for topic, own in grounds.items() if own.finding.answer == NO]
    questions: dict[str, tuple[str, Callable[[Any], Answer]]] = {
        "network": ("Does the network of couplings change?", _network),
        "residues": ("Do particular residues or regions change?", _residues),
        "contacts": ("Do contacts form or break?", _contacts),
        "hubs": ("Do hubs change?", _hubs),
        "communities": ("Do the communities differ by more than replicas do?", _communities),
    }
    if comparison.source and comparison.target:
        questions["route"] = "Does the change run along a route between the sites?", _route
    elif comparison.source or comparison.target:
        questions["site"] = "Does the influence of the site change?", _influence
    if comparison.groups:
        questions["groups"] = "Does the coupling between the groups change?", _groups
    doubt = " and ".join(checks.SUBJECTS[topic] for topic in faults if topic != "replicas")
    findings, said = {topic: own.finding for topic, own in grounds.items()}, {}
    for topic, (question, judge) in questions.items():
        said[topic] = {name: judge(change) for name, change in comparison.items()}
        findings[topic] = _together(question, said[topic], doubt * (topic not in _FITLESS))
    own = [(name, own_route(comparison, name)) for name in comparison.routes]
    if texts := [f"in {name}, {_ROUTES[found.answer]}" for name, found in own if found]:
        reason = f"{findings['route'].reason}\nEach condition's own route: {'; '.join(texts)}."
        findings["route"] = findings["route"]._replace(reason=reason)
    if comparison.groups:
        each = (f"in {n}, {coupled_groups(own, ()).gist}" for n, own in comparison.groups.items())
        reason = f"{findings['groups'].reason}\nEach condition on its own: {'; '.join(each)}."
        findings["groups"] = findings["groups"]._replace(reason=reason)
    steps = [own.finding.advice for own in grounds.values() if own.finding.advice]
    steps += [] if faults else _advice(findings)
    headline = grounds[faults[0]].gist if faults else _headline(comparison, said)
    return Verdict(headline, findings, steps)


_ROUTES = {
    YES: "it holds up",
    PERHAPS: "it is not firm",
    NO: "none stands out",
    UNTESTED: "it is not tested",
    UNKNOWN: "the runs cannot tell",
}


def _together(question: str, answers: Mapping[str, Answer], doubt: str) -> Finding:
    answer = min((own for own, _ in answers.values()), key=_BEST_FIRST.index)
    alike: dict[str, list[str]] = {}
    for name, (_, reason) in answers.items():
        alike.setdefault(reason, []).append(name)
    reason = "\n".join(
        f"{', '.join(names)}: " * (len(answers) > 1) + text for text, names in alike.items()
    )
    if doubt:
        return Finding(
            question,
            PERHAPS if answer == YES else answer,
            f"{reason}\nGiven {doubt}, do not rely on this.",
        )
    return Finding(question, answer, reason)


def _headline(comparison: Any, said: Mapping[str, Mapping[str, Answer]]) -> str:
    def with_answer(topic: str, answer: str) -> list[str]:
        return [name for name, (own, _) in said.get(topic, {}).items() if own == answer]

    changed, same, unknown = (with_answer("network", own) for own in (YES, NO, UNKNOWN))
    against = f"differ from those of {comparison.reference}"
    named = listing(same, 8)
    others = f"Those of {named} differ" if changed else f"The couplings of {named} {against}"
    sentences = [
        f"The couplings of {listing(changed, 8)} {against}." * bool(changed),
        f"{others} no more than replicas do." * bool(same),
        f"There are too few replicas to tell for {listing(unknown, 8)}." * bool(unknown),
    ]
    for topic, text in (
        ("route", "The change runs along a route between the sites"),
        ("site", "The influence of the site changes"),
        ("contacts", "Contacts form or break"),
        ("groups", "The coupling between the groups changes"),
    ):
        if names := with_answer(topic, YES):
            sentences.append(text + f" in {listing(names, 8)}" * (len(comparison) > 1) + ".")
    return " ".join(filter(None, sentences))


def _advice(findings: Mapping[str, Finding]) -> list[str]:
    if any(
        findings[topic].answer == YES
        for topic in ("network", "route", "site", "groups")
        if topic in findings
    ):
        return [
            "Make sure that the conditions differ only in what you meant to change. If the "
            "replicas of each began from one structure, a short run also remembers that structure."
        ]
    return [
        "A small change can hide among the differences between replicas. Add replicas to see it."
    ]


def _replicas(comparison: Any) -> Claim:
    counts = comparison.replicas
    have = "There are " + ", ".join(f"{count} of {name}" for name, count in counts.items()) + "."
    question = "Are there enough replicas?"
    if not (few := [name for name, count in counts.items() if count < LEAST_REPLICAS]):
        return claim(
            question, YES, "", f"{have} A change counts only if it exceeds their differences."
        )
    reason = (
        f"{have} Two runs of one system always differ, and it takes {LEAST_REPLICAS} to learn by "
        f"how much. So for {listing(few)} the results say how these particular runs differ, and "
        "where most, but not whether the condition is the cause. Cutting a run into blocks does "
        "not help, because the blocks of one run are more alike than replicas are."
    )
    untested = all(math.isnan(change.p_value) for change in comparison.values())
    gist = (
        "There are too few replicas to tell what the conditions change. Take what follows as hints."
    )
    advice = f"Simulate {listing(few)} in four or more replicas, with new starting velocities."
    return claim(question, NO if untested else PERHAPS, gist, reason, advice)


def _of_the_runs(comparison: Any) -> dict[str, Claim]:
    """The worst of each check. With replicas, a short run costs power and makes up no change."""
    every = [Couplings(change.delta).grounds for change in comparison.values()]
    topics = dict.fromkeys(topic for own in every for topic in own)
    worst = {
        topic: min(
            (own[topic] for own in every if topic in own),
            key=lambda own: (NO, UNTESTED, PERHAPS, YES).index(own.finding.answer),
        )
        for topic in topics
    }
    finding = worst["sampling"].finding
    if finding.answer != YES and not all(math.isnan(own.p_value) for own in comparison.values()):
        reason = Message(
            finding.reason,
            "That concerns each condition's own couplings. The tests of a change allow for it, "
            "but only large changes will show.",
        )
        worst["sampling"] = claim(finding.question, PERHAPS, "", reason)
    return worst


def _firm(table: Mapping[str, Any], form: str, doubt: str = "") -> list[str]:
    """The rows that hold up, or that have this `doubt`, written in this `form`."""
    rows = (row for row, own in enumerate(doubts_of(table)) if own == doubt)
    return [form.format(**{name: own[row] for name, own in table.items()}) for row in rows]


def _p(value: float) -> str:
    return f"p {'= ' * (value >= 0.001)}{probability(value)}"


def _found(change: Any, firm: Sequence[str], what: str, gated: bool = True) -> Answer:
    """Among so many questions some answer is yes by chance, unless the whole network agrees."""
    if not firm:
        return NO, "None stands out from the differences between replicas."
    reason = f"{what}: {listing(firm, 6)}."
    if gated and not change.p_value <= rule.SIGNIFICANT:
        return PERHAPS, f"{reason} But the network as a whole shows no change."
    return YES, reason


def _network(change: Any) -> Answer:
    if math.isnan(change.p_value):
        return UNKNOWN, "Not tested, for lack of replicas."
    if change.p_value > rule.SIGNIFICANT:
        return NO, f"No more than it does between replicas ({_p(change.p_value)})."
    firm = _firm(change.pairs, "{first}–{second} ({score:+.1f})")
    largest = f" The clearest changes, in standard errors: {listing(firm, 3)}." * bool(firm)
    return YES, f"By more than it does between replicas ({_p(change.p_value)}).{largest}"


def _residues(change: Any) -> Answer:
    if math.isnan(change.p_value):
        return UNKNOWN, f"These runs differ most at {', '.join([*change.residues][:5])}."
    firm = _firm(residue_table(change), "{label}")
    answer, reason = _found(change, firm, "The couplings of these change")
    regions = [f"{listing(own, 4)} ({_p(p)})" for own, p in change.regions if p <= rule.SIGNIFICANT]
    if not regions:
        return answer, reason
    answer, more = _found(change, ["; ".join(regions[:2])], "Changed contacts hang together around")
    return answer, f"{reason} {more}" if firm else more


def _too_coarse(change: Any) -> Answer | None:
    if math.isnan(change.p_value):
        return UNKNOWN, "Not tested, for lack of replicas."
    if change._finest > rule.SIGNIFICANT:
        return (
            UNKNOWN,
            "This test needs more replicas: four of each condition, and more in a series.",
        )
    return None


def _contacts(change: Any) -> Answer:
    form = "{first}–{second} ({reference:.0%} to {value:.0%})"
    if hints := _firm(change.contacts, form, UNTESTED)[:3]:
        return (
            UNKNOWN,
            "In these runs, the share of the frames in contact differs most for "
            f"{', '.join(hints)}.",
        )
    firm = _firm(change.contacts, form)
    return _too_coarse(change) or _found(
        change, firm, "These touch in another share of the frames", False
    )


def _groups(change: Any) -> Answer:
    if not change.groups:
        return UNKNOWN, "The runs are too short to estimate it."
    form = "{first}–{second} ({reference:.2f} to {value:.2f} nats)"
    if hints := _firm(change.groups, form, UNTESTED):
        return UNKNOWN, f"Not tested, for lack of replicas. In these runs: {listing(hints, 6)}."
    return _found(change, _firm(change.groups, form), "Within a replica, these change", False)


def _hubs(change: Any) -> Answer:
    if not change.hubs:
        return UNKNOWN, "Not tested, for lack of replicas."
    firm = _firm(change.hubs, "{label} ({change:+.2f} ± {error:.2f})")
    return _found(change, firm, "The summed NMI of these changes")


def _communities(change: Any) -> Answer:
    if coarse := _too_coarse(change):
        return coarse
    own = change.communities
    reason = (
        f"{own['moved']} residues are in another community, and between random sets of the "
        f"replicas about {own['usually']:.0f} are ({_p(own['p_value'])})."
    )
    if own["p_value"] > rule.SIGNIFICANT:
        return NO, reason
    return YES if change.p_value <= rule.SIGNIFICANT else PERHAPS, reason


def _influence(change: Any) -> Answer:
    if math.isnan(change.p_value):
        return (
            UNKNOWN,
            "In these runs it differs most at "
            f"{', '.join(change.influence['label'][:5]) or 'no residue'}.",
        )
    firm = _firm(change.influence, "{label} ({score:+.1f})")
    return _found(
        change, firm, "The coupling of these to the site changes, in standard errors", False
    )


def _route(change: Any) -> Answer:
    if not change.paths:
        return UNKNOWN, "No path joins the sites."
    best, kind = change.paths[0].residues, "gains" if change.paths is change.gains else "losses"
    route = f"The best route is one of {kind}: {' → '.join(best)}."
    if math.isnan(change.route_p_value):
        return UNKNOWN, f"{route} It was not tested, for lack of replicas."
    if change.route_p_value > rule.SIGNIFICANT:
        return NO, f"Replicas of one condition give as good a route ({_p(change.route_p_value)})."
    return (
        YES,
        f"{route} Replicas of one condition seldom give so good a one "
        f"({_p(change.route_p_value)}).",
    )
