"""The peak memory of four Dask worker processes, as the number of residues grows.

Five blocks of pairs are sent and indexed as in a real run, but their tasks are cut short.
"""

import resource
import warnings
from itertools import groupby
from unittest import mock

from distributed import Client, LocalCluster

from benchmarks.speed import nmi_data
from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.ksg.running.execution import Execution

FRAMES, QUERIES = 10_000, 4


class _Done(Exception):
    pass


def short_tasks(execution, work, _):
    blocks = [list(tasks) for _, tasks in groupby(work.tasks, lambda task: task.block)]
    some = blocks[:: -(-len(blocks) // 5)]
    short = [task._replace(stop=task.start + QUERIES) for tasks in some for task in tasks[:24]]
    for _ in execution._outputs(work, short):
        pass
    raise _Done


def peak_megabytes(client):
    return (
        max(client.run(lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss).values()) / 1e3
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    print("| Residues | Coordinates (MB) | Largest worker (MB) |\n|---|---|---|")
    with (
        LocalCluster(n_workers=4, silence_logs=50, **options) as cluster,
        Client(cluster) as client,
    ):
        for residues in (32, 512, 2048):
            data = nmi_data.protein_like(FRAMES, residues)
            try:
                with mock.patch.object(Execution, "run", short_tasks):
                    mutual_information(data, client=client, check_sampling=False)
            except _Done:
                print(f"| {residues:,} | {data.nbytes / 1e6:.0f} | {peak_megabytes(client):.0f} |")
