"""The kernel for I(X;Y|Z) of several X with one Y and one Z.

In nine dimensions a tree of the joint space prunes little, and the count n_Z needs every frame
that is near in Z anyway. So each query takes the leaves of Z's tree in shells of growing radius,
until k joint neighbours lie inside, and the distances found on the way give all three counts.
The distances in Y and Z are computed once for all X.
"""

from typing import Any, NamedTuple

import numpy as np

from ..ksg.search.tree import Tree
from ..ksg.simd.smallest import keep_smallest
from ..ksg.simd.vector_code import LANES
from ..ksg.simd.vectors import (
    absolute,
    aligned_zeros,
    count_bits,
    full,
    gap,
    inlined,
    item,
    kernel,
    less_bits,
    load,
    lowest_bit,
    maximum,
    separation,
    spread,
    store,
    where_less,
)

_SHELLS = 48  # the last one holds everything
_VOLUME_STEP = 1.6  # from one shell to the next
_FIRST_SHARE = 0.8  # of the last query's radius; a guess that affects only the speed


class Leaves(NamedTuple):
    """Variables side by side, with their frames in the order of a tree's leaves."""

    values: np.ndarray  # (variables, leaves, dims, LANES); shorter variables are padded with zeros
    periods: np.ndarray  # (variables, dims)


class Scratch(NamedTuple):
    """What one query has found so far. A slot is a leaf in the order of the shells."""

    gaps: np.ndarray  # in Z, from the query to each leaf's box
    leaves: np.ndarray  # (slots,)
    in_z: np.ndarray  # (slots, LANES) distances; infinite within the Theiler window
    in_yz: np.ndarray
    in_xz: np.ndarray
    radii: np.ndarray  # (shells + 1,): shell s reaches from radii[s] to radii[s + 1]
    ends: np.ndarray  # (shells + 1,): its slots run from ends[s] to ends[s + 1]
    best: np.ndarray  # (k, LANES): each lane's smallest joint distances
    close: np.ndarray


def in_leaf_order(tree: Tree, variables: list[tuple[np.ndarray, np.ndarray]]) -> Leaves:
    """Lay out (values, periods) of the same frames as `tree`."""
    frames = np.nan_to_num(tree.points[:, -1]).astype(np.intp)
    dims, dtype = max(len(periods) for _, periods in variables), tree.points.dtype
    laid_out = aligned_zeros((len(variables), len(frames), dims, LANES), dtype)
    all_periods = np.full((len(variables), dims), np.inf, dtype)
    for place, (values, periods) in enumerate(variables):
        for axis, column in enumerate(values.T):
            laid_out[place, :, axis] = column[frames]
        all_periods[place, : len(periods)] = periods
    return Leaves(laid_out, all_periods)


def new_scratch(tree: Tree, k: int) -> Scratch:
    """Work space for one thread."""
    dtype, slots = tree.points.dtype, len(tree.points) + 4 * _SHELLS
    return Scratch(
        aligned_zeros((tree.levels[1] * LANES,), dtype),
        np.zeros(slots, np.int64),
        aligned_zeros((slots, LANES), dtype),
        aligned_zeros((slots, LANES), dtype),
        aligned_zeros((slots, LANES), dtype),
        np.zeros(_SHELLS + 1, dtype),
        np.zeros(_SHELLS + 1, np.int64),
        aligned_zeros((k, LANES), dtype),
        aligned_zeros(((k + 1) * LANES,), dtype),
    )


@inlined
def _measure_gaps(tree: Tree, leaf: int, lane: int, gaps: np.ndarray) -> None:
    dims = len(tree.periods)
    for group in range(tree.levels[1]):
        distance = full(gaps, 0)
        for axis in range(dims):
            own = spread(tree.points, (leaf * (dims + 1) + axis) * LANES + lane)
            at = (group * dims + axis) * 2 * LANES
            low, high = load(tree.boxes, at), load(tree.boxes, at + LANES)
            distance = maximum(distance, gap(low, high, own, own, spread(tree.periods, axis)))
        store(gaps, group * LANES, distance)


