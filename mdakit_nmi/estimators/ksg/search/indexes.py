"""The search structures of each variable, built when first needed and then shared by threads."""

import threading
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from scipy.special import digamma

from ....common.threads import stop_if_cancelled
from ...inputs.variables import Variables
from .forest import Forest, new_forest, plant
from .line import Line, build_line
from .tree import Tree, build_tree, tree_values


class Indexes:
    """What the kernels read. Only the inputs are pickled: each Dask worker builds the rest.

    Parameters
    ----------
    variables
    windows : (frames, 2) array
        The first and last frame that each frame may not use as a neighbour.
    k : int
    dtype
        The precision of the searches.
    parts : (frames,) array, optional
        For a jackknife, the part of each frame, counted from 0.
    """

    def __init__(
        self,
        variables: Variables,
        windows: np.ndarray,
        k: int,
        dtype: Any,
        parts: np.ndarray | None = None,
    ) -> None:
        self.variables, self.k, self.dtype = variables, k, dtype
        self._inputs = variables, windows, k, dtype, parts
        self.parts = np.zeros(0, np.uint8) if parts is None else parts.astype(np.uint8)
        self.n_parts = 0 if parts is None else int(parts.max()) + 1
        first, last = windows.T
        self.windows = np.column_stack([(first + last) / 2, (last - first) / 2]).astype(dtype)
        self.windowed = bool((last > first).any())
        self.digammas = digamma(np.arange(1, len(windows) + 1))  # of n + 1, by n
        self._built: dict[Hashable, Any] = {}
        self._recent: tuple[Hashable, Any] = None, None
        self._steps: dict[int, np.ndarray] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def __reduce__(self) -> tuple:
        return type(self), self._inputs

    def only(self, variables: np.ndarray) -> "Indexes":
        """Of some variables alone, numbered anew."""
        return Indexes(self.variables.only(variables), *self._inputs[1:])

    def _once(self, key: Hashable, build: Callable[[], Any]) -> Any:
        if key in self._built:
            return self._built[key]
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._built:
                self._built[key] = build()
            return self._built[key]

    def recent(self, key: Hashable, build: Callable[[], Any]) -> Any:
        """What the tasks of one block share. It is kept until another block's is asked for."""
        with self._locks.setdefault("recent", threading.Lock()):
            if self._recent[0] != key:
                self._recent = None, None
                self._recent = key, build()
            return self._recent[1]

    def _standardized(self, variable: int) -> tuple[np.ndarray, np.ndarray]:
        values, periods = self.variables.standardized(variable)
        few = np.linspace(0, len(values) - 1, min(9, len(values))).astype(int)
        steps = np.abs(np.diff(values[few], axis=0))[np.arange(8) % (len(few) - 1)]
        self._steps[variable] = np.minimum(steps, periods - steps).T
        return np.ascontiguousarray(values, dtype=self.dtype), periods

    def steps(self, variable: int) -> np.ndarray:
        """(dims, 8): distances along each axis between a few frames, as a quick signature."""
        if variable not in self._steps:
            self._standardized(variable)
        return self._steps[variable]

    def tree(self, variable: int) -> Tree:
        """The tree of one variable."""

        def build() -> Tree:
            return plant(self._forest(), variable, build_tree(*self._standardized(variable)))

        return self._once(("tree", variable), build)

    def _forest(self) -> Forest:
        size = len(self.windows)
        return self._once("forest", lambda: new_forest(size, self.variables.dims, self.dtype))

    def forest(self, variables: np.ndarray) -> Forest:
        """The trees of some variables, numbered anew."""
        for variable in np.roll(variables, 37 * threading.get_native_id()):  # threads start apart
            stop_if_cancelled()
            self.tree(variable)
        return self._forest()._replace(spans=self._forest().spans[variables])

    def line(self, variable: int) -> Line:
        """The sorted values of a 1-D variable."""
        return self._once(("line", variable), lambda: build_line(*self._standardized(variable)))

    def values(self, variable: int) -> tuple[np.ndarray, np.ndarray]:
        """A variable in time order, and its periods, recovered from its tree to save memory."""
        tree = self.tree(variable)
        return tree_values(tree, len(self.windows)), tree.periods
