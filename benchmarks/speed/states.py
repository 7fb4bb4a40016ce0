"""Time the RMSD matrix against MDTraj, and ResolutionRelevance on a long trajectory."""

import argparse
import resource
import time
from pathlib import Path

import MDAnalysis as mda
import mdtraj
import numpy as np
from MDAnalysisTests.datafiles import DCD, PSF

from mdakit_nmi.analysis.states.analysis import ResolutionRelevance
from mdakit_nmi.estimators.states.rmsd import pairwise_rmsd


def noisy_frames(atoms, frames):
    """`frames` frames, made by repeating the trajectory with 0.2 Å of noise."""
    real = np.array([atoms.positions for _ in atoms.universe.trajectory])
    noise = np.random.default_rng(0).normal(0, 0.2, (frames, len(atoms), 3))
    return (real[np.arange(frames) % len(real)] + noise).astype(np.float32)


def mdtraj_matrix(positions):
    """MDTraj at its fastest: centred once, on all cores, and only the upper triangle."""
    trajectory = mdtraj.Trajectory(positions / 10, None)
    trajectory.center_coordinates()
    rows = []
    for frame in range(len(positions) - 1):
        later = trajectory.slice(slice(frame + 1, None), copy=False)
        later._rmsd_traces = trajectory._rmsd_traces[frame + 1 :]
        rows.append(mdtraj.rmsd(later, trajectory, frame, precentered=True))
    return 10 * np.concatenate(rows)


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="folder that holds bpti_aa/")
    parser.add_argument("--quick", action="store_true", help="a tiny smoke run")
    options = parser.parse_args()
    bpti = options.data and [options.data / "bpti_aa" / f"bpti.{end}" for end in ("gro", "xtc")]
    universe = mda.Universe(*(bpti or (PSF, DCD)))
    calphas, heavy = (universe.select_atoms(text) for text in ("name CA", "not name H*"))
    pairwise_rmsd(noisy_frames(calphas, 3), condensed=True)  # compile

    print("| Atoms | Frames | RMSD matrix (s) | MDTraj (s) | Largest difference (Å) |")
    print("|---|---|---|---|---|")
    for atoms in (calphas, heavy):
        positions = noisy_frames(atoms, 200 if options.quick else 4000)
        ours, seconds = timed(pairwise_rmsd, positions, condensed=True)
        theirs, peer_seconds = timed(mdtraj_matrix, positions)
        print(
            f"| {len(atoms)} | {len(positions)} | {seconds:.2f} | {peer_seconds:.2f} "
            f"| {np.abs(ours - theirs).max():.1e} |"
        )

    frames = 200 if options.quick else 20_000
    long_run = mda.Merge(calphas).load_new(noisy_frames(calphas, frames))
    _, seconds = timed(ResolutionRelevance(long_run).run)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"\nResolutionRelevance, {frames} frames: {seconds:.1f} s, peak memory {peak:.1f} GB")


if __name__ == "__main__":
    main()
