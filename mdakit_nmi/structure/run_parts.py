"""Join the files of one restarted run into one trajectory."""

import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.chain import ChainReader

from ..common.errors import listing, warn

# Restarts repeat a little of a run. Clocks by which more would be lost were reset instead.
_LEAST_KEPT = 0.6
_SAME_POSITION = 0.02  # Å


class _Clock(NamedTuple):
    """The times of a file, in ps."""

    start: float
    end: float
    interval: float  # NaN for a single frame


class RunInParts(ChainReader):
    """Trajectory files of any format, read as one run in which no frame is repeated.

    Files whose times go on from each other are put in that order, and where two overlap the
    restart is kept. Files that each start the clock again stay in the order given. The
    ``continuous=True`` of MDAnalysis takes few formats, and drops parts that do not overlap.
    """

    readers: list[ProtoReader]
    filenames: np.ndarray
    n_frames: int

    def __init__(self, filenames: Sequence[str], **options: Any) -> None:
        super().__init__(filenames, **options)
        lengths = self._join_by_time() or self._join_as_given()
        parts = [(self.readers[file], self.filenames[file], n) for file, n in lengths.items() if n]
        if repeated := self.n_frames - sum(lengths.values()):
            warn(f"Left out {repeated} frames that a restart repeats.")
        self.readers, names, counts = map(list, zip(*parts, strict=True))
        self.filenames, self.dts = np.array(names), np.array([r.dt for r in self.readers])
        self._start_frames = np.cumsum([0, *counts])
        self.n_frames, self.total_times = sum(counts), self.dts * counts
        self.rewind()

    def _join_by_time(self) -> dict[int, int] | None:
        """How many frames to take of each file, in order; None if the times cannot tell."""
        clocks = [_clock(reader) for reader in self.readers]
        order = sorted(range(len(clocks)), key=lambda file: clocks[file].start)
        if clocks[order[0]].start == clocks[order[1]].start:
            return None
        lengths = {file: self.readers[file].n_frames for file in order}
        for file, later in pairwise(order):
            lengths[file] = _frames_before(self.readers[file], clocks[file], clocks[later].start)
        if sum(lengths.values()) < _LEAST_KEPT * self.n_frames:
            return None
        used = [file for file in order if lengths[file]]
        for file, later in pairwise(used):
            before, after = clocks[file], clocks[later]
            if after.start - before.end > 1.5 * before.interval:
                warn(
                    f"{self.filenames[file]} ends at {before.end:g} ps, but "
                    f"{self.filenames[later]} starts at {after.start:g} ps. Is a part missing?"
                )
            if abs(after.interval - before.interval) > 0.1 * before.interval:
                warn(
                    f"{self.filenames[file]} has a frame every {before.interval:g} ps, but "
                    f"{self.filenames[later]} every {after.interval:g} ps. Windows and blocks "
                    "count frames, so write all parts at one interval."
                )
        return lengths

    def _join_as_given(self) -> dict[int, int]:
        warn(
            "The times in the files do not follow each other, so the parts are joined in the order "
            f"given: {listing(self.filenames.tolist(), 12)}. If they are separate runs, leave out "
            "--continuous."
        )
        lengths = {file: reader.n_frames for file, reader in enumerate(self.readers)}
        for file, (part, later) in enumerate(pairwise(self.readers)):
            lengths[file] = _readable_frames(part)
            last, first = part[lengths[file] - 1], later[0]
            if last.has_positions and first.has_positions:
                lengths[file] -= int(abs(last.positions - first.positions).max() < _SAME_POSITION)
        return lengths


def is_one_run(trajectory: ProtoReader) -> bool:
    """Whether the files of a chained trajectory were joined as parts of one run."""
    continuous = getattr(trajectory, "_kwargs", {}).get("continuous", False)
    return isinstance(trajectory, RunInParts) or bool(continuous)


def warn_if_one_run(chain: ChainReader) -> None:
    """For files that count as replicas: does each begin where another ends?"""
    clocks = sorted(_clock(reader) for reader in chain.readers)
    chain.rewind()
    if all(
        (before.start + before.end) / 2 < after.start <= before.end + 1.5 * before.interval
        for before, after in pairwise(clocks)
    ):
        warn(
            "The trajectory files follow each other in time, but count as independent replicas. "
            "If they are parts of one run, add --continuous."
        )


def warn_of_dropped_parts(trajectory: ProtoReader) -> None:
    """Name the files that the ``continuous=True`` of MDAnalysis has left out."""
    options = getattr(trajectory, "_kwargs", {})
    if options.get("continuous"):
        given = [file[0] if isinstance(file, tuple) else file for file in options["filenames"]]
        used = set(map(str, trajectory.filenames))
        if dropped := [file for file in given if str(file) not in used]:
            warn(
                f"With `continuous=True`, MDAnalysis reads nothing of {listing(dropped)}. Unless "
                "other files repeat those frames, join the parts with gmx trjcat."
            )


def _readable_frames(reader: ProtoReader) -> int:
    """The number of frames, without a last one that a crash cut off."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "seek failed")
            reader[reader.n_frames - 1]
    except (OSError, EOFError, StopIteration):
        return int(reader.n_frames) - 1
    return int(reader.n_frames)


def _clock(reader: ProtoReader) -> _Clock:
    count = _readable_frames(reader)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Reader has no dt information")
        end, start = float(reader[count - 1].time), float(reader[0].time)
    return _Clock(start, end, (end - start) / (count - 1) if count > 1 else np.nan)


def _frames_before(reader: ProtoReader, clock: _Clock, time: float) -> int:
    count = _readable_frames(reader)
    limit = time - 0.1 * np.nan_to_num(clock.interval)  # times are rounded
    while count and reader[count - 1].time >= limit:
        count -= 1
    return count
