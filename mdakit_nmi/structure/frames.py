"""Move through a trajectory without disturbing its owner, and know where its replicas begin."""

import os
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.memory import MemoryReader
from MDAnalysis.coordinates.timestep import Timestep
from MDAnalysis.coordinates.TRR import TRRReader

from ..common.errors import InputError, listing, warn
from .file_chain import READ_ERRORS, FileChain, is_cut_off
from .geometry.given_box import box_for_all_frames
from .run_parts import is_one_run, warn_of_dropped_parts

_TRR_POSITIONS_SIZE = 52  # the byte of a frame's header at which the size of its positions stands

# A reader has one current frame, so two threads on one Universe would read each other's.
_locks = [threading.RLock()]
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _locks.insert(0, threading.RLock()))


@contextmanager
def reading(universe: Universe) -> Iterator[ProtoReader]:
    """Yield the trajectory to one thread at a time, then put it back as it was.

    Meanwhile, a box that the user gave to a trajectory without one holds in every frame.
    """
    if not hasattr(universe, "trajectory"):
        raise InputError("The Universe has no coordinates. Load a trajectory with its topology.")
    with _borrowed(universe.trajectory) as trajectory:
        yield trajectory


@contextmanager
def _borrowed(trajectory: ProtoReader) -> Iterator[ProtoReader]:
    with _locks[0], warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Reader has no dt information")
        current = trajectory.ts
        frame = max(trajectory.frame, 0)
        positions = current.positions.copy() if current.has_positions else None
        box = None if current.dimensions is None else current.dimensions.copy()

        def restore() -> None:  # with the user's edits, which are not in the file
            restored = trajectory[frame]
            if positions is not None and not np.array_equal(restored.positions, positions):
                restored.positions = positions
            if not np.array_equal(restored.dimensions, np.asarray(box)):
                restored.dimensions = box

        try:
            with box_for_all_frames(trajectory, frame, box) as moved:
                if moved:
                    restore()
                yield trajectory
        finally:
            restore()


def first_frame(trajectory: ProtoReader) -> Timestep:
    """Go to the first frame that has positions."""
    if (timestep := read_frame(trajectory, 0)).has_positions:
        return timestep
    return read_frame(trajectory, int(frames_with_positions(trajectory)[0]))


def frames_with_positions(trajectory: ProtoReader, frames: np.ndarray | None = None) -> np.ndarray:
    """Those of `frames` (default: all) that hold more than velocities or forces."""
    frames = np.arange(len(trajectory)) if frames is None else frames
    starts = _file_starts(trajectory)
    files = np.searchsorted(starts, frames, side="right") - 1
    kept = np.ones(len(frames), dtype=bool)
    for file in np.unique(files).tolist():
        if (reader := _trr_reader(trajectory, file)) is not None:
            kept[files == file] = _trr_has_positions(reader, frames[files == file] - starts[file])
    if not kept.any():
        raise InputError(
            f"None of the {len(frames)} chosen frames has positions, only velocities or forces. "
            "Check start and step, or give the file that holds the coordinates."
        )
    return frames[kept]


def _file_starts(trajectory: ProtoReader) -> np.ndarray:
    """The first frame of each file."""
    starts = getattr(trajectory, "_start_frames", [0])
    return np.asarray(starts[: len(_file_names(trajectory))])


def _file_names(trajectory: ProtoReader) -> list[str]:
    return [str(name) for name in getattr(trajectory, "filenames", [trajectory.filename])]


def _trr_reader(trajectory: ProtoReader, file: int) -> TRRReader | None:
    if isinstance(trajectory, FileChain):
        part = trajectory.parts[file]
        return trajectory.reader(part.path) if part.kind is TRRReader else None
    reader = getattr(trajectory, "readers", [trajectory])[file]
    return reader if isinstance(reader, TRRReader) else None


def _trr_has_positions(reader: TRRReader, frames: np.ndarray) -> list[bool]:
    """From the frames' headers alone, which is much faster than reading the frames."""
    found = []
    with open(reader.filename, "rb", buffering=0) as file:
        for offset in reader._xdr.offsets[frames].tolist():
            file.seek(offset + _TRR_POSITIONS_SIZE)
            found.append(file.read(4) != bytes(4))
    return found


