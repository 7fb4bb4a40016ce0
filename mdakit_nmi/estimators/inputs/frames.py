"""One record of the frames of a trajectory or the rows of a table, and of what became of each."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Self

import numpy as np

from ...common.errors import InputError, SamplingWarning, listing, warn
from .sampling import LEAST_INDEPENDENT_FRAMES
from .timeline import Timeline

#: Why a frame was left out, and the words for it.
REASONS = {
    "discard": "at the start of a replica",
    "weight": "to give each frame its weight",
    "state": "as belonging to another state, or to none",
    "short": "with a replica that is too short",
    "empty": "as all their coordinates are 0",
    "repeat": "as copies of other frames",
}
Discard = int | str | None
_PICOSECONDS = {"fs": 1e-3, "ps": 1.0, "ns": 1e3, "us": 1e6, "µs": 1e6, "μs": 1e6, "ms": 1e9}
_TIME = re.compile(rf"\s*(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+)\s*({'|'.join(_PICOSECONDS)})\s*")
_MOST_DRAWS = 8
_CAPPED = 0.2  # the share of all weight that may be lost, times √(effective number of frames)
_FEWEST = 40  # frames in a draw


@dataclass(frozen=True)
class Frames:
    """The chosen frames, in the order in which they were given.

    Attributes
    ----------
    frame, replica : integer arrays
    time : array
        In ps, or in a table's own unit. NaN where it is unknown or was not read.
    weight : array or None
    left_out : array of str
        A key of `REASONS`, or ``""`` for a frame that is analysed.
    """

    frame: np.ndarray
    replica: np.ndarray
    time: np.ndarray
    weight: np.ndarray | None
    left_out: np.ndarray

    @classmethod
    def of(cls, frames: np.ndarray, replicas: np.ndarray) -> Self:
        """All of these frames."""
        return cls(
            frames, replicas, np.full(len(frames), np.nan), None, np.zeros(len(frames), "U7")
        )

    def weighted(self, weights: np.ndarray | None) -> Self:
        """With a weight for each frame, if there are any. Those left out need none."""
        if weights is None:
            return self
        if len(missing := self.frame[self.kept & ~np.isfinite(weights)]):
            last = (self.analysed >= missing.min()).sum() == len(missing) < self.kept.sum()
            raise InputError(
                f"`frame_weights=` is missing or infinite in frame {listing(missing.tolist())}. "
                "Give each analysed frame a weight"
                + f"[, or end the run with `stop={missing.min()}`]" * bool(last)
                + "."
            )
        if len(negative := self.frame[self.kept & (weights < 0)]):
            raise InputError(
                f"`frame_weights=` is negative in frame {listing(negative.tolist())}. A bias V or "
                "a logarithm is no weight: give exp((V - V.max()) / kT)."
            )
        return replace(self, weight=weights)

    @property
    def kept(self) -> np.ndarray:
        """Which frames are analysed."""
        return self.left_out == ""

    @property
    def analysed(self) -> np.ndarray:
        """Their numbers."""
        return self.frame[self.kept]

    def without(self, which: np.ndarray, reason: str) -> Self:
        """Leave out more frames. Those that are out already keep their reason."""
        return replace(self, left_out=np.where(which & self.kept, reason, self.left_out))

    def only(self, frames: np.ndarray, reason: str) -> Self:
        """Leave out all but `frames`, each as often as it is there."""
        if len(frames) == self.kept.sum():
            return self
        first = np.zeros(len(self.frame), dtype=bool)
        first[np.unique(self.frame, return_index=True)[1]] = True
        once = len(np.unique(frames)) == len(frames)
        return self.without(~np.isin(self.frame, frames), reason).without(~first & once, "repeat")

    def among(self, frames: np.ndarray) -> Self:
        """The record of these frames alone."""
        rows = np.isin(self.frame, frames)
        return replace(self, **{name: column[rows] for name, column in self.table().items()})

    def timed(self, frames: np.ndarray, times: np.ndarray) -> Self:
        """With the `times` of these frames."""
        known = np.full(max(self.frame.max(), frames.max()) + 1, np.nan)
        known[frames] = times
        return replace(self, time=known[self.frame])

    def discarding(
        self,
        discard: Discard,
        replicas: np.ndarray,
        times: Callable[[], np.ndarray],
        unsettled: Callable[[np.ndarray], int],
    ) -> Self:
        """Without the start of each replica.

        `replicas` and `times` describe every frame, chosen or not. `unsettled` says how many of
        some frames to leave out of each replica.
        """
        if not discard:
            return self
        if discard == "auto":
            early = np.zeros(len(self.frame), dtype=bool)
            early[self.kept] = _places(self.replica[self.kept], self.analysed) < unsettled(
                self.analysed
            )
        elif isinstance(discard, str):
            if np.isnan(clock := times()).any():
                raise InputError(
                    f"`discard={discard!r}` needs the times of the frames, which the input lacks. "
                    "Give a number of frames."
                )
            _, firsts, which = np.unique(replicas, return_index=True, return_inverse=True)
            slack = 2e-7 * np.abs(clock)  # times are stored in single precision
            settled = np.flatnonzero(clock - clock[firsts][which] >= picoseconds(discard) - slack)
            begins = np.full(len(firsts), len(clock))
            np.minimum.at(begins, which[settled], settled)  # a clock may be set back later
            early = self.frame < begins[which[self.frame]]
        else:
            early = _places(replicas, np.arange(len(replicas)))[self.frame] < discard
        rest = self.without(early, "discard")
        if not rest.kept.any():
            raise InputError(f"`discard={discard!r}` leaves no frame of any replica. Discard less.")
        if lost := len(np.setdiff1d(self.replica, rest.replica[rest.kept])):
            warn(f"`discard={discard!r}` leaves no frame of {lost} of the replicas.")
        return rest

    def drawn(self, *groups: np.ndarray) -> Self:
        """A sample of the weighted ensemble: frames are kept in proportion to their weights.

        None is kept twice, as it would be its own neighbour. So the estimators, the fit and the
        contacts need know nothing of weights. Each of the `groups` of frames is drawn on its own.
        """
        if self.weight is None:
            return self
        passed = np.zeros(len(self.frame), dtype=bool)
        order = np.lexsort((self.frame, self.replica))
        for group in groups or [self.frame]:
            rows = order[(self.kept & np.isin(self.frame, group))[order]]
            passed[rows] = ~(taken := _draw(_chances(self.weight[rows]), 0.5))
            if taken.sum() < min(LEAST_INDEPENDENT_FRAMES, 0.6 * len(rows)):
                warn(
                    f"A few of the {len(rows):,} frames carry the weight, so the results do not "
                    "describe the weighted ensemble. Check `frame_weights=`, or use a milder bias.",
                    SamplingWarning,
                )
        return self.without(passed, "weight")

    def other_draws(self) -> list[np.ndarray]:
        """The frames of further draws: as many as cost no more than all frames would."""
        if self.weight is None:
            return []
        order = np.lexsort((self.frame, self.replica))
        rows = order[np.isin(self.left_out, ("", "weight"))[order]]
        chances = _chances(self.weight[rows])
        count = min(_MOST_DRAWS, int(np.count_nonzero(chances) / chances.sum()))
        return [self.frame[rows[_draw(chances, (0.5 + n / count) % 1)]] for n in range(1, count)]

    def table(self) -> dict[str, np.ndarray]:
        """The columns, for ``results.frame_table``."""
        return {name: column for name, column in vars(self).items() if column is not None}


def check_discard(discard: Any) -> None:
    """Refuse a bad value of the `discard` option."""
    counted = isinstance(discard, Integral) and not isinstance(discard, bool) and int(discard) >= 0
    worded = isinstance(discard, str) and (discard == "auto" or _TIME.fullmatch(discard))
    if not (discard is None or counted or worded):
        raise InputError(
            f"`discard={discard!r}` is not known. Give a whole number of frames, a time with its "
            'unit, such as "10ns", or "auto".'
        )


def picoseconds(time: str) -> float:
    """A time that `check_discard` has let pass."""
    number, unit = _TIME.findall(time)[0]
    return float(number) * _PICOSECONDS[unit]


def given_weights(weights: Any, length: int) -> np.ndarray:
    """One number for each of `length` frames. `Frames.weighted` checks those that are analysed."""
    try:
        values = np.array(weights, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(
            "`frame_weights=` must be a flat array with one number for each frame. Read a file "
            "with numpy.loadtxt or read_table, and join replicas with numpy.concatenate."
        ) from None
    if values.shape != (length,):
        raise InputError(
            f"`frame_weights=` has {' × '.join(map(str, values.shape)) or 'just one of the'} "
            f"values, but there are {length} frames. Give one for every frame, analysed or not."
        )
    return values


def _places(replicas: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """How many frames of its own replica come before each frame."""
    timeline, order = Timeline.sorted(len(frames), frames, replicas)
    places = np.empty(len(frames), dtype=int)
    places[order] = np.arange(len(frames)) - np.searchsorted(timeline.replicas, timeline.replicas)
    return places


def _draw(chances: np.ndarray, offset: float) -> np.ndarray:
    """Even steps through the summed chances keep the drawn frames far apart in time."""
    return np.diff(np.floor(np.cumsum(chances) + offset), prepend=0) > 0


def _chances(weights: np.ndarray) -> np.ndarray:
    """The chance of each frame to be kept. A few very heavy ones would leave hardly any other."""
    if not weights.any():
        raise InputError("`frame_weights=` is 0 in all the analysed frames. Check the weights.")
    weights = weights / weights.max()
    return np.minimum(weights, cap := _cap(weights)) / cap


def _cap(weights: np.ndarray) -> float:
    """The weight from which a frame is sure to be kept."""
    heaviest = np.sort(weights)[::-1]
    counts = np.arange(1, len(weights) + 1)
    # If the first n frames are cut to one level and lose just what they may, that level is:
    cap = ((np.cumsum(heaviest) - _CAPPED * np.linalg.norm(heaviest)) / counts).max()
    # So few frames prove nothing, but give results whose verdict says so, in place of an error.
    fewest = min(_FEWEST, int(np.count_nonzero(heaviest)) // 2)
    lighter = np.cumsum(heaviest[::-1])[::-1][:fewest]
    return float((lighter / np.arange(fewest, 0, -1)).min(initial=cap))


def offered_weights(table: Mapping[str, np.ndarray]) -> np.ndarray:
    """The weights, of at most 1, of the frames that could have been drawn."""
    weights = table["weight"][~np.isin(table["left_out"], ("discard", "state"))]
    return weights / weights.max()


def effective_frames(weights: np.ndarray) -> float:
    """Kish's effective number of frames."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def describe_frames(table: Mapping[str, np.ndarray] | None) -> str:
    """What became of the frames of a `Frames.table`, in words. Nothing if all were analysed."""
    if table is None:
        return ""
    reasons, sentences = table["left_out"], []
    if parts := [
        f"{n:,} {words}" for why, words in REASONS.items() if (n := (reasons == why).sum())
    ]:
        sentences.append(f"Of {len(reasons):,} frames, these were left out: {'; '.join(parts)}.")
    if "weight" in table:
        weights = offered_weights(table)
        lost = np.maximum(weights - _cap(weights), 0).sum() / weights.sum()
        sentences.append(
            f"The weights leave an effective number of {effective_frames(weights):,.0f} "
            f"frames (Kish). {(reasons == '').sum():,} were drawn in proportion to their weights, "
            "none twice, after the largest weights were capped at a loss of "
            f"{lost:.1%} of the total."
        )
    return " ".join(sentences)
