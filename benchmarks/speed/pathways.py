"""Time the network functions at 1,000 residues."""

import argparse
import sys
import tempfile
import time
import warnings
from itertools import combinations, islice
from pathlib import Path

import networkx as nx
import numpy as np

from mdakit_nmi import network
from mdakit_nmi.network.centralities import MEASURES
from mdakit_nmi.network.excess import weigh_by_excess
from mdakit_nmi.plot.report.page import write_report

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from network_examples import globule, stand_in_results, weighted


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return f"{time.perf_counter() - start:.2f}"


def plain_yen(graph, source, target, n):
    return list(islice(nx.shortest_simple_paths(graph, source, target, "distance"), n))


def timings(side):
    graph = globule(side)
    labels, rng = list(graph), np.random.default_rng(0)
    sites = labels[0], labels[-1]
    complete = weighted((*pair, rng.uniform(0.01, 0.6)) for pair in combinations(labels, 2))
    print(f"| Task, {len(graph)} residues | Edges | Time (s) | networkx alone (s) |")
    print("|---|---|---|---|")

    def row(task, on, ours, peer=""):
        print(f"| {task} | {on.number_of_edges()} | {ours} | {peer} |")

    for on in (graph, complete):
        ours = seconds(network.paths, on, *sites, n=100)
        row("100 best paths", on, ours, seconds(plain_yen, on, *sites, 100))
    row("Removal effects", graph, seconds(network.removal_effects, graph, *sites))
    excess = graph.copy()
    row("Excess weights", graph, seconds(weigh_by_excess, excess))
    row("Significance, 200 shuffles", graph, seconds(network.path_significance, excess, *sites))
    row("Current between two sites", graph, seconds(network.current_flow, excess, *sites))
    for measure in MEASURES:
        row(f"Centrality: {measure}", graph, seconds(network.centrality, graph, measure))
    for method in ("leiden", "louvain"):
        row(f"Communities: {method}", graph, seconds(network.communities, graph, method=method))
    with tempfile.TemporaryDirectory() as folder:
        row("Report", graph, seconds(write_report, stand_in_results(graph), Path(folder, "r.html")))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="not used: the systems are synthetic")
    parser.add_argument("--quick", action="store_true", help="a tiny smoke run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    timings(4 if options.quick else 10)


if __name__ == "__main__":
    main()
