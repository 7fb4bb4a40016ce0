"""How well each ranking finds the residues whose mutation matters, and when the check warns.

python -m benchmarks.validation.direct_accuracy rankings|check|picture
"""

import argparse
import sys
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from mdakit_nmi import DirectCoupling, NMIAnalysis, network
from mdakit_nmi.estimators.direct.mutations import softening_effects
from mdakit_nmi.estimators.direct.stiffness import uniform_stiffness
from mdakit_nmi.models import plant

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))
from direct_systems import (  # noqa: E402
    SwitchedNetwork,
    protease,
    random_springs,
    share_of_top,
    site_pairs,
)

FRAMES = 4000


def fitted(universe, **options):
    return DirectCoupling(universe, n_jobs=1, **options).run().results


def by_node(labels, scores):
    return {labels.index(label): abs(score) for label, score in scores.items()}


def scores_of(direct, graph, sites):
    """Each ranking's score for each residue, and the network's MI."""
    labels, springs = direct.labels, direct._springs
    source, target = ([labels[node] for node in site] for site in sites)
    effects = direct.mutation_effects(source, target)
    uniform = uniform_stiffness(springs, direct.springs["deviation"] ** 2)
    first, second = (cdist(springs.positions, springs.positions[s]).min(axis=1) for s in sites)
    return {
        "mutation_effects": by_node(labels, effects),
        "uniform springs": dict(enumerate(np.abs(softening_effects(springs, uniform, *sites)[1]))),
        "path usage": by_node(labels, network.paths(graph, source, target, n=200).residue_usage),
        "current_flow": by_node(labels, network.current_flow(graph, source, target).residues),
        "removal_effects": by_node(labels, network.removal_effects(graph, source, target)),
        "nearness to both": dict(enumerate(-first - second)),
        "nearness to either": dict(enumerate(-np.minimum(first, second))),
    }, effects.mi


def rankings(systems):
    for change in (0, 0.25, 1):
        shares, informations, warned = defaultdict(list), defaultdict(list), 0
        for seed in range(systems):
            system = SwitchedNetwork(random_springs(seed), change, seed=seed)
            universe, pairs = system.universe(FRAMES, seed), site_pairs(system.positions, 4, seed)
            direct = fitted(universe)
            warned += not direct.check.harmonic
            nmi = NMIAnalysis(
                universe, align="weighted", pairs="contacts", check_sampling=False, n_jobs=1
            )
            graph = nmi.run().to_networkx()
            truths = system.effects(pairs)
            for sites, (mi, truth) in zip(pairs, truths, strict=True):
                scores, found = scores_of(direct, graph, sites)
                for name, own in scores.items():
                    shares[name].append(share_of_top(truth, own))
                for name, value in (("true MI", mi), ("network MI", found)):
                    informations[name].append(value)
        print(f"\nSwitches of {change} Å; {warned} of {systems} runs warned")
        for name, values in shares.items():
            error = np.std(values, ddof=1) / len(values) ** 0.5
            print(f"  {name:34}{np.mean(values):.2f} ± {error:.2f}")
        for name, values in informations.items():
            print(f"  {name:34}{np.median(values):.2g} nats (median)", flush=True)


def check(systems):
    def switches(size, **options):
        return lambda s: plant(protease(), "switches", size, seed=s).universe(
            2000, seed=s, **options
        )

    def springs(count=2000, decoys=(), **options):
        return lambda s: random_springs(s, decoys=decoys).universe(count, seed=s, **options)

    def patches(change):
        return lambda s: SwitchedNetwork(random_springs(s), change, seed=s).universe(2000, s)

    cases = {
        "random springs": springs(),
        "100 frames": springs(100),
        "correlation time 100": springs(correlation_time=100),
        **{decoy: springs(decoys=[decoy]) for decoy in ("tail", "loop", "hinge")},
        **{f"chain of switches, {size} Å": switches(size) for size in (0.25, 0.5, 1)},
        "1 Å, correlation time 100": switches(1, correlation_time=100),
        **{f"patches, {change} Å": patches(change) for change in (0.125, 0.25, 0.5)},
    }
    for name, make in cases.items():
        checks = [fitted(make(seed)).check for seed in range(systems)]
        means = {
            field: np.median([getattr(each, field) for each in checks]).round(2).item()
            for field in ("excess", "correlation", "uniform_correlation", "gain")
        }
        warned = sum(not each.harmonic for each in checks)
        print(f"{name:28} {warned} of {systems} warned", means, flush=True)


def picture(_):
    from matplotlib import pyplot

    model = random_springs(0)
    sites = site_pairs(model.fold.beads, 1, 0)
    truth = SwitchedNetwork(model).effects(sites)[0]
    direct = fitted(model.universe(FRAMES), blocks=5)
    figure, (left, right) = pyplot.subplots(
        1, 2, figsize=(13, 4.6), width_ratios=(1, 1.35), layout="constrained"
    )
    direct.plot(left)
    direct.mutation_effects(*((site + 1).tolist() for site in sites[0])).plot(right)
    right.plot(
        list(truth[1]), np.divide(list(truth[1].values()), truth[0]), "k.", ms=4, label="exact"
    )
    right.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    figure.savefig(ROOT / "docs" / "images" / "direct.png", dpi=90)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rankings, check, picture)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--systems", type=int, default=4)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    parts[arguments.part](arguments.systems)
