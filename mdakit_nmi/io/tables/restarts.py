"""Rows that a restart from an older checkpoint has computed again."""

import numpy as np

from ...common.errors import listing, warn
from .grid import Grid
from .headers import rises

_ALIKE = 0.25  # of the usual change from one row to the next
_ROWS_COMPARED = 3  # later ones drift apart, unless the simulation is reproducible


def rows_once(grid: Grid, clock: int, features: list[int]) -> np.ndarray | slice:
    """The rows to use. Clocks can be set back, so the `features` must bear out each restart."""
    times = grid.values[:, clock]
    breaks = np.flatnonzero(np.diff(times) <= 0) + 1
    if not len(breaks):
        return slice(None)
    if len(breaks) > 1 and not rises(times, evenly=False):
        warn(
            f"{grid.names[clock]!r} of {grid.path} does not rise in {len(breaks)} of {len(times)} "
            "rows. Each row is taken for the next frame. If there is one row for each residue or "
            "walker, they are pooled, which passes for coupling."
        )
        return slice(None)
    values = grid.values[:, features]
    values = values[:, np.isfinite(values).all(axis=0)]
    steps = np.abs(np.diff(values, axis=0)).mean(axis=0)
    values = values[:, steps > 0] / steps[steps > 0]
    slack = 0.1 * np.median(np.abs(np.diff(times)))  # times are rounded
    first, *parts = np.split(np.arange(len(times)), breaks)
    runs, resets = [first], []
    for part in parts:
        run = runs[-1]
        start, stop = np.searchsorted(times[run], times[part[[0, -1]]] + [-slack, slack])
        count = min(stop - start, len(part))
        if start:  # replicas can share their first rows, so a whole run must agree throughout
            count = min(count, _ROWS_COMPARED)
        differences = np.abs(values[part[:count]] - values[run[start : start + count]])
        if differences.size and np.median(differences.mean(axis=0)) < _ALIKE:
            runs[-1] = np.concatenate([run[:start], part, run[stop:]])
        else:
            runs.append(part)
            resets.append(grid.cell(part[0], clock)[0])
    rows = np.concatenate(runs)
    if len(rows) < len(times):
        warn(f"Left out {len(times) - len(rows)} rows of {grid.path} that a restart repeats.")
    if resets:
        warn(
            f"The time of {grid.path} steps back at {listing(resets)}, but the values there repeat "
            "no earlier ones. All those rows are kept, as one run in the order of the file."
        )
    return rows
