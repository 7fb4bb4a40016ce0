"""Draw docs/images/scan.png: a patch planted in trypsin, by the plain NMI and by the scan."""

import argparse
import tempfile
import warnings
from pathlib import Path

import numpy as np
from matplotlib import pyplot

from benchmarks.validation.real_routes import FIRST_SEED
from benchmarks.validation.real_runs import SITE, Run
from mdakit_nmi.study.scan import scanned

IMAGE = Path(__file__).parents[2] / "docs" / "images" / "scan.png"


def draw(run):
    plant = run.patch(1, "fast", FIRST_SEED)
    results = run.results_with(plant)
    site, patch = np.array(plant.residues[:SITE]), plant.residues[SITE:]
    numbers = results.nodes["resid"]
    colours = ["#c03030" if index in patch else "#8898a8" for index in range(len(numbers))]
    rows = {
        "Largest NMI with the site": results.nmi[site].max(axis=0),
        "Score of the scan": scanned(results, site).scores.copy(),
    }
    figure, axes = pyplot.subplots(2, figsize=(9, 4.4), sharex=True, layout="constrained")
    for ax, (name, values) in zip(axes, rows.items(), strict=True):
        values[site] = np.nan
        ax.bar(numbers, values, width=1, color=colours)
        for number in numbers[site]:
            ax.axvspan(number - 0.5, number + 0.5, color="#40a060", alpha=0.35, linewidth=0)
        ax.set(ylabel=name, xlim=(numbers[0] - 1, numbers[-1] + 1))
    axes[1].set_xlabel("Residue")
    figure.savefig(IMAGE, dpi=90)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="folder of the public simulations")
    parser.add_argument("--cache", help="a folder that keeps the estimates")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        draw(Run("Trypsin 11-20", options.data, options.cache or scratch))
