"""Move through a trajectory without disturbing its owner, and know where its replicas begin."""

import os
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.timestep import Timestep

from ..common.errors import InputError

READ_ERRORS = (OSError, EOFError, StopIteration)

# A reader has one current frame, so two threads on one Universe would read each other's.
_locks = [threading.RLock()]
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _locks.insert(0, threading.RLock()))


@contextmanager
def reading(universe: Universe) -> Iterator[ProtoReader]:
    """Yield the trajectory to one thread at a time, then put it back as it was."""
    if not hasattr(universe, "trajectory"):
        raise InputError("The Universe has no coordinates. Load a trajectory with its topology.")
    trajectory = universe.trajectory
    with _locks[0], warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Reader has no dt information")
        frame, positions = trajectory.frame, trajectory.ts.positions.copy()
        try:
            yield trajectory
        finally:
            restored = trajectory[max(frame, 0)]
            if not np.array_equal(restored.positions, positions):  # edits not in the file
                restored.positions = positions


def read_frame(trajectory: ProtoReader, frame: int) -> Timestep:
    """Go to a frame, or say where the file is cut off."""
    try:
        return trajectory[frame]
    except READ_ERRORS as error:
        raise unreadable_frame(frame, error) from error


def unreadable_frame(frame: int, cause: Exception) -> InputError:
    """The error for a frame that gave one of `READ_ERRORS`."""
    return InputError(
        f"Frame {frame} of the trajectory cannot be read ({cause}). If the file is cut off "
        f"there, use stop={frame}."
    )


def chosen_frames(
    trajectory: ProtoReader,
    start: int | None = None,
    stop: int | None = None,
    step: int | None = None,
    frames: Iterable | None = None,
) -> np.ndarray:
    """Frame numbers from a slice, a list of numbers or a boolean mask."""
    everything = np.arange(len(trajectory))
    if frames is None:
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
    if not len(chosen):
        raise InputError(
            f"No frames are selected out of {len(everything)}. Check start, stop, step or frames."
        )
    return chosen


def replica_numbers(trajectory: ProtoReader, frames: np.ndarray) -> np.ndarray:
    """The file that each frame comes from. Files joined with ``continuous=True`` are one run."""
    starts = getattr(trajectory, "_start_frames", None)
    if starts is None or _continuous(trajectory):
        return np.zeros(len(frames), dtype=int)
    return np.searchsorted(starts, frames, side="right") - 1


def _continuous(chain: ProtoReader) -> bool:
    return bool(getattr(chain, "_kwargs", {}).get("continuous", False))


def even_sample(frames: np.ndarray, most: int) -> np.ndarray:
    """At most `most` evenly spread frames, the same in whatever order `frames` comes."""
    frames = np.unique(frames)
    return frames[np.linspace(0, len(frames) - 1, min(most, len(frames))).round().astype(int)]
