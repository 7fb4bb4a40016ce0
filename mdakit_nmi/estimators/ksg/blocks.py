"""Divide the pairs into blocks of few variables, and choose each block's kernel."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

RADII_BYTES = 48e6  # that one task finds: a few seconds' work, and what a scattered one keeps
_TILE = 32  # variables; a whole number of tiles on any processor
_GROUP = 256  # variables; larger groups would leave too few queries to a task
_LEAST_FILL = 0.3  # of the pairs between two groups, for tiles of distances to pay
_NARROW = 8  # variables in a group; the other then has few partners
_MOST_SHARED_DIMS = 8  # above this, ε to the power of the dimension could leave the float range
_LEAST_SCATTERED = 1024  # pairs in a block


class Block(NamedTuple):
    """Some of the pairs."""

    groups: tuple[np.ndarray, ...]  # of variables: the pairs are within one, or between two
    pairs: np.ndarray  # (2, pairs) places in `variables`
    members: np.ndarray  # the pairs' numbers in the whole job
    scattered: bool  # each variable has few of the others as partners
    shared: bool = False  # for the shared kernel, or else pair by pair

    @property
    def variables(self) -> np.ndarray:
        """The variables of all groups."""
        return np.concatenate(self.groups)

    def alone(self) -> "Block":
        """The same block, for a job that has only its variables."""
        ends = np.cumsum([len(group) for group in self.groups])
        return self._replace(groups=tuple(np.split(np.arange(ends[-1]), ends[:-1])))


def divide(
    pairs: np.ndarray, dims: np.ndarray, sides: Sequence[np.ndarray], frames: int
) -> Iterator[Block]:
    """Blocks of the (2, pairs) `pairs`, most of which run between the `sides` if it has several."""
    used = np.bincount(pairs.ravel(), minlength=len(dims)) > 0
    # Pairs of angles beside positions would make the positions pay for their periods.
    classes = np.searchsorted([1, 2, _MOST_SHARED_DIMS], dims)
    kinds = [classes == own for own in range(4)]
    groups = [
        group
        for side in sides
        for kind in kinds
        for group in _groups(side[(used & kind)[side]], dims)
    ]
    group_of, place_of = np.zeros(len(dims), np.int32), np.zeros(len(dims), np.int32)
    for number, group in enumerate(groups):
        group_of[group], place_of[group] = number, np.arange(len(group))
    keys = group_of[pairs].min(axis=0) * len(groups) + group_of[pairs].max(axis=0)
    by_key = np.argsort(keys, kind="stable").astype(np.int32)
    rest: dict[int, list[np.ndarray]] = {}
    for members in np.split(by_key, np.flatnonzero(np.diff(keys[by_key])) + 1):
        low, high = divmod(int(keys[members[0]]), len(groups))
        rows, columns = groups[low], groups[high]
        possible = len(rows) * (len(rows) - 1) / 2 if low == high else len(rows) * len(columns)
        if len(members) < _LEAST_FILL * possible:
            widest = max(dims[rows].max(), dims[columns].max())
            rest.setdefault((widest > 1) + int(widest > _MOST_SHARED_DIMS), []).append(members)
            continue
        ends = pairs[:, members]
        places = place_of[ends] + np.where(group_of[ends] == low, 0, len(rows)).astype(np.int32)
        narrow = low != high and min(len(rows), len(columns)) <= _NARROW
        yield Block((rows,) if low == high else (rows, columns), places, members, narrow)
    # Few pairs to a block leave room for many queries, over which packing the partners pays.
    most = max(_LEAST_SCATTERED, int(RADII_BYTES / frames))
    for scattered in map(np.concatenate, rest.values()):
        for members in np.array_split(np.sort(scattered), -(-len(scattered) // most)):
            variables, places = np.unique(pairs[:, members], return_inverse=True)
            yield Block((variables,), places.reshape(2, -1).astype(np.int32), members, True)


def _groups(variables: np.ndarray, dims: np.ndarray) -> list[np.ndarray]:
    """Even groups of whole tiles. Like dimensions go together, as a group pads to its largest."""
    if not len(variables):
        return []
    variables = variables[np.argsort(dims[variables], kind="stable")]
    count = -(-len(variables) // _GROUP)
    size = -(-len(variables) // (count * _TILE)) * _TILE
    return np.split(variables, range(size, len(variables), size))


def can_share(block: Block, dims: np.ndarray) -> bool:
    """Whether the shared kernel can give every sum of a block."""
    return bool(dims[block.variables].max() <= _MOST_SHARED_DIMS)


def sharing_pays(block: Block, dims: np.ndarray, frames: int, k: int, parts: int) -> bool:
    """Compare the kernels by their measured cost, in nanoseconds per query frame."""
    pairs, count, width = len(block.members), len(block.variables), dims[block.variables].max()
    steps = np.sqrt(k * frames)
    shared = count * (500 + (12 + 4 * width) * steps) + pairs * (10 + 0.8 * steps)
    in_tree = (500 + 1.9 * (width - 1) ** 1.7 * frames**0.6) * (0.75 + k / 20) * (1 + parts)
    each = in_tree if width > 1 or parts else 25 + 5 * k
    return bool(shared * (1.6 if parts else 1) * (0.75 if block.scattered else 1) < each * pairs)
