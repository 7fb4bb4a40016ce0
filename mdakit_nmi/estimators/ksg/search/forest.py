"""The trees of many variables in common arrays, so that one kernel can search them all."""

from typing import Any, NamedTuple

import numpy as np

from ..simd.vector_code import LANES
from ..simd.vectors import aligned_empty, inlined, item
from .tree import Tree, tree_levels


class Forest(NamedTuple):
    """The arrays of `Tree`, flat and end to end. A tree takes memory only once it is planted."""

    points: np.ndarray
    boxes: np.ndarray
    levels: np.ndarray  # the same for all
    periods: np.ndarray
    spans: np.ndarray  # (variables, 4): the starts in `points`, `boxes` and `periods`; the dims


def new_forest(frames: int, dims: np.ndarray, dtype: Any) -> Forest:
    """Room for variables of these dimensions."""
    levels, dims, leaves = tree_levels(frames), dims.astype(np.int64), -(-frames // LANES)
    sizes = np.array([leaves * LANES * (dims + 1), levels[-1] * 2 * LANES * dims, dims])
    points, boxes, periods = (aligned_empty((total,), dtype) for total in sizes.sum(axis=1))
    spans = np.column_stack([*(sizes.cumsum(axis=1) - sizes), dims])
    return Forest(points, boxes, levels, periods, spans)


def plant(forest: Forest, variable: int, tree: Tree) -> Tree:
    """Move a tree into its place."""
    moved = {}
    for name, start in zip(("points", "boxes", "periods"), forest.spans[variable], strict=False):
        own = getattr(tree, name)
        moved[name] = getattr(forest, name)[start : start + own.size].reshape(own.shape)
        moved[name][:] = own
    return tree._replace(**moved)


@inlined
def dims_of(forest: Forest, variable: int) -> int:
    """The dimensions of one variable."""
    return item(forest.spans, 4 * variable + 3)


@inlined
def tree_of(forest: Forest, variable: int) -> Tree:
    """One tree, whose points and boxes are flat."""
    spans, at = forest.spans, 4 * variable
    size = item(forest.levels, len(forest.levels) - 1) * 2 * LANES * item(spans, at + 3)
    points, boxes = forest.points[item(spans, at) :], forest.boxes[item(spans, at + 1) :][:size]
    periods = forest.periods[item(spans, at + 2) : item(spans, at + 2) + item(spans, at + 3)]
    return Tree(points, boxes, forest.levels, periods)
