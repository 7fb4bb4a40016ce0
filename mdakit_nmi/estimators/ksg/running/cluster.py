"""Run the tasks of a job on a Dask cluster."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

import numpy as np

from .job import Divisible, Job

_RESENDS = 3  # in a row, without a finished task between them


def on_cluster(client: Any, job: Job, tasks: Sequence[Any]) -> Iterator[np.ndarray]:
    """The sums of the tasks, in order.

    Each piece of the data is sent once, just before its tasks, and dropped after them. Dask reruns
    the tasks of a lost worker; if every copy of a piece is lost, we send it again.
    """
    numbers = [job.piece_of(task) if isinstance(job, Divisible) else 0 for task in tasks]
    done = failures = 0
    while done < len(tasks):
        client.wait_for_workers(1)
        pieces: dict[int, Any] = {}
        pending: deque[Any] = deque()
        try:
            while done < len(tasks):
                ahead = 4 * sum(client.nthreads().values()) + 1  # follows a growing cluster
                for place in range(done + len(pending), min(done + ahead, len(tasks))):
                    if (number := numbers[place]) not in pieces:
                        piece = job.piece(number) if isinstance(job, Divisible) else job
                        pieces[number] = client.scatter(piece, hash=False)  # workers pass it on
                    compute = type(job).compute
                    pending.append(client.submit(compute, pieces[number], tasks[place], pure=False))
                for _ in range(max(1, len(pending) // 4)):
                    yield pending[0].result()
                    pending.popleft()
                    done, failures = done + 1, 0
                    if done < len(tasks) and numbers[done] != numbers[done - 1]:
                        pieces.pop(numbers[done - 1]).release()
        except CancelledError:
            if (failures := failures + 1) > _RESENDS:
                raise
        finally:
            client.cancel([*pending, *pieces.values()])
