"""One answered question, and how numbers are written in it."""

import math
from typing import NamedTuple

from ..common.messages import Message

YES, PERHAPS, NO, UNTESTED, UNKNOWN = "yes", "perhaps", "no", "not tested", "cannot tell"


class Finding(NamedTuple):
    """One question about a result.

    Attributes
    ----------
    question : str
    answer : {"yes", "perhaps", "no", "not tested", "cannot tell"}
    reason : str
        The evidence, in a few sentences.
    advice : str
        What to do about it; it may be empty.
    """

    question: str
    answer: str
    reason: str
    advice: str = ""


class Claim(NamedTuple):
    """A finding, with the words for it in a headline."""

    finding: Finding
    gist: str


def claim(question: str, answer: str, gist: str, reason: str, advice: str = "") -> Claim:
    """The `reason` and the `advice` may name options."""
    return Claim(Finding(question, answer, Message(reason), Message(advice)), gist)


def measured(value: float, error: float | None) -> str:
    """A value, with its standard error if it has one."""
    known = error is not None and math.isfinite(error)
    return f"{value:.3f} ± {error:.3f}" if known else f"{value:.3f}"


def probability(value: float) -> str:
    """A p-value or a q-value. The tails of a null distribution are not known beyond 0.001."""
    return "" if math.isnan(value) else "< 0.001" if value < 0.001 else f"{value:.2g}"
