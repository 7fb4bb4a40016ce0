"""What every finding rests on: enough frames, a sound superposition, and a model that fits."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.errors import listing
from ..estimators.inputs.sampling import LEAST_INDEPENDENT_FRAMES
from .couplings import Sampled
from .wording import NO, PERHAPS, UNTESTED, YES, Finding

LONG_ENOUGH = "Is the run long enough?"
_AMPLE = 4 * LEAST_INDEPENDENT_FRAMES


def run_length(sampling: Sequence[Sampled]) -> Finding:
    """Judge by the typical variable of the state that has the fewest independent frames."""
    checked = [(own, own.check) for own in sampling if own.check]
    if len(checked) < len(sampling):
        advice = "Run the analysis again with its sampling check on."
        return Finding(LONG_ENOUGH, UNTESTED, "These results hold no sampling check.", advice)
    worst, check = min(checked, key=lambda own: np.median(own[1].independent_frames))
    typical = float(np.median(check.independent_frames))
    whose = f' of state "{worst.state}"' if worst.state else ""
    count = (
        f"Frames close in time repeat each other, so the {check.n_frames:,} frames{whose} are "
        f"worth about {typical:,.0f} independent ones"
    )
    if typical < LEAST_INDEPENDENT_FRAMES:
        return Finding(
            LONG_ENOUGH,
            NO,
            f"{count}, and at least {LEAST_INDEPENDENT_FRAMES} are needed. In so short a run, "
            "parts that merely drift at the same time look coupled.",
            f"Simulate at least {math.ceil(_AMPLE / typical)} times as long, best as three or more "
            "independent replicas. If you skipped frames, or saved few, use more of them first.",
        )
    if thin := list(dict.fromkeys(label for own in sampling for label in own.thin)):
        one = len(thin) == 1
        return Finding(
            LONG_ENOUGH,
            PERHAPS,
            f"{count}. That is enough for most of the system, but {listing(thin)} "
            f"{'has' if one else 'have'} under {LEAST_INDEPENDENT_FRAMES}, so "
            f"{'its' if one else 'their'} couplings are not counted as holding up.",
            f"If {listing(thin, 3)} matter{'s' * one} to you, simulate for longer or add replicas.",
        )
    fewest = min(check.independent_frames.min() for _, check in checked)
    return Finding(
        LONG_ENOUGH,
        YES,
        f"{count} ({fewest:,.0f} for the slowest part). That is enough for the motions that the "
        "run shows. It cannot tell of states that it never visited.",
    )


def frame_spacing(sampling: Sequence[Sampled]) -> Finding | None:
    """Whether neighbours in time inflate the estimate. None if they do not."""
    checks = [own.check for own in sampling if own.check and own.check.inflated]
    if not checks:
        return None
    return Finding(
        "Are frames that are close in time kept apart?",
        NO,
        f"They add up to {max(check.largest_inflation for check in checks):.2f} nats of mutual "
        "information, which looks like coupling but is none.",
        'Run again with `theiler="auto"`, which keeps such frames from being compared.',
    )


def harmonic_motion(results: Any) -> Finding | None:
    """Whether springs can describe the motion. None for results that assume no springs."""
    if (check := getattr(results, "check", None)) is None:
        return None
    question = "Is the motion harmonic enough for springs?"
    if check.harmonic:
        return Finding(question, YES, check.summary())
    advice = "Fit each state on its own, or use NMIAnalysis or SiteCoupling, which need no springs."
    return Finding(question, NO, check.summary(), advice)


def superposition(results: Any) -> Finding | None:
    """Whether the fit makes couplings of its own. None where positions were not analysed."""
    question, parameters = "Is the superposition sound?", results.parameters
    if "align" not in parameters or parameters.get("nodes") == "dihedrals":
        return None
    align, fit = parameters["align"], results.get("fit")
    weighted = 'Run again with `align="weighted"`, in which mobile residues count less.'
    if align == "local":
        return Finding(question, YES, "Each residue was superposed on its own surroundings.")
    if align is False:
        reason = (
            "The frames were not superposed. Unless you did that before, the tumbling of the whole "
            "molecule counts as coupling."
        )
        return Finding(question, UNTESTED, reason, weighted)
    if not fit:
        reason = (
            "These results hold no check of it. A superposition can follow a floppy end, and so "
            "make all other residues look coupled."
        )
        return Finding(question, UNTESTED, reason, "" if align == "weighted" else weighted)
    if not fit["core"]:
        advice = (
            'Analyse `nodes="dihedrals"`, which need no superposition, or select a folded part.'
        )
        reason = "The molecule has no rigid core, so the couplings come largely from the fit."
        return Finding(question, NO, reason, advice)
    if fit["matters"] and align != "weighted":
        reason = (
            f"It follows the mobile residues {listing(fit['mobile'], 4)}, and so moves all the "
            f"others together. About {fit['share']:.0%} of the coupling between distant residues "
            "of the rigid core comes from that."
        )
        return Finding(question, NO, reason, weighted)
    if fit.get("problem"):
        return Finding(question, PERHAPS, fit["problem"])
    if align != "weighted":
        reason = "Giving mobile residues less weight changes the couplings little."
    else:
        reason = f"It holds a rigid core of {len(fit['core'])} residues still"
        mobile = fit["mobile"]
        reason += f"; the mobile ones ({listing(mobile, 3)}) count less." if mobile else "."
    return Finding(question, YES, reason)
