"""Every cell of a table file as a number, before any column is judged."""

import contextlib
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...common.errors import InputError, check_choice
from ...common.files import PathLike
from ...common.memory import require_memory
from .files import read_contents
from .numbers import decimal_mark, parse_number
from .text import TextTable, parse_text


@dataclass
class Grid:
    """Every column of a file, with NaN where a cell is not a number."""

    path: str
    values: np.ndarray
    headers: list[str]  # "" where the file gives none
    cell: Callable[[int, int], tuple[str, str]]  # row, column -> its place and its text
    text: TextTable | None = None
    decimal: str = "."
    dims: int = 1

    @property
    def names(self) -> list[str]:
        repeats = Counter(self.headers)
        return [
            name if name and repeats[name] == 1 else f"{name}:" * bool(name) + f"column{number}"
            for number, name in enumerate(self.headers, 1)
        ]


def read_grid(
    path: PathLike, decimal: str | None, encoding: str | None, labels: bool = False
) -> Grid:
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    contents = read_contents(path, encoding)
    if isinstance(contents, np.ndarray):
        return _array_grid(str(path), contents)
    text = parse_text(str(path), contents, "." if labels else decimal, labels)
    decimal = decimal or _decimal(text)
    needed = 16 * len(text.rows) * text.width
    require_memory(needed, f"Reading {path}", "Write fewer frames or columns to it.")
    values = np.empty((len(text.rows), text.width))
    for target, row in zip(values, text.rows, strict=True):
        cells = text.cells(row)
        if decimal == "." and "_" not in row[1]:  # float() reads 1_2 as 12
            with contextlib.suppress(ValueError):
                target[:] = cells
                continue
        target[:] = [parse_number(cell, decimal) for cell in cells]

    def cell(row: int, column: int) -> tuple[str, str]:
        return f"line {text.rows[row][0]}", text.cells(text.rows[row])[column]

    headers = [unicodedata.normalize("NFC", name) for name in text.names or [""] * text.width]
    return Grid(str(path), values, headers, cell, text, decimal)


def _decimal(text: TextTable) -> str:
    marker = '"' if text.delimiter == "," else ","
    suspects = (row for row in text.rows if marker in row[1])
    commas = ((row, cell) for row in suspects for cell in text.cells(row) if "," in cell)
    numbers = (
        (row, cell) for row, cell in commas if {parse_number(cell, m) for m in ".,"} != {None}
    )
    if (first := next(numbers, None)) is None:
        return "."
    if mark := decimal_mark(cell for row in text.rows for cell in text.cells(row)):
        return mark
    raise InputError(
        f"{text.path}, line {first[0][0]}: the comma in {first[1]!r} may be a decimal mark or may "
        "separate thousands. Say which with `decimal=','` or `decimal='.'`."
    )


def _array_grid(path: str, array: np.ndarray) -> Grid:
    headers = list(array.dtype.names or ())
    if headers and array.ndim == 1:
        array = np.column_stack([array[name] for name in headers])
    if not 1 <= array.ndim <= 3 or array.size == 0 or array.dtype.kind not in "biufUS":
        raise InputError(
            f"{path} holds {array.dtype} values of shape {array.shape}. Save real numbers of shape "
            "(frames, columns) or (frames, variables, dims)."
        )
    flat = array.reshape(len(array), -1)
    if flat.dtype.kind in "US":
        flat = flat.astype(str)
        values = np.array([[parse_number(cell, ".") for cell in row] for row in flat], dtype=float)
    else:
        values = flat.astype(float, copy=False)
    if len(headers) != flat.shape[1]:
        headers = [""] * flat.shape[1]

    def cell(row: int, column: int) -> tuple[str, str]:
        return f"row {row} (counting from 0)", str(flat[row, column])

    return Grid(path, values, headers, cell, dims=array.shape[2] if array.ndim == 3 else 1)
