"""What an NMI run costs around its kernel: threads, reading and start-up."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path
from unittest import mock

import MDAnalysis as mda
import numpy as np
from MDAnalysisTests.datafiles import DCD, GRO, PSF, XTC
from scipy.signal import lfilter

from benchmarks.speed import nmi_data
from benchmarks.speed.large_studies import write_run
from benchmarks.speed.timing import extrapolated, timed
from mdakit_nmi import NMIAnalysis
from mdakit_nmi.analysis.base.ensemble import Ensemble
from mdakit_nmi.estimators import mutual_information


def child(*arguments, env=None):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, check=True, env=env
    )


def contacts(data):
    mean = data.mean(axis=0)
    return np.argwhere(np.triu(np.linalg.norm(mean[:, None] - mean, axis=2) < 8, 1))


def options(_):
    data = nmi_data.protein_like(10_000, 190)
    for pairs in (None, contacts(data[:, :80])):  # compiles the kernels of the timed runs
        mutual_information(data[:4200, :80], pairs=pairs)
    one, two = (timed(mutual_information, data, n_jobs=n)[0] for n in (1, 2))
    print(f"Two threads against one: {one / two:.2f} times ({one:.1f} s, {two:.1f} s)")
    near = contacts(data)
    for name, choice, pairs in (
        ("in contact", {"pairs": near}, len(near)),
        ("a tenth of those", {"pairs": near[::10]}, len(near[::10])),
        ("20 against 170", {"between": (range(20), range(20, 190))}, 3400),
    ):
        share = timed(mutual_information, data, n_jobs=1, **choice)[0] / one
        print(f"Pairs {name}: {pairs / 17955:.1%} of the pairs take {share:.1%} of the time")
    near = contacts(data := nmi_data.protein_like(10_000, 1000))
    whole = extrapolated(64, mutual_information, data, n_jobs=2)
    share = timed(mutual_information, data, pairs=near, n_jobs=2)[0] / whole
    print(f"Contacts of 1,000: {len(near) / 499_500:.1%} of the pairs take {share:.1%} of the time")


def sampling(_):
    from mdakit_nmi.estimators.nmi import plan

    for frames, residues in ((10_000, 190), (1000, 190), (10_000, 30), (10_000, 2)):
        slow = lfilter(
            [1], [1, -0.9], nmi_data.protein_like(frames + 100, max(residues, 20)), axis=0
        )[100:, :residues]
        spent = []

        def counted(function, spent=spent):
            def call(*arguments):
                start = time.perf_counter()
                result = function(*arguments)
                spent.append(time.perf_counter() - start)
                return result

            return call

        mutual_information(slow[:600])
        plain = timed(mutual_information, slow, n_jobs=1, check_sampling=False)[0]
        originals = plan.correlation_times, plan.check_sampling
        plan.correlation_times, plan.check_sampling = map(counted, originals)
        mutual_information(slow, n_jobs=1)
        plan.correlation_times, plan.check_sampling = originals
        print(
            f"Sampling check, {residues} × {frames:,}: {sum(spent):.3f} s, "
            f"{sum(spent) / plain:.1%} extra"
        )


class _Read(Exception):
    pass


def read_and_fit(universe):
    """A run that stops where the contact survey and the estimator would begin."""

    def stop(*_):
        raise _Read

    analysis = NMIAnalysis(universe)
    start = time.perf_counter()
    with mock.patch.object(Ensemble, "describe", stop), suppress(_Read):
        analysis.run()
    return time.perf_counter() - start


def reading(data):
    with tempfile.TemporaryDirectory() as folder:
        runs = {}
        for name, files, frames, suffix in (
            ("Kinase in water, XTC, split", (GRO, XTC), 500, "xtc"),
            ("Kinase, DCD", (PSF, DCD), 5000, "dcd"),
        ):
            source, rng = mda.Universe(*files), np.random.default_rng(0)
            with mda.Writer(f"{folder}/run.{suffix}", len(source.atoms)) as writer:
                for frame in range(frames):
                    source.trajectory[frame % len(source.trajectory)]
                    source.atoms.positions += rng.normal(0, 0.05, (len(source.atoms), 3))
                    writer.write(source.atoms)
            runs[name] = files[0], f"{folder}/run.{suffix}"
        if data:
            runs["BPTI, XTC"] = data / "bpti_aa/bpti.gro", data / "bpti_aa/bpti.xtc"
            runs["Asp7, XTC"] = data / "asp7/asp7.pdb", data / "asp7/asp7.xtc"
        print("| System | Atoms | Bare loop (µs a frame) | Read, mend and fit | Ratio |")
        print("|---|---|---|---|---|")
        for name, files in runs.items():
            universe = mda.Universe(*map(str, files))
            bare = timed(lambda u=universe: [None for _ in u.trajectory])[0]
            ours, each = (
                min(read_and_fit(universe) for _ in range(4)),
                1e6 / len(universe.trajectory),
            )
            print(
                f"| {name} | {len(universe.atoms):,} | {bare * each:.0f} "
                f"| {ours * each:.0f} | {ours / bare:.2f} |"
            )


def start_up(_):
    script = (
        "import MDAnalysis, time; from mdakit_nmi.cli.main import main;"
        "import mdakit_nmi.analysis.nmi.results as r; r.NMIResults.save = lambda *_: exit();"
        "import sys; main(sys.argv[1:])"
    )
    with tempfile.TemporaryDirectory() as folder:
        write_run(folder, 10, 20, slow=False)
        command = "nmi", f"{folder}/run.pdb", f"{folder}/run.dcd", "-o", folder
        for name, arguments in (
            ("import MDAnalysis", ("-c", "import MDAnalysis")),
            ("--help", ("-m", "mdakit_nmi", "--help")),
            ("a tiny job, up to its result", ("-c", script, *command)),
            ("a tiny job, with its four files", ("-m", "mdakit_nmi", *command)),
        ):
            child(*arguments)
            print(f"{name}: {timed(child, *arguments)[0]:.2f} s")


def compiling(_):
    for residues, frames in ((30, 200), (60, 5000)):
        with tempfile.TemporaryDirectory() as folder:
            write_run(folder, residues, frames, slow=False)
            job = "-m", "mdakit_nmi", "nmi", f"{folder}/run.pdb", f"{folder}/run.dcd", "-o", folder
            seconds = []
            for _ in range(2):
                start = time.perf_counter()
                child(*job, env={**os.environ, "NUMBA_CACHE_DIR": f"{folder}/cache"})
                seconds.append(time.perf_counter() - start)
        cold, warm = seconds
        print(f"{residues} × {frames:,}: {cold:.1f} s on an empty cache, then {warm:.1f} s")


PARTS = {part.__name__: part for part in (compiling, start_up, reading, sampling, options)}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--data", type=Path, help="folder of the public simulations")
    arguments = parser.parse_args()
    for part in arguments.parts or PARTS:
        PARTS[part](arguments.data)
