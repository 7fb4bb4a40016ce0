"""The one rule for what holds up. Every answer, table and picture goes by it."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .wording import NO, PERHAPS, UNTESTED, YES

SIGNIFICANT = 0.05
CHANCE, NO_ERROR = "could be chance", "error unknown"
_CLEAR = 2.0  # standard errors


class Doubts(NamedTuple):
    """For each value, the place of its gravest doubt among the `names`; 0 if it holds up."""

    gravest: np.ndarray
    names: list[str]


def doubts(
    values: Any, errors: Any, q_values: Any, thin: Any, faults: Sequence[str] = ()
) -> Doubts:
    """Judge values. `errors` and `q_values` may be None.

    `thin` says which have too few independent frames, and `faults` concern the whole run.
    """
    found = {
        "not estimated": ~np.isfinite(values),
        UNTESTED: q_values is None,
        CHANCE: q_values is not None and ~np.less_equal(q_values, SIGNIFICANT),
        "thinly sampled": thin,
        NO_ERROR: errors is None,
        "large error": errors is not None and ~np.greater(np.abs(values), _CLEAR * errors),
        **dict.fromkeys(faults, True),
    }
    where = [np.broadcast_to(own, np.shape(values)) for own in found.values()]
    return Doubts(np.select(where, list(np.arange(1, len(where) + 1, dtype="u1"))), ["", *found])


def answer(names: Iterable[str]) -> str:
    """Does any of some values hold up? `names` are their gravest doubts, ``""`` for none."""
    left = set(names) - {"not estimated"}
    if "" in left:
        return YES
    return UNTESTED if left <= {UNTESTED} else NO if left == {CHANCE} else PERHAPS
