"""Make a recorded call again, and say whether it gave the same files."""

from collections.abc import Sequence
from contextlib import chdir
from inspect import signature
from pathlib import Path
from typing import Any

from MDAnalysis import AtomGroup, Universe

from ...analysis.nmi.analysis import NMIAnalysis
from ...common.errors import InputError, listing, warn
from ...common.messages import Message, tell
from ..analyze import analyze
from ..comparison.compare import compare
from .call import remarked
from .file import NAME, Record, versions
from .inputs import located
from .publish import checksums
from .values import Decoder


class Repetition:
    """It refuses a record whose inputs are not the original ones, before any is opened."""

    def __init__(self, record: Record, elsewhere: Path | None = None) -> None:
        call, self._record = record.call, record
        if call.obstacles:
            raise InputError("This study cannot be repeated.", *call.obstacles)
        if elsewhere is not None and not elsewhere.is_dir():
            raise InputError(f"`inputs={str(elsewhere)!r}` is no folder. Check the path.")
        self._places = located(call.inputs, call.directory, elsewhere)
        tell(f"All {len(self._places)} input files are unchanged.")
        if record.edited:
            tell(f"The settings in {NAME} were edited, so this is a new study.")

    def run(self, **computing: Any) -> Any:
        """The `Study` or `Comparison`."""
        call = self._record.call
        function: Any = analyze if call.function == "analyze" else compare
        first, *names = signature(function).parameters
        known = {first, *names, *signature(NMIAnalysis).parameters}
        known |= {"states", *signature(NMIAnalysis.run).parameters}
        if unknown := sorted(call.settings.keys() - known):
            raise InputError(
                f"{call.function} has no setting {listing(unknown)}. Correct that in {NAME}, or "
                "upgrade mdakit_nmi."
            )
        # Results keep the paths as they were given, so those must be the same again.
        with chdir(call.directory if call.directory.is_dir() else "."):
            decoded = Decoder(call.systems, call.arrays, self._place)
            settings = {name: decoded(own, name) for name, own in call.settings.items()}
            if not isinstance(settings.get(first), Universe | AtomGroup | dict):
                raise InputError(f"The setting {first} in {NAME} names no system. Restore it.")
            for message in call.warnings:
                warn(Message(message))
            try:
                found = function(**settings, **computing)
                if call.with_sites is not None:
                    sites = {name: decoded(own, name) for name, own in call.with_sites.items()}
                    found = found.with_sites(**sites, n_jobs=computing.get("n_jobs", -1))
            except (TypeError, ValueError, AttributeError) as error:
                if isinstance(error, InputError) or not self._record.edited:
                    raise
                raise InputError(
                    f"An edited setting in {NAME} has the wrong form ({error}). Numbers, true and "
                    "false stand without quotes."
                ) from error
        return remarked(found, call.remark)

    def _place(self, path: str) -> str:
        if path not in self._places:
            raise InputError(
                f"{path} is not among the [inputs] of {NAME}. Restore the record; for other "
                "files, run the study itself."
            )
        return self._places[path]

    def outcome(self, written: Sequence[Path], folder: Path, figures: str) -> tuple[bool, str]:
        """Whether all is as expected, and the words for it."""
        record = self._record
        if record.edited or not record.outputs:
            return True, "The files are not compared with those of the record, which was edited."
        new = checksums(written, folder)
        redrawn = (f".{record.figures}",) * (figures != record.figures)
        old = {name: own for name, own in record.outputs.items() if not name.endswith(redrawn)}
        if not (other := [name for name, own in old.items() if new.get(name) != own]):
            kind = "files beside the figures" if redrawn else "files"
            return True, f"All {len(old)} {kind} are the same as recorded, to the byte."
        now = versions()
        upgraded = [
            f"{name} {now.get(name)} (was {own})"
            for name, own in record.versions.items()
            if now.get(name) != own
        ]
        moved = any(path != place for path, place in self._places.items())
        causes = ["The inputs have moved, and result files hold their paths."] * moved
        causes += [f"This run used {listing(upgraded, 10)}."] * bool(upgraded)
        return False, " ".join(
            [
                f"{len(old) - len(other)} of {len(old)} files are the same "
                f"as recorded, to the byte. These differ: {listing(other, 12)}.",
                *(causes or ["Another processor can change the last digits."]),
            ]
        )
