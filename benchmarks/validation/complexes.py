"""The tables of docs/validation/complexes.md. Needs --data FOLDER; about 15 minutes on one core.

Independent chains with real motions are made from trypsin, by taking each from other replicas.
The weights of rotamer steps were tuned on replicas 1-10, which are not used for routes here.
"""

import argparse
import time
import warnings
from pathlib import Path
from unittest.mock import patch

import MDAnalysis as mda
import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.validation.real_runs import Run, line
from benchmarks.validation.rotamers import rotamer_chain
from mdakit_nmi import NMIAnalysis, SiteCoupling, analyze, compare, network
from mdakit_nmi.analysis.base.fit_ties import FitTies
from mdakit_nmi.models.motion import telegraph

LENGTH = 200  # frames of a replica
HALF = 111  # residues
FIRST_SEED = 1000  # the tuning took lower ones
MIXED = "backbone+sidechains"
BARE = {"n_jobs": 1, "shifts": None, "check_sampling": False}


class Trypsin:
    """The C-alpha atoms, and their (replicas, frames, residues, 3) superposed positions."""

    def __init__(self, data):
        universe = Run("Trypsin", data, data).universe
        self.atoms = universe.select_atoms("name CA")
        self.points = universe.trajectory.coordinate_array[:, self.atoms.ix]
        self.points = self.points.reshape(-1, LENGTH, len(self.atoms), 3)

    def chains(self, parts, replicas, rng, switched=(), size=0.0, speed=0):
        """Each of the `parts` is a chain from replicas of its own. Some residues share a switch."""
        drawn = rng.permutation(len(self.points))[: len(parts) * replicas].reshape(len(parts), -1)
        points = np.concatenate(
            [self.points[own][:, :, part] for own, part in zip(drawn, parts, strict=True)], axis=2
        ).reshape(replicas * LENGTH, -1, 3)
        memory = np.exp(-1 / speed) if speed else 0.0
        state = np.concatenate([telegraph(0.5, memory, LENGTH, rng) for _ in range(replicas)])
        for residue in switched:
            axis = rng.normal(size=3)
            points[:, residue] += np.outer(state - 0.5, size * axis / np.linalg.norm(axis))
        universe = mda.Merge(*(self.atoms[part] for part in parts))
        universe.atoms.chainIDs = np.repeat([*"AB"[: len(parts)]], [len(own) for own in parts])
        return universe.load_new(points, order="fac")

    def interface(self, rng):
        """Three neighbours on each side of a random contact between the two halves."""
        apart = cdist(*[self.points.mean(axis=(0, 1))] * 2)
        first, second = rng.choice(np.argwhere(apart[:HALF, HALF:] < 7)) + np.array([0, HALF])
        return [*np.argsort(apart[first, :HALF])[:3], *HALF + np.argsort(apart[second, HALF:])[:3]]

    def independent(self, count, rng):
        """The first residues, each with the replicas in an order of its own."""
        orders = [rng.permutation(len(self.points))[:10] for _ in range(count)]
        own = [
            np.roll(self.points[order, :, n], rng.integers(LENGTH), axis=1)
            for n, order in enumerate(orders)
        ]
        own = np.array(own) - np.mean(own, axis=2, keepdims=True)
        points = own.reshape(count, -1, 3).swapaxes(0, 1) + self.points[:, :, :count].mean((0, 1))
        return mda.Merge(self.atoms[:count]).load_new(points.astype("f4"), order="fac")