@inlined
def _widened(
    four: tuple, values: np.ndarray, starts: tuple, query: int, periods: np.ndarray
) -> tuple:
    """Four leaves' distances, raised to those from `query` in the axes that begin at `starts`."""
    a, b, c, d = four
    for axis in range(len(periods)):
        offset = axis * LANES
        own, period = spread(values, query + offset), spread(periods, axis)
        wraps = item(periods, axis) < np.inf
        a = maximum(a, separation(load(values, starts[0] + offset), own, period, wraps))
        b = maximum(b, separation(load(values, starts[1] + offset), own, period, wraps))
        c = maximum(c, separation(load(values, starts[2] + offset), own, period, wraps))
        d = maximum(d, separation(load(values, starts[3] + offset), own, period, wraps))
    return a, b, c, d


@inlined
def _starts(leaves: np.ndarray, slot: int, stride: int) -> tuple:
    return (
        item(leaves, slot) * stride,
        item(leaves, slot + 1) * stride,
        item(leaves, slot + 2) * stride,
        item(leaves, slot + 3) * stride,
    )


@inlined
def _load_four(array: np.ndarray, slot: int) -> tuple:
    at = slot * LANES
    return (
        load(array, at),
        load(array, at + LANES),
        load(array, at + 2 * LANES),
        load(array, at + 3 * LANES),
    )


@inlined
def _store_four(array: np.ndarray, slot: int, four: tuple) -> None:
    store(array, slot * LANES, four[0])
    store(array, (slot + 1) * LANES, four[1])
    store(array, (slot + 2) * LANES, four[2])
    store(array, (slot + 3) * LANES, four[3])


@kernel
def _add_shell(
    tree: Tree, y: Leaves, windows: np.ndarray, leaf: int, lane: int, shell: int, scratch: Scratch
) -> None:
    """List the leaves of a shell, and their distances in Z and in (Y, Z)."""
    points, leaves, in_z = tree.points, scratch.leaves, scratch.in_z
    inner, outer = spread(scratch.radii, shell), spread(scratch.radii, shell + 1)
    start = stop = scratch.ends[shell]
    for at in range(0, len(scratch.gaps), LANES):
        gaps = load(scratch.gaps, at)
        bits = less_bits(gaps, outer) & ~less_bits(gaps, inner)
        while bits:
            leaves[np.uintp(stop)] = at + lowest_bit(bits)
            stop, bits = stop + 1, bits & (bits - 1)

    z_stride, y_stride = points.shape[1] * LANES, y.values.shape[2] * LANES
    frame = np.uintp(np.int64(points[leaf, -1, lane]))
    centre, half_width = full(points, windows[frame, 0]), full(points, windows[frame, 1])
    zero, far = full(points, 0), full(points, np.inf)
    for slot in range(start, stop):
        apart = absolute(load(points, (item(leaves, slot) + 1) * z_stride - LANES) - centre)
        store(in_z, slot * LANES, where_less(half_width, apart, zero, far))
    while stop % 4:
        leaves[stop] = leaf
        store(in_z, stop * LANES, far)
        stop += 1
    scratch.ends[shell + 1] = stop

    for slot in range(start, stop, 4):
        four, starts = _load_four(in_z, slot), _starts(leaves, slot, z_stride)
        four = _widened(four, points, starts, leaf * z_stride + lane, tree.periods)
        _store_four(in_z, slot, four)
        starts = _starts(leaves, slot, y_stride)
        four = _widened(four, y.values, starts, leaf * y_stride + lane, y.periods[0])
        _store_four(scratch.in_yz, slot, four)


