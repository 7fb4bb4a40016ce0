"""What `analyze` or `compare` was asked, noted before it begins."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np

from ...common.errors import InputError, listing, recorded_warnings
from ...common.messages import Message
from . import systems
from .inputs import Stamp, checksum, stamp
from .systems import UnrecordedError
from .values import Encoder

_Arguments = ParamSpec("_Arguments")
_Found = TypeVar("_Found")

#: These say where and how fast a study runs, and change none of its numbers.
COMPUTING = (
    *("n_jobs", "client", "checkpoint", "verbose"),
    *("backend", "n_workers", "n_parts", "unsupported_backend", "progressbar_kwargs"),
)


@dataclass(frozen=True)
class Call:
    """A call as plain data. Its files are not read until it is `settled`."""

    function: str
    directory: Path  # where relative paths begin
    settings: dict[str, Any] = field(default_factory=dict)
    systems: dict[str, dict[str, Any]] = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    inputs: dict[str, dict[str, Any]] = field(default_factory=dict)  # their sizes and checksums
    with_sites: dict[str, Any] | None = None
    remark: str = ""  # for the Methods: how the command came by a value that it passed on
    warnings: list[str] = field(
        default_factory=list
    )  # given before the call, and kept in its notes
    obstacles: list[str] = field(default_factory=list)  # to repeating it
    stamps: dict[str, Stamp | None] = field(default_factory=dict)
    fingerprints: dict[str, dict[str, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, function: str, arguments: Mapping[str, Any]) -> "Call":
        """It is quick, and refuses nothing: the function itself says what is wrong."""
        encoded, obstacles = Encoder(), []
        settings: dict[str, Any] = {}
        for name, value in arguments.items():
            try:
                settings |= {} if name in COMPUTING else {name: encoded(value, name)}
            except UnrecordedError as error:
                obstacles.append(str(error))
        with recorded_warnings() as earlier:
            pass
        return cls(
            function,
            Path.cwd(),
            settings,
            encoded.systems,
            encoded.arrays,
            warnings=[Message(own).template for own in earlier],
            obstacles=list(dict.fromkeys(obstacles)),
            stamps={path: stamp(Path(path)) for path in encoded.files},
            fingerprints={
                name: systems.fingerprint(universe)
                for name, universe in encoded.universes.items()
                if encoded.systems[name]["opened_by"] == "MDAnalysis"
            },
        )

    def about(self, source: list[str], target: list[str]) -> "Call":
        """The call, and then ``with_sites`` for these nodes."""
        sites = {"source": source, "target": target}
        return replace(self, with_sites={name: own for name, own in sites.items() if own})

    def settled(self) -> "Call":
        """With the checksums of its inputs, and all that keeps them from giving this result."""
        inputs, obstacles = dict(self.inputs), list(self.obstacles)
        if changed := [p for p, own in self.stamps.items() if stamp(self.directory / p) != own]:
            obstacles.append(
                f"{listing(changed)} changed or went after the analysis began. Analyse again."
            )
        for path in (own for own in self.stamps if own not in changed):
            file = self.directory / path
            inputs[path] = {"bytes": file.stat().st_size, "sha256": checksum(file)}
        for name, known in () if changed else self.fingerprints.items():
            obstacles += self._edits(self.systems[name], known)
        return replace(self, inputs=inputs, obstacles=obstacles, stamps={}, fingerprints={})

    def _edits(self, entry: Mapping[str, Any], known: Mapping[str, str]) -> list[str]:
        try:
            fresh = systems.fingerprint(systems.opened(entry, lambda p: str(self.directory / p)))
        except InputError as error:
            cause = str(error)
        else:
            if not (other := [n for n in {**known, **fresh} if known.get(n) != fresh.get(n)]):
                return []
            cause = f"The Universe differs from {entry['topology']} in its {listing(other)}."
        return [f"{cause} Write its topology and frames to files, and analyse those."]


def remarked(found: _Found, remark: str) -> _Found:
    """A study or a comparison, with this `Call.remark`."""
    return replace(found, _call=replace(found._call, remark=remark))  # type: ignore[type-var, attr-defined]


def recorded(function: Callable[_Arguments, _Found]) -> Callable[_Arguments, _Found]:
    """Give what `function` returns the record of its call, as ``_call``."""

    @wraps(function)
    def recording(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Found:
        parameters = signature(function).parameters
        given = dict(zip(parameters, args, strict=False)) | kwargs
        # In a fixed order, and without what is the same as leaving it out
        optional = {*parameters, "start", "stop", "step", "states"}
        given = {
            name: given[name]
            for name in dict.fromkeys([*parameters, *sorted(given)])
            if name in given and not (name in optional and given[name] is None)
        }
        call = Call.of(function.__name__, given)
        return replace(function(*args, **kwargs), _call=call)  # type: ignore[type-var]

    return recording