def small_fits(trypsin, share):
    line("Nodes", "Pairs", "p < 0.05, shifts alone", "With the fit", "Cannot tell")
    for count, width in [(n, 1) for n in (3, 6, 9, 10, 12, 14, 20, 30)] + [
        (2, 30),
        (6, 10),
        (20, 3),
    ]:
        found, rng = [], np.random.default_rng(count)
        for _ in range(share(max(2, min(8, 500 // count**2)))):
            nodes = {str(n): f"index {n * width}:{(n + 1) * width - 1}" for n in range(count)}
            analysis = NMIAnalysis.recommended(
                trypsin.independent(count * width, rng),
                nodes=nodes if width > 1 else "residues",
                replicas=[LENGTH] * 10,
                blocks=None,
                n_jobs=1,
            )
            with patch.object(
                FitTies, "in_null", autospec=True, side_effect=FitTies.in_null
            ) as spy:
                results = analysis.run().results
            at = np.triu_indices(count, 1)
            shares = [np.mean(own.p_values[at] < 0.05) for own in (spy.call_args[0][1], results)]
            found.append([*shares, results.verdict().findings["fit"].answer == "no"])
        name = f"{count} residues" if width == 1 else f"{count} centres of {width}"
        line(name, len(found) * len(at[0]), *np.mean(found, axis=0))


def groups(trypsin, share):
    halves = np.split(np.arange(len(trypsin.atoms)), [HALF])
    line("Replicas", "Switch", "Trials", "groups=", "Residues right", "SiteCoupling")
    plants = [(1, 0, 0), (4, 0, 0), (10, 0, 0), (4, 0.5, 0), (4, 1, 0), (4, 1, 20)]
    for replicas, size, speed in plants:
        found, right, baseline, rng = [], [], [], np.random.default_rng(FIRST_SEED)
        for trial in range(share(10 if size else 60 if replicas < 10 else 20)):
            switched = trypsin.interface(rng)
            universe = trypsin.chains(halves, replicas, rng, switched, size, speed)
            options = {"replicas": [LENGTH] * replicas, "check_sampling": False, "n_jobs": 1}
            study = analyze(universe, groups="chains", pairs=[("3", "4")], **options | BARE)
            found.append(study.groups.pairs["p_value"][0] <= 0.05)
            if size and len((table := study.groups.residues)["mi"]):
                planted = {study.nmi.labels[n] for n in switched}
                right.append({table["first"][0], table["second"][0]} <= planted)
            if trial < 10 and replicas < 10:
                sites = {"source": "chain A", "target": "chain B", "mediation": False}
                both = SiteCoupling(universe, **sites, shifts=19, blocks=None, **options).run()
                baseline.append(both.results.p_value <= 0.05)
        switch = f"{size} Å, {'slow' if speed else 'fast'}" if size else "None"
        named = f"{sum(right)} of {len(right)}" if size else ""
        sites = f"{sum(baseline)} of {len(baseline)}" if baseline else ""
        line(replicas, switch, len(found), np.mean(found), named, sites)


def conditions(trypsin, share):
    halves = np.split(np.arange(len(trypsin.atoms)), [HALF])
    line("Switch in one condition", "Trials", "The groups' coupling changes")
    for size in (0, 1):
        found, rng = [], np.random.default_rng(FIRST_SEED)
        for _ in range(share(8 if size else 12)):
            while not 60 <= min(switched := trypsin.interface(rng)) < max(switched) <= 160:
                pass  # only those residues are analysed
            universe = trypsin.chains(halves, 8, rng)
            shift = np.repeat([0, size], 4 * LENGTH) * rng.choice([-0.5, 0.5], 8 * LENGTH)
            universe.trajectory.coordinate_array[:, switched, 0] += shift[:, None]
            both = {"a": (universe, slice(4 * LENGTH)), "b": (universe, slice(4 * LENGTH, None))}
            options = {"replicas": [LENGTH] * 8, "pairs": "contacts", "n_jobs": 1, "shifts": None}
            change = compare(both, "index 60:160", groups="chains", **options)["b"]
            found.append(change.groups["q_value"][0] <= 0.05)
        line(f"{size} Å", len(found), np.mean(found))


def copies(trypsin, share):
    part = np.arange(60)
    line("Replicas", "Switch in one copy", "Trials", "Said to differ", "Correlation", "Scatter")
    for replicas, size in ((1, 0), (5, 0), (5, 1), (5, 2)):
        found, rng = [], np.random.default_rng(FIRST_SEED)
        for _ in range(share(6 if size else 15)):
            switched = rng.choice(60, 3, replace=False)
            universe = trypsin.chains([part, part], replicas, rng, switched, size)
            universe.trajectory.coordinate_array[:, 60:, 0] += 60
            labels = NMIAnalysis(universe)._reader.labels
            within = [(labels[i], labels[j]) for i in range(60) for j in range(i)]
            study = analyze(universe, pairs=within, replicas=[LENGTH] * replicas, **BARE)
            (own,) = study.copies
            found.append([len(own.differences["first"]) > 0, own.correlation, own.scatter])
        differ, correlation, scatter = np.mean(found, axis=0)
        line(replicas, f"{size} Å", len(found), differ, f"{correlation:.2f}", f"{scatter:.1f}")


def overlap(run, universe, route, **options):
    """Of the inner residues of the study's best path with those of the route."""
    results = run.analysed(universe, pairs="contacts", blocks=None, **options)
    graph = results.to_networkx(weights="route")
    ends = [[n for n, r in graph.nodes(data="resindex") if r == route[end]] for end in (0, -1)]
    found = {graph.nodes[n]["resindex"] for n in network.paths(graph, *ends, n=1)[0].residues}
    found, inner = found - {route[0], route[-1]}, set(route[1:-1])
    return len(found & inner) / len(found | inner)


def rotamers(data, share):
    line("Run", "Planted", "Routes", MIXED, "C-alpha")
    trypsin, bpti = (Run(name, data, data) for name in ("Trypsin 11-20", "BPTI"))
    rows = [
        (trypsin, "chi1", 20),
        (trypsin, "chi1, past Gly or Ala", 10),
        (trypsin, "slow chi1", 8),
    ]
    for run, planted, count in [*rows, (bpti, "chi1", 20), (trypsin, "C-alpha, 1 Å", 8)]:
        found = []
        for seed in range(FIRST_SEED, FIRST_SEED + share(count)):
            if "chi1" in planted:
                speed = "slow" if "slow" in planted else "fast"
                route, universe = rotamer_chain(run, seed, speed, gap="Gly" in planted)
            else:
                plant = run.route(1, "fast", seed)
                route, universe = plant.residues, run.universe_with(plant)
            found.append([overlap(run, universe, route, nodes=own) for own in (MIXED, "residues")])
        errors = np.std(found, axis=0) / np.sqrt(len(found))
        line(
            run.name, planted, len(found), *map("{:.2f} ± {:.2f}".format, np.mean(found, 0), errors)
        )


def cost(data, share):
    run = Run("Trypsin 11-20", data, data)
    options = {"source": "50", "target": "150", "replicas": run.replicas, "n_jobs": 1, "step": 2}
    line("Pairs", f"CPU seconds, {MIXED}", "C-alpha")
    for pairs in (None, "contacts")[: share(2)]:
        seconds = []
        for nodes in (MIXED, "residues"):
            analyze(run.universe, nodes=nodes, pairs=pairs, **options | {"step": 10})  # compiles
            start = time.process_time()
            analyze(run.universe, nodes=nodes, pairs=pairs, **options)
            seconds.append(f"{time.process_time() - start:.1f}")
        line(pairs or "default", *seconds)


def main():
    of_traces, of_atoms = (small_fits, groups, conditions, copies), (rotamers, cost)
    tables = {own.__name__: own for own in (*of_traces, *of_atoms)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--only", nargs="+", choices=tables, default=list(tables))
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    trypsin = Trypsin(options.data)
    for table in map(tables.get, options.only):
        table(trypsin if table in of_traces else options.data, lambda n: 1 if options.quick else n)


if __name__ == "__main__":
    main()
