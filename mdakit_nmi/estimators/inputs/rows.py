"""Which rows of a table are analysed: what `analysis.base.source` does for a trajectory."""

from dataclasses import replace
from typing import Any

import numpy as np

from .fairness import unsettled_rows
from .frames import Discard, Frames, check_discard, given_weights
from .sample import Sample
from .timeline import Timeline
from .variables import Data, Periods, as_variables


def fair_rows(
    data: Data,
    discard: Discard = None,
    weights: Any = None,
    *,
    periods: Periods = None,
    frames: np.ndarray | None = None,
    replicas: np.ndarray | None = None,
    times: np.ndarray | None = None,
    chosen: slice = slice(None),
) -> Frames:
    """The record of the `chosen` rows, whose ``frame`` is the number of the row."""
    check_discard(discard)
    arrays = as_variables(data)
    size = len(arrays[0])
    timeline, order = Timeline.sorted(size, frames, replicas)
    clock = np.full(size, np.nan) if times is None else times

    def unsettled(places: np.ndarray) -> int:
        own = [array[order[places]] for array in arrays]
        runs = timeline.replicas[places]
        return unsettled_rows(
            *Sample.of(own, periods=periods, frames=places, replicas=runs, drop_repeats=False)
        )

    rows, places = np.arange(size)[chosen], np.argsort(order)[chosen]  # places in time order
    record = Frames.of(places, timeline.replicas[places])
    record = record.discarding(discard, timeline.replicas, lambda: clock[order], unsettled)
    record = record.weighted(None if weights is None else given_weights(weights, size)[rows])
    return replace(record.drawn(), frame=rows, time=clock[rows])
