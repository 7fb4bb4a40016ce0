"""Put a run's files in place together, and clear away what they supersede.

A run is known by its main file: the first ``.npz`` that it writes, or else its first file. Beside
that, a hidden record holds the hash of each of its files. Only a file that still matches the record
of the superseded run is ever deleted; anything else that is in the way moves to a subfolder.
"""

import hashlib
import itertools
import json
import os
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..common.errors import listing, warn
from ..common.files import held_back, is_held_back, scratch_path

_ABANDONED = 7 * 24 * 3600  # seconds after which scratch files are those of a killed run
_PATHS = Path("paths", "paths.csv")  # where `mdakit-nmi paths` writes beside a result

# What a reader would take for part of a run, whoever wrote it. Only two kinds of name need to be
# here: those that several commands use, and optional ones of the first release, without records.
_COMPANIONS = {
    "nmi.npz": "nmi_error.csv q_values.csv report.html",
    "delta.npz": "delta_error.csv q_values.csv rmsf.csv rmsf.png groups.graphml groups.png",
    "canonical.npz": "pearson.csv pearson.png pearson_moduli.csv pearson_moduli.png rmsf.csv",
    "contacts.npz": "clusters.csv scan.csv scan.png",
    "amino.npz": "clusters.csv plumed_amino.dat",
    "states.npz": "diffusion.png",
    "entropy.npz": "relabelled.xtc",
    "paths.csv": "nodes.csv edges.csv network.graphml communities.graphml network.pdb "
    "network_pymol.py network_vmd.tcl network_chimerax.py",
}


@dataclass
class _Record:
    """The hashes of a run's files, by their path from the main file's folder."""

    files: dict[str, str] = field(default_factory=dict)
    source: str | None = None  # the saved result that the run was made from, as such a path

    @staticmethod
    def path(main: Path) -> Path:
        return main.with_name(f".{main.name}.record")

    @classmethod
    def read(cls, main: Path) -> "_Record":
        """Empty if it is absent or damaged. Names that lead out of the folder do not count."""
        try:
            saved = json.loads(cls.path(main).read_bytes())
            files = {
                name: digest
                for name, digest in saved["files"].items()
                if (main.parent / name).parent.resolve().is_relative_to(main.parent)
            }
            return cls(files, saved["source"] and str(saved["source"]))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return cls()


@contextmanager
def whole_run(inputs: Collection[Path] = (), source: str | None = None) -> Iterator[None]:
    """Hold back all that is written in this block, until it is known how the block ends.

    After a failure the files are kept too, as they may have cost hours, but replace nothing.
    `inputs` are never deleted, and `source` is the saved result that the run is made from.
    """
    if is_held_back():  # the outer block decides
        yield
        return
    written: dict[Path, Path] = {}
    try:
        with held_back() as written:
            yield
        if written:
            _Run(written, inputs, source).publish()
    except BaseException:
        if written:
            with suppress(OSError):
                _Run(written, inputs, source).salvage()
        raise


