"""The plain and the weighted fit: false couplings, cost, and the pictures of the guide.

python -m benchmarks.validation.superposition models [--quick]
python -m benchmarks.validation.superposition cost [--quick]
python -m benchmarks.validation.superposition proteins --data FOLDER
    [--figure docs/images/superposition.png]
"""

import argparse
import runpy
import time
import warnings
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import MDAnalysis as mda
import numpy as np

from mdakit_nmi import CanonicalCorrelation, NMIAnalysis
from mdakit_nmi.analysis.base.fit_check import check_fit
from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.structure.geometry.superposition import superpose
from mdakit_nmi.structure.geometry.weighted_fit import superpose_weighted

SYSTEMS = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "tests/fit_systems.py")))
FITS = {"plain": superpose, "weighted": superpose_weighted}
PROTEINS = {
    "BPTI": ("bpti_aa/bpti.gro", "bpti_aa/bpti.xtc"),
    "Cyclophilin A": ("cypa/topology.pdb", "cypa/traj_ff99sb-ildn-star.xtc"),
}
CHECKED = (NMIAnalysis, CanonicalCorrelation)
DISTANT = 12.0  # Å


def print_header(*names):
    print("| " + " | ".join(names) + " |\n" + "|---" * len(names) + "|")


def chains(n_frames):
    """The name, frames and core of each model, and its planted pair."""
    for kind in SYSTEMS.FLOPPY:
        yield kind, *SYSTEMS.floppy(kind, n_frames, planted=True), SYSTEMS.PLANTED
    frames, core = SYSTEMS.floppy("rigid", n_frames, planted=True)
    rest, rng = SYSTEMS.trace(76).positions, np.random.default_rng(1)
    yield "uneven", rest + np.exp(rng.normal(0, 0.5, (76, 1))) * (frames - rest), core, (12, 55)
    yield "20 residues", frames[:, np.r_[:19, 55]], core[:20], (12, 19)


