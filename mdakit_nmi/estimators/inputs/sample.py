"""Variables in time order: what every estimator that heeds time starts from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .ties import distinct_frames
from .timeline import Timeline
from .variables import Data, Periods, Variables, as_variables


class Sample(NamedTuple):
    """Variables whose rows are those of the timeline."""

    variables: Variables
    timeline: Timeline

    @classmethod
    def of(
        cls,
        data: Data,
        *,
        periods: Periods = None,
        labels: Sequence[str] | None = None,
        frames: np.ndarray | None = None,
        replicas: np.ndarray | None = None,
        drop_repeats: bool = True,
    ) -> "Sample":
        """Check `data` and put its rows in time order.

        Callers that have already removed repeated frames turn `drop_repeats` off.
        """
        return cls.with_rows(data, periods, labels, frames, replicas, drop_repeats)[0]

    @classmethod
    def with_rows(
        cls,
        data: Data,
        periods: Periods,
        labels: Sequence[str] | None,
        frames: np.ndarray | None,
        replicas: np.ndarray | None,
        drop_repeats: bool = True,
    ) -> tuple["Sample", np.ndarray]:
        """The same, and the rows of `data` that it holds."""
        arrays = as_variables(data)
        variables = Variables(arrays, periods, labels)
        timeline, order = Timeline.sorted(variables.n_frames, frames, replicas)
        sample = cls(variables.at(order) if (np.diff(order) != 1).any() else variables, timeline)
        if drop_repeats and len(kept := distinct_frames(arrays)) < len(order):
            return sample.at(np.flatnonzero(np.isin(order, kept))), kept
        return sample, order

    def at(self, rows: np.ndarray) -> "Sample":
        """These rows, which keep their times."""
        return Sample(self.variables.at(rows), self.timeline.at(rows))