class _Run:
    """The finished files of one command, still under their scratch names."""

    def __init__(
        self, written: dict[Path, Path], inputs: Collection[Path], source: str | None
    ) -> None:
        self.main = min(written, key=lambda target: target.suffix != ".npz")
        self.folder = self.main.parent
        self.written = written
        self.digests = {target: _digest(scratch) for target, scratch in written.items()}
        self.inputs, self.source = inputs, source

    def publish(self) -> None:
        """Replace the earlier run, or leave everything as it was."""
        obsolete, kept = self._in_the_way()
        moves = [(file, scratch_path(file)) for file in obsolete]
        aside = self._new_subfolder("earlier") if kept else self.folder
        moves += [(file, aside / self._name(file)) for file in kept]
        moves += [(scratch, target) for target, scratch in self.written.items()]
        _move_together(moves)
        self.written.clear()
        with suppress(OSError):  # without a record, the next run merely deletes less
            self._write_record()
            for _, scratch in moves[: len(obsolete)]:
                scratch.unlink()
            self._tidy([*obsolete, *kept])
        if kept:
            warn(
                f"Moved {listing([self._name(file) for file in kept])} to {aside}, so that "
                "nothing is lost or passes for a result of this run."
            )

    def salvage(self) -> None:
        """Keep what a failed run has finished, apart from any earlier results."""
        if not any(self._in_the_way()):
            self.publish()
            return
        aside = self._new_subfolder("unfinished")
        _move_together([(scratch, aside / self._name(t)) for t, scratch in self.written.items()])
        warn(f"The earlier results are unchanged. What this run had finished is in {aside}.")

    def _in_the_way(self) -> tuple[list[Path], list[Path]]:
        """The files to delete, and those to move to a subfolder."""
        known: dict[Path, str | None] = dict.fromkeys(self._inside(self.written))
        for main in (self.main, *self._derived()):
            record = _Record.read(main)
            # With no sign of any earlier run, a file of such a name is the user's own, and stays.
            if any((main.parent / name).exists() for name in (main.name, *_COMPANIONS)) or any(
                main.parent.glob(".*.record")
            ):
                for name in (main.name, *_COMPANIONS.get(main.name, "").split()):
                    known.setdefault(main.parent / name, None)
            known |= {main.parent / name: digest for name, digest in record.files.items()}
        obsolete: list[Path] = []
        kept: list[Path] = []
        for file, recorded in known.items():
            if not file.is_file() or (file in self.inputs and file not in self.written):
                continue
            ours = (None if file in self.inputs else recorded, self.digests.get(file))
            (obsolete if _digest(file) in ours else kept).append(file)
        return obsolete, kept

    def _derived(self) -> Iterator[Path]:
        """The report and paths, under their default names, of a result that is being replaced."""
        if self.main.suffix != ".npz":
            return
        replaced = self.main.is_file()
        if replaced and _digest(self.main) == self.digests[self.main]:
            return
        for main in (self.main.with_suffix(".html"), self.folder / _PATHS):
            source = _Record.read(main).source
            if (main.parent / source).resolve() == self.main if source else replaced:
                yield main

    def _write_record(self) -> None:
        files = {self._name(file): self.digests[file] for file in self._inside(self.digests)}
        record = _Record(files)
        if self.source:
            result = Path(self.source).resolve()
            same_drive = result.drive == self.folder.drive
            record.source = os.path.relpath(result, self.folder) if same_drive else str(result)
        _Record.path(self.main).write_text(json.dumps(vars(record), indent=1), encoding="utf-8")

    def _tidy(self, removed: list[Path]) -> None:
        """Remove the records and subfolders of runs that are gone, and abandoned scratch files."""
        for file in removed:
            if not file.exists():
                _Record.path(file).unlink(missing_ok=True)
        for folder in sorted({file.parent for file in removed} - {self.folder}, reverse=True):
            with suppress(OSError):  # it is not empty
                folder.rmdir()
        for file in self._inside(self.digests):
            for scratch in file.parent.glob(f".{'[0-9a-f]' * 12}-*"):
                if scratch.name[14:] == file.name and (
                    time.time() - scratch.stat().st_mtime > _ABANDONED
                ):
                    scratch.unlink()

    def _inside(self, files: Iterable[Path]) -> list[Path]:
        return [file for file in files if file.is_relative_to(self.folder)]

    def _name(self, file: Path) -> str:
        return file.relative_to(self.folder).as_posix() if self._inside([file]) else file.name

    def _new_subfolder(self, stem: str) -> Path:
        folders = (self.folder / f"{stem}-{number}" for number in itertools.count(1))
        return next(folder for folder in folders if not os.path.lexists(folder))


def _move_together(moves: list[tuple[Path, Path]]) -> None:
    """Make all the moves or none. On Windows, one fails if a spreadsheet has the file open."""
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            os.replace(source, target)
    except BaseException:
        for done in reversed(moves[: moves.index((source, target)) + 1]):
            if not os.path.lexists(done[0]):
                os.replace(done[1], done[0])
        raise


def _digest(file: Path) -> str:
    try:
        with open(file, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except PermissionError:
        return f"unreadable {file}"
