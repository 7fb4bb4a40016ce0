"""The table of docs/guides/sampling.md: what 1 to 10 replicas of trypsin allow. Needs --data.

Routes and patches are planted in replicas from 11 on, which had no part in any tuning. As many
replicas from 1 on are the independent repeat. It takes about 8 minutes on one core.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import spearmanr

from benchmarks.validation import real_patches, real_routes
from benchmarks.validation.real_runs import FILES, Run, line
from mdakit_nmi import NMIAnalysis, network

REPLICAS = (1, 3, 5, 10)
DRAWS = 24
DISTANT = 12.0  # Å, as in the verdict
ROWS = (
    "Independent frames, median",
    "Mobility, against the repeat",
    "NMI of contacts, against the repeat",
    "NMI of distant pairs, against the repeat",
    "Best route with nothing planted, overlap with the repeat's",
    "Planted route, overlap",
    "Planted route, p < 0.05",
    "Planted patch comes first",
    "Planted patch, p ≤ 0.05",
)


def replicas_from(first, count, data, cache):
    name = f"Trypsin {first}-{first + count - 1}"
    folder, topology, *runs = FILES["Trypsin"]
    FILES.setdefault(name, (folder, topology, *runs[first - 1 :][:count]))
    return Run(name, data, cache)


def independent_frames(run):
    options = {"replicas": run.replicas, "align": False, "pairs": "contacts", "n_jobs": 1}
    check = NMIAnalysis(run.universe, "all", **options).run().results.sampling
    return np.median(check.independent_frames)


def agreement(one, other):
    """Rank correlations of the RMSF, and of the NMI of contacts and of distant pairs."""
    positions = one.nodes["position"]
    touching = tuple(one.node_contacts.T)
    distant = np.triu(cdist(positions, positions) >= DISTANT)
    series = [(own.nodes["rmsf"], own.nmi[touching], own.nmi[distant]) for own in (one, other)]
    return [spearmanr(*both, nan_policy="omit")[0] for both in zip(*series, strict=True)]


def route_overlap(one, other, count):
    """Between random sites at least three contacts apart, with nothing planted."""
    graphs = [own.to_networkx(weights="route") for own in (one, other)]
    steps = nx.all_pairs_shortest_path_length(nx.compose(*graphs))
    pairs = [(a, b) for a, row in steps for b, apart in row.items() if a < b and apart >= 3]
    overlaps = []
    for sites in np.random.default_rng(0).choice(pairs, count).tolist():
        first, second = (set(network.paths(own, *sites, n=1)[0].residues[1:-1]) for own in graphs)
        overlaps.append(len(first & second) / len(first | second))
    return np.mean(overlaps)


def column(count, draws, data, cache):
    run, repeat = (replicas_from(first, count, data, cache) for first in (11, 1))
    seeds = range(real_routes.FIRST_SEED, real_routes.FIRST_SEED + draws)
    routes = [real_routes.score(run, run.route(1, "fast", seed), False)[-2:] for seed in seeds]
    plants = (run.patch(1, "fast", seed) for seed in seeds)
    patches = [real_patches.score(run.results_with(own), own.residues)[-2:] for own in plants]
    overlap, significant = np.mean(routes, axis=0)
    numbers = [*agreement(run.plain, repeat.plain), route_overlap(run.plain, repeat.plain, 100)]
    return (
        f"{independent_frames(run):.0f}",
        *(f"{number:.2f}" for number in (*numbers, overlap)),
        significant,
        *np.mean(patches, axis=0),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--cache", help="a folder that keeps the estimates")
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    counts, draws = (REPLICAS[:1], 1) if options.quick else (REPLICAS, DRAWS)
    with tempfile.TemporaryDirectory() as scratch:
        columns = [column(own, draws, options.data, options.cache or scratch) for own in counts]
    line("Replicas of 200 ns", *counts)
    for name, *cells in zip(ROWS, *columns, strict=True):
        line(name, *cells)


if __name__ == "__main__":
    main()
