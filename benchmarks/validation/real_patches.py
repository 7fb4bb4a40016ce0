"""The tables of docs/methods/scan.md on planted patches. Needs --data FOLDER.

It takes about 15 minutes on one core, and 3 once --cache holds the estimates.
"""

import argparse
import tempfile
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.validation.planted_runs import FOLDS, fold_atoms
from benchmarks.validation.real_runs import SITE, SPEEDS, TUNING, Run, line
from mdakit_nmi import NMIAnalysis, load
from mdakit_nmi.models import DECOYS, plant
from mdakit_nmi.network.patches import DISTANT
from mdakit_nmi.study.scan import core_errors, scanned

RUNS = ("Trypsin 11-20", "BPTI", "Cyclophilin A")
SIZES = (0.5, 1, 2)
SITE_SIZES = (1, 4, 12)
SITES = 60  # at most, of each size in each run without a patch
MODEL_FRAMES = 1000
REFITTED = 20  # draws that go through the whole analysis


def score(results, residues):
    """Whether the patch comes first by the structure, by the NMI and by the scan; its p <= 0.05."""
    site, patch = np.array(residues[:SITE]), set(residues[SITE:])
    apart = cdist(results.nodes["position"][site], results.nodes["position"]).min(axis=0)
    largest = np.argmax(results.nmi[site].max(axis=0) * (apart > DISTANT))
    found = scanned(results, site)
    best, single = found.patches[0], np.nanargmax(np.where(apart > DISTANT, found.scores, np.nan))
    first = len(patch & set(best.members)) >= 2
    chance = len(patch) / np.sum(apart > DISTANT)
    return chance, largest in patch, single in patch, first, first and best.p_value <= 0.05


def with_patch(results, sites):
    """For each size, the share of compact sites that get a patch with p <= 0.05."""
    positions, shares = results.nodes["position"], []
    nearest = np.argsort(cdist(positions, positions), axis=1)
    nearest = np.random.default_rng(0).permutation(nearest)[:sites]
    for size in SITE_SIZES:
        found = (scanned(results, site).patches for site in nearest[:, :size])
        p_values = [own[0].p_value for own in found if own]
        shares.append(np.mean(np.array(p_values) <= 0.05))
    return shares


def model_without_patch(fold, decoys, cache):
    if not (file := Path(cache, f"no_patch_{fold[:4]}_{decoys}.npz")).exists():
        run = plant(fold_atoms(fold), "none", decoys=DECOYS * decoys, seed=1).universe(MODEL_FRAMES)
        NMIAnalysis(run, "all", align="weighted", check_sampling=False, n_jobs=1).run().save(file)
    return load(file)


def errors_against_other_replicas(first, second, sites):
    """For random pairs of spots: the difference of two sets of replicas, over its stated error."""
    positions, rng, ratios = first.nodes["position"], np.random.default_rng(0), []
    distances = cdist(positions, positions)
    nearest = np.argsort(distances, axis=1)
    found = [scanned(results, nearest[0, :SITE]) for results in (first, second)]
    for one, other in rng.permutation(np.argwhere(distances > 2 * DISTANT))[: 10 * sites]:
        ratios.append(
            found[0].patches[0]._replace(partners=nearest[one, :4], core=nearest[other, :3])
        )
    errors = [
        core_errors(r, f._replace(patches=ratios))
        for r, f in zip((first, second), found, strict=True)
    ]
    scores = [[f.excess[np.ix_(own.partners, own.core)].mean() for own in ratios] for f in found]
    return np.subtract(*scores) / np.hypot(*errors)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--cache", help="a folder that keeps the estimates")
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        cache, sites = options.cache or scratch, 2 if options.quick else SITES
        runs = [Run(name, options.data, cache) for name in (["BPTI"] if options.quick else RUNS)]
        line("Run", "Switch", "Draws", "Chance", "Largest NMI", "Best score", "Patch", "p ≤ 0.05")
        for run, size, speed in product(runs, SIZES, SPEEDS):
            draws = 1 if options.quick else 40 if (size, speed) == (1, "fast") else 16
            plants = (run.patch(size, speed, seed) for seed in range(draws))
            scores = [score(run.results_with(own), own.residues) for own in plants]
            line(run.name, f"{size} Å, {speed}", draws, *np.mean(scores, axis=0))
        for run in runs:
            draws = 1 if options.quick else REFITTED
            plants = (run.patch(1, "fast", seed) for seed in range(draws))
            scores = [score(run.from_the_start(own), own.residues) for own in plants]
            line(run.name, "1 Å, fast, fitted again", draws, *np.mean(scores, axis=0))
        for run in (Run(name, options.data, cache) for name in TUNING * (not options.quick)):
            plants = [run.patch(1, "fast", seed) for seed in range(24)]
            scores = [score(run.results_with(own), own.residues) for own in plants]
            line(run.name, "1 Å, fast, used for tuning", len(plants), *np.mean(scores, axis=0))
        line("Nothing planted", *(f"Sites of {size}" for size in SITE_SIZES))
        for run in runs:
            line(run.name, *with_patch(run.plain, sites))
        if options.quick:
            return
        for decoys in (False, True):
            shares = [with_patch(model_without_patch(own, decoys, cache), sites) for own in FOLDS]
            line("Elastic networks" + ", with decoys" * decoys, *np.mean(shares, axis=0))
        halves = (Run(f"Trypsin {own}", options.data, cache).plain for own in ("1-10", "11-20"))
        ratios = errors_against_other_replicas(*halves, sites)
        print(
            f"The two halves of trypsin differ by {np.sqrt(np.mean(ratios**2)):.2f} errors (root "
            f"mean square), and by at most two in {np.mean(np.abs(ratios) <= 2):.0%} of cases."
        )


if __name__ == "__main__":
    main()
