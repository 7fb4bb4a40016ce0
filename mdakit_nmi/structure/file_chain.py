"""Any number of trajectory files as one trajectory, with only a few of them open at a time."""

import os
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader, ReaderBase
from MDAnalysis.coordinates.timestep import Timestep
from MDAnalysis.coordinates.XDR import XDRBaseReader
from MDAnalysis.lib.util import store_init_arguments

from ..common.errors import InputError
from .formats import open_reader

READ_ERRORS = (OSError, EOFError, StopIteration)


class Part(NamedTuple):
    """One file of a chain. Times are in ps."""

    path: str
    kind: type[ProtoReader]
    n_frames: int
    whole: int  # the frames without a last one that is cut off
    start: float
    end: float

    @property
    def interval(self) -> float:
        """NaN for a single frame."""
        return (self.end - self.start) / (self.whole - 1) if self.whole > 1 else np.nan


class FileChain(ReaderBase):
    """The frames of each file in turn. MDAnalysis's ``ChainReader`` keeps every file open."""

    @store_init_arguments
    def __init__(self, filenames: Sequence[str], n_atoms: int, format: str | None = None) -> None:
        self._open: dict[str, ProtoReader] = {}  # the one used last comes last
        super().__init__(filenames[0])
        self.n_atoms, self._format = n_atoms, format
        self.parts = self._arranged([self._surveyed(str(path)) for path in filenames])
        self.filenames = np.array([part.path for part in self.parts])
        self._start_frames = np.cumsum([0, *(part.n_frames for part in self.parts)])
        self.n_frames = int(self._start_frames[-1])
        self._read_frame(0)

    def _arranged(self, parts: list[Part]) -> list[Part]:
        """The files in the order in which they are read, each with the frames to take."""
        return parts

    def _surveyed(self, path: str) -> Part:
        reader = self.reader(path)
        whole = reader.n_frames - is_cut_off(reader)
        start, end = time_of(reader, 0), time_of(reader, whole - 1)
        return Part(path, type(reader), reader.n_frames, whole, start, end)

    def reader(self, path: str) -> ProtoReader:
        """The reader of one file. It may be closed once others have been asked for."""
        if path not in self._open:
            limit = os.sysconf("SC_OPEN_MAX") if hasattr(os, "sysconf") else 512
            if len(self._open) >= np.clip(limit // 8, 2, 128):
                self._open.pop(next(iter(self._open))).close()
            self._open[path] = open_reader(path, self.n_atoms, self._format)
        self._open[path] = self._open.pop(path)
        return self._open[path]

    def _read_frame(self, frame: int) -> Timestep:
        file = int(np.searchsorted(self._start_frames, frame, side="right")) - 1
        reader = self.reader(self.parts[file].path)
        self.ts = reader[int(frame - self._start_frames[file])]
        self.ts.frame = self._frame = frame
        return self.ts

    def _read_next_timestep(self, ts: Timestep | None = None) -> Timestep:
        if self._frame + 1 == self.n_frames:
            raise EOFError
        return self._read_frame(self._frame + 1)

    def _reopen(self) -> None:
        self._frame = -1

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_open": {}, "ts": self.ts.copy()}


def is_cut_off(reader: ProtoReader) -> bool:
    """Whether the last of a file's several frames cannot be read."""
    if (last := reader.n_frames - 1) < 1:
        return False
    if isinstance(reader, XDRBaseReader):
        # The count of frames ends at a damaged one, however much follows.
        sizes = np.diff([*reader._xdr.offsets.tolist(), os.path.getsize(reader.filename)])
        if sizes[-1] > 4 * sizes[:-1].max():
            raise InputError(
                f"{reader.filename} is damaged near frame {last}, and the rest cannot be read. If "
                "it was joined from parts of which one was cut off, give the parts themselves."
            )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "seek failed")
            reader[last]
    except (*READ_ERRORS, ValueError, IndexError):  # the last two from half a line of text
        return True
    return False


def time_of(reader: ProtoReader, frame: int) -> float:
    """In ps. A file without times has 1 ps per frame."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Reader has no dt information")
        return float(reader[frame].time)
