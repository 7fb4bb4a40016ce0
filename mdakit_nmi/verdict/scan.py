"""What the scan from one site supports: its patches, and its agreement with measurements."""

import math
from functools import partial
from typing import Any

from ..common.errors import listing
from . import rule
from .couplings import Couplings
from .wording import NO, PERHAPS, UNKNOWN, YES, Claim, claim

UNPROVEN = (
    "These are leads, not predictions: in our tests, no score from simulated motion foretold "
    "measured mutations better than burial and distance did."
)


def patch_doubt(patch: Any, couplings: Couplings) -> str:
    """The gravest doubt about a patch; ``""`` if it holds up."""
    thin = 2 * sum(node in couplings.thin for node in patch.residues) >= len(patch.residues)
    error = None if math.isnan(patch.error) else patch.error
    doubts = rule.doubts(patch.score, error, patch.p_value, thin)
    return doubts.names[doubts.gravest]


def patch_score(patch: Any) -> str:
    """With its standard error, if it has one."""
    return f"{patch.score:.1f}" + f" ± {patch.error:.1f}" * math.isfinite(patch.error)


def distant_patch(scan: Any, couplings: Couplings) -> Claim:
    """Judge the patches of a `Scan`."""
    answered = partial(claim, "Does a distant patch stand out for the site?")
    opening = f"The site is {listing(scan.site, 4)}."
    structural = (
        f"By the structure alone, the residues to try first are {listing([*scan.structural][:5])}: "
        "they are buried and near the site."
    )
    if not scan.patches:
        gist = "the molecule is too small to have a part far from the site"
        reason = f"{opening} Too little of the molecule lies far from it."
        return answered(UNKNOWN, gist, reason, structural)

    def described(patch: Any) -> str:
        return (
            f"{listing(patch.residues, 6)}, {patch.distance:.0f} Å away (score "
            f"{patch_score(patch)}, p = {patch.p_value:.2g})"
        )

    if scan.least_p > rule.SIGNIFICANT:
        reason = (
            f"{opening} The best is {described(scan.patches[0])}. But the site is so large a share "
            f"of the molecule that no patch could get a p-value below {scan.least_p:.2g}."
        )
        advice = "To test a patch, name a smaller site that you chose beforehand."
        return answered(UNKNOWN, "the site is too large for a patch to be tested", reason, advice)
    doubts = [patch_doubt(patch, couplings) for patch in scan.patches]
    if (answer := rule.answer(doubts)) == NO:
        reason = (
            f"{opening} The best is {described(scan.patches[0])}, but other places in the molecule "
            "have distant partners as strong. A weak coupling would be missed."
        )
        advice = f"Do not pick residues to mutate from these patches. {structural}"
        return answered(NO, "no distant patch stands out for the site", reason, advice)
    best = scan.patches[doubts.index("") if answer == YES else 0]
    reason = (
        f"{opening} It is coupled to {described(best)}, beyond what distance and general mobility "
        "explain."
    )
    if best.path:
        reason += f" The best route to it, which is untested, is {' → '.join(best.path.residues)}."
    if others := [own for own in scan._found if own is not best]:
        around = listing([own.residues[0] for own in others])
        reason += f" Other patches stand out around {around}."
    if answer == PERHAPS:
        advice = "Add frames or replicas, and see whether the patch recurs."
        gist = "a distant patch stands out for the site, but is not firm"
        return answered(PERHAPS, gist, f"{reason} But it does not hold up: {doubts[0]}.", advice)
    advice = (
        "See that the patch recurs in an independent run: one site in twenty gets one by the "
        f"design of the test. Then consider mutating {listing(best.residues, 6)}. {UNPROVEN}"
    )
    return answered(YES, "a distant patch stands out for the site", reason, advice)


def measured_effects(agreement: Any) -> Claim:
    """Judge an `Agreement`."""
    (low, high), reason = agreement.interval, agreement.summary()
    answered = partial(claim, "Does the simulation explain the measurements beyond the structure?")
    if agreement._reversed and not low <= 0 <= high:
        advice = "See that a higher measured value means a larger effect."
        return answered(UNKNOWN, "the measurements may have their sign reversed", reason, advice)
    answer, adds = (YES, "adds") if low > 0 else (NO, "adds nothing")
    return answered(
        answer, f"the scan {adds} to what the structure says of the measurements", reason
    )
