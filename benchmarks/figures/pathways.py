"""Draw docs/images/planted-route.png: python -m benchmarks.figures.pathways [CACHE FOLDER]"""

import sys
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection

from benchmarks.validation.planted_runs import Setting, analysed
from mdakit_nmi import network

PICTURE = Path(__file__).resolve().parents[2] / "docs/images/planted-route.png"

warnings.simplefilter("ignore")
with tempfile.TemporaryDirectory() as scratch:
    model, results, _ = analysed("2VA0", Setting("stiff"), 0, [*sys.argv[1:], scratch][0])
route = [results.labels[residue] for residue in model.route]
points = results.nodes["position"] - results.nodes["position"][model.route].mean(axis=0)
plane = np.linalg.svd(points[model.route])[2][:2]
place = dict(zip(results.labels, points @ plane.T, strict=True))

figure, axes = plt.subplots(1, 3, figsize=(10.5, 3.7), layout="constrained")
for ax, weights in zip(axes, ("coupling", "excess"), strict=False):
    graph = results.to_networkx(weights=weights)
    test = network.path_significance(graph, route[0], route[-1])
    strengths = np.array([weight for *_, weight in graph.edges(data="weight")])
    lines = [(place[first], place[second]) for first, second in graph.edges]
    ax.add_collection(LineCollection(lines, color="0.55", lw=3 * strengths / strengths.max()))
    best, planted = (np.array([place[n] for n in nodes]).T for nodes in (test.path.residues, route))
    ax.plot(*best, color="tab:red", lw=2.5, label="best path")
    ax.plot(*planted, "o", color="tab:blue", ms=8, label="planted route")
    ax.set(title=f'weights="{weights}"', aspect="equal")
    ax.set_axis_off()
figure.legend(*axes[0].get_legend_handles_labels(), loc="lower left", ncols=2, frameon=False)
axes[2].hist(test.shuffled_lengths, bins=20, color="0.7", label="200 shuffles")
axes[2].axvline(test.path.length, color="tab:red", lw=2.5, label="real couplings")
axes[2].set(xlabel="Length of the best path, excess weights", ylabel="Shuffles")
axes[2].set_title(f"p = {test.p_value:.3f}")
axes[2].margins(y=0.25)
axes[2].legend(frameon=False, loc="upper right")
figure.savefig(PICTURE, dpi=90)
