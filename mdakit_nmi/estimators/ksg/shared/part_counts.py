"""The counts of `counts`, also without each part of the frames, for the jackknife."""

from typing import Any, NamedTuple

import numpy as np

from ..simd.vector_code import LANES, WIDTH
from ..simd.vectors import (
    aligned_empty,
    aligned_zeros,
    common_bits,
    count_bits,
    full,
    inlined,
    integer,
    item,
    less_bits,
    load,
    load_narrow,
    put,
    store,
    tally_less,
)
from .lists import Lists, list_end
from .walk import Origin, joint_distances

_RUN = 32  # entries to one 32-bit integer


class Parts(NamedTuple):
    """Up to `LANES` parts, and the memory to count in them."""

    of_frames: np.ndarray
    members: np.ndarray  # (runs of the lists, LANES): a bit for each entry of each part
    before: np.ndarray  # the same shape: the entries of each part in the list's earlier runs
    counts: np.ndarray  # (LANES,)
    inside: np.ndarray  # (parts, WIDTH): the joint neighbours that the last walk found
    joint: np.ndarray  # (pairs, 1 + parts): sums of ψ(k − the part's joint neighbours)


def new_parts(of_frames: np.ndarray, pairs: int, lists: Lists) -> Parts:
    """Sums of zero for the parts that the frames are in."""
    count, shape = int(of_frames.max()) + 1, (len(lists.frames) // _RUN, LANES)
    return Parts(
        of_frames,
        aligned_empty(shape, np.int32),
        aligned_empty(shape, np.int32),
        aligned_zeros((LANES,), np.int32),
        aligned_zeros((count, WIDTH), np.int32),
        np.zeros((pairs, 1 + count)),
    )


@inlined
def mark_parts(lists: Lists, number: int, parts: Parts) -> None:
    """Note which entries of a list are in which part."""
    members, end, total = parts.members, list_end(lists, number), full(parts.members, 0)
    for first in range(item(lists.starts, number), end + 1, _RUN):
        row = first // _RUN * LANES
        store(members, row, full(members, 0))
        for bit in range(_RUN if first + _RUN < end else end - first):
            at = row + item(parts.of_frames, item(lists.frames, first + bit))
            put(members, at, item(members, at) | 1 << bit)
        store(parts.before, row, total)
        total = total + common_bits(load(members, row), -1)


@inlined
def add_part_digammas(
    lists: Lists,
    number: int,
    radius: float,
    shell: tuple[int, int],
    parts: Parts,
    digammas: np.ndarray,
    sums: np.ndarray,
    row: int,
) -> None:
    """Add ψ(n + 1) to a row of `sums`: of all frames, then without each part."""
    start, count = item(lists.starts, number), shell[0] & -_RUN
    counts = load(parts.before, (start + count) // _RUN * LANES)
    for at in range(start + count, start + shell[1], _RUN):
        bits = 0
        for lane in range(0, _RUN, WIDTH):
            some = load_narrow(lists.distances, at + lane)
            bits |= less_bits(some, full(some, radius)) << lane
        counts = counts + common_bits(load(parts.members, at // _RUN * LANES), bits)
        count += count_bits(bits)
    store(parts.counts, 0, counts)
    _add_without(count, parts.counts, integer(0), integer(1), digammas, sums, row)


@inlined
def count_inside(
    lists: Lists,
    number: int,
    stop: int,
    tile: np.ndarray,
    origin: Origin | None,
    radii: Any,
    parts: Parts,
) -> None:
    """Repeat a walk, to count the joint neighbours within the `radii` that it found."""
    inside = parts.inside
    for at in range(0, inside.size, WIDTH):
        store(inside, at, full(load_narrow(inside, 0), 0))
    for step in range(item(lists.starts, number), stop, 4):
        joint = joint_distances(lists, step, tile, origin)
        for offset in range(4):
            at = item(parts.of_frames, item(lists.frames, step + offset)) * WIDTH
            store(inside, at, tally_less(load_narrow(inside, at), joint[offset], radii))


@inlined
def add_joint_digammas(parts: Parts, lane: int, k: int, digammas: np.ndarray, pair: int) -> None:
    """Add to the `joint` sums of a pair what `count_inside` found in its lane."""
    _add_without(k - 1, parts.inside, lane, integer(WIDTH), digammas, parts.joint, pair)


@inlined
def _add_without(
    total: int,
    counts: np.ndarray,
    first: int,
    stride: int,
    digammas: np.ndarray,
    sums: np.ndarray,
    row: int,
) -> None:
    at = row * sums.shape[1]
    put(sums, at, item(sums, at) + item(digammas, total))
    for part in range(sums.shape[1] - 1):
        without = item(digammas, total - item(counts, first + part * stride))
        put(sums, at + 1 + part, item(sums, at + 1 + part) + without)
