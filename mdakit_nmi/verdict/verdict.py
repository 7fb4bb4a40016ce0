"""The verdict: is the run long enough, which findings hold up, and what to do next."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..common.messages import Message, Spelling
from .checks import SUBJECTS
from .wording import NO, PERHAPS, UNKNOWN, UNTESTED, YES, Claim, Finding

_WIDTH = 100


@dataclass(frozen=True, repr=False)
class Verdict:
    """What ``verdict()`` gives. Print it to read it.

    Attributes
    ----------
    headline : str
        The whole verdict in a sentence or two.
    findings : dict
        Each has a ``question``, an ``answer`` ("yes", "perhaps", "no", "not tested" or "cannot
        tell") and a ``reason``. The keys are, where they apply, ``"sampling"``, ``"spacing"``,
        ``"frames"``, ``"weights"``, ``"fit"``, ``"harmonic"``, ``"couplings"``, ``"site"``,
        ``"measured"``, ``"sites"``, ``"route"``, ``"groups"`` and ``"copies"``.
    next_steps : list of str
        What to do next, most urgent first.

    Examples
    --------
    >>> verdict = NMIAnalysis(universe, "resid 1:25").run().results.verdict()
    >>> verdict.findings["sampling"].answer
    'no'
    """

    headline: str
    findings: dict[str, Finding]
    next_steps: list[str]

    def __repr__(self) -> str:
        def wrapped(text: str, first: str = "", later: str = "") -> str:
            return textwrap.fill(
                text, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
            )

        lines = [wrapped(f"Verdict: {self.headline}"), ""]
        for question, answer, reason, _ in self.findings.values():
            lines += [f"{question} {answer.capitalize()}."]
            lines += [
                wrapped(part, "  ", "  " * (1 + ("\n" in reason))) for part in reason.splitlines()
            ]
        lines += ["", "What to do next:"] if self.next_steps else []
        lines += [wrapped(step, f"  {n}. ", " " * 5) for n, step in enumerate(self.next_steps, 1)]
        return "\n".join(lines)

    def _spelled(self, spelling: Spelling) -> "Verdict":
        """With the options of its remedies in the terms of one interface."""

        def spelled(text: str) -> str:
            return Message(text).spelled(spelling)

        findings = {
            topic: own._replace(reason=spelled(own.reason), advice=spelled(own.advice))
            for topic, own in self.findings.items()
        }
        return Verdict(self.headline, findings, list(map(spelled, self.next_steps)))


def verdict_of(
    grounds: Mapping[str, Claim], found: Mapping[str, Claim], asked: Sequence[str]
) -> Verdict:
    """Put checked `grounds` and `weakened` findings together. The `asked` make the headline."""
    failed = [grounds[t] for t in SUBJECTS if t in grounds and grounds[t].finding.answer == NO]
    advised = [*grounds.values(), *([] if failed else [*found.values()][::-1])]
    steps = list(dict.fromkeys(own.finding.advice for own in advised if own.finding.advice))
    text = "; ".join(found[topic].gist for topic in asked)
    first, *others = (own.gist for own in grounds.values())
    headline = Message(first, f"{text[0].upper()}{text[1:]}.", *others)
    findings = {topic: own.finding for topic, own in {**grounds, **found}.items()}
    return Verdict(failed[0].gist if failed else str(headline), findings, steps)


def weakened(found: Claim, grounds: Mapping[str, Claim]) -> Claim:
    """No finding is better than what it rests on, and too short a run cannot say no."""
    faults, unknown = (
        [topic for topic, own in grounds.items() if own.finding.answer == answer]
        for answer in (NO, UNTESTED)
    )
    subjects, answer = " and ".join(SUBJECTS[t] for t in faults or unknown), found.finding.answer
    if faults and answer != UNTESTED:
        caveat = f"Given {subjects}, do not rely on this."
    elif unknown and answer == YES:
        caveat = f"It rests on {subjects}, which went unchecked."
        found = found._replace(gist=f"perhaps {found.gist}")
    else:
        return found
    answer = {YES: PERHAPS, NO: UNKNOWN if "sampling" in faults else NO}.get(answer, answer)
    reason = Message(found.finding.reason, caveat)
    return found._replace(finding=found.finding._replace(answer=answer, reason=reason))
