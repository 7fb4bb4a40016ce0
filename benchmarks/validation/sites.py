"""How often SiteCoupling is right on systems with known answers, beside plain baselines."""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from mdakit_nmi import NMIAnalysis, SiteCoupling
from mdakit_nmi.estimators import conditional_mutual_information
from mdakit_nmi.estimators.conditional.shifts import rotated
from mdakit_nmi.estimators.inputs.timeline import Timeline
from mdakit_nmi.estimators.sites.shapes import distance_ends, internal_distances
from mdakit_nmi.plot.figures import save_figure

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from conditional_references import common_cause, slow_series
from site_systems import COUPLED, UNCOUPLED, coupling_of, hinged, site_points, switch_chain


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def bias():
    """The conditional MI of Gaussians: mean and standard deviation of 8 samples."""
    rng = np.random.default_rng(0)
    row("Dimensions", "Frames", "0 nats", "0.2", "0.5", "1")
    for dims, frames in ((1, 1000), (1, 10_000), (3, 1000), (3, 10_000)):
        cells = []
        for information in (0, 0.2, 0.5, 1):
            samples = (common_cause(frames, dims, information, rng) for _ in range(8))
            found = [conditional_mutual_information(*sample, n_jobs=1) for sample in samples]
            cells.append(f"{np.mean(found):.3f} ± {np.std(found, ddof=1):.3f}")
        row(dims, frames, *cells)


def largest_correlation_p(points, replicas, shifts=19):
    """The baseline: the largest correlation of two distances, ranked among the same shifts."""
    first, second = (internal_distances(own, distance_ends(own.shape[1])) for own in points)
    first, second = ((own - own.mean(axis=0)) / own.std(axis=0) for own in (first, second))
    timeline = Timeline.sorted(len(replicas), None, replicas)[0]
    shares = np.arange(shifts + 1) / (shifts + 1)
    largest = np.array([np.abs(first.T @ second[rotated(timeline, s)]).max() for s in shares])
    return np.mean(largest >= largest[0])


def rates(cases, trials, frames=500):
    row("System", "Strength", "SiteCoupling", "Largest correlation")
    for number, (kind, strength) in enumerate(cases):
        rng, p_values = np.random.default_rng(number), []
        for _ in range(trials):
            system = site_points(kind, frames, rng, strength)
            p_values.append(
                [coupling_of(*system, shifts=19).p_value, largest_correlation_p(*system)]
            )
        row(
            kind, strength, *(f"{rate:.1%}" for rate in np.mean(np.array(p_values) <= 0.05, axis=0))
        )


def false_positives():
    """The share of 100 pairs of independent sites with p ≤ 0.05."""
    rates([(kind, 0) for kind in UNCOUPLED], 100)


def power():
    """The share of 20 pairs of coupled sites with p ≤ 0.05."""
    rates([(kind, strength) for kind in COUPLED for strength in (0.25, 0.5)], 20)


def errors():
    """The mean standard error of the MI, and its scatter between 20 runs of one system."""
    for time in (0, 20):
        found = []
        for seed in range(20):
            model, _, sites = switch_chain(10, 4.0)
            universe = model.universe(2000, correlation_time=time, seed=seed)
            sites = {name: universe.atoms[site.indices] for name, site in sites.items()}
            results = SiteCoupling(universe, **sites, mediation=False, shifts=19).run().results
            found.append((results.mi, results.mi_error))
        mi, error = np.transpose(found)
        row(f"correlation time {time}", *np.round([mi.mean(), mi.std(ddof=1), error.mean()], 3))


def hinge():
    """Sites across a hinge: the MI of their shapes, and that of their positions."""
    found = []
    for seed in range(20):
        sites = {"source": "resid 3:9", "target": "resid 30:36"}
        results = SiteCoupling(hinged(1000, 0.3, seed), **sites, mediation=False).run().results
        found.append((results.mi, results.p_value <= 0.05))
    positions = NMIAnalysis(hinged(1000, 0.3), "resid 3:9 30:36").run().results.mi[:7, 7:]
    row("mean MI, share significant", *np.mean(found, axis=0).round(3))
    row("median MI of positions", np.median(positions).round(2))


def mediation():
    """The share of the route among as many leading residues, in 6 chains with a floppy tail."""
    row("Switches", "Coupled", "Mediation", "NMI", "Nearness", "Named", "Wrongly named")
    for strength, time in ((1.0, 1), (2.0, 1), (2.0, 30)):
        found = []
        for seed in range(6):
            options = {"seed": seed, "decoys": ["tail"], "correlation_time": time}
            model, universe, sites = switch_chain(4000, strength, **options)
            results = SiteCoupling(universe, **sites, shifts=39, blocks=None).run().results
            if results.p_value > 0.05:
                continue
            both, others = sites["source"] + sites["target"], results.nodes["site"] == ""
            nmi = NMIAnalysis(universe, against=both, align="weighted", theiler="auto").run()
            columns = np.isin(np.sort(both.indices), sites["source"].indices)
            to_both = np.minimum(*(nmi.results.nmi[:, c].max(axis=1) for c in (columns, ~columns)))
            beads = model.fold.beads
            nearness = -sum(cdist(beads, beads[s.indices]).min(axis=1) for s in sites.values())
            route = np.isin(np.flatnonzero(others), model.route)
            named = np.isin(results.labels, list(results.mediators(100)))
            scores = results.mediation, to_both[others], nearness[others]
            hits = [route[np.argsort(-score)[: route.sum()]].mean() for score in scores]
            found.append([*hits, named[route].mean(), named[~route].sum()])
        means = np.mean(found, axis=0).round(2) if found else []
        row(f"{strength} Å, correlation time {time}", len(found), *means)


def bystanders():
    """Runs, of 20, that name one of 30 independent residues as the mediator of coupled sites."""
    for time in (10, 100):
        counts = np.zeros(3, dtype=int)
        for seed in range(20):
            rng, universe = np.random.default_rng(seed), hinged(600, 0.2, seed)
            points = universe.trajectory.coordinate_array
            points[:] = points[0] + 0.2 * rng.normal(size=points.shape)
            points[:, [2, 7]] += slow_series((600, 1, 3), time, rng)
            points[:, 10:] += slow_series((600, 30, 3), np.geomspace(1, 200, 30)[:, None], rng)
            sites = {"source": "resid 1:5", "target": "resid 6:10", "align": False}
            results = SiteCoupling(universe, **sites, shifts=19, blocks=None).run().results
            counts += results.p_value <= 0.05, bool(results.mediators()), results._clear.any()
        row(f"correlation time {time}", "coupled, named, clear of the noise", *counts)


def figure():
    """The picture of the guide."""
    _, universe, sites = switch_chain(5000, decoys=["tail"])
    results = SiteCoupling(universe, **sites).run().results
    print(results.summary())
    save_figure(results.plot(), Path(__file__).parents[2] / "docs/images/sites-mediation.png")


if __name__ == "__main__":
    parts = (bias, false_positives, power, errors, hinge, mediation, bystanders, figure)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(part.__name__ for part in parts))
    chosen = parser.parse_args().parts
    warnings.simplefilter("ignore")
    for part in [globals()[name] for name in chosen] or parts:
        print(f"\n{part.__doc__}")
        part()
