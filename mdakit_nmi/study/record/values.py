"""Arguments as TOML values, and back. They go by their type, so a new option needs nothing here.

What TOML has no form for is a table with the key ``_type``. No value is ever run or imported.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from MDAnalysis import Universe

from ...common.errors import InputError
from ...io.tables.weights import WeightFiles
from . import systems
from .systems import UnrecordedError

_TYPE = "_type"
_MOST_INLINE = 50  # numbers
_FILE_OPTIONS = ("measured", "numbering")  # elsewhere, a word without a suffix is no file


class Encoder:
    """Collects the files, the Universes and the arrays that the values refer to."""

    def __init__(self) -> None:
        self.files: dict[str, None] = {}
        self.systems: dict[str, dict[str, Any]] = {}
        self.universes: dict[str, Universe] = {}
        self.arrays: dict[str, np.ndarray] = {}

    def __call__(self, value: Any, option: str) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None:
            return {_TYPE: "none"}
        if isinstance(value, str | os.PathLike):
            text = str(os.fspath(value))
            if os.path.isfile(text) and (option in _FILE_OPTIONS or Path(text).suffix):
                return {_TYPE: "file", "path": self._file(text)}
            return text
        if isinstance(value, bool | int | float):
            return value
        if isinstance(value, Universe):
            return {_TYPE: "universe", "system": self._system(value)}
        if hasattr(value, "universe") and hasattr(value, "ix"):
            atoms = np.atleast_1d(getattr(value, "atoms", value).ix)
            system = self._system(value.universe)
            return {_TYPE: "atoms", "system": system, "indices": _ranges(atoms)}
        if isinstance(value, WeightFiles):
            given = {name: own for name, own in asdict(value).items() if own is not None}
            paths = [self._file(os.fspath(own)) for own in given.pop("paths")]
            return {_TYPE: "weights", "paths": paths, **self._mapping(given, option)}
        if isinstance(value, slice):
            ends = {name: getattr(value, name) for name in ("start", "stop", "step")}
            return {_TYPE: "slice", **{n: int(own) for n, own in ends.items() if own is not None}}
        if isinstance(value, Mapping) or (option == "measured" and hasattr(value, "items")):
            return self._mapping(dict(value.items()), option)
        if isinstance(value, Iterable) and not isinstance(value, Iterator | bytes):
            return self._sequence(value, option)
        kind = "function" if callable(value) else type(value).__name__
        raise UnrecordedError(
            f"`{option}=` is a {kind}, which a record cannot hold. Give its values as a list."
        )

    def _file(self, path: str) -> str:
        self.files[path] = None
        return path

    def _system(self, universe: Universe) -> str:
        for name, known in self.universes.items():
            if known is universe:
                return name
        entry, name = systems.described(universe), str(len(self.systems) + 1)
        self.systems[name], self.universes[name] = entry, universe
        self.files |= dict.fromkeys([entry["topology"], *entry["trajectories"]])
        return name

    def _mapping(self, given: Mapping[Any, Any], option: str) -> dict[str, Any]:
        values = [self(own, option) for own in given.values()]
        # TOML writes a table's plain values first, which would change the order of a mixture.
        alike = len({isinstance(own, dict) for own in values}) < 2
        nested = any(isinstance(own, list) and dict in map(type, own) for own in values)
        if alike and not nested and all(type(key) is str and key != _TYPE for key in given):
            return dict(zip(given, values, strict=True))
        return {_TYPE: "dict", "keys": [self(key, "") for key in given], "values": values}

    def _sequence(self, given: Iterable[Any], option: str) -> Any:
        array = np.asarray(given) if hasattr(given, "__array__") else None
        if array is None or array.dtype.hasobject:
            items, array = list(given), None
            kinds = set(map(type, items))
            if len(items) > _MOST_INLINE and len(kinds) == 1 and np.isscalar(items[0]):
                array = None if isinstance(items[0], str) else np.array(items)
        if array is not None:
            name = f"{option}_{len(self.arrays) + 1}"
            self.arrays[name] = array.copy()
            return {_TYPE: "array", "name": name}
        values = [self(own, option) for own in items]
        paired = isinstance(given, tuple) and dict in map(type, values)  # as (universe, frames)
        return {_TYPE: "tuple", "items": values} if paired else values


class Decoder:
    """The inverse. `place` says where a recorded file is now."""

    def __init__(
        self,
        described: Mapping[str, Any],
        arrays: Mapping[str, np.ndarray],
        place: Callable[[str], str],
    ) -> None:
        self._universes = {name: systems.opened(own, place) for name, own in described.items()}
        self._arrays, self._place = arrays, place

    def __call__(self, value: Any, option: str) -> Any:
        try:
            return self._decoded(value)
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError):
            raise InputError(
                f"The setting {option} is not as a study writes it. Restore it."
            ) from None

    def _decoded(self, value: Any) -> Any:
        if isinstance(value, list):
            return list(map(self._decoded, value))
        if isinstance(value, str | bool | int | float):
            return value
        own = {name: self._decoded(item) for name, item in value.items()}
        match own.pop(_TYPE, None):
            case None:
                return own
            case "none":
                return None
            case "file":
                return self._place(own["path"])
            case "universe":
                return self._universes[own["system"]]
            case "atoms":
                atoms = self._universes[own["system"]].atoms
                return atoms[_indices(own["indices"], len(atoms))]
            case "weights":
                return WeightFiles(list(map(self._place, own.pop("paths"))), **own)
            case "slice":
                return slice(*map(own.get, ("start", "stop", "step")))
            case "dict":
                return dict(zip(own["keys"], own["values"], strict=True))
            case "tuple":
                return tuple(own["items"])
            case "array":
                return self._arrays[own["name"]]
        raise ValueError


def _ranges(indices: np.ndarray) -> str:
    """Such as "0-120 133", counted from 0 and with both ends."""
    runs = np.split(indices, np.flatnonzero(np.diff(indices) != 1) + 1) if len(indices) else []
    return " ".join(f"{own[0]}-{own[-1]}" if len(own) > 1 else str(own[0]) for own in runs)


def _indices(text: str, count: int) -> np.ndarray:
    ends = [[int(end) for end in word.split("-")] for word in text.split()]
    if any(not own[0] <= own[-1] < count for own in ends):
        raise ValueError
    return np.array([index for own in ends for index in range(own[0], own[-1] + 1)], dtype=int)
