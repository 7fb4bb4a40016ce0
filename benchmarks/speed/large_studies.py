"""Whole studies of real size: their time beside a plain run's, their memory, and their files.

python -m benchmarks.speed.large_studies 200x10000 1000x200 takes about three minutes. A case may
end in options: ``:contacts``, ``:auto`` for ``step="auto"`` on slow motions, or ``:20`` replicas.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from scipy.signal import lfilter

from benchmarks.speed import nmi_data
from benchmarks.speed.timing import extrapolated
from mdakit_nmi import NMIAnalysis, analyze
from mdakit_nmi.common.messages import listening

CORRELATION_TIME = 500  # frames, of the slow runs
PORTION = 20_000


def write_run(folder, residues, frames, slow):
    universe = mda.Universe.empty(
        residues, residues, atom_resindex=np.arange(residues), trajectory=True
    )
    for name, values in (("names", ["CA"]), ("resnames", ["ALA"])):
        universe.add_TopologyAttr(name, values * residues)
    universe.add_TopologyAttr("resids", np.arange(1, residues + 1))
    rest = nmi_data.protein_like(2000, residues).mean(axis=0)
    universe.atoms.positions = rest
    universe.atoms.write(f"{folder}/run.pdb")
    kept = np.exp(-1 / CORRELATION_TIME) * slow
    state = kept * (nmi_data.protein_like(1, residues, seed=10**6) - rest)
    with mda.lib.formats.libdcd.DCDFile(f"{folder}/run.dcd", "w") as file:
        file.write_header("", residues, 0, 1, 1.0, False)
        for start in range(0, frames, PORTION):
            kicks = nmi_data.protein_like(min(PORTION, frames - start), residues, start) - rest
            moves, state = lfilter([np.sqrt(1 - kept**2)], [1, -kept], kicks, axis=0, zi=state)
            for positions in (rest + moves).astype(np.float32):
                file.write(positions)


def measure(folder, words, n_jobs):
    """In a process of its own, for the peak of the memory."""
    universe, said = mda.Universe(f"{folder}/run.pdb", f"{folder}/run.dcd"), []
    options = {"n_jobs": n_jobs, "pairs": "contacts" if "contacts" in words else None}
    frames = len(universe.trajectory)
    for count in map(int, filter(str.isdecimal, words)):
        options["replicas"] = np.arange(frames) * count // frames
    step = "auto" if "auto" in words else None
    start = time.perf_counter()
    with listening(said.append):
        study = analyze(universe, step=step, **options)
        matrix = time.perf_counter() - start
        study = study.with_sites(13, min(50, len(universe.atoms)), n_jobs=n_jobs)
    study.save(f"{folder}/study")
    total = time.perf_counter() - start
    peak = 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    step, error = study.nmi.parameters["step"], study.nmi.nmi_error
    del study
    every = 16 if total > 200 else 1
    plain = extrapolated(every, lambda: NMIAnalysis(universe, **options).run(step=step))
    if "auto" in words:  # every fifth residue, as four times the frames take ten times as long
        denser = [
            NMIAnalysis.recommended(
                universe,
                universe.atoms[::5],
                shifts=None,
                n_jobs=n_jobs,
            ).run(step=own)
            for own in (step, step // 4)
        ]
        error, less = (own.results.nmi_error[np.triu_indices(20, 1)] for own in denser)
        said.append(f"Errors over those of four times the frames: {np.median(error / less):.2f}")
        said.append(f"Median NMI of both: {[np.median(own.results.nmi) for own in denser]}")
    print(json.dumps([total, matrix, plain, peak, said]))


def run_case(case, n_jobs):
    size, *words = case.split(":")
    with tempfile.TemporaryDirectory() as folder:
        write_run(folder, *map(int, size.split("x")), "auto" in words)
        command = "-m", __spec__.name, case, "--measure", folder, "--n-jobs", str(n_jobs)
        printed = subprocess.run([sys.executable, *command], stdout=subprocess.PIPE, check=True)
        total, matrix, plain, peak, said = json.loads(printed.stdout)
        files = [Path(folder, "study", n).stat().st_size / 1e6 for n in ("nmi.npz", "report.html")]
    announced = next(m[1] for text in said if (m := re.search("takes about (.*) of memory", text)))
    more = [text for text in said if re.match("step|Errors|Median", text)]
    return (
        f"| {case} | {total:.0f} | {total / plain:.1f} | {1 - matrix / total:.0%} "
        f"| {peak / 1e9:.2f} | {announced} | {files[0]:.0f} | {files[1]:.0f} |"
    ), *more


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", help="RESIDUESxFRAMES[:OPTION...]")
    parser.add_argument("--n-jobs", type=int, default=-1)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        return measure(arguments.measure, arguments.cases[0].split(":")[1:], arguments.n_jobs)
    for warm_up in ("60x600", "40x5000"):  # they compile
        run_case(warm_up, arguments.n_jobs)
    print("| Case | Seconds | Plain runs | Afterwards | GB | Announced | Result MB | Report MB |")
    print("|---|---|---|---|---|---|---|---|")
    for case in arguments.cases:
        print(*run_case(case, arguments.n_jobs), sep="\n", flush=True)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main()
