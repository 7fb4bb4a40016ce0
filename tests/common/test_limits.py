"""Limits on cores and memory, read from mock control groups as the kernel documents them."""

import os
from types import SimpleNamespace

import pytest

from mdakit_nmi import InputError
from mdakit_nmi.common import cgroups, memory
from mdakit_nmi.common.threads import thread_count

GB = 10**9
V2 = [("/", "", "cgroup2 cgroup2 rw,nsdelegate")]


def v1(root):
    names = ("cpuset", "cpu,cpuacct", "memory")
    return [(root, name, f"cgroup cgroup rw,{name}") for name in names]


@pytest.fixture
def host(tmp_path, monkeypatch):
    """Builds a machine of 128 cores and 512 GB."""

    def build(membership, mounts, files):
        top = tmp_path / "control groups"
        lines = ["22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw"]
        for root, name, system in mounts:
            folder = (top / name).as_posix().replace(" ", r"\040")
            lines.append(f"30 22 0:26 {root} {folder} rw,nosuid shared:4 - {system}")
        (tmp_path / "cgroup").write_text(membership)
        (tmp_path / "mountinfo").write_text("\n".join(lines))
        for name, content in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            (top / name).write_text(f"{content}\n")

    process = SimpleNamespace(memory_info=lambda: SimpleNamespace(rss=GB, vms=GB))
    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(128), raising=False)
    monkeypatch.setattr(memory.psutil, "Process", lambda: process)
    monkeypatch.setattr(
        memory.psutil, "virtual_memory", lambda: SimpleNamespace(available=512 * GB)
    )
    cgroups.core_limit.cache_clear(), cgroups._memory_limits.cache_clear()
    yield build
    cgroups.core_limit.cache_clear(), cgroups._memory_limits.cache_clear()


CASES = {
    "v2 container": ("0::/", V2, {"cpu.max": "150000 100000", "memory.max": 4 * GB}, 2, 3),
    "v2 unlimited": ("0::/a", V2, {"a/cpu.max": "max 100000", "a/memory.max": "max"}, 128, 512),
    "v2 job whose other steps use memory": (
        "0::/job/step/task",
        V2,
        {
            "job/cpu.max": "400000 100000",
            "job/memory.max": 16 * GB,
            "job/memory.current": 15 * GB,
            "job/memory.stat": f"anon {9 * GB}\nactive_file {2 * GB}\ninactive_file {4 * GB}",
            "job/step/cpu.max": "800000 100000",
            "job/step/memory.max": 12 * GB,
            "job/step/task/memory.max": "max",
            "job/sibling/memory.max": 1,
        },
        4,
        7,
    ),
    "v1 group inside a container": (
        "5:cpuset:/docker/c\n4:cpu,cpuacct:/docker/c/inner\n3:memory:/docker/c/inner\n0::/",
        v1("/docker/c"),
        {
            "cpu,cpuacct/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
            "cpu,cpuacct/inner/cpu.cfs_quota_us": 20000,
            "cpu,cpuacct/inner/cpu.cfs_period_us": 100000,
            "memory/memory.limit_in_bytes": 9223372036854771712,
            "memory/inner/memory.limit_in_bytes": 8 * GB,
            "memory/inner/memory.usage_in_bytes": 5 * GB,
            "memory/inner/memory.stat": f"inactive_file 0\ntotal_inactive_file {3 * GB}",
        },
        1,
        6,
    ),
    "v1 under another name": (
        "3:memory:/elsewhere",
        v1("/docker/c"),
        {"memory/memory.limit_in_bytes": 4 * GB},
        128,
        3,
    ),
    "no groups": ("", [], {}, 128, 512),
}


@pytest.mark.parametrize("case", CASES)
def test_the_tightest_limit_counts(host, case):
    *machine, cores, gigabytes = CASES[case]
    host(*machine)
    assert (thread_count(-1), memory.available_memory()) == (cores, gigabytes * GB)
    assert thread_count(200) == 200


def test_fewer_threads_are_used_before_a_job_is_refused(host):
    host("0::/", V2, {"memory.max": 4 * GB})

    def threads(n_jobs, fixed):
        return memory.affordable_threads(n_jobs, lambda n: (fixed + n / 4) * GB, "It", "Shrink it.")

    assert [threads(-1, 1), threads(3, 1), threads(-1, 2.7)] == [8, 3, 1]
    with pytest.raises(InputError, match=r"It needs about 3\.25 GB .* 3 GB is available\. Shrink"):
        threads(-1, 3)