@inlined
def _search_shell(
    xs: Leaves, x: int, leaf: int, lane: int, shell: int, depth: int, scratch: Scratch
) -> int:
    """Add one X to a shell's distances. Gives the joint neighbours known to lie inside."""
    values, periods, best = xs.values[x], xs.periods[x], scratch.best
    stride = len(periods) * LANES
    for slot in range(scratch.ends[shell], scratch.ends[shell + 1], 4):
        four, starts = _load_four(scratch.in_z, slot), _starts(scratch.leaves, slot, stride)
        a, b, c, d = _widened(four, values, starts, leaf * stride + lane, periods)
        _store_four(scratch.in_xz, slot, (a, b, c, d))
        e, f, g, h = _load_four(scratch.in_yz, slot)
        keep_smallest(best, depth, maximum(a, e), maximum(b, f), maximum(c, g), maximum(d, h))
    inside, radius = 0, spread(scratch.radii, shell + 1)
    for level in range(depth):
        inside += count_bits(less_bits(load(best, level * LANES), radius))
    return inside


@inlined
def _kth_smallest(best: np.ndarray, k: int, bound: Any, close: np.ndarray) -> Any:
    """The k-th smallest of the values in `best`, of which at least k are under `bound`."""
    count = 0
    for at in range(0, best.size, LANES):
        bits = less_bits(load(best, at), bound)
        while bits:
            close[np.uintp(count)] = item(best, at + lowest_bit(bits))
            count, bits = count + 1, bits & (bits - 1)
    store(close, count, bound)
    kth = close.dtype.type(0)
    for place in range(count):
        smaller, value = 0, item(close, place)
        for at in range(0, count, LANES):
            smaller += count_bits(less_bits(load(close, at), full(close, value)))
        kth = max(kth, value if smaller < k else kth)
    return kth


@inlined
def _count_within(distances: np.ndarray, slots: int, radius: Any) -> int:
    count = 0
    for slot in range(0, slots, 4):
        a, b, c, d = _load_four(distances, slot)
        count += count_bits(less_bits(a, radius)) + count_bits(less_bits(b, radius))
        count += count_bits(less_bits(c, radius)) + count_bits(less_bits(d, radius))
    return count


@kernel
def add_digammas(
    tree: Tree,
    y: Leaves,
    xs: Leaves,
    windows: np.ndarray,
    digammas: np.ndarray,
    leaves: tuple[int, int],
    scratch: Scratch,
    sums: np.ndarray,
    found: np.ndarray,
) -> None:
    """For the queries in a range of leaves, write ε into the (X, frames) array `found`.

    Add ψ(n_Z + 1), ψ(n_XZ + 1) and ψ(n_YZ + 1) to the (3, X) `sums`.
    """
    best, radii, k = scratch.best, scratch.radii, len(scratch.best)
    growth, guess = _VOLUME_STEP ** (1 / len(tree.periods)), 0.1
    for place in range(leaves[0] * LANES, min(leaves[1] * LANES, len(windows))):
        leaf, lane = place // LANES, place % LANES
        _measure_gaps(tree, leaf, lane, scratch.gaps)
        listed, first, inverses = 0, _FIRST_SHARE * guess, 0.0
        for x in range(len(xs.values)):
            # The k neighbours spread over the lanes, so a lane rarely needs room for them all.
            for depth in (min(k, 5 + k // 8), k):
                for level in range(depth):
                    store(best, level * LANES, full(best, np.inf))
                shells = inside = 0
                while inside < k and shells < _SHELLS:
                    if shells == listed:
                        radii[shells + 1] = growth * radii[shells] if shells else first
                        radii[-1] = np.inf
                        _add_shell(tree, y, windows, leaf, lane, shells, scratch)
                        listed += 1
                    inside = _search_shell(xs, x, leaf, lane, shells, depth, scratch)
                    shells += 1
                radius = _kth_smallest(best[:depth], k, spread(radii, shells), scratch.close)
                crowded = less_bits(load(best, (depth - 1) * LANES), full(best, radius))
                if depth == k or (inside >= k and not crowded):
                    break
            bound, slots = full(best, radius), scratch.ends[shells]
            sums[0, x] += item(digammas, _count_within(scratch.in_z, slots, bound))
            sums[1, x] += item(digammas, _count_within(scratch.in_xz, slots, bound))
            sums[2, x] += item(digammas, _count_within(scratch.in_yz, slots, bound))
            found[x, np.int64(tree.points[leaf, -1, lane])] = radius
            inverses += 1 / max(radius, 1e-12)
        guess = len(xs.values) / inverses
