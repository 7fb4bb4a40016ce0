"""Residue numbers past 9999, which a PDB file writes with letters and MDAnalysis reads as 1."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile
from os import PathLike
from pathlib import Path

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.lib.util import anyopen

_LAST_DECIMAL = 9999
_DECIMAL = re.compile(r" *-?\d+ *")


def large_numbers(universe: Universe) -> np.ndarray | None:
    """Each atom's residue number, or None if MDAnalysis has read all of them right."""
    file, atoms = universe.filename, universe.atoms
    from_pdb = hasattr(atoms, "record_types") and hasattr(atoms, "altLocs")
    if not (from_pdb and isinstance(file, str | PathLike) and Path(file).is_file()):
        return None
    if not (unread := atoms.resids == 1).any():
        return None
    written = _written_numbers(str(file), Path(file).stat().st_mtime_ns)
    if written is None or len(written[0]) != len(atoms):
        return None
    numbers, lettered = written
    if not unread[lettered].all():  # the user has renumbered them
        return None
    return np.where(numbers > _LAST_DECIMAL, numbers, atoms.resids)


@lru_cache(maxsize=4)
def _written_numbers(file: str, modified: int) -> tuple[np.ndarray, np.ndarray] | None:
    """By atom: the number, or 0 if it is no large one; and whether it has letters."""
    with anyopen(file, "rb") as stream:
        lines = takewhile(lambda line: not line.startswith(b"END"), map(bytes.strip, stream))
        fields = np.array([own[22:26] for own in lines if own.startswith((b"ATOM", b"HETATM"))])
    if not len(fields):
        return None
    starts = np.flatnonzero(np.append(True, fields[1:] != fields[:-1]))
    texts = [field.decode("latin-1") for field in fields[starts]]
    lettered = np.array([not _DECIMAL.fullmatch(text) for text in texts])
    readings = [read(texts) for read in (_hybrid_36, _hexadecimal_from_a000, _hexadecimal)]
    # The programs disagree, so the reading counts that explains most fields, and then counts on.
    best = max(readings, key=lambda own: ((own[lettered] > 0).sum(), (np.diff(own) == 1).sum()))
    if not best[lettered].any():
        return None
    sizes = np.diff(starts, append=len(fields))
    return np.repeat(best, sizes), np.repeat(lettered, sizes)


def _hybrid_36(texts: Sequence[str]) -> np.ndarray:
    """A000 to ZZZZ, then a000 to zzzz, as cctbx and gemmi write them."""
    upper, lower = (_counted(texts, form, 36) for form in ("[A-Z][0-9A-Z]{3}", "[a-z][0-9a-z]{3}"))
    return np.where(lower > 0, lower + 26 * 36**3, upper)


def _hexadecimal_from_a000(texts: Sequence[str]) -> np.ndarray:
    """A000 to FFFF, as OpenMM writes them."""
    return _counted(texts, "[A-F][0-9A-F]{3}", 16)


def _counted(texts: Sequence[str], form: str, base: int) -> np.ndarray:
    offset = _LAST_DECIMAL + 1 - int("A000", base)
    return np.array([int(text, base) + offset if re.fullmatch(form, text) else 0 for text in texts])


def _hexadecimal(texts: Sequence[str]) -> np.ndarray:
    """2710 to ffff, as VMD writes them. One without a letter is told by the number before it."""
    numbers, previous = [], 0
    for text in texts:
        value = int(text, 16) if re.fullmatch("[0-9a-fA-F]{4}", text) else 0
        decimal = _DECIMAL.fullmatch(text) and not (_LAST_DECIMAL <= previous == value - 1)
        previous = int(text) if decimal else value
        numbers.append(previous if previous > _LAST_DECIMAL else 0)
    return np.array(numbers)
