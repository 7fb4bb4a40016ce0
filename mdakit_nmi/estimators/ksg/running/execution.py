"""Run the tasks of a job on threads or on a Dask cluster, and add them up in a fixed order."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ....common.errors import InputError
from ....common.files import PathLike
from ....common.progress import progress_bar
from ....common.threads import ordered_map, thread_count
from ....common.warm_up import finish_warm_ups
from .checkpoint import Checkpoint
from .cluster import on_cluster
from .job import Job

Step = TypeVar("Step")


@dataclass(frozen=True)
class Execution:
    """Where and how a job runs. None of this changes its result."""

    n_jobs: int = -1
    client: Any = None
    checkpoint: PathLike | None = None
    verbose: bool = False

    def __post_init__(self) -> None:
        thread_count(self.n_jobs)
        if self.client is not None and not hasattr(self.client, "scatter"):
            raise InputError(f"client must be a dask.distributed.Client, not {self.client!r}.")
        if self.checkpoint is not None and os.path.isdir(self.checkpoint):
            raise InputError(
                f"{self.checkpoint} is a folder. Give `checkpoint=` a file, such as "
                f"{os.path.join(self.checkpoint, 'run.checkpoint')}."
            )

    def stage(self, name: str) -> "Execution":
        """For a further job of the same run, which keeps its checkpoint beside the first."""
        return (
            self
            if self.checkpoint is None
            else replace(self, checkpoint=f"{self.checkpoint}.{name}")
        )

    def one_bar(
        self, steps: Sequence[Step], description: str
    ) -> Iterator[tuple[Step, "Execution"]]:
        """Each of many small steps with a silent execution, under one progress bar."""
        with progress_bar(description, len(steps), self.verbose and bool(len(steps))) as bar:
            for step in steps:
                yield step, replace(self, verbose=False)
                bar.update()

    def run(self, work: Job, description: str) -> np.ndarray:
        """The (fields, pairs) means of a job."""
        finish_warm_ups()
        totals = work.new_totals()
        saved = None if self.checkpoint is None else Checkpoint(self.checkpoint, work)
        done = saved.restore(totals) if saved else 0
        tasks = work.tasks[done:]
        with (
            progress_bar(description, len(work.tasks), self.verbose, initial=done) as bar,
            closing(self._outputs(work, tasks)) as outputs,  # type: ignore[type-var]
        ):
            for task, sums in zip(tasks, outputs, strict=True):
                work.add(totals, task, sums)
                done += 1
                bar.update()
                if saved:
                    saved.save(done, totals, final=done == len(work.tasks))
        return work.means(totals)

    def _outputs(self, work: Job, tasks: Sequence[Any]) -> Iterator[np.ndarray]:
        if self.client is not None:
            return on_cluster(self.client, work, tasks)
        if len(tasks) < max(2, thread_count(self.n_jobs)) and work.threads_within_tasks:
            return (work.compute(task, self.n_jobs) for task in tasks)  # threads within each pair
        return ordered_map(work.compute, tasks, n_jobs=self.n_jobs)
