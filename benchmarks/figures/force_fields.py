"""Cyclophilin A in three force fields: the figures and the picture in docs/guides/sampling.md."""

import argparse
import warnings
from itertools import combinations
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from matplotlib import pyplot
from scipy.stats import spearmanr

from mdakit_nmi import NMIAnalysis, network

IMAGE = Path(__file__).parents[2] / "docs" / "images" / "cypa.png"
RUNS = {"CHARMM22*": "c22-star", "CHARMM36": "c36", "ff99SB*-ILDN": "ff99sb-ildn-star"}


def study(folder, *names):
    files = [str(folder / f"traj_{RUNS[name]}.xtc") for name in names]
    results = NMIAnalysis.recommended(mda.Universe(folder / "topology.pdb", *files)).run().results
    route = network.path_significance(results.to_networkx(weights="excess"), [55, 99, 113], 29)
    far = results.to_dataframe().query("distance >= 12")
    print(
        f"{', '.join(names)}: {np.median(results.sampling.independent_frames):.0f} independent "
        f"frames; distant pairs: median {far.nmi.median():.3f}, {(far.q_values < 0.05).mean():.0%} "
        f"significant; route {' '.join(route.path.residues)}, p = {route.p_value:.2f}"
    )
    return results


def agreement(series):
    return ", ".join(f"{spearmanr(*two)[0]:.2f}" for two in combinations(series, 2))


def main(folder):
    study(folder, *RUNS)
    runs = [study(folder, name) for name in RUNS]
    tables = [results.to_dataframe() for results in runs]
    near, far = tables[0].distance < 8, tables[0].distance >= 12
    recurring = far & np.all([table.q_values < 0.05 for table in tables], axis=0)
    print("Rank correlations of the RMSF:", agreement(own.nodes["rmsf"] for own in runs))
    print(f"{recurring.sum()} distant pairs recur:", tables[0][recurring].nlargest(10, "nmi"))

    figure, (chain, *scatters) = pyplot.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
    for name, results in zip(RUNS, runs, strict=True):
        chain.plot(results.nodes["resid"], results.nodes["rmsf"], label=name, linewidth=1)
    chain.set(xlabel="Residue", ylabel="Fluctuation (RMSF, Å)", title="Mobility")
    chain.legend(frameon=False, loc="upper left", fontsize=8, handlelength=1)
    first, second = (table.nmi for table in tables[:2])
    for ax, pairs, title in zip(scatters, (near, far), ("Under 8 Å", "Over 12 Å"), strict=True):
        print(f"{title}:", agreement(table.nmi[pairs] for table in tables))
        ax.scatter(first[pairs], second[pairs], s=4, color="#4878a8", alpha=0.4, linewidths=0)
        ax.axline((0, 0), slope=1, color="grey", linewidth=0.8)
        ax.set(xlabel="NMI in CHARMM22*", ylabel="NMI in CHARMM36", title=f"{title} apart")
    ax.scatter(first[recurring], second[recurring], s=9, color="#c03030", linewidths=0)
    figure.savefig(IMAGE, dpi=90)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="folder of the public simulations")
    main(parser.parse_args().data / "cypa")
