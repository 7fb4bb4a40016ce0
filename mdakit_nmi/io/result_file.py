"""The result file: one ``.npz`` of plain arrays and a JSON description, without pickle."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

from .._version import __version__
from ..common.errors import InputError
from ..common.files import PathLike, atomic_path
from ..common.messages import Message

FORMAT_VERSION = 3
_TRIED_BYTES = 2**16  # of an array, to see whether compressing it is worth the time


class Entry(Enum):
    """Stands for an entry that is not kept."""

    DERIVED = "derived"  # the results compute it from their other entries


def write_result(path: PathLike, kind: str, entries: Mapping[str, Any]) -> None:
    """Write arrays, numbers and text, and lists, tuples and dicts of them, to exactly `path`."""
    arrays: dict[str, Any] = {}
    templates: dict[str, str] = {}  # of the messages, so that any interface can spell them again
    description = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "kind": kind,
        "entries": {name: _encoded(v, name, arrays, templates) for name, v in entries.items()},
        "messages": templates,
    }
    arrays |= {"format_version": FORMAT_VERSION, "metadata": json.dumps(description)}
    with atomic_path(path) as scratch, zipfile.ZipFile(scratch, "w", compresslevel=1) as file:
        for name, array in zip(arrays, map(np.asarray, arrays.values()), strict=True):
            file.compression = zipfile.ZIP_DEFLATED if _shrinks(array) else zipfile.ZIP_STORED
            with file.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def _shrinks(array: np.ndarray) -> bool:
    """Measured numbers hardly do, and compressing them would take most of the time."""
    if array.nbytes < _TRIED_BYTES:
        return True
    tried = array.flat[array.size // 2 : array.size // 2 + _TRIED_BYTES // array.itemsize].tobytes()
    return len(zlib.compress(tried, 1)) <= 0.9 * len(tried)


def read_result(path: PathLike) -> tuple[str, dict[str, Any]]:
    """The kind and the entries of a result file."""
    if not Path(path).is_file():
        raise InputError(f"There is no result file {path}. Give the .npz file that a run saved.")
    try:
        with np.load(path, allow_pickle=False) as file:
            version = int(file["format_version"])
            if version <= FORMAT_VERSION:
                description = json.loads(str(file["metadata"]))
                messages = {t: Message(own) for t, own in description.get("messages", {}).items()}
                entries = description["entries"].items()
                return description["kind"], {n: _decoded(v, file, messages) for n, v in entries}
    except PermissionError:
        raise
    except Exception as error:  # zip, zlib and array readers fail in many ways on damaged bytes
        raise InputError(
            f"{path} is damaged or is not a result of mdakit_nmi. Give the .npz that a run saved."
        ) from error
    raise InputError(
        f"{path} has format version {version}, but this mdakit_nmi reads up to {FORMAT_VERSION}. "
        "Upgrade mdakit_nmi."
    )


def _encoded(value: Any, name: str, arrays: dict[str, Any], templates: dict[str, str]) -> Any:
    for text in value if isinstance(value, list) else [value]:
        if isinstance(text, Message) and text != text.template:
            templates[text] = text.template
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bool | int | float):
        return value
    if value is Entry.DERIVED:
        return {"derived": name}
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        arrays[name] = value
        return {"array": name}
    if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
        arrays[name] = np.array(value)  # so that numpy.load alone gives the labels
        return {"texts": name}
    if isinstance(value, list | tuple):
        items = [
            _encoded(item, f"{name}.{place}", arrays, templates) for place, item in enumerate(value)
        ]
        return {"list" if isinstance(value, list) else "tuple": items}
    if isinstance(value, Mapping):
        pairs = []
        for place, (key, item) in enumerate(value.items()):
            plain = isinstance(key, str) and key.isidentifier()  # users' names stay out of the zip
            inner = _encoded(item, f"{name}.{key if plain else place}", arrays, templates)
            pairs.append([_encoded(key, f"{name}.{place}-key", arrays, templates), inner])
        return {"dict": pairs}
    raise TypeError(f"results.{name} is a {type(value).__name__}, which a result file cannot hold.")


def _decoded(value: Any, file: Mapping[str, np.ndarray], messages: Mapping[str, Message]) -> Any:
    if not isinstance(value, dict):
        return messages.get(value, value)
    ((form, content),) = value.items()
    if form == "derived":
        return Entry.DERIVED
    if form == "array":
        return file[content]
    if form == "texts":
        return [messages.get(text, text) for text in file[content].tolist()]
    if form == "dict":
        return {_decoded(key, file, {}): _decoded(item, file, messages) for key, item in content}
    return {"list": list, "tuple": tuple}[form](_decoded(item, file, messages) for item in content)
