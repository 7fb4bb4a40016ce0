"""One task of pairs of short 1-D series: the steps of `pair_task` in one compiled call per pair.

Python's share of those steps would be a quarter of the time, and threads cannot share it.
"""

from typing import NamedTuple

import numpy as np

from ....common.threads import stop_if_cancelled
from ..fields import FIELDS, FIRST_DIGAMMA, LOG_RADIUS, MEDIAN_RADIUS, SECOND_DIGAMMA
from ..moments import Moments, new_moments, radius_sums
from ..search.indexes import Indexes
from ..search.line import Line, room_for_edges, sum_line_digammas
from ..simd.smallest import Usual, usual_of
from ..simd.vector_code import LANES
from ..simd.vectors import integer, kernel, put
from .strips import Strips, deal, new_strips, room_for_queries, strip_radii, wraps_of

MOST_FRAMES = 2**15  # longer series are cut into steps, which threads can share


class _Room(NamedTuple):
    strips: Strips
    best: np.ndarray
    radii: np.ndarray
    edges: tuple[np.ndarray, np.ndarray]
    moments: Moments


def line_pair_sums(indexes: Indexes, pairs: list[list[int]]) -> np.ndarray:
    """(1, fields, pairs) sums like those of `pair_sums`, without a jackknife or medians."""
    size, k, dtype = len(indexes.windows), indexes.k, indexes.dtype
    room = _Room(
        new_strips(size, k, dtype),
        room_for_queries(k, dtype),
        np.empty(size, dtype),
        room_for_edges(-(-size // LANES), dtype),
        new_moments(np.full(LANES, 2)),
    )
    sums = np.zeros((len(pairs), FIELDS))
    common = indexes.windows, indexes.windowed, indexes.digammas, room, usual_of(k)
    for own, pair in zip(sums, pairs, strict=True):
        stop_if_cancelled()
        first, second = map(indexes.line, pair)
        _sum_pair(first, second, wraps_of(first, second), *common, own)
    return sums.T[None]


@kernel
def _sum_pair(
    first: Line,
    second: Line,
    wraps: tuple[int, ...],
    windows: np.ndarray,
    windowed: bool,
    digammas: np.ndarray,
    room: _Room,
    usual: Usual,
    sums: np.ndarray,
) -> None:
    radii, leaves = room.radii, (integer(0), len(room.edges[0]) // LANES)
    deal(first, second, room.strips)
    strip_radii(first, room.strips, windows, windowed, leaves, room.best, radii, wraps, usual)
    for field, line in ((FIRST_DIGAMMA, first), (SECOND_DIGAMMA, second)):
        total = sum_line_digammas(line, windows, windowed, radii, digammas, leaves, room.edges)
        put(sums, field, total)
    radius_sums(radii, room.moments, sums[LOG_RADIUS:MEDIAN_RADIUS])
