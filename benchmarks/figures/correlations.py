"""Draw the pictures of the guides to differences, linear correlations and contacts.

The last two need the folder of public simulations, given with --data.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from matplotlib import pyplot

from benchmarks.validation.delta_calibration import kinase_trace, opened
from mdakit_nmi import CanonicalCorrelation, ContactResults, DeltaNMI
from mdakit_nmi.models import plant

IMAGES = Path(__file__).parents[2] / "docs" / "images"


def side_by_side():
    return pyplot.subplots(1, 2, figsize=(10.4, 4.5), layout="constrained")


def difference():
    fold = kinase_trace(40)
    models = plant(fold, "none"), plant(fold, "switches", 1.5)
    systems = (m.universe(2000, correlation_time=2, seed=n) for n, m in enumerate(models))
    options = {"align": "weighted", "theiler": "auto", "blocks": 10}
    results = DeltaNMI.between(*systems, names=("plain", "switches"), **options).run().results
    route = [results.labels[residue] for residue in models[1].route]
    found = results.to_networkx(contacts=False, fdr=0.05)
    print(f"Route: {route}. Significant: {found}, on the route: {found.subgraph(route)}.")
    figure, (left, right) = side_by_side()
    results.plot(left).set_title("All differences")
    results.plot(right, fdr=0.05).set_title("Those with q ≤ 0.05")
    figure.savefig(IMAGES / "differences.png", dpi=90)


def linear(data):
    bpti = opened(data, "bpti_aa", "bpti.gro", "bpti.xtc")
    results = CanonicalCorrelation(bpti, align="weighted").run().results
    print(results.sampling_summary())
    figure, axes = side_by_side()
    for ax, measure in zip(axes, ("pearson", "canonical"), strict=True):
        results.plot(ax, measure=measure)
    figure.savefig(IMAGES / "linear.png", dpi=90)


def contacts(data):
    stem = Path(data, "t4l_mosaic", "t4l_exampletraj_mindists")
    distances, pairs = 10 * np.loadtxt(f"{stem}.dat"), np.loadtxt(f"{stem}_names.idx", dtype=int)
    results = ContactResults.from_features(distances, pairs)
    print(results, results.sampling_summary(), np.bincount(results.clusters + 1), sep="\n")
    figure, (left, right) = side_by_side()
    results.plot(left)
    results.scan().plot(right)
    figure.savefig(IMAGES / "contact-clusters.png", dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="the folder of public simulations")
    folder = parser.parse_args().data
    warnings.simplefilter("ignore")
    difference()
    if folder:
        linear(folder)
        contacts(folder)
