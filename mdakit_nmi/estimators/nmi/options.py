"""The settings of a neighbour estimate, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from ...common.errors import check_choice, check_integer
from ...common.memory import require_memory
from ...common.threads import thread_count
from ..inputs.blocks import MOST_PARTS, check_blocks
from .cost import Size
from .normalization import INVARIANT_MEASURES, MEDIAN_MEASURES, NORMALIZATIONS
from .null import LEAST_SHIFTS
from .pair_terms import check_frame_count

AMPLE_BLOCK = 50  # frames
_MOST_ALONE = 4_000_000  # pairs times blocks

Block = TypeVar("Block")


@dataclass(frozen=True)
class NMIOptions:
    """The keywords of `mutual_information` that decide its numbers. Bad values are refused.

    Those of "blocks" and "shifts" that are in `optional` are fitted to the frames, or left out with
    a warning, where they would otherwise be refused. With "window" in it, short blocks get a
    narrower window, as with ``theiler="auto"``.
    """

    k: int = 5
    normalization: str = "geometric"
    invariant_measure: str = "radius"
    theiler: int | str = 0
    blocks: int | str | None = None
    shifts: int | str | None = None
    check_sampling: bool = True
    optional: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_integer("k", self.k, 1)
        check_choice("normalization", self.normalization, NORMALIZATIONS)
        check_choice("invariant_measure", self.invariant_measure, INVARIANT_MEASURES)
        if self.theiler != "auto":
            check_integer('theiler, if not "auto",', self.theiler, 0)
        check_blocks(self.blocks)
        if self.shifts is not None and self.shifts != "auto":
            check_integer('shifts, if not "auto",', self.shifts, LEAST_SHIFTS)

    @property
    def medians(self) -> bool:
        """Whether the kernels must keep every radius."""
        return self.invariant_measure in MEDIAN_MEASURES

    def check_job(
        self,
        *,
        frames: int,
        variables: int,
        columns: int,
        pairs: int,
        n_jobs: int,
        remedy: str,
        noun: str = "variables",
        unread_bytes: float = 0,
        replicas: int = 3,
    ) -> None:
        """Refuse, from its sizes alone, a job too short for the estimator or too large to fit.

        `columns` counts the axes of all variables, and `unread_bytes` the input yet to be read.
        """
        check_frame_count(frames, self.k)
        if self.blocks and not isinstance(self.blocks, str) and "blocks" not in self.optional:
            what = f" in each of {self.blocks} blocks"
            check_frame_count(frames // self.blocks, self.k, what, "Use fewer blocks")
        size = self.size(frames, variables, columns, pairs, replicas)
        what = f"The NMI of {variables} {noun} over {frames} frames"
        require_memory(size.memory(thread_count(n_jobs)), what, remedy, size.movable + unread_bytes)

    def size(self, frames: int, variables: int, columns: int, pairs: int, replicas: int) -> Size:
        """The sizes of a job, with the blocks that it will probably get."""
        blocks = replicas if isinstance(self.blocks, str) else self.blocks or 0
        if "blocks" in self.optional:
            blocks = replicas if replicas >= 3 else min(max(frames // AMPLE_BLOCK, 4), 10)
            blocks = len(self.estimated_alone(range(blocks), pairs))
        return Size(frames, variables, columns, pairs, blocks, bool(self.shifts))

    def estimated_alone(self, blocks: Sequence[Block], pairs: int) -> list[Block]:
        """Those of the blocks that get estimates of their own.

        These serve only to show how often a route recurs, so where the blocks are left to us and
        are very many, an even sample does. The errors always rest on all frames.
        """
        most = max(MOST_PARTS, _MOST_ALONE // pairs) if "blocks" in self.optional else len(blocks)
        count = min(most, len(blocks))
        return [blocks[place * len(blocks) // count] for place in range(count)]
