"""Keep the totals of finished tasks on disk, so that a killed run can resume."""

import hashlib
import time
from pathlib import Path

import numpy as np

from ...._version import __version__
from ....common.errors import InputError
from ....common.files import PathLike, atomic_path, writable_folder
from .job import Job

_LEAST_INTERVAL = 2.0  # seconds between saves
_SAVING_SHARE = 0.01  # of the run time, at most
_STRETCH = 256  # frames that one number of the sketch stands for
# Between 0.5 and 1 in size and of both signs, so that no frame is overlooked and order matters.
_WEIGHTS = (
    np.array([byte - 256 * (byte < 128) for byte in hashlib.shake_128().digest(_STRETCH)]) / 256
)


class Checkpoint:
    """The file at `path`, tied to the data, the parameters and the division into tasks.

    Parameters and tasks must be identical. Fitted coordinates differ in their last bits between
    processors, so the data are compared through a sketch, with a tolerance.
    """

    def __init__(self, path: PathLike, work: Job) -> None:
        self.path = Path(path)
        writable_folder(self.path.parent)
        digest = hashlib.sha256(repr((__version__, _STRETCH, work.tasks)).encode())
        for array in map(np.asarray, work.settings()):
            digest.update(repr(array.shape).encode() + array.tobytes())
        self._columns: list[tuple[np.ndarray, float]] = []
        for array in map(np.asarray, work.data()):
            measured = array.dtype.kind == "f" and array.size and np.isfinite(array).all()
            digest.update(repr(array.shape).encode() + (b"" if measured else array.tobytes()))
            if measured:
                self._columns += _sketched(array)
        self._fingerprint = digest.hexdigest()
        self._sketch = np.concatenate([np.empty(0), *(sums for sums, _ in self._columns)])
        self._due = time.monotonic() + _LEAST_INTERVAL

    def restore(self, totals: np.ndarray) -> int:
        """Fill `totals` from the file, if there is one, and give the number of finished tasks."""
        if not self.path.exists():
            return 0
        remedy = "Give `checkpoint=` another path, or delete this file to start afresh."
        try:
            with open(self.path, "rb") as stream, np.load(stream, allow_pickle=False) as file:
                fingerprint, done = str(file["fingerprint"]), int(file["done"])
                saved, sketch = file["totals"], file.get("sketch", np.empty(0))
                intact = str(file["checksum"]) == _checksum(done, saved, sketch)
        except Exception:  # zip and array readers fail in many ways on damaged bytes
            intact = False
        if not intact:
            raise InputError(f"{self.path} is damaged or is not a checkpoint. {remedy}")
        if fingerprint != self._fingerprint or not self._has_the_data_of(sketch):
            raise InputError(
                f"The checkpoint {self.path} is from other data, other parameters or another "
                f"version of mdakit_nmi. {remedy}"
            )
        self._sketch = sketch  # every resumption is compared with the first run
        totals[:] = saved
        return done

    def save(self, done: int, totals: np.ndarray, final: bool) -> None:
        """Write the file if it is due."""
        started = time.monotonic()
        if started < self._due and not final:
            return
        with atomic_path(self.path, at_once=True) as scratch, open(scratch, "wb") as file:
            np.savez(
                file,
                fingerprint=self._fingerprint,
                done=done,
                totals=totals,
                sketch=self._sketch,
                checksum=_checksum(done, totals, self._sketch),
            )
        self._due = started + max(_LEAST_INTERVAL, (time.monotonic() - started) / _SAVING_SHARE)

    def _has_the_data_of(self, sketch: np.ndarray) -> bool:
        """A column may be negated, as by a flipped principal axis: no distance changes."""
        if sketch.shape != self._sketch.shape:
            return False
        ends = np.cumsum([len(sums) for sums, _ in self._columns], dtype=int)
        return all(
            min(np.abs(sums - saved).max(), np.abs(sums + saved).max()) <= tolerance
            for (sums, tolerance), saved in zip(self._columns, np.split(sketch, ends), strict=False)
        )


def _sketched(array: np.ndarray) -> list[tuple[np.ndarray, float]]:
    """For each column, a weighted sum over each stretch of frames, and how far rounding moves it.

    Single-precision errors in a whole stretch add up to about 1e-6 of the largest value. A change
    of one value shows once it exceeds about 0.001 Å in coordinates, and always at 4% of the spread.
    """
    values = array.reshape(len(array), -1).T
    padded = np.zeros((len(values), -(-len(array) // _STRETCH) * _STRETCH))
    padded[:, : len(array)] = values
    largest, spread = np.abs(padded).max(axis=1), padded[:, : len(array)].std(axis=1)
    tolerances = np.minimum(2e-5 * largest.max() + 1e-4 * spread, 0.02 * spread) + 1e-13 * largest
    sums = padded.reshape(len(values), -1, _STRETCH) @ _WEIGHTS
    return list(zip(sums, tolerances, strict=True))


def _checksum(done: int, totals: np.ndarray, sketch: np.ndarray) -> str:
    digest = hashlib.sha256(repr((done, totals.shape)).encode())
    for array in (totals, sketch):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()
