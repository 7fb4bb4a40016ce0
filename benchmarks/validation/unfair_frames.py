"""Which unfair frames do the checks catch, what do those do, and do clean runs raise an alarm?

python -m benchmarks.validation.unfair_frames DATA
"""

import sys
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import MDAnalysis as mda
import numpy as np

from mdakit_nmi.analysis.base.ensemble import Ensemble
from mdakit_nmi.analysis.base.source import Source
from mdakit_nmi.common.errors import recorded_warnings
from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.inputs.fairness import faults_of
from mdakit_nmi.estimators.inputs.sample import Sample
from mdakit_nmi.io import read_table
from mdakit_nmi.structure.node_reader import NodeReader

from .frame_weights import noise, row

RUNS = {
    "bpti_aa": ("bpti.gro", "*.xtc"),
    "trypsin": ("trypsin.pdb", "*.xtc"),
    "cypa": ("topology.pdb", "*.xtc"),
    "flexserv_ca": ("structure.ca.pdb", "*.mdcrd"),
    "asp7": ("asp7.pdb", "*.xtc"),
    "ala2": ("ala2.pdb", "*.dcd"),
    "lysozyme_pbc": ("1am7_protein.pdb", "*_corrected.xtc"),
    "calcium_5xnd": ("5xnd_topology.pdb", "*.dcd"),
    "sh2_pyeei": ("SH2_pYEEI_binding.psf", "*.xtc"),
}
TABLES = ("t4l_mosaic/t4l_exampletraj_mindists.dat", "amino_colvar/BOUND_COLVAR")
SAID = ("repeat an earlier", "are 0", "ps apart", "interval between", "steps back")


def read(data, name, nodes="residues"):
    topology, pattern = RUNS[name]
    universe = mda.Universe(data / name / topology, *sorted((data / name).glob(pattern)))
    reader, source = NodeReader(universe, nodes=nodes, align="weighted"), Source(universe)
    with recorded_warnings() as said:
        sample = Ensemble.of(reader, source.read(source.frames(), [reader.read])).sample
    return sample, [text for text in said if any(words in text for words in SAID)]


def clean_runs(data):
    """Whole; then each replica, some sets of them, thinned frames and a few residues."""
    samples = {name: (Sample.of(read_table(data / name).values), []) for name in TABLES}
    for name in RUNS:
        kinds = ["atoms"] if name == "ala2" else ["residues", "dihedrals"]
        for nodes in kinds[: 1 if name in ("cypa", "flexserv_ca", "asp7") else 2]:
            samples[f"{name}, {nodes}"] = read(data, name, nodes)
    rng, counts = np.random.default_rng(0), Counter()
    for name, (sample, said) in samples.items():
        runs, size = sample.timeline.runs(), len(sample.timeline)
        parts = {"replica": [sample.at(run) for run in runs if len(runs) > 1]}
        sets = (
            np.sort(rng.choice(20, n, replace=False)) for n in (3, 4, 8) * 4 * (len(runs) == 20)
        )
        parts["3 to 8 replicas"] = [sample.at(np.hstack([runs[n] for n in own])) for own in sets]
        parts["thinned"] = [
            Sample(own.variables, replace(own.timeline, step=n))
            for n in (2, 5, 10, 30)
            if len((own := sample.at(np.arange(0, size, n))).timeline) >= 50
        ]
        count = len(sample.variables)
        parts["10 variables"] = [
            sample._replace(variables=sample.variables.only(np.arange(first, first + 10)))
            for first in range(0, count - 10, max(10, count // 10))
        ]
        alarms = []
        for kind, own in parts.items():
            found = [faults for part in own if (faults := faults_of(*part))]
            counts.update({(kind, "alarms"): len(found), (kind, "tried"): len(own)})
            alarms += [f"{kind}: {' '.join(faults)}" for faults in found]
        row(name, [*faults_of(*sample), *said] or "no alarm", alarms)
    for kind in parts:
        row(kind, f"{counts[kind, 'alarms']} of {counts[kind, 'tried']}")
    trypsin = samples["trypsin, residues"][0].variables
    return np.stack([trypsin.raw(n) for n in range(len(trypsin))], axis=1).reshape(20, 200, -1, 3)


def coldest(rng, frames, walkers, tries):
    """Which walker is at the lowest temperature, with so many tries of a swap for each frame."""
    ladder, found = np.arange(walkers), []
    for _ in range(frames):
        for _ in range(tries):
            for rung in range(rng.integers(2), walkers - 1, 2):
                if rng.random() < 0.3:
                    ladder[[rung, rung + 1]] = ladder[[rung + 1, rung]]
        found.append(ladder[0])
    return np.array(found)


def judged(values, **options):
    """Whether a check fires, and the share of the pairs of 16 nodes with q ≤ 0.05."""
    found = mutual_information(
        values, between=[range(8), range(8, 16)], theiler="auto", shifts="auto", n_jobs=1, **options
    )
    return bool(found.sampling.faults), np.mean(found.q_values <= 0.05), found.n_frames


def planted(trypsin, draws=8):
    """Nothing is coupled: in trypsin, each residue takes the replicas in an order of its own."""
    rng = np.random.default_rng(0)

    def real():
        nodes = rng.choice(trypsin.shape[2], 60, replace=False)
        return np.stack([trypsin[rng.permutation(20)[:8], :, node] for node in nodes], axis=2)

    def model(memory, frames=200):
        return 0.4 * noise(rng, (frames, 8, 60, 3), memory).swapaxes(0, 1)

    def report(name, cases):
        for label, own in zip(name, zip(*cases, strict=True), strict=True):
            caught, false, frames = np.mean(own, axis=0)
            row(label, f"{caught:.0%}", f"{false:.0%}", round(frames))

    print("\nFault: caught, uncoupled pairs with q ≤ 0.05, frames")
    runs = {"replicas": np.repeat(np.arange(8), 200)}
    for name, make in (("Model", lambda: model(0)), ("Trypsin", real)):
        for size, time in ((0, 5), (0.25, 10), (0.5, 10), (1, 10), (1, 2)):
            decay = np.exp(-np.arange(200) / time)[:, None, None]
            made = (make() + decay * rng.normal(0, size, (60, 3)) for _ in range(draws))
            cases = [
                [judged(own.reshape(-1, 60, 3), discard=cut, **runs) for cut in (None, "auto")]
                for own in made
            ]
            report([f"{name}, {size} Å off for {time} frames", "  with discard=auto"], cases)
    sources = {f"Model, memory {n}": lambda n=n: model(n, 1000) for n in (1000, 50, 5)}
    for name, make in (sources | {"Trypsin": real}).items():
        for tries in (1, 5, 50):
            cases = []
            for walkers in (make() for _ in range(draws // 2)):
                which = coldest(rng, walkers.shape[1], 8, tries)
                values = walkers[which, np.arange(len(which))]
                cases.append([judged(values), judged(values, replicas=which)])
            report([f"{name}, {tries} tries of a swap", "  with replicas=walkers"], cases)
    for error in (0.003, 0.03, 0.1):
        cases = []
        for run in (real()[0] for _ in range(draws)):
            twice = np.concatenate([run, run + rng.normal(0, error, run.shape)])
            cases.append([judged(twice, replicas=np.repeat([0, 1], 200))])
        report([f"Trypsin twice, {error} Å apart"], cases)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    planted(clean_runs(Path(sys.argv[1])))
