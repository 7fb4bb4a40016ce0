"""Time contact clustering against mosaic-clustering, contact distances against MDTraj, and
CanonicalCorrelation and ContactCorrelation on 1,000 residues."""

import argparse
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from shutil import copyfile

import MDAnalysis as mda
import mdtraj
import numpy as np

from mdakit_nmi import CanonicalCorrelation, ContactCorrelation
from mdakit_nmi.analysis.contacts.results import ContactResults
from mdakit_nmi.estimators.clustering import potts_quality
from mdakit_nmi.io.tables.read import read_table
from mdakit_nmi.structure.contacts.distances import ContactSearch
from mdakit_nmi.structure.topology.residues import Residues

MOSAIC = """
import sys, time, mosaic, numpy
distances = numpy.load(sys.argv[1])
mosaic.Similarity(metric="correlation").fit(distances[:, :5])
start = time.perf_counter()
similarity = mosaic.Similarity(metric="correlation").fit(distances)
clustering = mosaic.Clustering(mode="CPM", resolution_parameter=0.5, seed=0)
clustering.fit(similarity.matrix_)
print(time.perf_counter() - start, *clustering.labels_)
"""


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def row(job, ours, peer=None, note=""):
    theirs = " | " if peer is None else f"{peer:.3g} | {peer / ours:.3g}"
    print(f"| {job} | {ours:.3g} | {theirs} | {note} |", flush=True)


def clusters(data, scratch, python, columns):
    stem = data / "t4l_mosaic" / "t4l_exampletraj_mindists"
    distances = 10 * read_table(f"{stem}.dat").values[:, :columns]
    pairs = np.loadtxt(f"{stem}_names.idx", dtype=int)[:columns]
    results, ours = timed(ContactResults.from_distances, distances, pairs)
    np.save(file := scratch / "distances.npy", distances)
    peer, *labels = subprocess.check_output([python, "-c", MOSAIC, file], text=True).split()
    quality = potts_quality(results.correlation, np.array(labels, dtype=float), 0.5)
    note = f"Q = {results.quality:.3f}; peer {quality:.3f}"
    row(f"Cluster {len(pairs)} contacts, against mosaic-clustering", ours, float(peer), note)


def distances(data, scratch):
    files = [str(copyfile(data / "bpti_aa" / n, scratch / n)) for n in ("bpti.gro", "bpti.xtc")]
    universe, trajectory = mda.Universe(*files, in_memory=True), mdtraj.load(files[1], top=files[0])
    search, frames = (
        ContactSearch(Residues(universe), universe.atoms.ix),
        np.arange(len(trajectory)),
    )
    found = search.find(frames)

    def measure():
        return np.array([found.measure(timestep) for timestep in universe.trajectory])

    measure()
    ours, seconds = timed(measure)
    (theirs, _), peer = timed(mdtraj.compute_contacts, trajectory, found.pairs)
    note = f"largest difference {np.abs(ours - 10 * theirs).max():.0e} Å"
    row(f"{len(found.pairs)} known contacts of BPTI, against MDTraj", seconds, peer, note)
    every = np.transpose(np.triu_indices(len(search.nodes), 4))
    peer = timed(mdtraj.compute_contacts, trajectory, every)[1]
    row("The same with the search", seconds + timed(search.find, frames)[1], peer)


def large(count, frames):
    """A C-alpha helix with noise."""
    universe = mda.Universe.empty(count, count, atom_resindex=np.arange(count))
    universe.add_TopologyAttr("names", ["CA"] * count)
    turns = np.deg2rad(100) * np.arange(count)
    helix = np.column_stack([1.5 * np.arange(count), 2.3 * np.cos(turns), 2.3 * np.sin(turns)])
    noise = np.random.default_rng(0).standard_normal((frames, count, 3), dtype=np.float32)
    universe.load_new(np.float32(helix) + 0.1 * noise, order="fac")
    size = f"{count:,} residues, {frames:,} frames"
    canonical, contacts = CanonicalCorrelation(universe), ContactCorrelation(universe, cutoff=7)
    canonical.run(stop=10), contacts.run(stop=50)  # compile
    row(f"CanonicalCorrelation, {size}", timed(canonical.run)[1])
    seconds = timed(contacts.run)[1]
    tracemalloc.start()
    found = len(contacts.run().results.contacts)
    peak, every = tracemalloc.get_traced_memory()[1], 2 * count * (count - 1) * frames
    note = f"{found} contacts in {peak / 1e6:,.0f} MB; all pairs would take {every / 1e6:,.0f} MB"
    row(f"ContactCorrelation, {size}", seconds, note=note)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder with t4l_mosaic and bpti_aa")
    parser.add_argument("--mosaic-python", default=sys.executable, help="has mosaic-clustering")
    parser.add_argument("--quick", action="store_true", help="a tiny run")
    arguments = parser.parse_args()
    print("| Job | mdakit_nmi (s) | Peer (s) | Speed-up | |\n|---|---|---|---|---|")
    if arguments.data:
        with tempfile.TemporaryDirectory() as scratch:
            columns = 40 if arguments.quick else None
            clusters(arguments.data, Path(scratch), arguments.mosaic_python, columns)
            distances(arguments.data, Path(scratch))
    large(*((50, 100) if arguments.quick else (1000, 10000)))


if __name__ == "__main__":
    main()
