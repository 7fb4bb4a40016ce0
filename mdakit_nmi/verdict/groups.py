"""What holds up between chains or domains, and whether equivalent chains agree."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..common.errors import listing
from . import rule
from .wording import NO, PERHAPS, UNTESTED, YES, Claim, claim, measured

_WIDE_SCATTER = 1.5  # times the errors


def group_doubts(groups: Any, thin: Collection[str] = ()) -> list[str]:
    """Why each pair of groups does not hold up, or ``""``. `thin` labels have too few frames."""
    pairs = groups.pairs
    slow = [n for n, own in groups.members.items() if 2 * sum(o in thin for o in own) >= len(own)]
    either = np.isin(pairs["first"], slow) | np.isin(pairs["second"], slow)
    found = rule.doubts(pairs["mi"], pairs["error"], pairs["q_value"], either)
    return [found.names[doubt] for doubt in found.gravest]


def carriers(groups: Any, row: int) -> list[str]:
    """The pairs of residues that carry one row of ``groups.pairs``."""
    table, (first, second) = groups.residues, (groups.pairs[n][row] for n in ("first", "second"))
    return [
        f"{own}–{other}"
        for *names, own, other in zip(
            *(table[n] for n in ("first_group", "second_group", "first", "second")), strict=True
        )
        if names == [first, second]
    ]


def coupled_groups(groups: Any, thin: Collection[str]) -> Claim:
    """Judge `Groups`."""
    pairs, doubts = groups.pairs, group_doubts(groups, thin)
    answered = partial(claim, "Are the groups coupled?", answer := rule.answer(doubts))
    method = "Each was superposed on itself, so only changes of its shape count."
    if answer == NO:
        reason = (
            f"No two of {listing(list(groups.members), 8)} change together beyond chance. {method} "
            "A weak or nonlinear coupling would be missed."
        )
        return answered("no coupling between the groups stands out from chance", reason)
    kept = [row for row in np.argsort(-pairs["mi"]) if doubts[row] != rule.CHANCE]
    kept = [row for row in kept if not doubts[row]] or kept
    texts = [
        f"{pairs['first'][row]} and {pairs['second'][row]} share "
        f"{measured(pairs['mi'][row], pairs['error'][row])} nats"
        + (f", most through {', '.join(own[:3])}." if (own := carriers(groups, row)) else ".")
        for row in kept[:3]
    ]
    if len(doubts) > 1:
        verb = "hold" if answer == YES else "stand"
        texts.insert(
            0,
            f"{len(kept)} of the {len(doubts)} pairs of groups {verb}{'s' * (len(kept) == 1)} "
            f"{'up' if answer == YES else 'out'}.",
        )
    if answer == PERHAPS:
        reason = " ".join([*texts, f"But that does not hold up: {doubts[kept[0]]}.", method])
        advice = "Add frames or replicas, and see whether the coupling of the groups recurs."
        return answered("a coupling between groups stands out, but is not firm", reason, advice)
    first, second = (pairs[name][kept[0]] for name in ("first", "second"))
    more = f", as are {len(kept) - 1} more pair{'s' * (len(kept) > 2)}" * (len(kept) > 1)
    return answered(
        f"the groups {first} and {second} are coupled{more}", " ".join([*texts, method])
    )


def agreeing_copies(sets: Sequence[Any]) -> Claim:
    """Judge a list of `Copies`."""
    answers, texts = zip(*map(_agreement, sets), strict=True)
    answered = partial(claim, "Do equivalent chains agree?")
    if NO in answers or PERHAPS in answers:
        advice = (
            "Equivalent chains that differ are either truly asymmetric or not converged. Run "
            "replicas from other starting structures, and see whether the difference recurs."
        )
        answer = NO if NO in answers else PERHAPS
        return answered(answer, "equivalent chains differ", " ".join(texts), advice)
    return answered(UNTESTED if UNTESTED in answers else YES, "", " ".join(texts))


def _agreement(copies: Any) -> tuple[str, str]:
    text = (
        f"The chains {listing(list(copies.labels), 8)} have one sequence, and the couplings within "
        f"them a correlation of {copies.correlation:.2f}."
    )
    if math.isnan(copies.scatter):
        return UNTESTED, f"{text} Without errors, their differences cannot be judged."
    text += f" They differ by {copies.scatter:.1f} times their errors"
    if count := len((table := copies.differences)["first"]):
        ends = Counter(np.column_stack([table["first"], table["second"]]).ravel().tolist())
        return NO, (
            f"{text}, and beyond chance in {count:,} pair{'s' * (count > 1)}, most of all at "
            f"{', '.join(label for label, _ in ends.most_common(4))}. The average leaves those out."
        )
    if copies.scatter > _WIDE_SCATTER:
        return PERHAPS, f"{text}, though in no single pair beyond chance."
    return YES, f"{text}, and in no pair beyond chance, as in a converged run."
