"""What every finding rests on: enough frames, a sound superposition, and a model that fits."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import listing
from ..estimators.inputs.fairness import FAULTS
from ..estimators.inputs.frames import effective_frames, offered_weights
from ..estimators.inputs.sampling import LEAST_INDEPENDENT_FRAMES, SamplingCheck
from .wording import NO, PERHAPS, UNTESTED, YES, Claim, claim

_AMPLE = 4 * LEAST_INDEPENDENT_FRAMES
_RERUN = "the couplings. Run the analysis again before you read them."
#: What each check is about, the gravest first.
SUBJECTS = {
    "frames": "frames that are no fair sample",
    "weights": "the few frames that carry the weight",
    "sampling": "the length of the run",
    "harmonic": "the motion that springs cannot describe",
    "fit": "the superposition",
    "spacing": "the spacing of the frames",
}


class Sampled(NamedTuple):
    """A sampling check, with the labels of its variables and the name of its state, if any."""

    state: str
    labels: list[str]
    check: SamplingCheck | None
    frames: Mapping[str, np.ndarray] | None = None  # ``results.frame_table``

    @classmethod
    def of(cls, state: str, results: Any) -> "Sampled":
        """The check of results that are not a difference."""
        frames = results.get("frame_table")
        if (check := results.sampling) is None:
            return cls(state, [], None, frames)
        size, nodes = len(check.independent_frames), results.get("nodes")
        known = (list(results.labels), [] if nodes is None else nodes["label"].tolist())
        numbered = [f"variable {number + 1}" for number in range(size)]
        labels = next((own for own in known if len(own) == size), numbered)
        return cls(state, labels, check, frames)

    @property
    def thin(self) -> list[str]:
        """The labels with too few independent frames, fewest first."""
        frames = np.array([] if self.check is None else self.check.independent_frames)
        order = np.argsort(frames, kind="stable")
        return [self.labels[place] for place in order if frames[place] < LEAST_INDEPENDENT_FRAMES]


def grounds(results: Any, sampling: Sequence[Sampled]) -> dict[str, Claim]:
    """The checks that apply to these results, by the keys of `SUBJECTS`."""
    possible = {
        "sampling": _run_length(sampling),
        "frames": _fair_frames(sampling),
        "weights": _weights(sampling),
        "spacing": _frame_spacing(sampling),
        "fit": _superposition(results),
        "harmonic": _harmonic_motion(results),
    }
    return {topic: own for topic, own in possible.items() if own}


def faults(checked: Mapping[str, Claim]) -> list[str]:
    """The doubts that failed or missing checks cast on every value."""
    failed = (topic for topic, own in checked.items() if own.finding.answer in (NO, UNTESTED))
    return [f"rests on {SUBJECTS[topic]}" for topic in failed]


def simulate_longer(independent: float) -> str:
    """The advice for a run that holds too few `independent` frames."""
    return (
        f"Simulate at least {math.ceil(_AMPLE / independent)} times as long, best as three or more "
        f"independent replicas. That aims at {_AMPLE} independent frames and not at the bare "
        f"{LEAST_INDEPENDENT_FRAMES}, because a short run misses slow motions and so overrates "
        "their number. If you skipped frames, or saved few, use more of them first."
    )


def _run_length(sampling: Sequence[Sampled]) -> Claim:
    """Judge by the typical variable of the state that has the fewest independent frames."""
    answered = partial(claim, "Is the run long enough?")
    checked = [(own, own.check) for own in sampling if own.check]
    if len(checked) < len(sampling):
        return answered(
            UNTESTED,
            "The length of the run was not checked.",
            "These results hold no sampling check.",
            "Run the analysis again with its sampling check on.",
        )
    worst, check = min(checked, key=lambda own: np.median(own[1].independent_frames))
    typical = float(np.median(check.independent_frames))
    whose = f' of "{worst.state}"' if worst.state else ""
    # What falls just short must not be rounded up to enough.
    shown = round(typical) - (typical < LEAST_INDEPENDENT_FRAMES == round(typical))
    count = (
        f"Frames close in time repeat each other, so the {check.n_frames:,} frames{whose} are "
        f"worth about {shown:,} independent ones"
    )
    if typical < LEAST_INDEPENDENT_FRAMES:
        return answered(
            NO,
            "The run is too short. Take what follows as hints at most, not as findings.",
            f"{count}, and at least {LEAST_INDEPENDENT_FRAMES} are needed. In so short a run, "
            "parts that merely drift at the same time look coupled.",
            simulate_longer(typical),
        )
    if thin := list(dict.fromkeys(label for own in sampling for label in own.thin)):
        one = len(thin) == 1
        return answered(
            PERHAPS,
            "The run is long enough for most of the system.",
            f"{count}. That is enough for most of the system, but {listing(thin)} "
            f"{'has' if one else 'have'} under {LEAST_INDEPENDENT_FRAMES}, so "
            f"{'its' if one else 'their'} couplings are not counted as holding up.",
            f"If {listing(thin, 3)} matter{'s' * one} to you, simulate for longer or add replicas.",
        )
    fewest = min(check.independent_frames.min() for _, check in checked)
    return answered(
        YES,
        "The run is long enough.",
        f"{count} ({fewest:,.0f} for the slowest part). That is enough for the motions that the "
        "run shows. It cannot tell of states that it never visited.",
    )


def _fair_frames(sampling: Sequence[Sampled]) -> Claim | None:
    """Whether the frames show one of the `FAULTS`. None if they do not."""
    if not (
        unfair := [
            (own.state, own.check.faults) for own in sampling if own.check and own.check.faults
        ]
    ):
        return None
    reasons, remedies = zip(
        *(texts for fault, texts in FAULTS.items() if any(fault in own for _, own in unfair)),
        strict=True,
    )
    states = [f'"{state}"' for state, _ in unfair if state]
    return claim(
        "Are the frames a fair sample of one equilibrium?",
        NO,
        "The frames are no fair sample, which can look like coupling. Mend that and run again.",
        f"In {listing(states)}: " * bool(states) + " ".join(reasons),
        " ".join(remedies),
    )


def _weights(sampling: Sequence[Sampled]) -> Claim | None:
    """Whether enough frames share the weight. None without weights."""
    counts = []
    for state, _, _, table in sampling:
        if table and "weight" in table:
            weights, drawn = offered_weights(table), int((table["left_out"] == "").sum())
            counts.append((effective_frames(weights), drawn, len(weights), state))
    if not counts:
        return None
    effective, drawn, size, state = min(counts, key=lambda own: min(own[:2]))
    whose = f' of "{state}"' if state else ""
    reason = (
        f"The weights leave an effective number of {effective:,.0f} of the {size:,} frames{whose}, "
        f"and {drawn:,} were drawn by weight and analysed."
    )
    question = "Do enough frames share the weight?"
    advice = "Use more of the frames, simulate for longer, or use a milder bias."
    if min(effective, drawn) >= min(_AMPLE, 0.9 * size):
        return claim(question, YES, "", reason)
    if min(effective, drawn) >= LEAST_INDEPENDENT_FRAMES:
        return claim(question, PERHAPS, "The weights leave few frames.", reason, advice)
    gist = "A few frames carry the weight. Take what follows as hints at most, not as findings."
    return claim(
        question, NO, gist, f"{reason} At least {LEAST_INDEPENDENT_FRAMES} are needed.", advice
    )


def _frame_spacing(sampling: Sequence[Sampled]) -> Claim | None:
    """Whether neighbours in time inflate the estimate. None if they do not."""
    checks = [own.check for own in sampling if own.check and own.check.inflated]
    if not checks:
        return None
    return claim(
        "Are frames that are close in time kept apart?",
        NO,
        f"Frames close in time inflate {_RERUN}",
        f"They add up to {max(check.largest_inflation for check in checks):.2f} nats of mutual "
        "information, which looks like coupling but is none.",
        'Run again with `theiler="auto"`, which keeps such frames from being compared.',
    )


def _harmonic_motion(results: Any) -> Claim | None:
    """Whether springs can describe the motion. None for results that assume no springs."""
    if "harmonic_check" not in results:
        return None
    question, check = "Is the motion harmonic enough for springs?", results.check
    if check.harmonic:
        return claim(question, YES, "", check.summary())
    gist = "The motion is too far from harmonic. The fitted springs do not describe it."
    advice = "Fit each state on its own, or use NMIAnalysis or SiteCoupling, which need no springs."
    return claim(question, NO, gist, check.summary(), advice)


def _superposition(results: Any) -> Claim | None:
    """Whether the fit makes couplings of its own. None where positions were not analysed."""

    def answered(answer: str, reason: str, advice: str = "") -> Claim:
        gists = {YES: "", NO: f"The superposition inflates {_RERUN}"}
        gist = gists.get(answer, "Mind the superposition.")
        return claim("Is the superposition sound?", answer, gist, reason, advice)

    parameters = results.parameters
    if "align" not in parameters or parameters.get("nodes") == "dihedrals":
        return None
    align, fit = parameters["align"], results.get("fit")
    weighted = 'Run again with `align="weighted"`, in which mobile residues count less.'
    if fit and fit.get("unusable"):
        gist = "The superposition makes couplings of its own, so we cannot tell which are real."
        return claim("Is the superposition sound?", NO, gist, fit["unusable"])
    if align == "local":
        return answered(YES, "Each residue was superposed on its own surroundings.")
    if align is False:
        reason = (
            "The frames were not superposed. Unless you did that before, the tumbling of the whole "
            "molecule counts as coupling."
        )
        return answered(UNTESTED, reason, weighted)
    if not fit:
        reason = (
            "These results hold no check of it. A superposition can follow a floppy end, and so "
            "make all other residues look coupled."
        )
        return answered(UNTESTED, reason, "" if align == "weighted" else weighted)
    if not fit["core"]:
        advice = (
            'Analyse `nodes="dihedrals"`, which need no superposition, or select a folded part.'
        )
        reason = "The molecule has no rigid core, so the couplings come largely from the fit."
        return answered(NO, reason, advice)
    if fit["matters"] and align != "weighted":
        reason = (
            f"It follows the mobile residues {listing(fit['mobile'], 4)}, and so moves all the "
            f"others together. About {fit['share']:.0%} of the coupling between distant residues "
            "of the rigid core comes from that."
        )
        return answered(NO, reason, weighted)
    if fit.get("problem"):
        return answered(PERHAPS, fit["problem"])
    if align != "weighted":
        reason = "Giving mobile residues less weight changes the couplings little."
    else:
        reason = f"It holds a rigid core of {len(fit['core'])} residues still"
        mobile = fit["mobile"]
        reason += f"; the mobile ones ({listing(mobile, 3)}) count less." if mobile else "."
    return answered(YES, reason)
