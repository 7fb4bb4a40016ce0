"""The tables of docs/methods/scan.md on measured mutations. Needs --data FOLDER.

No public all-atom run of these proteins could be had, so the scan is run on an elastic network of
each crystal structure. The folder `measured` holds a table and a structure for each.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import spearmanr

from mdakit_nmi import NMIAnalysis, load
from mdakit_nmi.estimators.partial_ranks import partial_ranks
from mdakit_nmi.models import plant
from mdakit_nmi.network.patches import scan_site
from mdakit_nmi.structure.geometry.burial import burial

MAPS = ("pdz3", "sh3", "gb1", "kras_raf1", "src", "gck", "pten")
FRAMES = 2000
DRAWS = 400
NOISES = {"Independent": None, "Alike over 5 Å": 5.0, "Alike over 10 Å": 10.0}


def read_map(folder, name):
    """The table away from the interface, its residues' burial, and the protein's heavy atoms."""
    table = np.genfromtxt(folder / f"{name}.csv", delimiter=",", names=True, encoding="utf-8")
    atoms = mda.Universe(folder / f"{name}.pdb").atoms
    protein, ligand = (atoms.select_atoms(f"chainID {chains}") for chains in ("A", "B L"))
    structure = {"position": atoms.positions, "resindex": atoms.resindices, "name": atoms.names}
    found = burial(structure, np.unique(ligand.resindices))
    usable = protein.select_atoms("name CA").residues
    resindex = dict(zip(usable.resids, usable.resindices, strict=True))
    kept = (table["n_mutations"] >= 3) & np.isin(table["resid"], usable.resids)
    site = [resindex[n] for n in table["resid"][kept & (table["interface"] == 1)]]
    table = table[kept & (table["interface"] == 0) & np.isfinite(table["mean_abs_binding_ddg"])]
    return table, np.array([resindex[n] for n in table["resid"]]), found, usable, site


def model_scores(name, residues, site, cache):
    """By resindex: the scan's score and the largest NMI, with the interface as the site."""
    if not (file := Path(cache, f"measured_{name}.npz")).exists():
        run = plant(residues.atoms.select_atoms("name CA"), "none").universe(FRAMES)
        options = {"align": "weighted", "check_sampling": False, "n_jobs": 1}
        NMIAnalysis(run, "all", **options).run().save(file)
    results, nodes = load(file), np.flatnonzero(np.isin(residues.resindices, site))
    scores = np.full((2, residues.resindices.max() + 1), np.nan)
    found = scan_site(results.nmi, results.nodes["position"], nodes, nodes)
    scores[:, residues.resindices] = found.scores, results.nmi[nodes].max(axis=0)
    return scores


def coverage(scores, given, centres, structural, rng):
    """How often the interval holds 0, and that of independent residues, for effects of noise."""
    row = []
    for reach in NOISES.values():
        likeness = np.exp(-cdist(centres, centres) / reach) if reach else np.eye(len(centres))
        noise = np.linalg.cholesky(likeness) @ rng.normal(size=(len(centres), DRAWS))
        found = [partial_ranks(scores, own + 2 * structural, given, centres) for own in noise.T]
        plain = np.abs(np.arctanh([own.value for own in found])) * np.sqrt(len(centres) - 5) < 1.96
        row += [np.mean([own.interval[0] <= 0 <= own.interval[1] for own in found]), plain.mean()]
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--cache", help="a folder that keeps the models' matrices")
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    columns = "Distance | Burial | Structural score | Largest NMI | Scan score | Partial | Interval"
    print(f"| Map | Residues | {columns} |\n{'|---' * 9}|")
    rows, covered, rng = [], [], np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch:
        for name in MAPS[: 1 if options.quick else None]:
            table, own, found, residues, site = read_map(options.data / "measured", name)
            places, effects = np.searchsorted(found.resindices, own), table["mean_abs_binding_ddg"]
            scan, largest = model_scores(name, residues, site, options.cache or scratch)[:, own]
            given = np.array([found.neighbours[places], found.distances[places]])
            structural, centres = found.score[places], found.centres[places]
            scores = (-table["distance"], given[0], structural, largest, scan)
            added = partial_ranks(scan, effects, given, centres)
            rows.append([*(spearmanr(score, effects)[0] for score in scores), added.value])
            cells = " | ".join(f"{value:.2f}" for value in rows[-1])
            low, high = added.interval
            print(f"| {name} | {len(own)} | {cells} | {low:.2f} to {high:.2f} |", flush=True)
            covered.append(coverage(scan, given, centres, structural, rng))
    print(f"| Mean | | {' | '.join(f'{value:.2f}' for value in np.mean(rows, axis=0))} | |")
    print("\n| Noise | Holds 0 | Worst map | If residues were independent |\n|---|---|---|---|")
    ours, plain = np.array(covered).reshape(len(covered), -1, 2).T
    for noise, own, other in zip(NOISES, ours, plain, strict=True):
        print(f"| {noise} | {own.mean():.0%} | {own.min():.0%} | {other.mean():.0%} |")


if __name__ == "__main__":
    main()
