"""The files that a study read, known by their content."""

import hashlib
import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any

from ...common.errors import InputError, listing
from ...common.messages import tell

Stamp = tuple[int, int, int]
_SLOW = 5e9  # bytes


def stamp(path: Path) -> Stamp | None:
    """What changes when a file does, and costs nothing to get. None if there is no such file."""
    try:
        found = path.stat() if path.is_file() else None
    except (OSError, ValueError):
        return None
    return found and (found.st_size, found.st_mtime_ns, found.st_ino)


def checksum(path: Path) -> str:
    """The SHA-256 of a file. A rerun needs it twice, so it is kept while the file is untouched."""
    return _checksum(path.resolve(), stamp(path), path.stat().st_ctime_ns)


@lru_cache(4096)
def _checksum(path: Path, *_: object) -> str:
    if (size := path.stat().st_size) > _SLOW:
        tell(f"Taking the checksum of {path.name}, {size / 1e9:.0f} GB.")
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def located(
    inputs: Mapping[str, Mapping[str, Any]], directory: Path, elsewhere: Path | None
) -> dict[str, str]:
    """Each recorded path, to one by which its unchanged file opens from the `directory`.

    What is not in its old place is sought by name under `elsewhere`.
    """
    others: dict[str, list[Path]] = {}
    for folder, _, names in os.walk(elsewhere.resolve()) if elsewhere else ():
        for name in names:
            others.setdefault(name, []).append(Path(folder, name))
    found, missing, changed = {}, [], []
    for path, known in inputs.items():
        places = [directory / path, *sorted(others.get(PureWindowsPath(path).name, ()))]
        there = [own for own in places if stamp(own)]
        sized = (own for own in there if own.stat().st_size == known["bytes"])
        if same := next((own for own in sized if checksum(own) == known["sha256"]), None):
            found[path] = path if same == places[0] else str(same)
        elif there:
            size = there[0].stat().st_size
            how = f"{size:,} bytes, not {known['bytes']:,}" * (size != known["bytes"])
            changed.append(f"{os.path.normpath(there[0])} ({how or 'another checksum'})")
        else:
            missing.append(os.path.normpath(places[0]))
    if missing or changed:
        raise InputError(
            f"Missing: {listing(missing, 20)}." * bool(missing),
            f"Changed since the study: {listing(changed, 20)}." * bool(changed),
            "Restore the original files, or give a folder that holds them as `inputs=`.",
        )
    return found
