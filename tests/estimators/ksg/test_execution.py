"""Threads, processes, Ctrl-C, checkpoints and Dask."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mdakit_nmi import InputError
from mdakit_nmi.common.threads import thread_count
from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.ksg import blocks
from mdakit_nmi.estimators.ksg.running import checkpoint
from mdakit_nmi.estimators.ksg.shared import task as shared_task
from mdakit_nmi.estimators.ksg.work import Work

DATA = np.random.default_rng(0).normal(size=(3000, 24, 3))
posix = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, signals and affinity")


@pytest.fixture(scope="module")
def expected():
    return entropy()


def entropy(**options):
    return mutual_information(DATA, **{"n_jobs": 2, **options}).entropy


def test_progress_shows_the_time_left(capsys):
    entropy(verbose=True)
    assert "left" in capsys.readouterr().err


def test_callers_on_threads(expected):
    with ThreadPoolExecutor(3) as pool:
        for future in [pool.submit(entropy) for _ in range(3)]:
            np.testing.assert_array_equal(future.result(timeout=120), expected)


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_callers_in_forked_processes(expected):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        np.testing.assert_array_equal(pool.apply_async(entropy).get(120), expected)


@posix
def test_all_cores_means_those_of_the_affinity_mask():
    cores = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, {min(cores)})
        assert thread_count(-1) == 1
    finally:
        os.sched_setaffinity(0, cores)


@posix
def test_ctrl_c_stops_running_tasks_midway(monkeypatch):
    calls, interrupted, search = [], threading.Event(), shared_task.find_radii
    main = threading.get_ident()

    def interrupt(*_):
        interrupted.set()
        raise KeyboardInterrupt

    def counted(*arguments):
        calls.append(None)
        if len(calls) == 3:
            signal.pthread_kill(main, signal.SIGINT)
        if len(calls) >= 3:
            interrupted.wait(60)
            threading.Event().wait(0.2)  # lets the main thread cancel
        search(*arguments)

    monkeypatch.setattr(shared_task, "find_radii", counted)
    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            entropy()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(calls) < 16  # the batches of one task


KILLED = """
import os, signal, sys, numpy as np
from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.ksg.running import checkpoint
save = checkpoint.Checkpoint.save
def save_then_die(self, done, totals, final):
    save(self, done, totals, done == 10)
    if done == 12:
        os.kill(os.getpid(), signal.SIGKILL)
checkpoint.Checkpoint.save = save_then_die
mutual_information(np.random.default_rng(0).normal(size=(3000, 24, 3)), checkpoint=sys.argv[1])
"""


@posix
def test_a_killed_run_resumes_to_the_identical_result(expected, tmp_path, monkeypatch):
    path = tmp_path / "run.checkpoint"
    assert subprocess.run([sys.executable, "-c", KILLED, path]).returncode == -signal.SIGKILL
    computed, compute = [], Work.compute
    monkeypatch.setattr(
        Work, "compute", lambda work, task: computed.append(work) or compute(work, task)
    )
    np.testing.assert_array_equal(entropy(checkpoint=path), expected)
    assert len(computed) <= len(computed[0].tasks) - 10


def test_checkpoints_are_written_during_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_LEAST_INTERVAL", 0)
    path, seen, compute = tmp_path / "run", [], Work.compute
    monkeypatch.setattr(
        Work, "compute", lambda work, task: seen.append(path.exists()) or compute(work, task)
    )
    entropy(checkpoint=path, n_jobs=1)
    assert seen[:2] == [False, True]


def test_a_foreign_checkpoint_is_refused_and_kept(tmp_path):
    path = tmp_path / "run"
    entropy(checkpoint=path)
    saved, other = path.read_bytes(), DATA.copy()
    other[777, 3, 1] += 1e-3
    for data, options in (
        (other, {}),
        (DATA, {"k": 4}),
        (DATA, {"theiler": 1}),
        (DATA, {"periods": 9}),
    ):
        with pytest.raises(InputError, match="other data, other parameters"):
            mutual_information(data, checkpoint=path, **options)
    assert path.read_bytes() == saved


def test_a_damaged_checkpoint_never_gives_a_wrong_result(expected, tmp_path):
    path = tmp_path / "run"
    entropy(checkpoint=path)
    saved, refused = path.read_bytes(), 0
    places = [
        *range(0, 900, 30),
        *range(900, len(saved), 997),
        *range(len(saved) - 600, len(saved), 30),
    ]
    flipped = [saved[:i] + bytes([saved[i] ^ 0x10]) + saved[i + 1 :] for i in places]
    for content in [b"", b"notes", saved[:-40], *flipped]:
        path.write_bytes(content)
        try:
            np.testing.assert_array_equal(entropy(checkpoint=path, check_sampling=False), expected)
        except InputError as error:
            refused += "damaged" in str(error)
    assert refused > len(places) / 2


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=4, processes=True, silence_logs=50, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client
        client.wait_for_workers(4, timeout=120)  # or closing would race with a restart


@pytest.fixture
def three_groups(monkeypatch):
    monkeypatch.setattr(blocks, "_TILE", 8)
    monkeypatch.setattr(blocks, "_GROUP", 8)


def test_a_worker_holds_only_the_variables_of_its_tasks(client, three_groups, monkeypatch):
    local, held, add = entropy(), [], Work.add

    def add_and_look(*arguments):
        held.extend(
            client.run(lambda dask_worker: [*map(sizes, dask_worker.data.values())]).values()
        )
        add(*arguments)

    def sizes(value):
        return len(value.indexes.variables) if hasattr(value, "indexes") else 0

    monkeypatch.setattr(Work, "add", add_and_look)
    np.testing.assert_array_equal(entropy(client=client, check_sampling=False), local)
    assert {size for worker in held for size in worker} - {0} == {8, 16}  # of 24


@posix
@pytest.mark.parametrize("killed", [1, 4])
def test_killed_workers_change_nothing(client, three_groups, killed, monkeypatch):
    client.wait_for_workers(4, timeout=120)
    expected = entropy()
    workers, added, add = list(client.run(os.getpid).values()), [], Work.add

    def add_and_kill(*arguments):
        added.append(None)
        if len(added) == 5:
            for worker in workers[:killed]:
                os.kill(worker, signal.SIGKILL)
        add(*arguments)

    monkeypatch.setattr(Work, "add", add_and_kill)
    np.testing.assert_array_equal(entropy(client=client), expected)
    assert len(added) > 10


def test_the_command_computes_on_a_scheduler(client, tmp_path):
    from distributed import get_task_stream
    from MDAnalysisTests.datafiles import DCD, PSF

    from mdakit_nmi import load
    from mdakit_nmi.cli.main import main

    command = ["nmi", PSF, DCD, "--select", "resid 1:30", "-q", "-o"]
    with get_task_stream(client) as stream:
        assert main([*command, str(tmp_path / "far"), "--scheduler", client.scheduler.address]) == 0
    assert main([*command, str(tmp_path / "here")]) == 0
    assert stream.data
    np.testing.assert_array_equal(
        load(tmp_path / "far/nmi.npz").nmi, load(tmp_path / "here/nmi.npz").nmi
    )
