"""Which pairs of variables are estimated, and where they stand in the result's matrices."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import InputError, listing, warn


class Layout(NamedTuple):
    """The variables along the rows and columns, and the (2, pairs) distinct pairs, lower first."""

    rows: np.ndarray
    columns: np.ndarray
    pairs: np.ndarray

    @classmethod
    def choose(
        cls, count: int, pairs: Any = None, between: Sequence[Any] | None = None
    ) -> "Layout":
        """All pairs of `count` variables, or only those listed, or those between two sets."""
        rows = columns = np.arange(count)
        if between is not None:
            if len(between) != 2:
                raise InputError(
                    "between must be two lists of variables: the rows and the columns."
                )
            rows, columns = (_indices(side, count, "between", 1) for side in between)
        wanted = np.zeros((count, count), dtype=bool)
        wanted[np.ix_(rows, columns)] = True
        wanted |= wanted.T
        if pairs is not None:
            listed = np.zeros_like(wanted)
            listed[tuple(_indices(pairs, count, "pairs", 2).T)] = True
            wanted &= listed | listed.T
        chosen = np.array(np.nonzero(np.triu(wanted, 1)), dtype=np.int32)
        if not chosen.size:
            raise InputError("There is no pair of two different variables to estimate.")
        return cls(rows, columns, chosen)

    def warn_of_unused(self, pairs: Any, labels: Sequence[str]) -> None:
        """Name those of the `pairs` that the user listed which have no place in the matrices."""
        used = set(map(tuple, self.pairs.T.tolist()))
        listed = np.sort(pairs, axis=1).tolist()
        if unused := [f"{labels[i]} with {labels[j]}" for i, j in listed if (i, j) not in used]:
            warn(
                f"Listing {listing(unused)} in pairs has no effect: a pair must join a row of the "
                "matrix to another variable among its columns."
            )

    @property
    def size(self) -> int:
        """The number of pairs."""
        return self.pairs.shape[1]

    @property
    def n_variables(self) -> int:
        """The number of variables."""
        return int(max(self.rows.max(), self.columns.max())) + 1

    def only(self, pairs: np.ndarray) -> tuple[np.ndarray, "Layout"]:
        """The variables in some of the pairs, and the layout of those pairs over them alone."""
        present = np.bincount((chosen := self.pairs[:, pairs]).ravel()) > 0
        used, renumbered = np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[chosen]
        rows, columns = (np.flatnonzero(np.isin(used, side)) for side in (self.rows, self.columns))
        columns = rows if self.rows is self.columns else columns
        return used, Layout(rows, columns, renumbered)

    def sides(self) -> list[np.ndarray]:
        """The variables that are only rows, only columns, and both."""
        rows, columns = self.rows, self.columns
        if rows is columns:
            return [rows]
        return [
            np.setdiff1d(rows, columns),
            np.setdiff1d(columns, rows),
            np.intersect1d(rows, columns),
        ]

    def matrix(
        self, values: np.ndarray, diagonal: float, mirrored: np.ndarray | None = None
    ) -> np.ndarray:
        """Spread per-pair values, using `mirrored` where a pair's second variable is the row."""
        square = np.full((self.n_variables, self.n_variables), np.nan)
        square[self.pairs[0], self.pairs[1]] = values
        square[self.pairs[1], self.pairs[0]] = values if mirrored is None else mirrored
        np.fill_diagonal(square, diagonal)
        every = np.arange(len(square))
        if np.array_equal(self.rows, every) and np.array_equal(self.columns, every):
            return square
        return square[np.ix_(self.rows, self.columns)]


def _indices(given: Any, count: int, name: str, ndim: int) -> np.ndarray:
    indices = np.asarray(given)
    shaped = indices.ndim == ndim and indices.size and (ndim == 1 or indices.shape[1] == 2)
    if not shaped or indices.dtype.kind not in "iu" or indices.min() < 0 or indices.max() >= count:
        form = "two non-empty lists" if ndim == 1 else "a non-empty list of pairs"
        raise InputError(f"{name} must be {form} of variable numbers from 0 to {count - 1}.")
    return indices
