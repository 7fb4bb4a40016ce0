"""The cache of compiled code, the notice and warm-ups, on a small package in fresh processes."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import mdakit_nmi
from mdakit_nmi.common import sources

KERNEL = """
from mdakit_nmi.common.compiled import compiled
from .helper import scaled

@compiled
def outer(x):
    return scaled(x) + 1

def adding(amount):
    @compiled
    def add(x):
        return x + amount
    return add
"""
HELPER = """
from mdakit_nmi.common.compiled import compiled
from .constants import (
    FACTOR,
)

@compiled
def scaled(x):
    return FACTOR * x
"""
REPORT = "print(kernel.outer(10), 'loaded' if kernel.outer.stats.cache_hits else 'compiled')"


class Package:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "__pycache__"
        folder.mkdir()
        self.write(__init__="", kernel=KERNEL, helper=HELPER, constants="FACTOR = 2", other="")

    def write(self, **modules):
        for name, text in modules.items():
            (self.folder / f"{name}.py").write_text(text)

    def entries(self):
        return sorted(self.cache.glob("*.compiled"))

    def start(self, code=REPORT, before=""):
        paths = os.pathsep.join(map(str, (self.folder.parent, Path(mdakit_nmi.__path__[0]).parent)))
        environment = {**os.environ, "PYTHONPATH": paths}
        environment.pop("NUMBA_CACHE_DIR", None)
        before = f"import sys; sys.modules['scipy'] = None\n{before}"  # numba starts faster without
        command = [sys.executable, "-B", "-c", f"{before}\nfrom small import kernel\n{code}"]
        return subprocess.Popen(
            command, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )

    def run(self, code=REPORT, before=""):
        return finished(self.start(code, before))


def finished(process):
    try:
        output = process.communicate(timeout=300)[0]
    finally:
        process.kill()
    assert process.returncode == 0, output
    return output.strip()


@pytest.fixture
def package(tmp_path):
    return Package(tmp_path / "small")


def test_an_upgrade_replaces_old_code_and_its_files(package):
    numbas_own = "import numba; compiled = numba.njit(cache=True)"
    ours = "from mdakit_nmi.common.compiled import compiled"
    package.write(kernel=KERNEL.replace(ours, numbas_own), constants="FACTOR = 7")
    assert package.run() == "71 compiled"
    package.write(kernel=KERNEL, constants="FACTOR = 2")
    assert package.run() == "21 compiled"
    assert not list(package.cache.glob("*.nb?"))
    package.write(other="UNRELATED = 1")
    assert package.run() == "21 loaded"
    forgotten = package.cache / "renamed.0.0.compiled"
    forgotten.touch()
    os.utime(forgotten, (0, 0))
    package.write(constants="FACTOR = 3")  # two imports away from the function
    assert package.run() == "31 compiled"
    assert len(package.entries()) == 2


def test_an_upgrade_during_a_run_does_not_spoil_later_runs(package):
    upgrade = (
        "import time, mdakit_nmi.common.compiled, small.constants as old; time.sleep(0.05)\n"
        "with open(old.__file__, 'w') as file: file.write('FACTOR = 3')"
    )
    assert package.run(before=upgrade) == "21 compiled"
    assert package.run() == "31 compiled"


def test_two_cold_jobs_and_damage_cost_only_a_compilation(package):
    # Each job compiles another signature and closure first, and is slow to put files in place.
    slow = "import os, time; move = os.replace; os.replace = lambda *a: time.sleep(0.3) or move(*a)"
    jobs = [
        package.start(f"kernel.adding({amount})(1); kernel.outer({x})", slow)
        for amount, x in ((1, 10), (2, 0.25))
    ]
    assert [finished(job) for job in jobs] == ["", ""]
    both = (
        "one, two = kernel.adding(1), kernel.adding(2)\n"
        "print(kernel.outer(0.25), kernel.outer(10), one(1), two(1),"
        " sum(len(f.stats.cache_hits) for f in (kernel.outer, one, two)))"
    )
    assert package.run(both) == "1.5 21 2 3 4"
    for number, entry in enumerate(package.entries()):
        content = bytearray(entry.read_bytes())
        content[len(content) // 4] ^= 1
        entry.write_bytes(content if number % 2 else content[: 50 * number])
    assert package.run(both) == "1.5 21 2 3 0"
    assert package.run(both) == "1.5 21 2 3 4"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_costs_only_a_compilation(package):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert package.run(before=full) == "21 compiled"
    assert not list(package.cache.iterdir())


def test_other_numba_internals_mean_no_cache(package):
    changed = "from numba.core.compiler import CompileResult; del CompileResult._reduce"
    assert package.run(before=changed) == "21 compiled"
    assert not package.entries()


def test_all_forms_of_import_are_followed(package, monkeypatch):
    monkeypatch.setattr(sources, "_STARTED", time.time() + 3600)
    (package.folder / "lazy").mkdir()
    (package.folder / "lazy/__init__.py").touch()
    (package.folder / "lazy/__init__.pyi").write_text("from ..other import VALUE as VALUE")
    for statement in (
        "from . import constants, other",
        "from .other import VALUE",
        "from .lazy import VALUE",
        "import numpy, small.other as other",
        "from small import (  # a remark\r\n    constants,\r\n    other,\r\n)",
        '"""\nimport this, if you like.\n"""\ndef factory():\n    from small.other import VALUE',
    ):
        digests = set()
        for value in (1, 2):
            package.write(user=statement, other=f"VALUE = {value}")
            sources._read.cache_clear()
            digests.add(sources.sources_digest(package.folder / "user.py"))
        assert len(digests) == 2, statement


@pytest.mark.parametrize(("switch", "enabled"), [("enable", True), ("disable", False)])
def test_compiling_leaves_garbage_collection_as_it_was(package, switch, enabled):
    code = f"""
