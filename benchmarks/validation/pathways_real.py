"""Do excess weights agree between the two halves of a real run? Needs --data FOLDER."""

import argparse
import warnings
from pathlib import Path

import MDAnalysis as mda
import networkx as nx
import numpy as np
from scipy.stats import spearmanr

from mdakit_nmi import NMIAnalysis, network

RUNS = {
    "BPTI, all atoms": ("bpti_aa", "bpti.gro", "bpti.xtc"),
    "Cyclophilin A, C-alpha": ("cypa", "topology.pdb", "traj_ff99sb-ildn-star.xtc"),
    "FlexServ, C-alpha": ("flexserv_ca", "structure.ca.pdb", "traj.mdcrd"),
}
COLUMNS = (
    "Edge lengths against distance",
    "Edge weights, halves",
    "Best paths, halves",
    "Ten of highest flow, halves",
    "Inner residues",
    "p < 0.05",
)


def distant_sites(graph, count):
    """Random pairs of residues that are at least three contacts apart."""
    steps = nx.all_pairs_shortest_path_length(graph)
    pairs = [(a, b) for a, row in steps for b, apart in row.items() if a < b and apart >= 3]
    return np.random.default_rng(0).choice(pairs, count, replace=False).tolist()


def scores(results, weights, count):
    whole, halves = results.to_networkx(weights=weights), results.block_graphs(weights=weights)
    edges = [edge for edge in whole.edges if all(half.has_edge(*edge) for half in halves)]
    position = dict(zip(results.labels, results.nodes["position"], strict=True))
    distances = [np.linalg.norm(position[a] - position[b]) for a, b in edges]
    lengths = [[graph.edges[edge]["distance"] for edge in edges] for graph in (whole, *halves)]
    rows = []
    for sites in distant_sites(whole, count):
        first, second = (set(network.paths(g, *sites, n=1)[0].residues[1:-1]) for g in halves)
        tops = [list(network.current_flow(half, *sites).residues)[2:12] for half in halves]
        test = network.path_significance(whole, *sites, shuffles=40)
        overlap = len(first & second) / len(first | second)
        rows.append([overlap, np.isin(*tops).mean(), len(test.path.edges) - 1, test.p_value < 0.05])
    return spearmanr(lengths[0], distances)[0], spearmanr(*lengths[1:])[0], *np.mean(rows, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print(f"| Run | Frames | Weights | {' | '.join(COLUMNS)} |\n{'|---' * (len(COLUMNS) + 3)}|")
    for name, (folder, *files) in RUNS.items():
        universe = mda.Universe(*(options.data / folder / file for file in files))
        analysis = NMIAnalysis(
            universe, align="weighted", pairs="contacts", theiler="auto", blocks=2, n_jobs=1
        ).run()
        for weights in ("coupling", "excess"):
            values = scores(analysis.results, weights, 2 if options.quick else 25)
            cells = " | ".join(f"{value:.2f}" for value in values)
            print(f"| {name} | {analysis.n_frames} | {weights} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
