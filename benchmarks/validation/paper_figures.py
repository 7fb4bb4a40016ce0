"""Redraw Figures 1, 2 and S1 of Nagel, Diez and Stock (2024), and print their numbers."""

import argparse
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.special import digamma

from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.nmi.histogram import histogram_nmi
from mdakit_nmi.estimators.nmi.volume import sample_volume

NEIGHBOURS = (1, 2, 5, 10)
BINS = (8, 16, 32, 64, 128, 256)


def at_radii(radii, rng):
    angles = rng.uniform(0, 2 * np.pi, len(radii))
    return radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def square(size, rng):
    return rng.random((size, 2))


def donut(size, rng):
    return at_radii(np.sqrt(rng.uniform(0.25, 1, size)), rng)


def volumes(points):
    found = {"bounding box": sample_volume(points, method="box")}
    for method in ("volume", "radius"):
        found |= {
            f"{method}, k = {k}": sample_volume(points, method=method, k=k) for k in NEIGHBOURS
        }
    return found


def ring_measures(size, rng):
    """Every measure of Figure 2 for one sample of Eq. 33."""
    points = at_radii(rng.normal(0.75, 1 / 8, size), rng)
    estimate = mutual_information(points, check_sampling=False, n_jobs=1)
    found = {
        name: estimate.renormalize(invariant_measure=name).nmi[0, 1]
        for name in ("volume", "radius")
    }
    found["MI"] = estimate.mi[0, 1]
    found["Gel'fand-Yaglom"] = estimate.renormalize(normalization="gelfand_yaglom").nmi[0, 1]
    # Eq. 18 in the model's units. The package's own NMI is NaN where an entropy is negative.
    plain = estimate.renormalize(invariant_measure="kraskov").entropy
    entropy = np.mean(plain[[0, 1], [1, 0]] + np.log(2 * points.std(axis=0)))
    found["differential"] = found["MI"] / entropy
    found["differential, lengths / 10"] = found["MI"] / (entropy - np.log(10))
    return found | {f"{bins} bins": histogram_nmi(points, bins=bins)[0, 1] for bins in BINS}


def repeated(measure, sizes, repeats):
    """A (sizes, repeats) array for each name that `measure(size, rng)` gives."""
    rng = np.random.default_rng(0)
    runs = [[measure(size, rng) for _ in range(repeats)] for size in sizes]
    return {name: np.array([[run[name] for run in row] for row in runs]) for name in runs[0][0]}


def print_table(title, sizes, curves):
    print(f"\n| {title} | {' | '.join(f'N = {size:,}' for size in sizes[::2])} |")
    print("|---" * (len(sizes[::2]) + 1) + "|")
    for name, values in curves.items():
        print(f"| {name} | {' | '.join(f'{mean:.3f}' for mean in values.mean(axis=1)[::2])} |")


def draw_volumes(sizes, repeats, folder):
    figure = Figure((8, 3.4), layout="constrained")
    shapes = ((square, 1.0), (donut, 0.75 * np.pi))
    for ax, (shape, exact) in zip(figure.subplots(1, 2, sharey=True), shapes, strict=True):
        found = repeated(lambda size, rng, shape=shape: volumes(shape(size, rng)), sizes, repeats)
        ratios = {name: values / exact for name, values in found.items()}
        print_table(f"Volume / exact, {shape.__name__}", sizes, ratios)
        ax.axhline(1, color="0.7", linewidth=1)
        ax.plot(sizes, ratios["bounding box"].mean(axis=1), "k", label="bounding box")
        for method, style in (("volume", "-"), ("radius", "--")):
            for number, name in enumerate(f"{method}, k = {k}" for k in NEIGHBOURS):
                ax.plot(sizes, ratios[name].mean(axis=1), style, color=f"C{number}", label=name)
        ax.set(xscale="log", xlabel="samples N", title=shape.__name__)
    figure.axes[0].set_ylabel("estimated / exact volume")
    figure.axes[1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig(folder / "paper-volumes.png", dpi=100)


def draw_ring(sizes, repeats, folder):
    found = repeated(ring_measures, sizes, repeats)
    largest = (digamma(sizes) - digamma(5))[:, None]
    scaled = {
        "volume × Hmax": found["volume"] * largest,
        "radius × Hmax": found["radius"] * largest,
        "lowest of the bins × Hmax": np.min([found[f"{n} bins"] for n in BINS], axis=0) * largest,
    }
    print_table("Ring", sizes, found | scaled)
    figure = Figure((8, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(sizes, found["volume"].mean(axis=1), "k", label="neighbours, k = 5")
    for name in (f"{bins} bins" for bins in BINS):
        left.plot(sizes, found[name].mean(axis=1), label=name)
    others = {name: found[name] for name in found if name.startswith(("MI", "Gel", "diff"))}
    for name, values in (scaled | others).items():
        low, middle, high = np.percentile(values, [16, 50, 84], axis=1)
        right.plot(sizes, middle, label=name)
        right.fill_between(sizes, low, high, alpha=0.2)
    left.set(xscale="log", yscale="log", xlabel="samples N", ylabel="NMI")
    right.set(xscale="log", xlabel="samples N")
    for ax in (left, right):
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize=7, frameon=False)
    figure.savefig(folder / "paper-ring.png", dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(), help="folder for the pictures")
    parser.add_argument("--quick", action="store_true", help="2 samples of each size, not 100")
    parser.add_argument("--data", help="not used: the data are synthetic")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")
    sizes, repeats = np.array([100, 300, 1000, 3000, 10000]), 2 if arguments.quick else 100
    draw_volumes(sizes, repeats, arguments.output)
    draw_ring(sizes, repeats, arguments.output)


if __name__ == "__main__":
    main()
