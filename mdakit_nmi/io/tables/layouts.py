"""Files that list their variables one below the other, rearranged to one row per frame."""

import re
from dataclasses import replace

import numpy as np

from ...common.errors import InputError, warn
from .columns import text_columns
from .grid import Grid
from .headers import xvg_names
from .text import TextTable

_RAMA_RESIDUE = re.compile(r"\S+--?\d+")
_MOST_COPIES = 24


def one_row_per_frame(grid: Grid) -> Grid:
    """Put Grace's data sets, or the residues of ``gmx rama``, side by side."""
    if grid.text and grid.text.set_starts:
        return _grace_sets(grid, grid.text)
    for column in text_columns(grid):
        labels = np.array([grid.cell(row, column)[1] for row in range(len(grid.values))])
        count = _cycle(labels)
        if grid.text and (column, grid.text.width) == (2, 3) and _RAMA_RESIDUE.fullmatch(labels[0]):
            return _ramachandran(grid, grid.text, labels, count)
        if 1 < count < len(labels):
            warn(
                f"{grid.names[column]!r} of {grid.path} goes through the same {count} labels again "
                "and again. If there is one row for each label and frame, they are pooled here, "
                "which passes for coupling. Give each label its own columns."
            )
    return grid


def _grace_sets(grid: Grid, text: TextTable) -> Grid:
    starts = np.searchsorted([number for number, _ in text.rows], text.set_starts)
    sets = np.split(np.arange(len(grid.values)), starts)
    names = xvg_names(text.comments, len(sets) + 1) or [""] * (len(sets) + 1)
    targets = any(comment.startswith("@target") for comment in text.comments)
    for line, rows in zip(text.set_starts, sets[1:], strict=True):
        if text.width != 2 or not (targets or all(names[1:])):
            raise InputError(
                f"{grid.path}, line {line} starts a second data set, which may hold other "
                "variables or more frames. Put the sets side by side, or join them into one."
            )
        if not np.array_equal(grid.values[rows, 0], grid.values[sets[0], 0], equal_nan=True):
            raise InputError(
                f"{grid.path}, line {line} starts a data set whose {len(rows)} times are not the "
                f"{len(sets[0])} of the first. Write all sets for the same frames."
            )
    return _rearranged(grid, np.transpose([sets[0], *sets]), [0] + [1] * len(sets), names)


def _ramachandran(grid: Grid, text: TextTable, labels: np.ndarray, count: int) -> Grid:
    if count == len(labels):
        raise InputError(
            f"{grid.path} has one row for each residue and frame, as gmx rama writes, but its "
            "residues do not come again in the same order. Write it anew from the whole trajectory."
        )
    if len(labels) % count:
        warn(f"The last frame of {grid.path} is cut off and was dropped.")
    rows = np.arange(len(labels) // count * count).reshape(-1, count).repeat(2, axis=1)
    names = [f"{angle}:{label}" for label in labels[:count] for angle in ("phi", "psi")]
    wide = _rearranged(grid, rows, [0, 1] * count, names)
    if copies := _alternating_copies(wide.values):
        warn(
            f"The frames of {grid.path} resemble those {copies} rows on more than the next. If the "
            f"system has {copies} chains with the same residue numbers, gmx rama does not tell "
            "them apart, and they are pooled here. Run it on one chain."
        )
    return replace(wide, text=replace(text, periods=dict.fromkeys(names, 360.0)))


def _cycle(labels: np.ndarray) -> int:
    """After how many rows the labels repeat, at least once in full; all rows if they do not."""
    candidates = np.flatnonzero(labels[1 : len(labels) // 2 + 1] == labels[0])[:_MOST_COPIES] + 1
    return next((n for n in candidates.tolist() if (labels[n:] == labels[:-n]).all()), len(labels))


def _alternating_copies(degrees: np.ndarray) -> int:
    """The number of chains that take turns in the rows, or 0 if there is no sign of that."""
    angles = np.radians(degrees[:1000])
    for lag in range(2, min(_MOST_COPIES, len(angles) // 5) + 1):
        first, following = angles[:-lag], angles[1 : 1 - lag]
        gain = (np.cos(angles[lag:] - first) - np.cos(following - first)).mean(axis=1)
        if gain.mean() > 6 * gain.std() / np.sqrt(len(gain)):
            return lag
    return 0


def _rearranged(grid: Grid, rows: np.ndarray, columns: list[int], names: list[str]) -> Grid:
    """`rows` holds the old row of each new cell, and `columns` the old column of each new one."""
    return replace(
        grid,
        values=grid.values[rows, columns],
        headers=names,
        cell=lambda row, column: grid.cell(rows[row, column], columns[column]),
    )
