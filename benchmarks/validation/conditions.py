"""The tables of docs/validation/conditions.md: `compare` on random sets of real trypsin replicas.

python -m benchmarks.validation.conditions --data FOLDER --cache FOLDER [--rows none fast ...]
takes about an hour on one core. The cache keeps each draw, so it can be stopped and resumed.
"""

import argparse
import json
import warnings
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.stats import ttest_ind

from benchmarks.validation.real_runs import Run, line
from mdakit_nmi import compare, network

LENGTH = 200  # frames of a replica
# The kind of change, the replicas of the two conditions, the draws, and whether all pairs count.
ROWS = {
    "none": [
        (3, 3, 100, False),
        (4, 4, 100, False),
        (8, 8, 100, False),
        (3, 8, 30, False),
        (4, 4, 20, True),
    ],
    "fast": [(4, 4, 40, False), (8, 8, 30, False), (3, 3, 20, False)],
    "slow": [(4, 4, 20, False), (8, 8, 20, False)],
    "stiff": [(4, 4, 20, False), (8, 8, 20, False)],
    "frozen": [(4, 4, 20, False)],
}
CLAIMS = (
    "network",
    "pairs",
    "residues",
    "regions",
    "contacts",
    "hubs",
    "communities",
    "route",
    "site",
)


def planted(run, kind, frames, seed):
    """Change the second condition's `frames` along a route, and give the route."""
    plant = run.route(1.0, "slow" if kind == "slow" else "fast", seed)
    atoms = [run.universe.residues[residue].atoms for residue in plant.residues]
    if kind == "stiff":  # the distance of each step scatters half as much
        anchors = [own.ix[own.names == "CA"][0] for own in atoms]
        for step, own in enumerate(atoms[1:]):
            apart = frames[:, anchors[step + 1]] - frames[:, anchors[step]]
            length = np.linalg.norm(apart, axis=1, keepdims=True)
            frames[:, own.ix] -= (apart / length * (length - length.mean()) / 2)[:, None]
    elif kind != "none":
        for own, move in zip(atoms, plant.moves.values(), strict=True):
            move = move[: len(frames)]
            if kind == "frozen":  # each replica stays in one of two places, 2 Å apart
                move = 2 * np.repeat(move[::LENGTH], LENGTH, axis=0)
            frames[:, own.ix] += move[:, None]
    return plant.residues


def overlap(path, route):
    found, planted = set(path[1:-1]), set(route[1:-1])
    return len(found & planted) / len(found | planted)


def by_mobility(change, frames, alphas, route):
    """The plainest baseline: a t test of each residue's RMSF, and the path through the changed."""
    rmsf = [
        np.sqrt(own[:, alphas].reshape(-1, LENGTH, len(alphas), 3).var(axis=1).sum(axis=2))
        for own in frames
    ]
    t, p = ttest_ind(*map(np.log, rmsf))
    cost, (first, second) = np.logaddexp(0, 3 - np.abs(t)), change.delta.node_contacts.T
    lengths = np.zeros((len(t), len(t)))
    lengths[first, second] = cost[first] + cost[second]
    before, path = dijkstra(lengths, False, route[0], True)[1], [route[-1]]
    while before[path[-1]] >= 0:
        path.append(before[path[-1]])
    return bool(p.min() * len(p) <= 0.05), overlap(path, route)


def draw(run, kind, first, second, all_pairs, seed):
    rng = np.random.default_rng([seed, first, second])
    replicas = run.universe.trajectory.coordinate_array.reshape(
        -1, LENGTH, len(run.universe.atoms), 3
    )
    frames = [
        np.concatenate(replicas[own])
        for own in np.split(rng.permutation(20)[: first + second], [first])
    ]
    route = planted(run, kind, frames[1], 1000 + seed)
    conditions = {
        name: mda.Merge(run.universe.atoms).load_new(own, order="fac")
        for name, own in zip("ab", frames, strict=True)
    }
    atoms = [run.universe.residues[route[end]].resid for end in (0, -1)]
    one_site = all_pairs and kind == "none"
    comparison = compare(
        conditions,
        source=atoms[0],
        target=None if one_site else atoms[1],
        replicas={"a": [LENGTH] * first, "b": [LENGTH] * second},
        pairs=None if all_pairs else "contacts",
        shifts=None,
        check_sampling=False,
        n_jobs=1,
    )
    change = comparison["b"]
    labels = change.delta.labels
    least = {
        name: np.min(getattr(change, name)["q_value"], initial=1)
        for name in ("pairs", "contacts", "hubs")
    }
    least |= {
        "network": change.p_value,
        "residues": min(change.residues.values()),
        "regions": min((p for _, p in change.regions), default=1),
        "communities": change.communities["p_value"],
        "route": change.route_p_value,
        "site": change.influence["q_value"].min() if one_site else np.nan,
    }
    found = {name: None if np.isnan(p) else bool(p <= 0.05) for name, p in least.items()}
    found["moved"] = change.communities["moved"]
    if kind != "none":
        names = [labels[residue] for residue in route]
        firm = {label for label, q in change.residues.items() if q <= 0.05}
        graph = change.delta.to_networkx(weights="excess")
        found["overlap"] = overlap(change.paths[0].residues, names) if change.paths else 0.0
        found["gains"] = overlap(change.gains[0].residues, names) if change.paths else 0.0
        found["on route"] = len(firm & set(names)) / len(firm) if firm else None
        found["delta"] = bool((change.delta.q_values <= 0.05).any())
        found["delta overlap"] = overlap(
            network.paths(graph, names[0], names[-1])[0].residues, names
        )
        alphas = np.flatnonzero(run.universe.atoms.names == "CA")
        found["rmsf"], found["rmsf overlap"] = by_mobility(change, frames, alphas, route)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", required=True)
    parser.add_argument("--cache", required=True, type=Path)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    arguments.cache.mkdir(exist_ok=True)
    run = Run("Trypsin", arguments.data, arguments.cache)
    found = (
        "network",
        "route",
        "overlap",
        "gains",
        "on route",
        "delta",
        "delta overlap",
        "rmsf",
        "rmsf overlap",
    )
    for kind in arguments.rows:
        columns = CLAIMS if kind == "none" else found
        line(kind, "draws", *columns)
        for first, second, count, all_pairs in ROWS[kind]:
            draws = []
            for seed in range(100, 100 + count):  # lower ones served to choose the settings
                file = (
                    arguments.cache / f"conditions_{kind}_{first}_{second}_{all_pairs}_{seed}.json"
                )
                if not file.exists():
                    file.write_text(json.dumps(draw(run, kind, first, second, all_pairs, seed)))
                draws.append(json.loads(file.read_text()))
            known = ([own[name] for own in draws if own[name] is not None] for name in columns)
            means = (float(np.mean(own)) if own else "" for own in known)
            line(f"{first} + {second}" + ", all pairs" * all_pairs, count, *means)


if __name__ == "__main__":
    main()
