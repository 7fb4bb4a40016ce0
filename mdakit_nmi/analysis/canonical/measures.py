"""The linear measures of a sample of nodes, and their errors."""

from typing import Any

import numpy as np

from ...common.errors import InputError
from ...estimators import linear
from ...estimators.inputs.blocks import Jackknife, divide, equal_blocks
from ...estimators.inputs.sample import Sample
from ...estimators.inputs.timeline import Timeline

_OF_POSITIONS = ("pearson", "pearson_components", "pearson_moduli", "rmsf")


def checked_blocks(timeline: Timeline, blocks: int | str, dims: np.ndarray) -> list[np.ndarray]:
    """The rows of each block, unless they are too few for a correlation."""
    rows = equal_blocks(timeline, blocks)
    if isinstance(blocks, str):
        what, remedy = " in the shortest replica", "Leave it out, or give a number of blocks"
    else:
        what, remedy = f" in each of {blocks} blocks", "Use fewer blocks or more frames"
    linear.check_linear_frames(len(rows[0]), dims, what, remedy)
    return rows


def linear_measures(
    sample: Sample, periodic: np.ndarray, blocks: int | str | None
) -> dict[str, Any]:
    """The matrices of `CanonicalResults`. An angle enters as its cosine and sine."""
    variables, timeline = sample
    angular, dims = periodic.any(), variables.dims * (1 + periodic)

    def linear_columns(node: int) -> np.ndarray:
        if not periodic[node]:
            return variables.raw(node)
        angles = variables.raw(node).astype(np.float64)
        return np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(len(angles), -1)

    columns = np.concatenate([*map(linear_columns, range(len(variables)))], axis=1)

    def measures(covariance: np.ndarray) -> dict[str, np.ndarray]:
        found = {"canonical": linear.canonical_from(covariance, dims, variables.labels)}
        if angular:
            return found
        components, rmsf = linear.pearson_components(covariance)
        return found | pearson_measures(components) | {"rmsf": rmsf}

    covariance = linear.covariance_matrix(columns)
    whole = measures(covariance)
    entries: dict[str, Any] = dict.fromkeys(_OF_POSITIONS) | whole
    if blocks is None:
        return entries
    rows, parts = checked_blocks(timeline, blocks, dims), divide(timeline, blocks)
    try:
        without = [
            measures(each) for each in linear.covariances_without(columns, covariance, parts)
        ]
        jackknife = Jackknife(np.bincount(parts))
        for name, values in whole.items():
            left = np.array([each.pop(name) for each in without])
            entries[f"{name}_error"] = jackknife.error(values, left)
        alone = [measures(linear.covariance_matrix(columns[own])) for own in rows]
    except InputError as error:
        raise InputError("In one of the blocks:", error) from None
    for name in ("canonical",) if angular else ("canonical", "pearson_components"):
        entries[f"block_{name}"] = np.array([each[name] for each in alone], dtype=np.float32)
    return entries


def pearson_measures(components: np.ndarray) -> dict[str, np.ndarray]:
    """The (3, nodes, nodes) x, y and z terms of the Pearson matrix, and both of their sums."""
    return {
        "pearson": np.clip(components.sum(axis=0), -1, 1),
        "pearson_components": components,
        "pearson_moduli": np.minimum(np.abs(components).sum(axis=0), 1),
    }
