"""Read features and state labels from the files that people already have.

Whitespace text, CSV, TSV, GROMACS XVG, PLUMED COLVAR, Colvars and NumPy .npy files are recognised
by their contents, gzipped or not. Rows are frames.
"""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...common.errors import InputError, listing, warn
from ...common.files import PathLike
from .angles import column_periods
from .columns import (
    bias_columns,
    label_column,
    matching,
    mean_angle_column,
    text_columns,
    time_columns,
    used_columns,
    variable_size,
)
from .grid import Grid, read_grid
from .layouts import one_row_per_frame
from .numbers import is_missing, why_not_a_number
from .restarts import rows_once


@dataclass(frozen=True)
class FeatureTable:
    """The features of a file, as `read_table` gives them.

    Attributes
    ----------
    values : ndarray, shape (frames, columns)
        Finite numbers, in the file's units.
    names : list of str
        Unique. A column that the file does not name is ``column3``, counting from 1.
    periods : ndarray, shape (columns,)
        The period of each column that is known to be an angle; 0 for the others.
    times : ndarray, shape (frames,), or None
        The time column, which is not among `values`.
    dims : int
        Consecutive columns per variable: the last axis of a three-dimensional array, or the size
        of Colvars vectors if all columns belong to such; otherwise 1.

    Examples
    --------
    >>> from mdakit_nmi.io import read_table
    >>> np.save("features.npy", np.random.default_rng(0).normal(size=(200, 3)))
    >>> table = read_table("features.npy")
    >>> table.names
    ['column1', 'column2', 'column3']
    >>> results = NMIResults.from_features(table.values, table.names, periods=table.periods)
    >>> results.nmi.shape
    (3, 3)
    """

    values: np.ndarray
    names: list[str]
    periods: np.ndarray
    times: np.ndarray | None
    dims: int = 1


def read_table(
    path: PathLike,
    *,
    columns: str | Sequence[str] | None = None,
    time: str | Literal[False] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    periods: float | Sequence[float] | None = None,
) -> FeatureTable:
    """Read a table of features, one row per frame.

    Columns that are no features are left out, each with a warning: the time, columns that hold
    only text, those of a bias, and the average that ``gmx angle -all`` writes. So are the rows that
    a restart repeats.

    Parameters
    ----------
    path : path
        The file to read. Whitespace text, CSV, TSV, GROMACS XVG, PLUMED COLVAR, Colvars
        trajectories and NumPy .npy are recognised by their contents, gzipped or not.
    columns : str or list of str, optional
        The names, or patterns such as ``"phi*"``, of the columns to keep. By default all features
        are kept.
    time : str or False, optional
        The name of the time column, or False if there is none. By default it is recognised by its
        name, or as a first column that rises in even steps.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only where the file can be read both ways.
    encoding : str, optional
        The code page of a file that is neither Unicode nor Windows-1252, such as ``"cp1251"``.
    periods : float or list of float, optional
        One period for all kept columns, or one for each; 0 means no angle. By default they come
        from the file's header, its units and the names of dihedrals.

    Returns
    -------
    FeatureTable
        The values, with the names and periods of their columns and the time of each row.

    Examples
    --------
    >>> from pathlib import Path
    >>> from mdakit_nmi.io import read_table
    >>> _ = Path("distances.csv").write_text("time,d1,d2\\n0,1.5,2.5\\n10,1.4,2.7\\n")
    >>> table = read_table("distances.csv", time="time")
    >>> table.names, table.values.tolist()
    (['d1', 'd2'], [[1.5, 2.5], [1.4, 2.7]])
    """
    return features_of(path, columns, periods, None, time=time, decimal=decimal, encoding=encoding)


def features_of(
    path: PathLike, columns: Any, periods: Any, weights: list[str] | None, **options: Any
) -> FeatureTable:
    """`read_table` for rows that may have weights. `weights` names the columns that hold them."""
    grid = one_row_per_frame(read_grid(path, options["decimal"], options["encoding"]))
    return _features(grid, columns, options["time"], periods, weights)


def read_weights(path: PathLike, column: str | None = None, **options: Any) -> FeatureTable:
    """The one `column` of a table that holds weights. `options` are time, decimal and encoding."""
    grid = one_row_per_frame(read_grid(path, options.get("decimal"), options.get("encoding")))
    wanted = used_columns(grid) if column is None else matching(grid, [column])
    if biases := [repr(grid.names[index]) for index in bias_columns(grid) if index in wanted]:
        raise InputError(
            f"{listing(biases)} of {path} belongs to a bias, and is no weight. Give `weights=` a "
            "file of only the weights: exp(V/kT) for a fixed bias V, or exp((V - c(t))/kT) for "
            "metadynamics."
        )
    names = None if column is None else [grid.names[index] for index in wanted]
    table = _features(grid, names, options.get("time"), 0.0, weights=[])
    if len(table.names) != 1:
        raise InputError(f"{path} has {len(table.names)} columns. Give one weight per line.")
    return table


