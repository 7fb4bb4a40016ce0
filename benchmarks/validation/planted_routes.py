"""The tables of docs/methods/network.md: how well each edge weight finds a planted route.

python -m benchmarks.validation.planted_routes --cache FOLDER takes about 7 minutes, and 1 once
the folder holds the runs.
"""

import argparse
import tempfile
import warnings
from collections import defaultdict
from itertools import product

import networkx as nx
import numpy as np

from benchmarks.validation.planted_runs import FOLDS, Setting, analysed
from mdakit_nmi import network

ROUTES = {
    "Stiff ×5": Setting("stiff"),
    "Switches of 1 Å": Setting("switches"),
    "Stiff ×5, decoys": Setting("stiff", decoys=True),
    "Switches of 1 Å, decoys": Setting("switches", decoys=True),
}
PARALLEL = {"Parallel": Setting("parallel")}
NO_ROUTE = {"No route": Setting("none"), "No route, decoys": Setting("none", decoys=True)}
HARDER = {
    "Stiff ×3": Setting("stiff", strength=3.0),
    "Switches of 0.5 Å": Setting("switches", strength=0.5),
    "Stiff ×5, 500 frames": Setting("stiff", frames=500),
    "Stiff ×5, correlation time of 50 frames": Setting("stiff", correlation_time=50.0),
    "Switches of 1 Å, decoys, plain fit": Setting("switches", decoys=True, align=True),
}
WEIGHTS = ("Distance", "Pearson", "Generalized", "NMI", "Excess canonical", "Excess NMI", "Route")
TESTED = ("NMI", "Excess NMI", "Route")
SMALL_FOLD = next(iter(FOLDS))
SITE_PAIRS = 40  # per run without a route
SHUFFLES = 40  # p < 0.05 then means 2 / 41 or less


def with_lengths(graph, labels, lengths):
    """The contacts of `graph`, with their lengths from a matrix."""
    place, copy = {label: n for n, label in enumerate(labels)}, graph.copy()
    for (first, second), data in copy.edges.items():
        data["distance"] = lengths[place[first], place[second]]
        data["weight"] = np.exp(-data["distance"])
    return copy


def graphs(nmi, linear):
    """One graph per edge weight, from the same superposed frames and the same contacts."""
    contacts, positions = linear.to_networkx(), nmi.nodes["position"]
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    generalized = np.sqrt(-np.expm1(-2 * np.maximum(nmi.mi, 1e-9) / 3))  # Lange and Grubmüller
    found = (
        with_lengths(contacts, nmi.labels, distances),
        linear.to_networkx(measure="pearson"),
        with_lengths(contacts, nmi.labels, -np.log(generalized)),
        nmi.to_networkx(),
        linear.to_networkx(weights="excess"),
        nmi.to_networkx(weights="excess"),
        nmi.to_networkx(weights="route"),
    )
    return dict(zip(WEIGHTS, found, strict=True))


def score_route(model, nmi, linear):
    """The overlap under each weight, and what the test and the current say."""
    labels, weighed = nmi.labels, graphs(nmi, linear)
    sites = labels[model.source], labels[model.target]
    scores = {}
    for name, graph in weighed.items():
        best = network.paths(graph, *sites, n=1)[0]
        scores[name] = model.overlap([labels.index(label) for label in best.residues])
    inner, second = ([labels[n] for n in way[1:-1]] for way in (model.route, model.second_route))
    for name in TESTED:
        test = network.path_significance(weighed[name], *sites, shuffles=SHUFFLES)
        flow = network.current_flow(weighed[name], *sites).residues
        top = [label for label in flow if label not in sites][: len(inner + second)]
        scores[f"Significant, {name}"] = test.p_value < 0.05
        scores[f"Top flow, {name}"] = np.isin(inner, top).mean()
        if second:
            scores[f"Weaker route in top flow, {name}"] = np.isin(second, top).mean()
    others = set(labels) - {*inner, *second, *sites}
    scores["Route residues flagged"] = np.mean([test.residues[label] < 0.05 for label in inner])
    scores["Others flagged"] = np.mean([test.residues[label] < 0.05 for label in others])
    return scores


def score_no_route(model, nmi, _):
    """How often random pairs of sites, and the residues between them, pass for significant."""
    rng, found = np.random.default_rng(model.route), defaultdict(list)
    excess, graph = (nmi.to_networkx(weights=name) for name in ("excess", "route"))
    joined = sorted(max(nx.connected_components(excess), key=len))
    for pair in range(SITE_PAIRS):
        sites = rng.choice(joined, 2, replace=False).tolist()
        for name, own in zip(TESTED[1:], (excess, graph), strict=True):
            test = network.path_significance(own, *sites, shuffles=SHUFFLES, seed=pair)
            found[f"Significant, {name}"].append(test.p_value < 0.05)
        found["Others flagged"].append(np.mean(np.array([*test.residues.values()]) < 0.05))
    return {name: np.mean(values) for name, values in found.items()}


def measured(settings, folds, seeds, folder, score=score_route):
    """Rows of (setting, fold, scores)."""
    return [
        (name, fold, score(*analysed(fold, settings[name], seed, folder)))
        for name, fold, seed in product(settings, folds, range(seeds))
    ]


def table(title, rows, columns, by_fold=False):
    groups = defaultdict(list)
    for name, fold, scores in rows:
        groups[f"{name}; {fold}" if by_fold else name].append(scores)
    print(f"\n| {title} | Runs | {' | '.join(columns)} |\n{'|---' * (len(columns) + 2)}|")
    for name, runs in groups.items():
        cells = (f"{np.mean([r[c] for r in runs]):.3f}" if c in runs[0] else "" for c in columns)
        print(f"| {name} | {len(runs)} | {' | '.join(cells)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", help="a folder that keeps the runs' matrices")
    parser.add_argument("--data", help="not used: the folds come with MDAnalysisTests")
    parser.add_argument("--seeds", type=int, default=2, help="routes per fold and setting")
    parser.add_argument("--quick", action="store_true", help="a smoke run of one route")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.cache or scratch
        if options.quick:
            short = {"Stiff ×5, 500 frames": Setting("stiff", frames=500)}
            return table("Overlap", measured(short, [SMALL_FOLD], 1, folder), WEIGHTS)
        rows = measured(ROUTES, FOLDS, options.seeds, folder)
        table("Overlap", rows, WEIGHTS, by_fold=True)
        parallel = measured(PARALLEL, [SMALL_FOLD], options.seeds + 1, folder)
        parallel += measured(PARALLEL, list(FOLDS)[1:], options.seeds - 1, folder)
        rows += parallel + measured(HARDER, [SMALL_FOLD], options.seeds + 1, folder)
        table("Overlap", rows, WEIGHTS)
        table("Flow", rows, [f"Top flow, {name}" for name in TESTED])
        table("Flow", parallel, [f"Weaker route in top flow, {name}" for name in TESTED])
        empty = measured(NO_ROUTE, FOLDS, 1, folder, score_no_route)
        columns = [f"Significant, {name}" for name in TESTED]
        table("Test", rows + empty, [*columns, "Route residues flagged", "Others flagged"])
        table("Test", empty, columns[1:], by_fold=True)


if __name__ == "__main__":
    main()
