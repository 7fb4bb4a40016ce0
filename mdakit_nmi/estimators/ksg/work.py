"""Cut the pairs and the frames of an estimate into tasks, and add up what they give.

Neither the size nor the content of a task depends on the number of workers or on the processor, so
the result does not either.
"""

import copy
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .blocks import RADII_BYTES, Block, can_share, divide, sharing_pays
from .fields import FIELDS, MEDIAN_RADIUS, VOLUME
from .search.indexes import Indexes
from .shared.task import block_sums
from .single.line_task import MOST_FRAMES, line_pair_sums
from .single.pair_task import pair_sums

_LEAST_TASKS = 16
_LEAST_SCATTERED_TASKS = 6  # each packs all partners anew
_LEAST_QUERIES = 256  # per task, or cache misses and Python's overhead would show
_FRAMES_PER_PAIR_TASK = 400_000
_BATCH_BYTES = 50e6  # of totals
_MOST_BATCHES = 12  # each has a progress bar and a checkpoint


class Task(NamedTuple):
    """A range of the queries if the block is shared, or else of its pairs."""

    block: int
    start: int
    stop: int


class Work:
    """The tasks that give the KSG sums of some pairs.

    The totals are (1 + parts, fields, pairs): of all frames, then without each part of a jackknife.

    Parameters
    ----------
    indexes
    pairs : (2, pairs) array
    sides : sequence of index arrays, optional
        A partition of the variables such that most pairs run between its parts.
    medians
        Also find the median radii, which only the kernels for single pairs can.
    queries : array, optional
        Average over these frames only, which only the shared kernel can.
    """

    def __init__(
        self,
        indexes: Indexes,
        pairs: np.ndarray,
        *,
        sides: Sequence[np.ndarray] | None = None,
        medians: bool = False,
        queries: np.ndarray | None = None,
    ) -> None:
        self.indexes, self.pairs, self.medians = indexes, pairs, medians
        size, dims, parts = len(indexes.windows), indexes.variables.dims, indexes.parts
        every = np.argsort(parts, kind="stable") if len(parts) else np.arange(size)
        self.queries = every if queries is None else queries
        self.shared = np.zeros(pairs.shape[1], dtype=bool)
        self._blocks: dict[int, Block] = {}
        for number, block in enumerate(divide(pairs, dims, sides or [np.arange(len(dims))], size)):
            shared = queries is not None or (
                not medians
                and can_share(block, dims)
                and sharing_pays(block, dims, size, indexes.k, indexes.n_parts)
            )
            self._blocks[number], self.shared[block.members] = block._replace(shared=shared), shared
        self.tasks = [
            Task(number, *span)
            for number, block in self._blocks.items()
            for span in self._spans(block)
        ]

    def batches(self) -> list[tuple[np.ndarray, "Work"]]:
        """The same tasks in several jobs if the totals are large, each with its pairs' numbers."""
        count = self.pairs.shape[1]
        totals = 8 * FIELDS * (1 + self.indexes.n_parts) * count
        wanted = min(_MOST_BATCHES, int(totals / _BATCH_BYTES))
        if wanted < 2:
            return [(np.arange(count), self)]
        sizes = np.array([len(block.members) for block in self._blocks.values()])
        batch_of = (np.cumsum(sizes) - sizes // 2) * wanted // (count + 1)
        return [self._only(np.flatnonzero(batch_of == own).tolist()) for own in np.unique(batch_of)]

    def _only(self, blocks: list[int]) -> tuple[np.ndarray, "Work"]:
        members = np.sort(np.concatenate([self._blocks[number].members for number in blocks]))
        work = copy.copy(self)
        work.pairs, work.shared = self.pairs[:, members], self.shared[members]
        work._blocks = {
            number: block._replace(members=np.searchsorted(members, block.members).astype(np.int32))
            for number, block in self._blocks.items()
            if number in blocks
        }
        work.tasks = [task for task in self.tasks if task.block in work._blocks]
        return members, work

    @property
    def threads_within_tasks(self) -> bool:
        """Only the kernels for single pairs can share one task between threads."""
        return not self.shared.any()

    def settings(self) -> tuple[Any, ...]:
        """What, beside the tasks and the data, determines the result."""
        indexes = self.indexes
        return indexes.k, self.medians, self.pairs, self.shared, indexes.windows, indexes.parts

    def data(self) -> Iterator[np.ndarray]:
        """The measured values."""
        return self.indexes.variables.arrays()

    def piece_of(self, task: Task) -> int:
        """The number of the `piece` that can compute a task."""
        return task.block

    def piece(self, number: int) -> "Work":
        """A copy for a cluster, with only what the tasks of one block need."""
        piece, block = copy.copy(self), self._blocks[number]
        piece.indexes, piece._blocks = self.indexes.only(block.variables), {number: block.alone()}
        del piece.pairs, piece.shared, piece.tasks
        return piece

    def compute(self, task: Task, n_jobs: int = 1) -> np.ndarray:
        """The sums of one task."""
        block = self._blocks[task.block]
        if not block.shared:
            pairs = block.variables[block.pairs[:, task.start : task.stop]].T.tolist()
            if self._short_lines(block):
                return line_pair_sums(self.indexes, pairs)
            return np.dstack(
                [pair_sums(self.indexes, pair, self.medians, n_jobs) for pair in pairs]
            )
        frames = self.queries[task.start : task.stop]
        sums = block_sums(self.indexes, block, frames)
        if self.indexes.n_parts:  # a task's queries are all of one part, and leave with it
            sums[1 + int(self.indexes.parts[frames[0]])] = 0
        return sums

    def add(self, totals: np.ndarray, task: Task, sums: np.ndarray) -> None:
        """Add a task's sums to the totals."""
        block = self._blocks[task.block]
        totals[:, :, block.members if block.shared else block.members[task.start : task.stop]] += (
            sums
        )

    def new_totals(self) -> np.ndarray:
        """The totals before any task."""
        return np.zeros((1 + self.indexes.n_parts, FIELDS, self.pairs.shape[1]))

    def means(self, totals: np.ndarray) -> np.ndarray:
        """Turn complete totals, in place, into means and logarithms of typical radii."""
        counts = len(self.queries) - np.append(0, np.bincount(self.indexes.parts))[:, None]
        totals[:, :VOLUME] /= counts[:, None]
        dims = self.indexes.variables.dims[self.pairs[:, self.shared]].sum(axis=0)
        with np.errstate(divide="ignore"):
            totals[:, VOLUME, self.shared] = np.log(totals[:, VOLUME, self.shared] / counts) / dims
        if not self.medians:
            totals[:, MEDIAN_RADIUS:] = np.nan
        return totals

    def _short_lines(self, block: Block) -> bool:
        indexes = self.indexes
        plain = not (self.medians or indexes.n_parts) and len(indexes.windows) <= MOST_FRAMES
        return plain and bool(indexes.variables.dims[block.variables].max() == 1)

    def _spans(self, block: Block) -> Iterator[tuple[int, int]]:
        pairs, size = len(block.members), len(self.queries)
        if not block.shared:
            step = max(1, min(pairs // (2 * _LEAST_TASKS), _FRAMES_PER_PAIR_TASK // size))
            yield from ((start, start + step) for start in range(0, pairs, step))
            return
        tasks = _LEAST_SCATTERED_TASKS if block.scattered else _LEAST_TASKS
        for_threads = max(_LEAST_QUERIES, size * len(self._blocks) / tasks)
        most = min(RADII_BYTES / (np.dtype(self.indexes.dtype).itemsize * pairs), for_threads)
        start = 0
        for length in np.bincount(self.indexes.parts).tolist() or [size]:
            ends = np.linspace(start, start + length, 1 + int(np.ceil(length / most))).astype(int)
            yield from zip(ends[:-1].tolist(), ends[1:].tolist(), strict=True)
            start += length
