"""What was found: couplings, the residues coupled to a site, two coupled sites, and a route."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.errors import listing
from ..network import Path, Support
from .couplings import FAR_APART, SIGNIFICANT, Couplings
from .wording import NO, PERHAPS, UNTESTED, YES, Finding, measured, named_pairs

SUPPORTED = 0.5  # a residue holds up if more than this share of the blocks have it on a path
_CONFIRM = "Before you publish a single pair, see that it recurs in an independent run."


def strongest_couplings(couplings: Couplings, can_test: bool) -> Finding:
    """Judge the distant pairs, or all pairs of a difference or of variables without positions."""
    among, pairs, question = couplings.listed, "pairs", "Are any pairs coupled?"
    if couplings.states:
        question = "Do the couplings of the two states differ?"
    elif couplings.distant is not None:
        among, pairs = couplings.distant, f"pairs that are {FAR_APART}"
        question = "Are distant parts coupled?"
    joint, size = "→" if couplings.directed else "–", f"by {couplings.name}"
    if couplings.q_values is None:
        largest = named_pairs(couplings.strongest(among, 3), joint)
        reason = (
            f"There are no p-values, so chance is not ruled out. The largest of the {pairs}, "
            f"{size}: {largest or 'none'}."
        )
        return Finding(question, UNTESTED, reason, _how_to_test(couplings, can_test))
    significant = int((among & (couplings.q_values <= SIGNIFICANT)).sum())
    number = f"{significant:,}" if significant else "None"
    count = (
        f"{number} of the {among.sum():,} {pairs} "
        f"{'stands' if significant < 2 else 'stand'} out from chance, at a false discovery rate "
        f"of {SIGNIFICANT:.0%}."
    )
    if not significant:
        reason = f"{count} A weak effect can hide in the noise, so this does not prove its absence."
        return Finding(question, NO, reason)
    if not (best := couplings.strongest(among & couplings.holding, 3)):
        reason = f"{count} But each has a large error or a thinly sampled partner."
        return Finding(question, PERHAPS, reason, "Add frames or replicas to shrink the errors.")
    reason = f"{count} The largest that hold up, {size}: {named_pairs(best, joint)}."
    if couplings.errors is None:
        advice = "Run again with `blocks=5` to get errors."
        return Finding(question, PERHAPS, f"{reason} Their errors are not known.", advice)
    if couplings.directed:
        reason += " A slow motion seems to lead a fast one, so a direction alone shows no signal."
    elif not couplings.states and couplings.distances is not None:
        reason += " Any elastic fold has some such coupling, so alone it does not show allostery."
    return Finding(question, YES, reason, _CONFIRM)


def _how_to_test(couplings: Couplings, can_test: bool) -> str:
    if couplings.states:
        return 'Run again with `blocks=5`, or `blocks="replicas"`, to get errors and p-values.'
    errors = " and `blocks=5`" * (couplings.errors is None)
    if can_test:
        return f'Run again with `shifts="auto"`{errors} to tell the couplings from chance.'
    return "Run again with `blocks=5` to get errors." if errors else _CONFIRM


def site_couplings(couplings: Couplings, site: Sequence[str]) -> Finding:
    """Judge the couplings to one site, leaving out its neighbours if there are others."""
    pairs = couplings.to_site(site)
    distant = [pair for pair in pairs if pair.far]
    pairs, which = (distant, " far from it") if distant else (pairs, "")
    question = (
        "Does the site's coupling differ between the states?"
        if couplings.states
        else f"Is anything {'distant ' * bool(distant)}coupled to the site?"
    )
    holding = [pair for pair in pairs if not pair.doubt]
    named = ", ".join(f"{p.second} ({measured(p.value, p.error)})" for p in (holding or pairs)[:5])
    opening = f"The site is {listing(site, 4)}."
    if couplings.q_values is None or not pairs:
        reason = f"{opening} Untested, the largest values{which} are those of {named or 'nothing'}."
        return Finding(question, UNTESTED, reason)
    if holding:
        reason = (
            f"{opening} Of the {len(pairs)} others{which}, {len(holding)} hold"
            f"{'s' * (len(holding) == 1)} up. By {couplings.name}, the first: {named}."
        )
        advice = f"Take {holding[0].second} and its neighbours as a second site, to find a route."
        return Finding(question, YES, reason, advice)
    if any(pair.q_value <= SIGNIFICANT for pair in pairs):
        reason = f"{opening} Some couplings{which} exceed chance, but are too poorly sampled."
        return Finding(question, PERHAPS, reason)
    return Finding(
        question, NO, f"{opening} None of the {len(pairs)} others{which} exceeds chance."
    )


def two_sites(coupling: Any) -> Finding:
    """Judge the results of `SiteCoupling`."""
    question = "Are the two sites coupled?"
    if coupling.p_value > SIGNIFICANT:
        return Finding(question, NO, coupling.summary())
    thin = coupling.sampling and coupling.sampling.thin
    return Finding(question, PERHAPS if thin else YES, coupling.summary())


def route(
    best: Path, significance: Any, support: Support | None, couplings: Couplings, coupled: bool
) -> Finding:
    """Judge the best path. `coupled` is False if a test found no coupling of its two sites."""
    question, inner = "Does a route stand out?", best.residues[1:-1]
    opening = f"The best path is {' → '.join(map(str, best.residues))}."
    if not inner:
        advice = "Choose sites that lie further apart to look for a route."
        return Finding(question, NO, f"{opening} It is one step, with no residue between.", advice)
    if significance is None:
        reason = f"{opening} There is always a best path, and this one was not tested."
        advice = (
            'Test the route with network.path_significance, on a graph with `weights="excess"`.'
        )
        return Finding(question, UNTESTED, reason, advice)
    tested = f"p = {significance.p_value:.2g}"
    if not significance.p_value < SIGNIFICANT:
        reason = (
            f"{opening} Couplings shuffled among like contacts give as good a path ({tested}), so "
            "it adds nothing to the contact map."
        )
        advice = "Do not pick residues to mutate from this path."
        if significance.weights != "excess":
            advice += (
                ' Look again with `weights="excess"`, which finds a real route far more often.'
            )
        return Finding(question, NO, reason, advice)
    reason = f"{opening} It is better than the contact map alone would give ({tested})."
    doubts = _doubts_of_steps(best, couplings)
    firm = list(inner)
    if support is None:
        doubts.append("Whether it recurs in separate parts of the run (`blocks=`) was not tested.")
    else:
        firm = [node for node in inner if support.residues.get(node, 0.0) > SUPPORTED]
        parts = f"of the {support.n_blocks} separate parts of the run"
        if loose := [node for node in inner if node not in firm]:
            doubts.append(f"But at most half {parts} lead through {listing(loose)}.")
            doubts.append("Each part is short, so that is a strict test.")
        else:
            reason += f" Each of its residues recurs in most {parts}."
    if not coupled:
        reason += " It is a chain of strong local couplings; no signal from end to end was shown."
    if doubts:
        advice = "Add frames or replicas, and see whether the route recurs."
        return Finding(question, PERHAPS, " ".join([reason, *doubts]), advice)
    advice = f"Test the route by mutating {listing(firm, 8)}, in an experiment or a simulation."
    return Finding(question, YES, reason, advice)


def _doubts_of_steps(best: Path, couplings: Couplings) -> list[str]:
    steps = [pair for edge in best.edges if (pair := couplings.between(*edge))]
    thin = {label for own in couplings.sampling for label in own.thin}
    chance = [f"{p.first}–{p.second}" for p in steps if np.greater(p.q_value, SIGNIFICANT)]
    sparse = [node for node in best.residues if node in thin]
    return [
        *[f"The coupling of {listing(chance)} could be chance."] * bool(chance),
        *[f"The run is too short for {listing(sparse)}."] * bool(sparse),
    ]
