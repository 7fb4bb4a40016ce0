"""What was found: couplings, the residues coupled to a site, two coupled sites, and a route."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..common.errors import listing
from ..network import Path, PathSignificance, Support
from . import rule
from .couplings import FAR_APART, Couplings, Pair
from .wording import NO, PERHAPS, UNTESTED, YES, Claim, claim, measured

SUPPORTED = 0.5  # a residue holds up if more than this share of the blocks have it on their path
_CONFIRM = "Before you publish a single pair, see that it recurs in an independent run."
_MORE = "Add frames or replicas to shrink the errors."


def _gist(answer: str, one: str, several: str) -> str:
    return {
        YES: f"some {several} hold up",
        PERHAPS: f"some {several} stand out, but are not firm",
        NO: f"no {one} stands out from chance",
        UNTESTED: f"the {several} were not tested against chance",
    }[answer]


def _not_firm(pairs: Sequence[Pair]) -> tuple[str, str]:
    """Why significant pairs do not hold up, and what to do about it."""
    names = list(dict.fromkeys(pair.doubt for pair in pairs))
    advice = "Run again with `blocks=5` to get errors." if rule.NO_ERROR in names else _MORE
    return f"But none holds up: {' or '.join(names)}.", advice


def strongest_couplings(couplings: Couplings, can_test: bool) -> Claim:
    """Judge the distant pairs, or all pairs of a difference or of variables without positions."""
    among, pairs, question = couplings.listed, "pairs", "Are any pairs coupled?"
    nouns = "coupling", "couplings"
    if couplings.states:
        question = "Do the couplings of the two states differ?"
        nouns = "difference between the states", "differences between the states"
    elif couplings.distant is not None:
        among, pairs = couplings.distant, f"pairs that are {FAR_APART}"
        question = "Are distant parts coupled?"
        nouns = "coupling of distant parts", "couplings of distant parts"
    answer = rule.answer(
        couplings.doubts.names[n] for n in np.unique(couplings.doubts.gravest[among])
    )
    answered = partial(claim, question, answer, _gist(answer, *nouns))

    def named(where: Any) -> str:
        joint = "→" if couplings.directed else "–"
        kinds = [own for kind in couplings.kinds if (own := where & kind).any()]
        found = [p for own in kinds for p in couplings.strongest(own, 1 if kinds[1:] else 3)]
        texts = (f"{p.first}{joint}{p.second} ({measured(p.value, p.error)})" for p in found)
        each = " and for each kind of node" * (len(kinds) > 1)
        return f"by {couplings.name}{each}: {', '.join(texts) or 'none'}."

    if couplings.q_values is None:
        reason = "There are no p-values, so chance is not ruled out."
        advice = _how_to_test(couplings, can_test)
        return answered(f"{reason} The largest of the {pairs}, {named(among)}", advice)
    size = int((significant := among & (couplings.q_values <= rule.SIGNIFICANT)).sum())
    count = (
        f"{f'{size:,}' if size else 'None'} of the {among.sum():,} {pairs} "
        f"{'stands' if size < 2 else 'stand'} out from chance, at a false discovery rate of "
        f"{rule.SIGNIFICANT:.0%}."
    )
    if not size:
        return answered(
            f"{count} A weak effect can hide in the noise, so this does not prove its absence."
        )
    if answer == PERHAPS:
        why, advice = _not_firm(couplings.strongest(significant, 100))
        return answered(f"{count} {why} The largest, {named(significant)}", advice)
    holding = among & (couplings.doubts.gravest == 0)
    reason = f"{count} The largest of the {holding.sum():,} that hold up, {named(holding)}"
    if couplings.directed:
        reason += " A slow motion seems to lead a fast one, so a direction alone shows no signal."
    elif not couplings.states and couplings.distances is not None:
        reason += " Any elastic fold has some such coupling, so alone it does not show allostery."
    if couplings.states and couplings.of_blocks:
        reason += " The errors are from blocks, so this holds only for these particular runs."
        return answered(
            reason,
            "Repeat the runs, and set three or more replicas of each against each other with "
            "compare.",
        )
    return answered(reason, _CONFIRM)


def _how_to_test(couplings: Couplings, can_test: bool) -> str:
    if couplings.states:
        return 'Run again with `blocks=5`, or `blocks="replicas"`, to get errors and p-values.'
    errors = " and `blocks=5`" * (couplings.errors is None)
    if can_test:
        return f'Run again with `shifts="auto"`{errors} to tell the couplings from chance.'
    return "Run again with `blocks=5` to get errors." if errors else _CONFIRM


def site_couplings(couplings: Couplings, site: Sequence[str]) -> Claim:
    """Judge the couplings to one site, leaving out its neighbours if there are others."""
    pairs = couplings.to_site(site)
    distant = [pair for pair in pairs if pair.far]
    pairs, which = (distant, " far from it") if distant else (pairs, "")
    question = (
        "Does the site's coupling differ between the states?"
        if couplings.states
        else f"Is anything {'distant ' * bool(distant)}coupled to the site?"
    )
    answer = rule.answer(pair.doubt for pair in pairs)
    gist = _gist(answer, "coupling to the site", "couplings to the site")
    answered = partial(claim, question, answer, gist)
    holding = [pair for pair in pairs if not pair.doubt]
    named = ", ".join(f"{p.second} ({measured(p.value, p.error)})" for p in (holding or pairs)[:5])
    opening = f"The site is {listing(site, 4)}."
    if answer == UNTESTED:
        return answered(
            f"{opening} Untested, the largest values{which} are those of {named or 'nothing'}."
        )
    if answer == NO:
        return answered(f"{opening} None of the {len(pairs)} others{which} exceeds chance.")
    if answer == PERHAPS:
        why, advice = _not_firm([pair for pair in pairs if pair.q_value <= rule.SIGNIFICANT])
        return answered(f"{opening} Some couplings{which} exceed chance. {why}", advice)
    return answered(
        f"{opening} Of the {len(pairs)} others{which}, {len(holding)} hold"
        f"{'s' * (len(holding) == 1)} up. By {couplings.name}, the first: {named}.",
        f"See that {holding[0].second} recurs in an independent run. Test a route to it only in "
        "that run: a site that was picked from these frames flatters any test on them.",
    )


def two_sites(coupling: Any, thin: bool) -> Claim:
    """Judge the results of `SiteCoupling`. `thin` says whether a site is thinly sampled."""
    doubts = rule.doubts(coupling.mi, coupling.mi_error, coupling.p_value, thin)
    doubt = doubts.names[doubts.gravest]
    answer = rule.answer([doubt])
    gists = {YES: "the two sites are coupled", NO: "no coupling of the two sites was found"}
    reason = coupling.summary() + f" But it does not hold up: {doubt}." * (answer == PERHAPS)
    gist = gists.get(answer, "the two sites may be coupled")
    return claim("Are the two sites coupled?", answer, gist, reason)


def route(
    best: Path,
    significance: PathSignificance | None,
    support: Support | None,
    couplings: Couplings,
    coupled: bool,
) -> Claim:
    """Judge the best path. `coupled` is False if a test found no coupling of its two sites."""

    def answered(answer: str, reason: str, advice: str) -> Claim:
        gist = {
            YES: "a route between the sites holds up",
            PERHAPS: "a route between the sites stands out, but is not firm",
            NO: "no route between the sites stands out from the contact map",
            UNTESTED: "the route was not tested",
        }[answer]
        opening = f"The best path is {' → '.join(map(str, best.residues))}."
        behind = [label for pair in best._couplings for label in pair]
        if turning := [own for own in dict.fromkeys(behind) if own not in best.residues]:
            opening += f" It takes the angles {listing(turning, 8)}."
        return claim("Does a route stand out?", answer, gist, f"{opening} {reason}", advice)

    if not (inner := best.residues[1:-1]):
        advice = "Choose sites that lie further apart to look for a route."
        return answered(NO, "It is one step, with no residue between.", advice)
    if significance is None:
        advice = 'Test the route: it needs a graph of contacts, best with `weights="excess"`.'
        return answered(
            UNTESTED, "There is always a best path, and this one was not tested.", advice
        )
    if not significance._decisive:
        reason = f"It cannot be judged from only {len(significance.shuffled_lengths)} shuffles."
        return answered(UNTESTED, reason, "Test the route again with `shuffles=200`.")
    tested = f"p = {significance.p_value:.2g}"
    if not significance.p_value < rule.SIGNIFICANT:
        advice = "Do not pick residues to mutate from this path."
        if significance.weights == "coupling":
            advice += (
                ' Look again with `weights="excess"`, which finds a real route far more often.'
            )
        reason = (
            f"Couplings shuffled among like contacts give as good a path ({tested}), so it adds "
            "nothing to the contact map."
        )
        return answered(NO, reason, advice)
    reason = f"It is better than the contact map alone would give ({tested})."
    doubts = _doubts_of_steps(best, couplings) + _doubts_of_support(inner, support)
    if support is not None and not _doubts_of_support(inner, support):
        parts = f"{support.n_blocks} separate parts of the run"
        reason += f" Each of its residues recurs in most of the {parts}."
    if not coupled:
        reason += " It is a chain of strong local couplings; no signal from end to end was shown."
    if doubts:
        advice = "Add frames or replicas, and see whether the route recurs."
        return answered(PERHAPS, " ".join([reason, *doubts]), advice)
    advice = f"Test the route by mutating {listing(inner, 8)}, in an experiment or a simulation."
    return answered(YES, reason, advice)


def _doubts_of_steps(best: Path, couplings: Couplings) -> list[str]:
    """A route holds up only if each of its steps does."""
    steps: dict[str, list[str]] = {}
    for edge in best._couplings:
        if (pair := couplings.between(*edge)) and pair.doubt:
            steps.setdefault(pair.doubt, []).append("–".join(edge))
    return [
        f"Not every step holds up: {listing(own, 3)} ({doubt})." for doubt, own in steps.items()
    ]


def _doubts_of_support(inner: Sequence[str], support: Support | None) -> list[str]:
    if support is None:
        return ["Whether it recurs in separate parts of the run (`blocks=`) was not tested."]
    if support._most_paths > 1:
        return [f"Its support counts any of {support._most_paths} paths. Take it with `n=1`."]
    if loose := [node for node in inner if support.residues.get(node, 0.0) <= SUPPORTED]:
        return [
            f"But at most half of the {support.n_blocks} separate parts of the run lead through "
            f"{listing(loose)}. Each part is short, so that is a strict test."
        ]
    return []