def _features(
    grid: Grid,
    columns: str | Sequence[str] | None,
    time: str | Literal[False] | None,
    periods: float | Sequence[float] | None,
    weights: list[str] | None = None,
) -> FeatureTable:
    path, names = grid.path, grid.names
    if time is None:
        clocks = time_columns(grid)
    else:
        clocks = [] if time is False else matching(grid, [time])[:1]
    words = text_columns(grid)
    clocks = [index for index in clocks if index not in words]
    mean = mean_angle_column(grid, clocks)
    biases = bias_columns(grid)
    others = {*clocks, *words, *mean, *biases, *map(names.index, weights or ())}
    patterns = None if columns is None else [columns] if isinstance(columns, str) else list(columns)
    wanted = used_columns(grid) if patterns is None else matching(grid, patterns)
    no_features = {index for index in others if names[index] not in (patterns or ())}
    kept = [index for index in wanted if index not in no_features]
    if clocks and time is None and columns is None:
        warn(
            f"Left out {listing([repr(names[index]) for index in clocks])} of {path} as time "
            "or frame number. To keep every column, use `time=False`."
        )
    left_out = no_features.intersection(wanted)
    if said := [f"{names[i]!r} ({grid.cell(0, i)[1][:20]!r}, ...)" for i in words if i in left_out]:
        if not kept:
            raise InputError(
                f"{path} holds text but no numbers in {listing(said)}. Check the file."
            )
        warn(f"Left out {listing(said)} of {path} for holding only text.")
    if left_out.intersection(mean):
        warn(
            f"Left out {names[1]!r} of {path}: it is the average of the other columns, as "
            "gmx angle -all writes it. To keep it, name it in `columns=`."
        )
    if weights is None and not set(biases).intersection(kept):
        _warn_of_bias(grid, biases, [index for index in biases if index in left_out])
    if not kept and left_out.intersection(biases):
        raise InputError(f"{path} has only a bias. To keep that, name it in `columns=`.")
    if not kept:
        raise InputError(f"{path} has no column besides time. Keep that one with `time=False`.")
    values, times = np.ascontiguousarray(grid.values[:, kept]), None
    require_numbers(grid, values, kept)
    if clocks:
        require_numbers(grid, grid.values[:, clocks[:1]], clocks)
        # Judged by all features, so that every choice of columns gets the same rows.
        rows = rows_once(grid, clocks[0], [i for i in range(len(names)) if i not in others])
        values, times = values[rows], grid.values[rows, clocks[0]].copy()
    if periods is not None and np.size(periods) not in (1, len(kept)):
        raise InputError(
            f"`periods=` has {np.size(periods)} values, but the table has {len(kept)} features. "
            "Give one for all, or one for each."
        )
    return FeatureTable(
        values,
        [names[index] for index in kept],
        column_periods(grid, kept, values)
        if periods is None
        else np.full(len(kept), periods, float),
        times,
        variable_size(grid, kept),
    )


def _warn_of_bias(grid: Grid, biases: list[int], left_out: list[int]) -> None:
    if left_out:
        warn(
            f"Left out {listing([repr(grid.names[index]) for index in left_out])} of {grid.path} "
            "as the record of a bias. To keep such a column, name it in `columns=`."
        )
    if acting := [repr(grid.names[i]) for i in biases if np.nan_to_num(grid.values[:, i]).any()]:
        warn(
            f"{grid.path} is from a biased run, as {acting[0]} shows. Without weights, results "
            "describe the biased system, and the bias itself can couple features."
            "[ Give this file to `frame_weights=`.]"
        )


def read_state_labels(
    path: PathLike, *, column: str | None = None, encoding: str | None = None
) -> np.ndarray:
    """Read one state label per frame, from any file that `read_table` takes.

    Parameters
    ----------
    path : path
        The file to read. It has one column of labels, with or without a header and a time or
        frame column.
    column : str, optional
        The column to read, if there are several and none is called ``state``, ``label`` or
        ``cluster``.
    encoding : str, optional
        The code page of a file that is neither Unicode nor Windows-1252.

    Returns
    -------
    ndarray, shape (frames,)
        Integers if all labels are whole numbers, with -1 for a missing one (an empty cell, ``NA``,
        ``nan``, ``none``, ``-``). Floats with NaN if they are other numbers. Otherwise an object
        array of str, with None for a missing label or a negative integer.

    Examples
    --------
    >>> from pathlib import Path
    >>> from mdakit_nmi.io import read_state_labels
    >>> _ = Path("labels.csv").write_text("frame,state\\n0,open\\n1,NA\\n2,closed\\n")
    >>> read_state_labels("labels.csv").tolist()
    ['open', None, 'closed']
    """
    grid = read_grid(path, None, encoding, labels=True)
    index = label_column(grid) if column is None else matching(grid, [column])[0]
    numbers = grid.values[:, index]
    cells = [grid.cell(row, index)[1] for row in range(len(numbers))]
    absent = np.array([is_missing(cell) for cell in cells])
    if (np.isfinite(numbers) | absent).all():
        whole = np.where(absent, -1, numbers)
        return whole.astype(np.int64) if (whole % 1 == 0).all() else numbers.copy()
    absent |= (numbers < 0) & (np.floor(numbers) == numbers)
    labels = np.array([unicodedata.normalize("NFC", cell) for cell in cells], dtype=object)
    labels[absent] = None
    _warn_of_respellings(grid, index, labels)
    return labels


def _warn_of_respellings(grid: Grid, column: int, labels: np.ndarray) -> None:
    """Name labels such as ``open`` and ``Open.``, which were probably meant as one state."""
    spellings: dict[str, str] = {}
    for label, _ in Counter(label for label in labels if label is not None).most_common():
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".,;")
        usual = spellings.setdefault(plain, label)
        if usual != label and len(plain) > 1:  # single letters differ by case, as in H and h
            place = grid.cell(int(np.argmax(labels == label)), column)[0]
            warn(
                f"{grid.path}, {place}: {label!r} and {usual!r} count as two states. If they are "
                "one, spell it in one way."
            )


def require_numbers(grid: Grid, values: np.ndarray, columns: list[int]) -> None:
    finite = np.isfinite(values)
    if not finite.all():
        row, position = divmod(int(finite.argmin()), values.shape[1])
        place, cell = grid.cell(row, columns[position])
        raise InputError(
            f"{grid.path}, {place}, column {grid.names[columns[position]]!r}: "
            f"{why_not_a_number(cell, grid.decimal)}."
        )
