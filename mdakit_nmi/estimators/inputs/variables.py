"""The variables of an estimate: checked once, standardized on demand."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ...common.errors import InputError, listing, warn
from ...common.memory import large_array
from .ties import untied

Data = np.ndarray | Sequence[np.ndarray]
Periods = float | Sequence[Any] | np.ndarray | None


def as_variables(data: Data, *, lists_are_frames: bool = False) -> list[np.ndarray]:
    """One (frames, dims) array per variable, without copying.

    `data` is (frames, variables), (frames, variables, dims), or a list of (frames, dims) arrays.
    A list of plain lists can be either: it holds variables, unless `lists_are_frames`.
    """
    nested = isinstance(data, list | tuple) and not are_arrays(data)
    if isinstance(data, list | tuple) and not (nested and lists_are_frames):
        arrays = [_as_array(item) for item in data]
    elif (array := _as_array(data)).ndim in (2, 3):
        arrays = [array[:, variable] for variable in range(array.shape[1])]
    else:
        raise InputError(
            f"data has shape {array.shape}. Give (frames, variables), (frames, variables, dims) "
            "or a list of (frames, dims) arrays."
        )
    for number, item in enumerate(arrays):
        if item.dtype.kind not in "fiub" or item.ndim not in (1, 2) or 0 in item.shape[1:]:
            raise InputError(
                f"Variable {number} is {item.dtype} of shape {item.shape}. Each must hold real "
                "numbers, as (frames,) or (frames, dims)."
            )
        if len(item) != len(arrays[0]):
            raise InputError(
                f"Variable {number} has {len(item)} frames but variable 0 has {len(arrays[0])}. "
                "All need the same frames."
            )
    if nested:
        warn_if_transposed(arrays, "numpy.array(data)" + ".T" * lists_are_frames)
    return [item[:, None] if item.ndim == 1 else item for item in arrays]


def are_arrays(data: Data) -> bool:
    """Whether `data` is a list of arrays, as opposed to one array or nested lists."""
    return isinstance(data, list | tuple) and all(hasattr(item, "shape") for item in data)


def warn_if_transposed(arrays: list[np.ndarray], remedy: str = "numpy.array(data)") -> None:
    """A list that gave more variables than frames, all of one shape, was probably misread."""
    if len({array.shape for array in arrays}) == 1 and len(arrays) > len(arrays[0]) > 1:
        warn(
            f"data is a list, which is read as {len(arrays)} variables of only {len(arrays[0])} "
            f"frames. If you meant {len(arrays[0])} variables, give {remedy}."
        )


def _as_array(values: Any) -> np.ndarray:
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(
            "The lists in data differ in length. Give each variable one value per frame."
        ) from None


class Variables:
    """Variables with their periods and labels, seen through a choice of frames."""

    def __init__(
        self, arrays: list[np.ndarray], periods: Periods = None, labels: Sequence[str] | None = None
    ) -> None:
        if labels is not None and len(labels) != len(arrays):
            raise InputError(f"There are {len(labels)} labels for {len(arrays)} variables.")
        self.labels = (
            [f"Variable {i}" for i in range(len(arrays))]
            if labels is None
            else [str(name) for name in labels]
        )
        self._arrays = list(arrays)
        self._periods = _parsed_periods(periods, arrays)
        self._frames: list[np.ndarray | slice] = [slice(None)] * len(arrays)
        self.n_frames = len(arrays[0])
        self.dims = np.array([array.shape[1] for array in arrays])
        for label, array in zip(self.labels, arrays, strict=True):
            if not np.isfinite(array).all():
                frame = np.flatnonzero(~np.isfinite(array).all(axis=1))[0]
                raise InputError(f"{label} is NaN or infinite in frame {frame}. Remove that frame.")

    def __len__(self) -> int:
        return len(self._arrays)

    def raw(self, variable: int) -> np.ndarray:
        """The (frames, dims) values as given."""
        return self._arrays[variable][self._frames[variable]]

    def arrays(self) -> Iterator[np.ndarray]:
        """Everything that determines the standardized values."""
        for variable, periods in enumerate(self._periods):
            yield from (self.raw(variable), periods)

    def at(self, frames: np.ndarray) -> "Variables":
        """The same variables in these frames."""
        subset, every = copy.copy(self), np.arange(len(self._arrays[0]))
        distinct = {id(own): own for own in self._frames}  # most variables share theirs
        chosen = {key: every[own][frames] for key, own in distinct.items()}
        subset._frames, subset.n_frames = [chosen[id(own)] for own in self._frames], len(frames)
        return subset

    def each_at(self, frames: Iterable[np.ndarray], count: int) -> "Variables":
        """Each variable in its own choice of `count` frames."""
        subset, size = copy.copy(self), len(self._arrays[0])
        every = np.arange(size, dtype=np.min_scalar_type(size))
        chosen = large_array((len(self), count), every.dtype)
        for row, own, rows in zip(chosen, self._frames, frames, strict=True):
            row[:] = every[own][rows]
        subset._frames, subset.n_frames = [*chosen], count
        return subset

    def only(self, variables: np.ndarray) -> "Variables":
        """These variables alone, numbered anew. A pickle of them holds no others."""
        subset = copy.copy(self)
        subset.labels, subset.dims = [self.labels[i] for i in variables], self.dims[variables]
        subset._arrays = [self._arrays[i] for i in variables]
        subset._periods = [self._periods[i] for i in variables]
        subset._frames = [self._frames[i] for i in variables]
        return subset

    def followed_by(self, other: "Variables") -> "Variables":
        """These variables, then the others."""
        joined = copy.copy(self)
        joined.labels, joined.dims = self.labels + other.labels, np.append(self.dims, other.dims)
        joined._arrays, joined._periods = (
            self._arrays + other._arrays,
            self._periods + other._periods,
        )
        joined._frames = self._frames + other._frames
        return joined

    def varying(self) -> "Variables":
        """Without constant axes, which carry no information. A constant variable is an error."""
        moving = [self._varying_axes(variable) for variable in range(len(self))]
        if constant := [self.labels[i] for i, axes in enumerate(moving) if not axes.any()]:
            raise InputError(
                f"{listing(constant)} {'is' if len(constant) == 1 else 'are'} constant in all "
                f"{self.n_frames} frames, so there is no information to share. Leave "
                f"{'it' if len(constant) == 1 else 'them'} out."
            )
        if not (flat := [i for i, axes in enumerate(moving) if not axes.all()]):
            return self
        warn(f"Constant axes of {listing([self.labels[i] for i in flat])} are left out.")
        kept = copy.copy(self)
        kept._arrays, kept._periods = list(self._arrays), list(self._periods)
        for i in flat:
            kept._arrays[i], kept._periods[i] = (
                self._arrays[i][:, moving[i]],
                self._periods[i][moving[i]],
            )
        kept.dims = np.array([axes.sum() for axes in moving])
        return kept

    def _varying_axes(self, variable: int) -> np.ndarray:
        columns = np.array(self.raw(variable).T, dtype=np.float64, order="C")
        return np.ptp(columns, axis=1) > 1e-14 * np.abs(columns[:, 0])

    def standardized(self, variable: int) -> tuple[np.ndarray, np.ndarray]:
        """(frames, dims) values of unit variance without ties, and their periods in those units.

        A periodic axis is measured from its circular mean, so that its origin does not matter.
        """
        columns = np.array(self.raw(variable).T, dtype=np.float64, order="C")
        periods = self._periods[variable].copy()
        for axis, period in enumerate(periods):
            column = untied(columns[axis])
            if period < np.inf:
                phases = column * (2 * np.pi / period)
                mean = np.arctan2(np.sin(phases).sum(), np.cos(phases).sum()) * period / (2 * np.pi)
                column = column - mean
                column -= period * np.rint(column / period)
            else:
                # Outliers pull a mean away from the bulk, where single precision is needed most.
                sample = np.sort(column[:: 1 + len(column) // 1000])
                column = column - sample[len(sample) // 2]
            largest = np.abs(column).max()
            scale = largest * (column / largest).std()
            columns[axis], periods[axis] = column / scale, period / scale
        return columns.T, periods

    def fluctuations(self, variable: int) -> np.ndarray:
        """(axes, frames) deviations of equal weight; an angle gives its cosine and sine."""
        columns = np.array(self.raw(variable).T, dtype=np.float64, order="C")
        parts = []
        for column, period in zip(columns, self._periods[variable], strict=True):
            phases = column * (2 * np.pi / period)
            part = np.array([np.cos(phases), np.sin(phases)]) if period < np.inf else column[None]
            part = part - part.mean(axis=1, keepdims=True)
            part /= np.abs(part).max() or 1.0
            parts.append(part / (np.sqrt(np.square(part).sum()) or 1.0))
        return np.concatenate(parts)


def _parsed_periods(periods: Periods, arrays: list[np.ndarray]) -> list[np.ndarray]:
    single = periods is None or np.isscalar(periods)
    entries = [periods] * len(arrays) if single else list(periods)  # type: ignore[arg-type]
    try:
        parsed = [
            np.broadcast_to(np.array(entry, dtype=np.float64), array.shape[1])
            for entry, array in zip(entries, arrays, strict=True)
        ]
    except (TypeError, ValueError):
        parsed = None
    if parsed is None or any((entry < 0).any() for entry in parsed):
        raise InputError(
            f"periods must be one positive number, or an entry for each of the {len(arrays)} "
            "variables: a number, one number per axis, or None or 0 where nothing wraps."
        )
    return [np.where(entry > 0, entry, np.inf) for entry in parsed]