def read_frame(trajectory: ProtoReader, frame: int) -> Timestep:
    """Go to a frame, or say where a file is damaged."""
    try:
        return trajectory[frame]
    except READ_ERRORS as error:
        raise unreadable_frame(frame, error, trajectory) from error


def unreadable_frame(
    frame: int, cause: Exception, trajectory: ProtoReader | None = None
) -> InputError:
    """The error for a frame that gave one of `READ_ERRORS`."""
    place, remedy = f"Frame {frame} of the trajectory", ""
    if trajectory is not None:
        starts, names = _file_starts(trajectory), _file_names(trajectory)
        file = int(np.searchsorted(starts, frame, side="right")) - 1
        place = f"Frame {frame - starts[file]} of {names[file]}"
        if file == len(names) - 1:  # otherwise it would drop the later files too
            remedy = f"[, or use `stop={frame}`, which leaves out the rest of it]"
    return InputError(
        f"{place} cannot be read ({cause}). Replace the damaged file with a copy of its good "
        f"frames{remedy}."
    )


def without_cut_frames(trajectory: ProtoReader, frames: np.ndarray) -> np.ndarray:
    """A crash, or a run that still writes, leaves half a frame at the end of a file."""
    starts = _file_starts(trajectory)
    ends = np.append(starts[1:], len(trajectory)) - 1
    if isinstance(trajectory, MemoryReader) or not (cut := np.isin(ends, frames)).any():
        return frames
    if isinstance(trajectory, FileChain):
        cut &= [part.whole < part.n_frames for part in trajectory.parts]
    else:
        readers = getattr(trajectory, "readers", [trajectory])
        cut &= ends - starts + 1 == [len(reader) for reader in readers]  # or a restart replaces it
        with _borrowed(trajectory):
            cut[cut] = [is_cut_off(readers[file]) for file in np.flatnonzero(cut)]
    if cut.any():
        warn(
            f"Skipped the last frame of {listing(np.array(_file_names(trajectory))[cut].tolist())}"
            ", which is cut off. Frame numbers still count it."
        )
    return frames[~np.isin(frames, ends[cut])]


def chosen_frames(
    trajectory: ProtoReader,
    start: int | None = None,
    stop: int | None = None,
    step: int | None = None,
    frames: Iterable | None = None,
) -> np.ndarray:
    """Frame numbers from a slice, a list of numbers or a boolean mask; all with positions."""
    everything = np.arange(len(trajectory))
    if frames is None:
        if isinstance(step, str):
            raise InputError(
                f"`step={step!r}` does not work here. Give a number; only analyze and compare can "
                'choose one, with `step="auto"`.'
            )
        if step == 0:
            raise InputError("step cannot be 0. Use 1 to analyse every frame.")
        chosen = everything[start:stop:step]
    elif not (start is None and stop is None and step is None):
        raise InputError("start/stop/step cannot be combined with frames. Give one or the other.")
    else:
        index = everything[frames] if isinstance(frames, slice) else np.array(list(frames))
        try:
            chosen = everything[index] if index.size else everything[:0]
        except IndexError:
            raise InputError(
                f"frames must be whole numbers below {len(everything)}, the trajectory's length, "
                "or a boolean mask of that length."
            ) from None
    if not len(chosen := without_cut_frames(trajectory, chosen)):
        raise InputError(
            f"No frames are selected out of {len(everything)}. Check start, stop, step or frames."
        )
    warn_of_dropped_parts(trajectory)
    kept = frames_with_positions(trajectory, chosen)
    if len(kept) < len(chosen):
        warn(
            f"Skipped {len(chosen) - len(kept)} of {len(chosen)} frames, which hold velocities or "
            "forces but no positions. Frame numbers, and step, still count them."
        )
    return kept


def replica_numbers(trajectory: ProtoReader, frames: np.ndarray) -> np.ndarray:
    """The file that each frame comes from. Files joined with ``continuous=True`` are one run."""
    starts = getattr(trajectory, "_start_frames", None)
    if starts is None or is_one_run(trajectory):
        return np.zeros(len(frames), dtype=int)
    return np.searchsorted(starts, frames, side="right") - 1


def even_sample(frames: np.ndarray, most: int) -> np.ndarray:
    """At most `most` evenly spread frames, the same in whatever order `frames` comes."""
    frames = np.unique(frames)
    return frames[np.linspace(0, len(frames) - 1, min(most, len(frames))).round().astype(int)]
