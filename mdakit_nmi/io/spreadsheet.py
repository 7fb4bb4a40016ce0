"""CSV files in which users' text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ..common.files import PathLike, atomic_path

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    with atomic_path(path) as scratch, open(scratch, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([_cell(name) for name in header])
        writer.writerows([_cell(value) for value in row] for row in rows)


def write_columns(path: Path, columns: Mapping[str, Iterable[object]]) -> Path:
    """Write a table from its named columns, and give its path."""
    write_csv(path, list(columns), zip(*columns.values(), strict=True))
    return path


def write_matrix_csv(
    path: PathLike, matrix: np.ndarray, labels: Sequence[str], columns: Sequence[str] | None = None
) -> None:
    """Write a matrix with its labels in the first row and column."""
    with atomic_path(path) as scratch, open(scratch, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerow(map(_cell, ["label", *(labels if columns is None else columns)]))
        for label, row in zip(labels, matrix, strict=True):
            csv.writer(line := io.StringIO()).writerow([_cell(label), 0])  # for its quoting
            file.write(line.getvalue().removesuffix(",0\r\n") + _numbers(row) + "\r\n")


def _numbers(row: np.ndarray) -> str:
    """The cells of a row, at a cost that goes with those that hold a number."""
    filled = np.flatnonzero(~np.isnan(row))
    form = "%.7g" if row.dtype.kind == "f" else "%d"
    if len(filled) == len(row):
        return f",{form}" * len(row) % tuple(row.tolist())
    gaps = np.diff(filled, prepend=-1, append=len(row) - 1).tolist()
    return form.join(["," * gap for gap in gaps]) % tuple(row[filled].tolist())


def _cell(value: object) -> object:
    if isinstance(value, str):
        return "'" + value if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{value:.7g}"
    return value