def models(options):
    """Chains whose core moves independently, but for one planted pair."""
    n_frames, most = (300, 50) if options.quick else (2000, 600)
    print_header(
        "Model", "Fit", "Core pairs with p < 0.05", "Largest NMI", "Planted pair", "Unfitted"
    )
    for kind, frames, core, planted in chains(n_frames):
        pairs = core[np.column_stack(np.triu_indices(len(core), 1))]
        pairs = pairs[(pairs != planted).any(axis=1)][:: -(-len(pairs) // most)]
        truth = mutual_information(frames[:, planted]).nmi[0, 1]
        for name, fit in FITS.items():
            fit(points := SYSTEMS.tumbled(frames).astype(np.float32))
            found = mutual_information(points, pairs=[planted, *pairs], shifts=5)
            print(
                f"| {kind} | {name} | {np.mean(found.p_values[*pairs.T] < 0.05):.1%} "
                f"| {found.nmi[*pairs.T].max():.2f} | {found.nmi[planted]:.3f} | {truth:.3f} |",
                flush=True,
            )


def seconds(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def shapes(n_frames):
    yield "Rigid chain", SYSTEMS.floppy("rigid", n_frames)[0]
    yield "Two tails", SYSTEMS.floppy("two tails", n_frames)[0]
    yield "Two domains", SYSTEMS.hinged((107, 107), n_frames)
    yield "Disordered chain", SYSTEMS.disordered(60, n_frames)


def cost(options):
    """Processor time on one thread. The limits are 3 for the fit and 10% for the check."""
    print_header(
        "Model",
        "Residues",
        "Frames",
        "Plain fit (ms)",
        "Weighted / plain",
        *(f"Check / rest of {kind.__name__}" for kind in CHECKED),
    )
    for n_frames in (200,) if options.quick else (500, 10_000):
        for name, frames in shapes(n_frames):
            frames = SYSTEMS.tumbled(frames).astype(np.float32)
            plain, weighted = (
                min(seconds(fit, frames.copy())[1] for _ in range(5)) for fit in FITS.values()
            )
            # The check takes a fixed number of frames, so its share only falls in longer runs.
            shares = [f"{share_of_check(frames, kind):.1%}" for kind in CHECKED * (n_frames <= 500)]
            print(
                f"| {name} | {frames.shape[1]} | {n_frames} | {1000 * plain:.1f} "
                f"| {weighted / plain:.1f} | {' | '.join(shares or ['', ''])} |",
                flush=True,
            )


def share_of_check(frames, kind):
    spent = []

    def timed_check(*arguments):
        found, used = seconds(check_fit, *arguments)
        spent.append(used)
        return found

    universe = SYSTEMS.universe_from(SYSTEMS.trace(frames.shape[1]), frames)
    analysis = kind(universe, **({"n_jobs": 1} if kind is NMIAnalysis else {}))
    analysis.run(stop=100)  # load the compiled code
    with mock.patch(f"{kind.__module__}.check_fit", timed_check):
        total = seconds(analysis.run)[1]
    return spent[0] / (total - spent[0])


def proteins(options):
    """Both fits on public simulations."""
    runs = {}
    print_header(
        "Protein",
        "Frames",
        "Mobile residues",
        "Share from the fit",
        "Warns",
        "Median distant NMI, plain",
        "Weighted",
        "Of the top 20, in both",
    )
    for name, files in PROTEINS.items():
        universe = mda.Universe(*(options.data / file for file in files), in_memory=True)
        runs[name] = both = [
            NMIAnalysis(universe, align=align, theiler="auto").run().results
            for align in (True, "weighted")
        ]
        mean = both[1].nodes["position"]
        distant = np.triu(np.linalg.norm(mean[:, None] - mean, axis=2) > DISTANT)
        plain, weighted = (results.nmi[distant] for results in both)
        shared = np.intersect1d(np.argsort(plain)[-20:], np.argsort(weighted)[-20:])
        fit = both[0].fit
        print(
            f"| {name} | {len(both[0].frames)} | {len(fit['mobile'])} of {len(fit['labels'])} "
            f"| {fit['share']:.0%} | {'yes' if fit['matters'] else 'no'} "
            f"| {np.median(plain):.3f} | {np.median(weighted):.3f} | {len(shared)} |"
        )
    if options.figure:
        draw(runs, options.figure)


def draw(runs, path):
    from matplotlib.figure import Figure
    from PIL import Image

    figure = Figure(figsize=(10.5, 3.3 * len(runs)), layout="constrained")
    for (*panels, side), (name, both) in zip(
        figure.subplots(len(runs), 3), runs.items(), strict=True
    ):
        count = len(both[0].labels)
        for ax, results, fit in zip(panels, both, FITS, strict=True):
            extent = (0.5, count + 0.5) * 2
            image = ax.imshow(results.nmi, vmin=0, vmax=0.2, origin="lower", extent=extent)
            ax.set(title=f"{name}, {fit} fit", xlabel="Residue", ylabel="Residue")
        figure.colorbar(image, ax=panels[1], label="NMI", extend="max")
        fit, numbers = both[1].fit, np.arange(1, count + 1)
        mobile = np.isin(fit["labels"], fit["mobile"])
        side.plot(numbers, fit["rmsf"], color="0.4", linewidth=1)
        side.plot(numbers[mobile], fit["rmsf"][mobile], "o", color="C3", ms=4, label="mobile")
        side.set(title="Motion after the weighted fit", xlabel="Residue", ylabel="RMSF (Å)")
        side.set_ylim(bottom=0)
        side.legend(frameon=False)
    figure.savefig(path, dpi=90)
    Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)


def main():
    parts = {part.__name__: part for part in (models, cost, proteins)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("--data", type=Path, help="folder that holds bpti_aa/ and cypa/")
    parser.add_argument("--figure", type=Path, help="draw the proteins into this file")
    parser.add_argument("--quick", action="store_true", help="a tiny smoke run")
    options = parser.parse_args()
    if options.part == "proteins" and options.data is None:
        parser.error("proteins needs --data")
    warnings.simplefilter("ignore")
    parts[options.part](options)


if __name__ == "__main__":
    main()
