"""The weights of frames, from the files that PLUMED, GaMD, WHAM and Markov models leave."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.constants import R, calorie

from ...common.errors import InputError, check_choice, listing, warn
from ...common.messages import tell
from .columns import bias_columns, matching, time_columns, used_columns
from .grid import Grid, read_grid
from .read import require_numbers
from .restarts import rows_once

_JOULES = {"kJ/mol": 1e3, "kcal/mol": 1e3 * calorie}
_LOG = re.compile(r"(?:.*[._])?(?:log|ln)[ _-]?\(?w(?:eights?)?\)?", re.IGNORECASE)
_WEIGHT = re.compile(r"(?:.*[._ ])?weights?|w", re.IGNORECASE)
_ENERGY = re.compile(r"(?:.*[._])?r?bias|E_.+", re.IGNORECASE)
_BOOST = re.compile(r"boost.?(?:energy|potential)", re.IGNORECASE)


@dataclass(frozen=True)
class WeightFiles:
    """One file for all frames, or one for each replica. The fields are the command's flags."""

    paths: Sequence[str]
    columns: Sequence[str] | None = None
    kind: str | None = None
    temperature: float | None = None

    def of(self, times: np.ndarray, replicas: np.ndarray) -> np.ndarray:
        """The weight of each frame, or NaN if the files have none. `times` may be NaN."""
        if self.kind is not None:
            check_choice("weight_kind", self.kind, ("weight", "log", *_JOULES))
        runs = np.unique(replicas)
        if len(self.paths) not in (1, len(runs)):
            raise InputError(
                f"`frame_weights=` names {len(self.paths)} files for {len(runs)} replica"
                f"{'s' * (len(runs) > 1)}. Give one for each, in their order, or one for all. Join "
                "the files of a restarted run with cat."
            )
        parts = [replicas == run for run in runs] if len(self.paths) > 1 else [replicas >= 0]
        logs, biased = np.empty(len(times)), False
        for path, part in zip(self.paths, parts, strict=True):
            clock, values, biased = self._logs(read_grid(path, None, None))
            if len(parts) < len(runs):  # the times of replicas say nothing of which is which
                clock = None
            logs[part] = _matched(path, clock, values, times[part])
            if biased and len(parts) > 1:  # each bias has a zero of its own
                own = np.exp(logs[part] - np.nanmax(logs[part]))
                logs[part] += np.log(np.nansum(own) / np.nansum(own**2)) - np.nanmax(logs[part])
        if biased and len(runs) > 1:
            warn(
                "Each replica is taken to cover the whole ensemble under its own bias. Umbrella "
                "windows do not: give their weights from WHAM or MBAR, not their bias."
            )
        return np.exp(logs - np.nanmax(logs))

    def names_in(self, path: str) -> list[str]:
        """The columns of this table that hold the weights, if it is their file."""
        if not any(Path(own).resolve() == Path(path).resolve() for own in self.paths):
            return []
        grid = read_grid(path, None, None)
        return [grid.names[index] for index in self._columns(grid, time_columns(grid))[0]]

    def _logs(self, grid: Grid) -> tuple[np.ndarray | None, np.ndarray, bool]:
        """The times if there are any, the logarithms of the weights, and if they are a bias."""
        clocks = time_columns(grid)
        columns, implied = self._columns(grid, clocks)
        names, kind = [grid.names[index] for index in columns], self.kind or implied
        said = f"{listing(list(map(repr, names)))} of {grid.path}"
        if kind is None or (kind == "weight" and implied not in (None, kind)):
            raise InputError(
                f"{said} {'may be' if kind is None else 'is'} no weight as it stands. Say what it "
                "is with `weight_kind=`: weight, log, or the unit of a bias, kJ/mol or kcal/mol."
            )
        require_numbers(grid, values := grid.values[:, columns], columns)
        if kind in _JOULES:
            if self.temperature is None or not 0 < self.temperature < np.inf:
                raise InputError(
                    f"{said} is a bias. Give the temperature of the run in kelvin with "
                    "`bias_temperature=`, to turn it into weights."
                )
            _warn_of_growing_bias(grid, names)
            values = values * _JOULES[kind] / (R * self.temperature)
        elif self.temperature is not None:
            raise InputError(
                f"`bias_temperature=` is for a bias, but {said} is read as {kind}. Leave it out, "
                "or give the unit of the bias with `weight_kind=`."
            )
        elif kind == "weight":
            if (values < 0).any():
                row, column = np.argwhere(values < 0)[0]
                place, cell = grid.cell(row, columns[column])
                raise InputError(
                    f"{grid.path}, {place}: the weight {cell} is negative. If these are logarithms "
                    "or a bias, say so with `weight_kind=`."
                )
            with np.errstate(divide="ignore"):
                values = np.log(values)
        if not np.isfinite(logs := values.sum(axis=1)).any():
            raise InputError(f"{said} is 0 in all rows. Check the weights.")
        if grid.path == str(self.paths[0]):
            what = {"weight": "weights", "log": "logarithms of weights"}.get(kind)
            tell(f"Read {said} as {what or f'a bias in {kind}, at {self.temperature:g} K'}.")
        if not clocks:
            return None, logs, kind in _JOULES
        require_numbers(grid, grid.values[:, clocks[:1]], clocks)
        rows = rows_once(grid, clocks[0], [i for i in used_columns(grid) if i not in clocks])
        unit = re.fullmatch(r"time\W*(ps|ns)?\W*", grid.headers[clocks[0]], re.IGNORECASE)
        clock = unit and grid.values[rows, clocks[0]] * (1e3 if unit[1] == "ns" else 1)
        return clock, logs[rows], kind in _JOULES

    def _columns(self, grid: Grid, clocks: list[int]) -> tuple[list[int], str | None]:
        """The columns that make the weight, and what their names say that they hold."""
        names = grid.names
        if boosts := _boosts(grid):
            return matching(grid, list(self.columns)) if self.columns else boosts, "kcal/mol"
        others = [index for index in used_columns(grid) if index not in clocks] or clocks
        if self.columns:
            columns = matching(grid, list(self.columns))
        else:
            # Metadynamics writes its bias twice: as it is, and less its growing offset.
            energies = [
                i
                for i in others
                if _ENERGY.fullmatch(names[i]) and f"{names[i][:-4]}rbias" not in names
            ]
            named = [i for i in others if _LOG.fullmatch(names[i]) or _WEIGHT.fullmatch(names[i])]
            # BIASVALUE writes its bias once as a sum, and once for each argument.
            energies = [i for i in energies if names[i].endswith((".bias", ".rbias"))] or energies
            if len(columns := named or energies or others) != 1:
                raise InputError(
                    f"Cannot tell which column of {grid.path} gives the weights: "
                    f"{listing([names[i] for i in columns], 12)}. Name it with `weight_columns=`; "
                    "several biases add up."
                )
        kinds = {_kind(grid, index) for index in columns}
        return columns, kinds.pop() if len(kinds) == 1 else None


