"""``step="auto"``: try ever more frames on a few nodes, before the study takes them for all."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.base.ensemble import Ensemble
from ..analysis.base.source import Source
from ..common.errors import InputError, unheard_warnings
from ..common.messages import Message, tell
from ..estimators.ksg.running.execution import Execution
from ..estimators.nmi.options import NMIOptions
from ..estimators.nmi.thinning import LEAST_FRAMES, LEAST_IN_STATE, Thinning, thinning
from ..structure.node_reader import NodeReader

_FIRST_LOOK = 2**16  # frames, at most


def is_automatic(step: object) -> bool:
    """Whether the step is left to us."""
    return isinstance(step, str) and step == "auto"


def automatic_step(
    systems: Iterable[tuple[Source, NodeReader, np.ndarray]],
    run: Mapping[str, Any],
    options: NMIOptions,
    execution: Execution,
) -> tuple[int, Message]:
    """The smallest step that any of the `systems` needs, and a note on why.

    Each comes with the frames that a step of 1 would analyse. `run` holds keywords of ``run``.
    """
    if run.get("frames") is not None:
        raise InputError('`step="auto"` cannot be combined with `frames=`. Give one or the other.')
    # Unless the user gave a number, the blocks are those that the frames allow.
    optional = ("window",) if isinstance(options.blocks, int) else ("blocks",)
    trial = replace(options, shifts=None, check_sampling=False, optional=optional)
    with unheard_warnings():  # the study itself gives those that matter
        found = [
            _step_of(*own, run, trial, replace(execution, verbose=False).stage(f"trial{number}"))
            for number, own in enumerate(systems)
        ]
    step, reason = min(found)
    tell(note := Message(f'`step="auto"` chose `step={step}`: {reason}'))
    return step, note


def _step_of(
    source: Source,
    reader: NodeReader,
    every: np.ndarray,
    run: Mapping[str, Any],
    options: NMIOptions,
    execution: Execution,
) -> tuple[int, str]:
    if len(every) < 2 * LEAST_FRAMES:
        return 1, f"{len(every):,} frames are too few to leave any out."
    backend = {name: run[name] for name in ("backend", "n_workers", "n_parts") if name in run}
    step = -(-len(every) // _FIRST_LOOK)
    while True:
        frames = every[(every - (run.get("start") or 0)) % step == 0]
        read = source.read(frames, [reader.read], verbose=bool(run.get("verbose")), **backend)
        sample = Ensemble.of(reader, read).sample
        if (found := thinning(sample, options, execution.stage(f"step{step}"))).stride:
            return step * found.stride, _reason(found, len(frames) // found.stride)
        if step == 1:
            return 1, "the errors shrank for as long as frames were added, so all are used."
        step = max(1, step // 4)
        del read, sample


def _reason(found: Thinning, frames: int) -> str:
    gain = f"{max(0.0, 1 - 1 / found.gain):.0%}"
    if found.rare:
        return (
            f"fewer than these {frames:,} frames would give errors as small, but would leave a "
            f"rare state of {found.rare} under {LEAST_IN_STATE} frames."
        )
    return (
        f"twice these {frames:,} frames would shrink the errors by only {gain}, since frames "
        "so close in time repeat each other."
    )