import contextlib, gc
gc.{switch}()
kernel.outer(1)
with contextlib.suppress(Exception):
    kernel.outer("no number")
print(gc.isenabled())
"""
    assert package.run(code) == str(enabled)


def test_slow_compiling_is_announced_once_and_only_when_wanted(package):
    code = """
from mdakit_nmi.common import compile_notice
from mdakit_nmi.common.compile_notice import announced_compiling
compile_notice._NOTICEABLE = 0
with announced_compiling(False):
    kernel.outer(1)
print("quiet", flush=True)
with announced_compiling(True):
    kernel.outer(1.0), kernel.outer(1j)
"""
    quiet, notice = package.run(code).splitlines()
    assert quiet == "quiet" and notice.startswith("Compiling")
    assert package.run(code) == "quiet"


WARM_UP = """
from mdakit_nmi.common.warm_up import finish_warm_ups, start_warm_up
from small.other import job
start_warm_up(job, 10)
"""


def test_a_warm_up_compiles_elsewhere_and_only_while_the_cache_is_cold(package):
    calls = package.folder / "calls"
    name = repr(str(calls))
    job = f"from .kernel import outer\ndef job(x):\n    print(outer(x), file=open({name}, 'a'))"
    package.write(other=job)
    for _ in range(2):
        assert package.run(f"{WARM_UP}finish_warm_ups()\n{REPORT}") == "21 loaded"
    package.write(constants="FACTOR = 3")
    assert package.run(f"{WARM_UP}finish_warm_ups()\n{REPORT}") == "31 loaded"
    assert calls.read_text().split() == ["21", "31"]


def test_a_warm_up_that_fails_or_hangs_costs_nothing(package):
    package.write(other="def job(x):\n    raise ValueError")
    assert package.run(f"{WARM_UP}finish_warm_ups()\n{REPORT}") == "21 compiled"
    package.write(other="import time\ndef job(x):\n    time.sleep(900)")
    assert package.run(f"{WARM_UP}print('left')") == "left"
