"""Draw the pictures of docs/guides/systems.md and docs/guides/tables.md.

python -m benchmarks.figures.boxes
"""

import warnings
from pathlib import Path

import numpy as np
from matplotlib import pyplot

from benchmarks.validation.contact_rules import PROTEINS, contacts, keep, model, polymer
from mdakit_nmi import NMIResults

IMAGES = Path(__file__).parents[2] / "docs" / "images"


def contact_maps() -> None:
    kinase = polymer(PROTEINS[0])
    maps = {
        "all atoms, 4.5 Å": contacts(model(kinase, keep()), 5),
        "backbone only, 8 Å between Cα": contacts(model(kinase, keep("N", "CA", "C", "O")), 5),
    }
    figure, ax = pyplot.subplots(figsize=(4.8, 4.6), layout="constrained")
    for (name, pairs), step in zip(maps.items(), (1, -1), strict=True):
        ends = 1 + np.array(sorted(pairs))[:, ::step]
        ax.scatter(*ends.T, s=5, marker="s", linewidths=0, label=f"{name} ({len(pairs)})")
    ax.axline((0, 0), slope=1, color="0.7", linewidth=0.8)
    ax.set(xlabel="Residue", ylabel="Residue", xlim=(0, 215), ylim=(0, 215), aspect="equal")
    figure.legend(loc="outside upper center", frameon=False, markerscale=3)
    figure.savefig(IMAGES / "contact-rules.png", dpi=100)


def table_matrix() -> None:
    random = np.random.default_rng(0)
    phi = random.uniform(-np.pi, np.pi, 1000)
    distances = random.normal(2, 0.2, (3, 1000)) + np.array([np.cos(phi), np.sin(phi), 0 * phi])
    results = NMIResults.from_features(
        np.column_stack([phi, *distances]), ["phi", "d1", "d2", "d3"], periods=[2 * np.pi, 0, 0, 0]
    )
    print(results.nmi.round(2), np.corrcoef(distances).round(2), sep="\n")
    figure, ax = pyplot.subplots(figsize=(4.4, 3.6), layout="constrained")
    results.plot(ax)
    figure.savefig(IMAGES / "table-nmi.png", dpi=100, bbox_inches="tight")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    contact_maps()
    table_matrix()
