"""The time and memory of `compare` beside single studies.

    python -m benchmarks.speed.conditions DATA

Each job runs in a process of its own, on sets of five trypsin replicas, with two sites.
"""

import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import MDAnalysis as mda
import psutil

from mdakit_nmi import analyze, compare

SITES = {"source": "169-173", "target": "58-62", "n_jobs": 2}


def job(data, kind, count):
    warnings.simplefilter("ignore")
    folder, process, peak = Path(data) / "trypsin", psutil.Process(), [0]
    runs = sorted(folder.glob("run*.xtc"))
    systems = {
        n: mda.Universe(folder / "trypsin.pdb", runs[5 * n : 5 * n + 5]) for n in range(count)
    }

    def watch():
        while True:
            peak[0] = max(peak[0], process.memory_info().rss)
            time.sleep(0.02)

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    if kind == "compare":
        compare(systems, **SITES)
    else:
        for system in systems.values():
            analyze(system, **SITES)
    print(
        f"{kind}, {count} conditions: {time.perf_counter() - start:.1f} s, {peak[0] / 1e6:.0f} MB"
    )


if __name__ == "__main__":
    if len(sys.argv) > 2:
        job(sys.argv[1], sys.argv[2], int(sys.argv[3]))
    else:
        for own in ("analyze 1", "analyze 3", "compare 3", "compare 2", "compare 4"):
            subprocess.run(
                [sys.executable, "-m", __spec__.name, sys.argv[1], *own.split()], check=True
            )
