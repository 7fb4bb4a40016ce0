"""Estimates of single blocks of frames, and the adjustment of p-values for many pairs.

Frames are never resampled with replacement: exact copies would be each other's neighbours.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...common.errors import InputError
from ..inputs.blocks import equal_blocks
from ..ksg.running.execution import Execution
from .normalization import Terms
from .pair_terms import Problem
from .rounded import block_noise, kept


def block_problems(problem: Problem, blocks: int | str, narrow: bool = False) -> list[Problem]:
    """Equally large parts, to be estimated each on its own.

    With `narrow`, a window that would leave a block too few neighbours is narrowed there.
    """
    if isinstance(blocks, str):
        what, remedy = " in the shortest replica", "Leave it out, give a number of blocks"
    else:
        what, remedy = f" in each of {blocks} blocks", "Use fewer blocks or more frames"
    problems = [problem.at(rows) for rows in equal_blocks(problem.timeline, blocks)]
    size = len(problems[0].timeline)
    if narrow and min(part.eligible().min() for part in problems) < max(problem.k, size // 4):
        problems = [replace(part, theiler=min(part.theiler, size // 4)) for part in problems]
    for part in problems:
        part.check_size(what, remedy)
        if not np.array_equal(part.variables.varying().dims, problem.variables.dims):
            raise InputError(f"A variable has an axis that is constant in one block. {remedy}.")
    return problems


def block_terms(problems: list[Problem], whole: Terms, execution: Execution) -> Sequence[Terms]:
    """Estimate each block on its own."""
    found = (
        part.terms(stage.stage(f"block{number}"))
        for number, (part, stage) in enumerate(execution.one_bar(problems, "Blocks"), 1)
    )
    return kept(found, whole, np.array([block_noise(len(p.timeline), p.k) for p in problems]))


def benjamini_hochberg(p_values: np.ndarray) -> np.ndarray:
    """q-values: keeping those up to q holds the false discovery rate to q. NaN stays NaN."""
    from scipy.stats import false_discovery_control  # slow to import

    q_values, tested = np.full(p_values.shape, np.nan), ~np.isnan(p_values)
    q_values[tested] = false_discovery_control(p_values[tested])
    return q_values
