"""What each column of a table is: a feature, the time, text, a bias, or state labels."""

import re
from fnmatch import fnmatchcase

import numpy as np

from ...common.errors import InputError, listing
from .grid import Grid
from .headers import is_label_name, is_time_name, may_count_frames, rises, starts_with_mean_angle
from .numbers import is_value

_BIAS = re.compile(r"(?:.*[._])?(?:r?bias|log_?weights?)|.+\.(?:rct|force2)", re.IGNORECASE)
_BIAS_COMPONENT = re.compile(r"[._](?:work|acc|zed|neff|nker|cntr|kappa|min|vfict|maxbias|nlker)$")
_COLVARS_BIAS = re.compile(r"(?:E|W|x0|fa)_")


def used_columns(grid: Grid) -> list[int]:
    """All but the empty, nameless columns that spreadsheets and trailing separators leave."""
    rows = range(len(grid.values))
    return [
        index
        for index, name in enumerate(grid.headers)
        if name or not np.isnan(grid.values[0, index]) or any(grid.cell(r, index)[1] for r in rows)
    ]


def text_columns(grid: Grid) -> list[int]:
    """The columns with words and no number. One word among numbers is a fault instead."""
    rows = range(len(grid.values))
    return [
        index
        for index in np.flatnonzero(np.isnan(grid.values[0])).tolist()
        if np.isnan(grid.values[:, index]).all()
        and not all(is_value(grid.cell(row, index)[1]) for row in rows)
    ]


def mean_angle_column(grid: Grid, clocks: list[int]) -> list[int]:
    """The average that ``gmx angle -all`` puts after the time, also with ``-xvg none``."""
    if grid.text is None or grid.text.width < 3 or any(grid.headers[1:]):
        return []
    found = grid.text.gmx_angle or (clocks == [0] and starts_with_mean_angle(grid.values[:, 1:]))
    return [1] if found else []


def bias_columns(grid: Grid) -> list[int]:
    """What PLUMED and Colvars record of a bias: its energy, force, offset, work and the like."""
    from_colvars = grid.text is not None and grid.text.from_colvars
    actions = {name.removesuffix(".bias") for name in grid.headers if name.endswith(".bias")}
    return [
        index
        for index, name in enumerate(grid.headers)
        if _BIAS.fullmatch(name)
        or (from_colvars and _COLVARS_BIAS.match(name))
        or (name.rpartition(".")[0] in actions and _BIAS_COMPONENT.search(name))
    ]


def variable_size(grid: Grid, kept: list[int]) -> int:
    """The size of the file's vectors, if the `kept` columns are whole vectors of one size."""
    if not (grid.text and grid.text.vectors):
        return grid.dims
    sizes = np.array(grid.text.vectors)
    cells = np.repeat(np.arange(len(sizes)), sizes)[kept]
    size = int(sizes[cells[0]])
    whole = (sizes[cells] == size).all() and np.array_equal(cells, np.repeat(cells[::size], size))
    return size if whole else 1


def time_columns(grid: Grid) -> list[int]:
    """The columns that count frames, with the one called time first."""
    certain = grid.text is None or grid.text.names_are_certain
    used = used_columns(grid) if grid.dims == 1 else []
    found = []
    for index in used:
        name, values = grid.headers[index], grid.values[:, index]
        values = values[np.isfinite(values)]
        if (
            (certain and is_time_name(name))
            or (name and may_count_frames(name) and rises(values, evenly=False))
            or (index == used[0] and len(used) > 1 and rises(values, evenly=True))
        ):
            found.append(index)
    return sorted(found, key=lambda index: not is_time_name(grid.headers[index]))


def matching(grid: Grid, patterns: list[str]) -> list[int]:
    names, found = grid.names, []
    positions = {name: index for index, name in enumerate(names)}
    for pattern in patterns:
        if pattern in positions:
            found.append(positions[pattern])
        elif matches := [i for i, name in enumerate(names) if fnmatchcase(name, str(pattern))]:
            found += matches
        else:
            raise InputError(
                f"{grid.path} has no column {pattern!r}. Choose from {listing(names, 12)}."
            )
    return list(dict.fromkeys(found))


def label_column(grid: Grid) -> int:
    clocks = time_columns(grid)
    others = [index for index in used_columns(grid) if index not in clocks]
    named = [index for index in others if is_label_name(grid.headers[index])]
    if len(named or others) != 1:
        raise InputError(
            f"Cannot tell which column of {grid.path} holds the states: it has "
            f"{listing(grid.names)}. Call that column 'state', or save it alone, one label a line."
        )
    return (named or others)[0]
