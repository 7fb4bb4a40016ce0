"""The distances from one query frame in several variables, one to each lane of a vector."""

from typing import Any

import numpy as np

from ..simd.vector_code import LANES, WIDTH
from ..simd.vectors import aligned_empty, full, inlined, item, prefetch, put, store
from .lists import Lists, list_end


def new_tile(frames: int, dtype: Any) -> np.ndarray:
    """(frames, WIDTH) distances. A frame that is not in a lane's list is infinitely far in it."""
    tile = aligned_empty((frames + frames % 2, WIDTH), dtype)
    tile.fill(np.inf)
    return tile


@inlined
def fill_lane(tile: np.ndarray, lane: int, lists: Lists, known: int, soon: np.ndarray) -> None:
    """Enter a lane's list, but for the first `known` entries; and meanwhile fetch `soon`."""
    first, end = item(lists.starts, lane) + known, list_end(lists, lane)
    whole = first + (end - first & -8)
    for start in range(first, whole, 8):
        if 2 * (start - first) < soon.size:
            prefetch(soon, soon.size - LANES - 2 * (start - first), 1)
        for at in range(start, start + 8):
            put(tile, item(lists.frames, at) * WIDTH + lane, item(lists.distances, at))
    for at in range(whole, end):
        put(tile, item(lists.frames, at) * WIDTH + lane, item(lists.distances, at))


@inlined
def clear_tile(tile: np.ndarray, lanes: int, lists: Lists) -> None:
    """Forget the frames of so many `lanes`: one by one, if they are few."""
    known = 0
    for lane in range(lanes):
        known += item(lists.sizes, lane)
    if 4 * known > len(tile):
        for at in range(0, tile.size, LANES):
            store(tile, at, full(tile, np.inf))
        return
    for lane in range(lanes):
        for at in range(item(lists.starts, lane), list_end(lists, lane)):
            put(tile, item(lists.frames, at) * WIDTH + lane, np.inf)
