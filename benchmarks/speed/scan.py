"""What the scan and the weights for routes add to the CPU time of a study. Needs --data FOLDER."""

import argparse
import importlib
import tempfile
import time
import warnings
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import MDAnalysis as mda

from benchmarks.validation.real_runs import FILES
from mdakit_nmi import analyze

SITES = {"BPTI": "14-17", "Cyclophilin A": [55, 99, 113], "Trypsin": [171, 172, 174, 177]}
PARTS = {
    "scan": [("study", "scan_of"), ("files", "write_scan_files")],
    "routes": [("analyze", "route_contacts")],
}


def timed(universe, site):
    """CPU seconds of the whole study with its files, and of each of `PARTS`."""
    seconds = dict.fromkeys(PARTS, 0.0)

    def clocked(part, module, name):
        module = importlib.import_module(f"mdakit_nmi.study.{module}")
        function = getattr(module, name)

        def wrapper(*arguments):
            start, value = time.process_time(), function(*arguments)
            seconds[part] += time.process_time() - start
            return value

        return patch.object(module, name, wrapper)

    with tempfile.TemporaryDirectory() as folder, ExitStack() as patches:
        for part, functions in PARTS.items():
            for function in functions:
                patches.enter_context(clocked(part, *function))
        start = time.process_time()
        study = analyze(universe, source=site, n_jobs=1)
        study.save(folder)
        return study, time.process_time() - start, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| Run | Residues × frames | Study (s) | Scan (s) | It adds | Weights for routes (s) |")
    for number, name in enumerate(["BPTI", *SITES][: 2 if options.quick else None]):
        folder, *files = FILES[name]
        universe = mda.Universe(*(options.data / folder / file for file in files))
        study, total, parts = timed(universe, SITES[name])
        if number:  # the first loads the compiled code
            size, scan = f"{len(study.graph)} × {len(study.nmi.frames):,}", parts["scan"]
            cells = (
                f"{total:.1f} | {scan:.2f} | {scan / (total - scan):.1%} | {parts['routes']:.2f}"
            )
            print(f"| {name} | {size} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
