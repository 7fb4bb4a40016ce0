"""Draw the pictures of the guides to the NMI and to sampling, and print the figures they quote."""

import argparse
import os
import warnings
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from matplotlib import pyplot as plt

from benchmarks.validation.calibration import row, table
from mdakit_nmi import NMIAnalysis

IMAGES = Path(__file__).parents[2] / "docs" / "images"


def matrix_and_distances(results):
    figure, (left, right) = plt.subplots(1, 2, figsize=(11.5, 4.9), layout="constrained")
    results.plot(left)
    pairs = results.to_dataframe()
    found = pairs.q_values <= 0.05
    for chosen, colour, label in ((found, "C0", "q ≤ 0.05"), (~found, "0.7", "not significant")):
        right.plot(pairs.distance[chosen], pairs.nmi[chosen], ".", ms=3, color=colour, label=label)
    right.set(xlabel="distance between the residues (Å)", ylabel="NMI", xlim=(0, None))
    right.legend(frameon=False, markerscale=3)
    figure.savefig(IMAGES / "nmi-bpti.png", dpi=80)
    print(f"{found.sum()} of {len(pairs)} pairs have q ≤ 0.05. The strongest beyond 12 Å:")
    print(pairs[pairs.distance > 12].nlargest(5, "nmi").to_string())


def progressions(analyses):
    figure, axes = plt.subplots(2, 2, figsize=(12.5, 7.2), layout="constrained")
    for (name, analysis), (left, right) in zip(analyses.items(), axes, strict=True):
        analysis.convergence(5).plot(left).set_title(f"{name}: convergence")
        analysis.sliding_windows(analysis.n_frames // 4).plot(right).set_title(f"{name}: windows")
    figure.savefig(IMAGES / "sampling.png", dpi=80)


def sampling_table(universes, analyses):
    table("Run", "Times", "Independent", "Inflated, thin", "NMI without, with a window", "Error")
    for name, analysis in analyses.items():
        plain = NMIAnalysis(universes[name], align="weighted", n_jobs=1).run().results
        check, pairs = plain.sampling, analysis.results.to_dataframe()
        times, independent = check.correlation_times, check.independent_frames
        row(
            name,
            f"{np.median(times):.0f}, {times.max():.0f}",
            f"{np.median(independent):.0f}, {independent.min():.0f}",
            f"{check.inflated}, {check.thin}",
            f"{plain.to_dataframe().nmi.median():.3f}, {pairs.nmi.median():.3f}",
            f"{pairs.nmi_error.median():.3f}",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    folder = os.environ.get("MDAKIT_NMI_DATA")
    parser.add_argument("--data", type=Path, default=folder, required=not folder)
    data = parser.parse_args().data
    warnings.simplefilter("ignore")
    universes = {
        "Asp7": mda.Universe(data / "asp7/asp7.pdb", str(data / "asp7/asp7.xtc")),
        "BPTI": mda.Universe(data / "bpti_aa/bpti.gro", str(data / "bpti_aa/bpti.xtc")),
    }
    analyses = {name: NMIAnalysis.recommended(u, n_jobs=1).run() for name, u in universes.items()}
    for analysis in analyses.values():
        print(analysis.results, *analysis.results.warnings, sep="\n")
        print(analysis.results.sampling_summary(), analysis.results.methods_text())
    matrix_and_distances(analyses["BPTI"].results)
    progressions(analyses)
    sampling_table(universes, analyses)