def _kind(grid: Grid, column: int) -> str | None:
    name = grid.headers[column]
    if _LOG.fullmatch(name):
        return "log"
    if name.endswith((".bias", ".rbias")):
        return "kJ/mol"  # PLUMED's own unit
    if column in bias_columns(grid):
        return None
    return "weight" if not name or _WEIGHT.fullmatch(name) else None


def _boosts(grid: Grid) -> list[int]:
    """The boost energies of a GaMD log, whose header has commas where its rows have spaces."""
    comments = [] if grid.text is None else grid.text.comments
    header = next((text for text in comments if "total_nstep" in text), "")
    names = header.split(",") if header.count(",") + 1 == grid.values.shape[1] else grid.headers
    return [index for index, name in enumerate(names) if _BOOST.search(name)]


def _warn_of_growing_bias(grid: Grid, names: list[str]) -> None:
    for name in names:
        action = name.removesuffix(".bias")
        hills = re.search("meta|mtd", action, re.IGNORECASE) and "opes" not in action.lower()
        if name.endswith(".bias") and (hills or f"{action}.rbias" in grid.names):
            warn(
                f"The bias of metadynamics grows, so {name!r} favours the last frames, unless it "
                f"is the final bias computed again. Otherwise use {action}.rbias, which PLUMED "
                "writes with CALC_RCT."
            )


def _matched(
    path: str, clock: np.ndarray | None, values: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """The value at the time of each frame; in the order of the rows where times cannot say."""
    usable = clock is not None and min(len(clock), len(times)) > 1 and not np.isnan(times).any()
    if clock is None or not usable or min(np.diff(clock).min(), np.diff(times).min()) < 0:
        if len(values) != len(times):
            raise InputError(
                f"{path} has {len(values)} weights for {len(times)} frames, and no times to match "
                "them by. Give a row for every frame, analysed or not; or a file for each replica, "
                "with a column called time."
            )
        return values
    own, theirs = np.median(np.diff(clock)), np.median(np.diff(times))
    spans = (
        f"{path} runs from {clock[0]:g} to {clock[-1]:g} in steps of {own:g}, and the frames from "
        f"{times[0]:g} to {times[-1]:g} in steps of {theirs:g}."
    )
    if len(clock) == len(times) and not np.isclose(own, theirs, rtol=0.01):
        warn(f"{spans} They are equally many, so each row is taken for one frame.")
        return values
    slack = 0.1 * min(own, theirs) + 1.2e-7 * np.abs(times)  # of single precision
    rows = np.searchsorted((clock[1:] + clock[:-1]) / 2, times)
    found = np.abs(clock[rows] - times) <= slack
    if found.mean() < 0.5:
        raise InputError(
            f"{spans} So {(~found).sum()} of {len(times)} frames have no weight. Write the weights "
            "at the times of the frames, or give one row for each frame and no times."
        )
    if not found.all():
        warn(f"{spans} So it has no row for {(~found).sum()} of the {len(times)} frames.")
    if np.ptp(times) < 0.5 * np.ptp(clock):
        warn(f"{spans} If the times of the frames are wrong, so are their weights.")
    return np.where(found, values[rows], np.nan)
