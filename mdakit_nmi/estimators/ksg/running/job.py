"""What `Execution` needs of a neighbour estimate to run it on threads, on Dask, and resumably."""

from collections.abc import Iterator
from typing import Any, Protocol, runtime_checkable

import numpy as np


class Job(Protocol):
    """Tasks whose sums add up to a result. They never depend on the number of workers."""

    tasks: list[Any]

    @property
    def threads_within_tasks(self) -> bool:
        """Whether `compute` can put several threads to use."""

    def compute(self, task: Any, n_jobs: int = 1) -> np.ndarray:
        """The sums of one task."""

    def new_totals(self) -> np.ndarray:
        """The totals before any task."""

    def add(self, totals: np.ndarray, task: Any, sums: np.ndarray) -> None:
        """Add a task's sums to the totals."""

    def means(self, totals: np.ndarray) -> np.ndarray:
        """The result, from the complete totals."""

    def settings(self) -> tuple[Any, ...]:
        """The numbers and arrays, beside `tasks` and `data`, that determine the result."""

    def data(self) -> Iterator[np.ndarray]:
        """The measured values, whose last bits may differ between processors."""


@runtime_checkable
class Divisible(Protocol):
    """A job whose tasks need only a piece of its data, so that a cluster's workers hold little."""

    def piece_of(self, task: Any) -> int:
        """The number of the piece that can compute a task. Its tasks follow each other."""

    def piece(self, number: int) -> Job:
        """A copy of the job that can `compute` those tasks."""
