"""Join the files of one restarted run into one trajectory."""

from bisect import bisect_left
from itertools import chain, pairwise

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader

from ..common.errors import listing, warn
from .file_chain import FileChain, Part, time_of

_SAME_POSITION = 0.02  # Å


class RunInParts(FileChain):
    """Trajectory files of any format, read as one run in which no frame is repeated.

    Files whose times go on from each other are put in that order, and where two overlap the
    restart is kept. Clocks can be set back, so the coordinates must bear out each overlap. If they
    do not, the files stay in the order given. The ``continuous=True`` of MDAnalysis takes few
    formats, and drops parts that do not overlap.
    """

    def _arranged(self, parts: list[Part]) -> list[Part]:
        for part in parts:
            if part.whole < part.n_frames:
                warn(f"Left out the last frame of {part.path}, which is cut off.")
        parts = [part._replace(n_frames=part.whole) for part in parts]
        joined, in_step = self._joined(sorted(parts, key=lambda part: (part.start, -part.end)))
        if in_step:
            _warn_of_seams(joined)
        else:
            joined = self._joined(parts)[0]
            warn(
                "The times in the files do not follow each other, so the parts are joined in the "
                f"order given: {listing([part.path for part in parts], 12)}. If they are separate "
                "runs, leave out --continuous."
            )
        if repeated := sum(p.n_frames for p in parts) - sum(p.n_frames for p in joined):
            warn(f"Left out {repeated} frames that a restart repeats.")
        return [part for part in joined if part.n_frames]

    def _joined(self, parts: list[Part]) -> tuple[list[Part], bool]:
        """The parts without their repeats, and whether restarts explain every step back in time."""
        joined, in_step = parts[:1], True
        for later in parts[1:]:
            part = joined[-1]
            before = self._frames_before(part, later.start)
            restarted = before < part.whole and self._repeats(later, 0, part, before)
            if restarted and later.end <= part.end:
                end = min(self._frames_before(part, later.end), part.whole - 1)
                if self._repeats(later, later.whole - 1, part, end):
                    continue  # it adds nothing
                # The last part must not replace frames that lie beyond its own end.
                restarted = later is not parts[-1] or end == part.whole - 1
            # Replicas can share their first frame, so that alone does not replace a whole file.
            if before < part.whole and not (restarted and before):
                seam = self._positions(part, part.whole - 1) - self._positions(later, 0)
                before, in_step = part.whole - int(abs(seam).max() < _SAME_POSITION), False
            joined[-1:] = [part._replace(n_frames=before), later]
        return joined, in_step

    def _frames_before(self, part: Part, time: float) -> int:
        limit = time - 0.1 * np.nan_to_num(part.interval)  # times are rounded
        if part.end < limit:
            return part.whole
        reader = self.reader(part.path)
        return bisect_left(range(part.whole), limit, key=lambda frame: time_of(reader, frame))

    def _repeats(self, later: Part, own: int, part: Part, frame: int) -> bool:
        """Whether frame `own` of `later` is `frame` of `part`, computed again.

        A restart need not give the same numbers twice. Its first frame is then about as far off as
        frames two steps apart, which shows only if distant frames are much farther.
        """
        copy, original = self._positions(later, own), self._positions(part, frame)
        if abs(copy - original).max() < _SAME_POSITION:
            return True
        last = part.whole - 1
        others = frame - 2 if frame > 1 else min(frame + 2, last), 0 if 2 * frame > last else last
        off, near, far = (
            np.linalg.norm(positions - original, axis=1).mean()
            for positions in (copy, *(self._positions(part, other) for other in others))
        )
        return bool(off < min(1.25 * near, 0.5 * far))

    def _positions(self, part: Part, frame: int) -> np.ndarray:
        """Of this frame or, if it holds only velocities, of the next one that has positions."""
        reader = self.reader(part.path)
        for other in chain(range(frame, part.whole), reversed(range(frame))):
            if (timestep := reader[other]).has_positions:
                return np.array(timestep.positions)
        return np.full((self.n_atoms, 3), np.nan)


def _warn_of_seams(parts: list[Part]) -> None:
    for before, after in pairwise(parts):
        if after.start - before.end > 1.5 * before.interval:
            warn(
                f"{before.path} ends at {before.end:g} ps, but {after.path} starts at "
                f"{after.start:g} ps. Is a part missing?"
            )
        if abs(after.interval - before.interval) > 0.1 * before.interval:
            warn(
                f"{before.path} has a frame every {before.interval:g} ps, but {after.path} every "
                f"{after.interval:g} ps. Windows and blocks count frames, so write all parts at "
                "one interval."
            )


def is_one_run(trajectory: ProtoReader) -> bool:
    """Whether the files of a chained trajectory were joined as parts of one run."""
    continuous = getattr(trajectory, "_kwargs", {}).get("continuous", False)
    return isinstance(trajectory, RunInParts) or bool(continuous)


def warn_if_one_run(files: FileChain) -> None:
    """For files that count as replicas: does each begin where another ends?"""
    if all(
        (before.start + before.end) / 2 < after.start <= before.end + 1.5 * before.interval
        for before, after in pairwise(sorted(files.parts, key=lambda part: part.start))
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
