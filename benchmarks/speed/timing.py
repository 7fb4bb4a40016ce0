"""Timers of the NMI benchmarks. Nothing heavy is imported, as it would count as memory."""

import time
from itertools import groupby
from operator import attrgetter
from unittest import mock

from mdakit_nmi.estimators.ksg.running.execution import Execution


def timed(function, *arguments, **options):
    """The best of several calls, unless one takes long; and the result."""
    times = []
    while len(times) < 5 and sum(times) < 3:
        start = time.perf_counter()
        result = function(*arguments, **options)
        times.append(time.perf_counter() - start)
    return min(times), result


def extrapolated(every, function, *arguments, **options):
    """Seconds that a call would take, from one kernel task in `every`. Its result is of no use.

    Everything but the tasks runs in full, the building of the shared kernel's indexes included.
    """
    run, skipped = Execution.run, []

    def sampled(execution, work, description):
        if len(work.tasks) < every:
            return run(execution, work, description)
        tasks, means = work.tasks, work.means
        work.tasks = [t for _, own in groupby(tasks, attrgetter("block")) for t in [*own][::every]]
        factor = len(tasks) / len(work.tasks)

        def filled(totals):  # plausible sums, so that nothing is repeated in double precision
            done = totals.any(axis=(0, 1))
            totals[..., ~done] = totals[..., [done.argmax()]]
            return means(totals * (factor if work.shared.any() else 1))

        for _, (first, *_) in groupby(tasks, attrgetter("block")):
            work.compute(first._replace(stop=first.start + 1))  # builds the block's indexes
        work.means, start = filled, time.perf_counter()
        result = run(execution, work, description)
        skipped.append((time.perf_counter() - start) * (factor - 1))
        return result

    with mock.patch.object(Execution, "run", sampled):
        start = time.perf_counter()
        function(*arguments, **options)
        return time.perf_counter() - start + sum(skipped)
