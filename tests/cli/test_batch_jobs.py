"""The commands as a scheduler runs them: with a log file, a time limit and little memory."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from nmi_systems import as_files, chain, system

from mdakit_nmi import analyze, compare, load, network
from mdakit_nmi.cli.main import main
from mdakit_nmi.common import memory, progress
from mdakit_nmi.common.files import atomic_path
from mdakit_nmi.estimators.conditional.triples import Triples
from mdakit_nmi.estimators.ksg.work import Work

pytestmark = [
    pytest.mark.filterwarnings("ignore"),
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits"),
]
SITES = {"source": "2-4", "target": "18-20"}


@pytest.fixture(scope="module")
def universe():
    return system(chain(22), planted=(2, 18))


@pytest.fixture
def command(universe, tmp_path):
    as_files(universe, tmp_path, [300])
    files = [str(tmp_path / name) for name in ("system.pdb", "0.dcd")]
    return ["analyze", *files, "--from", "2-4", "--to", "18-20", "-o", str(tmp_path / "out")]


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_time_limit_keeps_the_matrix_and_the_log_is_plain(
    sent, command, tmp_path, monkeypatch, capsys
):
    before = signal.getsignal(signal.SIGTERM)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(network, "path_significance", lambda *_: signal.raise_signal(sent))
    assert main(command) == 128 + sent
    signal.signal(signal.SIGINT, earlier)
    assert load(tmp_path / "out" / "nmi.npz").nmi.shape == (22, 22)
    assert signal.getsignal(signal.SIGTERM) == before
    log = capsys.readouterr().err
    assert "Reading: 100%" in log and "NMI: 100%" in log
    assert "\r" not in log and "\x1b" not in log and len(log.splitlines()) < 15


def test_a_long_stage_reports_ever_more_rarely(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    lines = progress._Lines()
    for now[0] in range(86_400):
        lines.write(f"\r{now[0]}")
    lines.write("\n")
    times = [int(line) for line in capsys.readouterr().err.splitlines()]
    assert times[:3] == [60, 120, 180] and times[-1] == 86_399 and len(times) < 25


def test_a_checkpoint_covers_the_sites_and_serves_other_sites(universe, tmp_path, monkeypatch):
    first = analyze(universe, **SITES, checkpoint=tmp_path / "run", check_sampling=False)
    assert first.coupling.p_value < 0.05 and list(tmp_path.glob("run.sites-*"))
    monkeypatch.setattr(Work, "compute", None)
    other = analyze(
        universe, source="1-3", target="19-21", checkpoint=tmp_path / "run", check_sampling=False
    )
    assert other.coupling.mediation.any()
    computed, compute = [], Triples.compute
    monkeypatch.setattr(Triples, "compute", lambda *own: computed.append(0) or compute(*own))
    again = analyze(universe, **SITES, checkpoint=tmp_path / "run", check_sampling=False)
    np.testing.assert_array_equal(again.coupling.mediation, first.coupling.mediation)
    resumed = len(computed)
    first.with_sites(**SITES)
    assert resumed < (len(computed) - resumed) / 3


def test_a_comparison_resumes(universe, tmp_path, monkeypatch):
    conditions = {"a": universe, "b": system(chain(22), seed=1)}
    options = {"replicas": [100] * 3, "checkpoint": tmp_path / "run", "check_sampling": False}
    first = compare(conditions, **options)["b"]
    monkeypatch.setattr(Work, "compute", None)
    assert compare(conditions, **options)["b"].residues == first.residues


def test_a_folder_is_no_checkpoint(command, tmp_path, capsys):
    assert main([*command, "--checkpoint", str(tmp_path)]) == 1
    error = capsys.readouterr().err
    assert "is a folder. Give --checkpoint a file" in error and "elete" not in error


def test_a_failed_write_names_the_file(tmp_path):
    with (
        pytest.raises(OSError, match=r"Cannot write \S+nmi.npz \(No space left on device\)"),
        atomic_path(tmp_path / "nmi.npz"),
        open("/dev/full", "w") as file,
    ):
        file.write("more than fits")


@pytest.mark.parametrize("parts", [1, 3])
def test_frames_on_disk_give_the_same_study(universe, monkeypatch, parts):
    in_memory = analyze(universe, **SITES)
    mapped, memmap = [], np.memmap
    monkeypatch.setattr(memory, "_LEAST_ON_DISK", 20_000)
    monkeypatch.setattr(memory, "_SHARE_IN_MEMORY", 0)
    monkeypatch.setattr(np, "memmap", lambda *a, **k: mapped.append(k["shape"]) or memmap(*a, **k))
    on_disk = analyze(universe, **SITES, n_parts=parts)
    assert (300, 22, 3) in mapped
    for name in ("nmi", "nmi_error", "q_values"):
        np.testing.assert_array_equal(on_disk.nmi[name], in_memory.nmi[name])
    assert str(on_disk) == str(in_memory)


LIMITED = """
import resource, psutil, numpy as np
from mdakit_nmi import InputError
from mdakit_nmi.common.memory import available_memory, large_array, require_memory

def refused(*sizes):
    try:
        require_memory(sizes[0], "It", "", sizes[1])
    except InputError:
        return True
    return False

used = psutil.Process().memory_info()
resource.setrlimit(resource.RLIMIT_DATA, (used.data + 50_000_000, -1))
large_array((100_000_000,), np.uint8)[::4096] = 1
print(available_memory() < 51e6, refused(60e6, 0), refused(1e6, 100e6))
resource.setrlimit(resource.RLIMIT_DATA, (-1, -1))
resource.setrlimit(resource.RLIMIT_AS, (used.vms + 50_000_000, -1))
print(available_memory() < 51e6, refused(60e6, 0), refused(1e6, 100e6))
"""


def test_the_limits_of_the_shell_count():
    run = subprocess.run([sys.executable, "-c", LIMITED], capture_output=True, text=True)
    assert run.stdout.splitlines() == ["True True False", "True True True"], run.stderr


WITHOUT_AVX = """
import numba, numpy as np
from mdakit_nmi.estimators.ksg.simd.packing import append
from mdakit_nmi.estimators.ksg.simd.vectors import load
kept = np.zeros(64, "f4")
numba.njit(lambda a, b, bits: append(b, 0, load(a, 0), bits))(np.arange(16, dtype="f4"), kept, 10)
print(*kept[:2])
"""


def test_the_vectors_work_with_avx_switched_off():
    environment = {n: v for n, v in os.environ.items() if not n.startswith("NUMBA_CPU")}
    environment["NUMBA_ENABLE_AVX"] = "0"
    run = subprocess.run([sys.executable, "-c", WITHOUT_AVX], capture_output=True, env=environment)
    assert run.stdout.split() == [b"1.0", b"3.0"], run.stderr
