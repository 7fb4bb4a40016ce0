"""The division of frames into parts, and errors from leaving out one part at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, check_integer, listing, warn
from .timeline import Timeline

MOST_PARTS = 16


def check_blocks(blocks: int | str | None) -> None:
    """Refuse a bad value of the `blocks` option."""
    if blocks is not None and not (isinstance(blocks, str) and blocks == "replicas"):
        check_integer('blocks, if not "replicas",', blocks, 2)


def divide(timeline: Timeline, blocks: int | str) -> np.ndarray:
    """The part of each row: contiguous blocks or whole replicas, in at most 16 parts."""
    if not isinstance(blocks, str):
        if blocks > len(timeline):
            raise InputError(
                f"Too few frames: {len(timeline)} cannot fill {blocks} blocks. Use fewer blocks."
            )
        blocks = min(blocks, MOST_PARTS)
        edges = np.arange(blocks + 1) * len(timeline) // blocks
        return np.repeat(np.arange(blocks), np.diff(edges))
    lengths = np.array([len(run) for run in _replicas(timeline)])
    if len(lengths) <= MOST_PARTS:
        return np.repeat(np.arange(len(lengths)), lengths)
    groups, filled = np.empty(len(lengths), dtype=int), np.zeros(MOST_PARTS)
    for replica in np.argsort(-lengths, kind="stable"):
        groups[replica] = filled.argmin()
        filled[groups[replica]] += lengths[replica]
    return np.repeat(groups, lengths)


def equal_blocks(timeline: Timeline, blocks: int | str) -> list[np.ndarray]:
    """The rows of equally large blocks, whose estimates can be set side by side.

    A longer replica gives an unbroken stretch from its middle. Thinning it instead would loosen
    the ties between its frames, and that alone changes a neighbour estimate. Replicas so short
    that they would cost the others over half of their frames give no block.
    """
    if not isinstance(blocks, str):
        size = len(timeline)
        return [np.arange(size // blocks) + block * size // blocks for block in range(blocks)]
    runs = _replicas(timeline)
    least = common_length([len(run) for run in runs])
    if short := [len(run) for run in runs if len(run) < least]:
        warn(
            f"{len(short)} of the {len(runs)} replicas {'has' if len(short) == 1 else 'have'} only "
            f"{listing(short)} frames (a crashed run?). Those count in the values and their "
            f"errors, but the support of a route rests on the other replicas, at {least} frames "
            "each."
        )
    return [run[(len(run) - least) // 2 :][:least] for run in runs if len(run) >= least]


def common_length(lengths: Sequence[int]) -> int:
    """The length to cut replicas to. Those that are shorter would cost too much, and are left out.

    Two always stay, and three unless the third is far shorter than the second.
    """
    ordered = np.sort(lengths)[::-1]
    used = ordered * np.arange(1, len(ordered) + 1)  # if the longest one, two, ... are kept
    if len(ordered) > 2:
        used[: 2 if 4 * ordered[2] >= ordered[1] else 1] = 0
    if len(ordered) <= 2 or used.max() <= 2 * used[-1]:
        return int(ordered[-1])
    return int(ordered[used >= 0.8 * used.max()][-1])


def _replicas(timeline: Timeline) -> list[np.ndarray]:
    if len(runs := timeline.runs()) < 2:
        raise InputError(
            '`blocks="replicas"` needs several trajectory files[, or `replicas=`], but all frames '
            "are in one replica. Give `blocks=` a number instead."
        )
    return runs


class Jackknife(NamedTuple):
    """Standard errors from estimates that each leave out one part, of `sizes` frames.

    A long replica may sit in one state just as a short one does, so length is not taken for
    precision (MacKinnon, Nielsen and Webb, J. Appl. Econom. 38, 671, 2023).
    """

    sizes: np.ndarray

    def changes(self, whole: np.ndarray, without: np.ndarray) -> np.ndarray:
        """(parts, ...): what leaving out each part does, less the effect of having fewer frames."""
        kept = 1 - self.sizes / self.sizes.sum()
        changes = np.asarray(without) - whole
        # For a plain mean this weighted sum is 0; what remains is a drift with ln(frames).
        drift = np.tensordot(kept, changes, 1) / (kept @ np.log(kept))
        return changes - np.multiply.outer(np.log(kept), drift)

    def error(self, whole: np.ndarray, without: np.ndarray) -> np.ndarray:
        """The standard error of `whole`, from the (parts, ...) estimates `without` each part."""
        return self.combined(self.changes(whole, without))

    def combined(self, changes: np.ndarray) -> np.ndarray:
        """The standard error that follows from `changes`."""
        return np.sqrt(np.square(changes).sum(axis=0) * (1 - 1 / len(self.sizes)))

    @property
    def freedom(self) -> float:
        """Satterthwaite's degrees of freedom: parts - 1, or fewer if the parts are unequal."""
        shares = self.sizes / self.sizes.sum()
        changes = (shares / (1 - shares))[:, None] * (np.eye(len(shares)) - shares)
        form = changes.T @ changes
        return float(np.trace(form) ** 2 / np.square(form).sum())
