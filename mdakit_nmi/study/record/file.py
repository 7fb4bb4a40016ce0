"""``run.toml``, with any arrays of the call beside it in ``run.npz``."""

import hashlib
import json
import os
import platform
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ..._version import __version__
from ...common.errors import InputError, check_choice, concerning, listing
from ...common.files import write_text
from ...io.result_file import read_result, write_result
from ...plot.figures import FORMATS
from .call import COMPUTING, Call

NAME, _ARRAYS = "run.toml", "run.npz"
_FORMAT = 1
_LIBRARIES = "MDAnalysis numpy scipy numba networkx graspologic-native matplotlib plotly"
_HEADER = """\
# The record of a study by mdakit_nmi. It is data, and runs no code. To repeat the study:
#
#     mdakit-nmi rerun run.toml -o FOLDER
#
# Relative paths begin in `directory`, which is given from this file. [settings] are those that were
# given; [used] shows every setting as the study settled it. Checksums are SHA-256.

"""
_ENTRIES = {
    **{"format": int, "function": str, "interface": str, "figures": str, "directory": str},
    **{"cannot_be_repeated": list, "warnings": list, "settings_checksum": str, "remark": str},
    **dict.fromkeys(("versions", "settings", "systems", "with_sites"), dict),
    **dict.fromkeys(("used", "inputs", "outputs"), dict),
}
_AMONG_INPUTS = ("topology", "trajectories", "second_system", "weight_files")
_NEEDED = ("format", "function", "settings")


@dataclass(frozen=True)
class Record:
    """A call, how its results were saved, and the checksums of the files that it gave."""

    call: Call
    interface: str  # "command" or "python", which spell their advice differently
    figures: str
    versions: dict[str, str]
    outputs: dict[str, str]
    edited: bool = False


def versions() -> dict[str, str]:
    """Of all that a file's bytes depend on."""
    found = {"mdakit_nmi": __version__, "python": platform.python_version()}
    for name in _LIBRARIES.split():
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "absent"
    return found


def write_record(record: Record, used: Mapping[str, Any], folder: Path) -> list[Path]:
    """`used` are the parameters of the results."""
    call, written = record.call, [folder / NAME]
    try:
        directory = Path(os.path.relpath(call.directory.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        directory = str(call.directory)
    entries = {
        "format": _FORMAT,
        "function": call.function,
        "cannot_be_repeated": call.obstacles or None,
        "interface": record.interface,
        "figures": record.figures,
        "directory": None if all(map(os.path.isabs, call.inputs)) else directory,
        "remark": call.remark or None,
        "warnings": call.warnings or None,
        "settings_checksum": _settings_checksum(call),
        "versions": record.versions,
        "settings": call.settings,
        "with_sites": call.with_sites,
        "systems": call.systems or None,
        "used": {
            name: _shown(value)
            for name, value in used.items()
            if value is not None and name not in _AMONG_INPUTS
        },
        "inputs": call.inputs,
        "outputs": record.outputs,
    }
    text = tomli_w.dumps({name: own for name, own in entries.items() if own is not None})
    # A file name that is no Unicode must not cost the results.
    write_text(written[0], _HEADER + text.encode(errors="replace").decode())
    if call.arrays:
        written.append(folder / _ARRAYS)
        write_result(written[1], "Record", call.arrays)
    return written


def _shown(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_shown, value))
    return value if isinstance(value, str | bool | int | float) else str(value)


def _settings_checksum(call: Call) -> str:
    """It shows whether the file was edited. The order of the settings does not count."""
    plain = [sorted(call.settings.items()), call.with_sites, call.systems, call.function]
    digest = hashlib.sha256(json.dumps(plain, sort_keys=True, default=str).encode())
    for name, array in sorted(call.arrays.items()):
        digest.update(name.encode() + array.tobytes())
    return digest.hexdigest()


def read_record(path: Path) -> Record:
    """Read and check the file. No input is opened yet."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give the {NAME} in the folder of a study.")
    with concerning(str(path)):
        entries = _checked(_parsed(path.read_bytes()))
        arrays = {}
        if '"_type": "array"' in json.dumps(entries["settings"], default=str):
            if not path.with_name(_ARRAYS).is_file():
                raise InputError(f"Its arrays are in {_ARRAYS}, which is missing. Copy that too.")
            arrays = read_result(path.with_name(_ARRAYS))[1]
            arrays = {name: np.asarray(own) for name, own in arrays.items()}
    call = Call(
        entries["function"],
        (path.parent / entries.get("directory", ".")).resolve(),
        arrays=arrays,
        with_sites=entries.get("with_sites"),
        remark=entries.get("remark", ""),
        warnings=entries.get("warnings", []),
        obstacles=entries.get("cannot_be_repeated", []),
        **{name: entries.get(name, {}) for name in ("settings", "systems", "inputs")},
    )
    return Record(
        call,
        entries.get("interface", "command"),
        entries.get("figures", "png"),
        entries.get("versions", {}),
        entries.get("outputs", {}),
        edited=entries.get("settings_checksum") != _settings_checksum(call),
    )


def call_in(folder: Path) -> Call | None:
    """The call that a loaded study came from. Its results open whatever became of the record."""
    try:
        record = read_record(folder / NAME)
    except (InputError, OSError):
        return None
    edit = [f"The settings in {NAME} were edited after the study. Analyse again."] * record.edited
    return replace(record.call, obstacles=record.call.obstacles or edit)


def _parsed(content: bytes) -> dict[str, Any]:
    """Editors change the encoding and the line ends."""
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeError:
        raise InputError(f"This is no UTF-8 text. Give the {NAME} of a study.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not TOML ({error}). Correct or restore the file.") from None


def _checked(entries: dict[str, Any]) -> dict[str, Any]:
    if lacking := [name for name in _NEEDED if name not in entries]:
        raise InputError(f"It lacks {listing(lacking)}. Give the {NAME} of a study.")
    if isinstance(entries["format"], int) and entries["format"] > _FORMAT:
        raise InputError(f"It has format {entries['format']}, which is newer. Upgrade mdakit_nmi.")
    for name, value in entries.items():
        if name not in _ENTRIES:
            raise InputError(f"{name} is not known here. A setting belongs under [settings].")
        parts = value.values() if name in ("systems", "inputs") and type(value) is dict else ()
        if not isinstance(value, _ENTRIES[name]) or not all(type(own) is dict for own in parts):
            raise InputError(f"{name} is not as a study writes it. Restore it.")
    for path, known in entries.get("inputs", {}).items():
        if not (isinstance(known.get("bytes"), int) and isinstance(known.get("sha256"), str)):
            raise InputError(f"The input {path} needs its bytes and its sha256. Restore them.")
    if computing := [name for name in entries["settings"] if name in COMPUTING]:
        raise InputError(f"{computing[0]} is no part of a record. Remove that line.")
    choices = {"function": ("analyze", "compare"), "interface": ("command", "python")}
    for name, known in (choices | {"figures": FORMATS}).items():
        check_choice(name, entries.get(name, known[0]), known)
    return entries
