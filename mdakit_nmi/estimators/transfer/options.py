"""The settings of a transfer entropy estimate, checked once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...common.errors import InputError, check_integer
from ..conditional.checks import check_theiler
from ..inputs.blocks import check_blocks
from ..inputs.timeline import Timeline

_LEAST_SHIFTS = 5


@dataclass(frozen=True)
class TransferOptions:
    """The keywords of `transfer_entropy` that decide its numbers. Bad values are refused."""

    lag: int | Sequence[int] = 1
    k: int = 5
    theiler: int | str = 0
    blocks: int | str | None = None
    shifts: int | str | None = None
    check_sampling: bool = True

    def __post_init__(self) -> None:
        if isinstance(self.lag, Iterable) and not isinstance(self.lag, str):
            object.__setattr__(self, "lag", list(self.lag))
        for lag in self.lag if isinstance(self.lag, list) and self.lag else [self.lag]:
            check_integer("lag, or each lag of a list,", lag, 1)
        check_integer("k", self.k, 1)
        check_theiler(self.theiler)
        check_blocks(self.blocks)
        if self.shifts is not None and self.shifts != "auto":
            check_integer('shifts, if not "auto",', self.shifts, _LEAST_SHIFTS)

    @property
    def lags(self) -> np.ndarray:
        """The lags in rising order, each once."""
        return np.unique(self.lag)

    def check_lags(self, timeline: Timeline) -> None:
        """Refuse a lag that some replica, or every unbroken stretch, is too short for."""
        lag, lengths = int(self.lags[-1]), [len(run) for run in timeline.runs()]
        if lag >= min(lengths):
            several = len(lengths) > 1
            which = f"replica {np.argmin(lengths) + 1} of {len(lengths)}" if several else "the run"
            raise InputError(
                f"`lag={lag}` is too long: {which} has only {min(lengths)} analysed frames, and a "
                f"lag never reaches from one replica into the next. Shorten the lag"
                f"{', or leave that replica out' if several else ''}."
            )
        if not len(present_rows(timeline, lag)):
            raise InputError(
                f"`lag={lag}` is too long: no unbroken stretch of frames, {timeline.step} apart, "
                f"has more than {lag} of them, and a lag never crosses a gap. Shorten the lag, or "
                "analyse evenly spaced frames."
            )


def present_rows(timeline: Timeline, lag: int) -> np.ndarray:
    """The rows from which `lag` even steps lead to a later row of the same replica."""
    broken = (np.diff(timeline.frames) != timeline.step) | (np.diff(timeline.replicas) != 0)
    stretches = np.concatenate([[0], np.cumsum(broken)])
    return np.flatnonzero(stretches[lag:] == stretches[:-lag])
