"""Redraw Tables 5.1 to 5.3 of Hennig (2007) and the densities before and after EPTM.

python -m benchmarks.validation.entropy_tables [--cases centre surface 0 1.5]
    [--figure FILE] [--quick]
"""

import argparse
import math
import time
from types import SimpleNamespace

import numpy as np
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from benchmarks.validation.entropy_systems import hard_disks, hole
from mdakit_nmi.common.threads import ordered_map
from mdakit_nmi.estimators.entropy.differential import differential_entropy
from mdakit_nmi.estimators.entropy.eptm import fit_eptm
from mdakit_nmi.estimators.entropy.permutation import reduce_permutations

# The thesis's final EPTM values. Those of the disks, named by their diameter, include ln 3!.
HOLES = {"centre": 2.916, "surface": 2.221}
DISKS = {
    "0": 10.9753,
    "0.5": 10.8339,
    "1": 10.6939,
    "1.5": 10.2675,
    "2": 9.47263,
    "2.5": 8.84414,
    "3": 7.00621,
}
THESIS = HOLES | DISKS


def run_case(name, quick, seed):
    if name in HOLES:
        original, exact = hole(2000 if quick else 50_000, surface=name == "surface", seed=seed)
    else:
        original, exact = hard_disks(1000 if quick else 30_000, float(name), seed=seed)
    start = time.perf_counter()
    samples, labels = original, 0.0
    if name in DISKS:
        samples, labels = reduce_permutations(original).positions.reshape(-1, 6), math.log(6)
    fit = fit_eptm(samples, seed=seed)
    return SimpleNamespace(
        name=name,
        seconds=time.perf_counter() - start,
        exact=exact,
        samples=samples,
        fit=fit,
        gaussian=differential_entropy(original, method="gaussian"),
        relabelled=fit.gaussian_entropy + labels,
        knn=differential_entropy(samples, method="knn", n_jobs=1) + labels,
        eptm=fit.entropy + labels,
    )


def print_table(title, header, rows):
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |")


def print_rounds(case):
    def spacing(points):
        return f"{KDTree(points).query(points, k=[2])[0].mean():.5f}"

    rows = [[0, spacing(case.samples), "", case.gaussian, case.gaussian - case.exact]]
    for number, state in enumerate(case.fit.rounds, 1):
        moved = spacing(state.transformation.transform(case.samples))
        rows.append([number, moved, state.length_scale, state.entropy, state.entropy - case.exact])
    title = f"Table 5.{1 + (case.name == 'surface')}: hole at the {case.name}"
    print_table(title, ["Round", "r_NN", "Length scale (σ)", "S", "S − exact"], rows)


def print_summary(cases):
    header = ["Case", "Exact", "Gaussian", "Relabelled", "Neighbour", "Thesis", "EPTM", "±"]
    rows = [
        [
            case.name if case.name in HOLES else f"d = {case.name}",
            case.exact,
            case.gaussian,
            "" if case.name in HOLES else case.relabelled,
            case.knn,
            THESIS[case.name],
            case.eptm,
            case.fit.error,
            f"{(case.eptm - case.exact) / (THESIS[case.name] - case.exact):.2f}",
            f"{case.seconds:.0f}",
        ]
        for case in cases
    ]
    print_table("Table 5.3, with the holes", [*header, "Error / thesis's", "Seconds"], rows)


def draw(cases, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(1.7 * len(cases) + 0.4, 3.7), layout="constrained")
    for column, case in zip(figure.subplots(2, len(cases), squeeze=False).T, cases, strict=True):
        before = case.samples[case.fit.held_out]
        before_and_after = [before, case.fit.transformation.transform(before)]
        for ax, points in zip(column, before_and_after, strict=True):
            points = points - points.mean(axis=0)
            if case.name in DISKS:  # on the two leading principal axes, as in Figure 5.7
                points = points @ np.linalg.svd(points, full_matrices=False)[2][:2].T
            reach = 1.05 * np.quantile(np.abs(points), 0.999)
            ax.hist2d(*points.T, bins=45, range=[[-reach, reach]] * 2, cmap="Blues")
            ax.set(xticks=[], yticks=[], aspect="equal")
        column[0].set_title(case.name if case.name in HOLES else f"disks, d = {case.name}")
    figure.axes[0].set_ylabel("before")
    figure.axes[len(cases)].set_ylabel("after")
    figure.savefig(path, dpi=80)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=list(THESIS), help="default: all")
    parser.add_argument("--figure", help="draw the held-out points before and after into this file")
    parser.add_argument("--quick", action="store_true", help="a tiny run")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--n-jobs", type=int, default=2, help="cases run at the same time")
    parser.add_argument("--data", help="not used: every system is synthetic")
    args = parser.parse_args()
    names = args.cases or (["surface", "1.5"] if args.quick else list(THESIS))
    with threadpool_limits(1):
        run_case("0", True, 0)  # compile before timing
        cases = list(
            ordered_map(
                lambda name: run_case(name, args.quick, args.seed), names, n_jobs=args.n_jobs
            )
        )
    for case in cases:
        if case.name in HOLES:
            print_rounds(case)
    print_summary(cases)
    if args.figure:
        draw(cases, args.figure)


if __name__ == "__main__":
    main()
