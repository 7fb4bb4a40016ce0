"""A warm-up fails silently, so this checks that it compiles what the real job then calls."""

import subprocess
import sys

import pytest

SCRIPT = """
import sys
import numpy as np
from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.ksg import warm_up

def signatures():
    modules = [module for name, module in sys.modules.items() if ".ksg." in name]
    kernels = [value for module in modules for value in vars(module).values()]
    return {{(f.__name__, s) for f in kernels if hasattr(f, "py_func") for s in f.signatures}}

frames, count, dims, scattered, blocks = {case}
warm_up.thread_count = lambda _: 2
warm_up.start_warm_up = lambda job, *kinds: job(*kinds)
warm_up.compile_ahead(
    frames, count, scattered=scattered, dims=dims, periodic=False, k=5, jackknife=blocks, n_jobs=2
)
before = signatures()
data = np.random.default_rng(0).normal(size=(frames, count, dims))
pairs = [(i, j) for i in range(count) for j in range(i + 1, count) if not scattered or j < i + 7]
mutual_information(data, pairs=pairs, blocks=4 if blocks else None)
print(sorted(name for name, _ in signatures() - before))
"""


@pytest.mark.parametrize(
    "case",
    [(400, 20, 3, False, True), (400, 80, 3, True, False), (400, 4, 1, False, False)],
    ids=["errors", "contacts", "lines"],
)
def test_the_real_job_needs_no_further_kernel(case):
    command = [sys.executable, "-c", SCRIPT.format(case=case)]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"
