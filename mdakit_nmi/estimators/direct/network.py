"""The whole estimate: the springs, their stiffnesses with errors, and the checks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, warn
from ...common.memory import require_memory
from ...common.progress import progress_bar
from ..inputs.blocks import divide
from ..inputs.fairness import faults_of
from ..inputs.sampling import SamplingCheck, check_times, correlation_times
from ..inputs.timeline import Timeline
from ..inputs.variables import Variables, as_variables
from .geometry import lengths_in_chunks, moments, place_springs
from .harmonic_check import HarmonicCheck, check_harmonic
from .springs import Springs
from .stiffness import fit_stiffness

LEAST_FRAMES = 20
LEAST_NODES = 6


class FittedNetwork(NamedTuple):
    """What `fit_network` finds. Arrays have one value per spring."""

    springs: Springs
    stiffness: np.ndarray
    means: np.ndarray
    variances: np.ndarray
    sampling: SamplingCheck
    check: HarmonicCheck
    part_sizes: np.ndarray | None  # frames in each block or replica
    left_out: np.ndarray | None  # (parts, springs): the stiffnesses without each of them


def check_network_job(timeline: Timeline, nodes: int, blocks: int | str | None) -> None:
    """Refuse a job with too few frames, or too large for the memory."""
    frames = len(timeline)
    if frames < LEAST_FRAMES:
        raise InputError(
            f"Too few frames: springs need at least {LEAST_FRAMES} different ones, and several "
            f"hundred to be precise, but there are {frames}. Use more frames, or a smaller `step=`."
        )
    if blocks is not None and (kept := frames - np.bincount(divide(timeline, blocks)).max()) < (
        LEAST_FRAMES // 2
    ):
        raise InputError(
            f"Too few frames: without the longest replica only {kept} are left, and errors need "
            f"{LEAST_FRAMES // 2}. Give `blocks=` a number instead."
        )
    require_memory(
        4 * 8 * (3 * nodes) ** 2 + 36 * nodes * frames + 5e5 * nodes,
        f"An elastic network of {nodes} residues over {frames} frames",
        "Use a smaller `select=`, or a larger `step=`.",
    )


def fit_network(
    points: np.ndarray,
    timeline: Timeline,
    bonds: np.ndarray,
    labels: Sequence[str],
    *,
    cutoff: float,
    blocks: int | str | None = None,
    verbose: bool = False,
) -> FittedNetwork:
    """Fit springs to (frames, nodes, 3) `points`, which lie on `timeline` and need no fit."""
    check_network_job(timeline, len(labels), blocks)
    parts = None if blocks is None else divide(timeline, blocks)
    sizes = None if parts is None else np.bincount(parts)
    with progress_bar("Springs", 6 + (0 if sizes is None else len(sizes)), verbose) as bar:
        springs = place_springs(points, bonds, cutoff)
        _warn_if_sparse(springs, cutoff)
        means, variances = moments(points, springs.pairs)
        times = [
            correlation_times(Variables(as_variables(own)), timeline)
            for own in lengths_in_chunks(points, springs.pairs)
        ]
        some = next(lengths_in_chunks(points, springs.pairs[:: 1 + len(springs.pairs) // 96]))
        faults = faults_of(Variables(as_variables(some)), timeline)
        sampling = replace(check_times(timeline, np.concatenate(times)), faults=faults)
        bar.update()
        stiffness = fit_stiffness(springs, variances, len(points))
        bar.update()
        check = check_harmonic(points, springs, stiffness, sampling.independent_frames, labels)
        bar.update(4)
        left_out = []
        for part, size in enumerate(() if sizes is None else sizes):
            own_means, own_variances = moments(points[parts == part], springs.pairs)
            share = size / len(points)
            between = share / (1 - share) * np.square(own_means - means)
            without = (variances - share * own_variances - between) / (1 - share)
            left_out.append(fit_stiffness(springs, without, len(points), stiffness))
            bar.update()
    without_parts = np.array(left_out) if left_out else None
    return FittedNetwork(
        springs, stiffness, means, variances, sampling, check, sizes, without_parts
    )


def _warn_if_sparse(springs: Springs, cutoff: float) -> None:
    """Up to three springs per node can all vary independently, so they couple nothing."""
    count, nodes = len(springs.pairs), len(springs.positions)
    if count < 1.25 * (3 * nodes - 6):
        warn(
            f"With `cutoff={cutoff:g}`, {count} springs barely hold {nodes} residues in shape, so "
            "the network can carry almost no coupling. Use a larger `cutoff=`, such as 20 for "
            "nucleic acids, or select a compact fold."
        )
