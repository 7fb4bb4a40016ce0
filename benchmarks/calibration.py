"""Are the error bars and p-values of the NMI calibrated on time-correlated data?

Each case repeats one simulation many times. Nothing is timed.
"""

import argparse

import numpy as np
from scipy.signal import lfilter

from mdakit_nmi.estimators import mutual_information

VARIABLES = 8  # per simulation, of which the first two are coupled


def ar1(rng, shape, time):
    decay, noise = np.exp(-1 / time), rng.normal(size=shape)
    noise[1:] *= np.sqrt(1 - decay**2)
    return lfilter([1], [1, -decay], noise, axis=0)


def simulate(seed, frames, dims, time, rho, count=2):
    data = ar1(np.random.default_rng(seed), (frames, count, dims), time)
    data[:, 1] = rho * data[:, 0] + np.sqrt(1 - rho**2) * data[:, 1]
    return data


def estimate(data, **options):
    return mutual_information(data, check_sampling=False, n_jobs=1, **options)


def coverage(seeds):
    print("| Frames | Dimensions | Correlation time | ρ | Window | Blocks | Mean NMI | Coverage |")
    print("|---|---|---|---|---|---|---|---|")
    for frames, dims, time, rho, theiler, blocks in [
        (5000, 3, 10, 0.6, "auto", 10),
        (5000, 3, 10, 0.6, "auto", 5),
        (5000, 3, 10, 0.6, 0, 10),
        (5000, 3, 10, 0.9, "auto", 10),
        (5000, 3, 10, 0.3, "auto", 10),
        (5000, 3, 10, 0.0, "auto", 10),
        (2000, 3, 3, 0.6, "auto", 10),
        (2000, 3, 3, 0.6, "auto", 5),
        (5000, 1, 10, 0.6, "auto", 10),
        (5000, 3, 10, 0.6, "auto", "replicas"),
    ]:
        replicas = np.arange(frames) * 5 // frames if blocks == "replicas" else None
        values = []
        for seed in range(seeds):
            data = simulate(seed, frames, dims, time, rho)
            if replicas is not None:
                data = np.concatenate(
                    [simulate([seed, n], frames // 5, dims, time, rho) for n in range(5)]
                )
            result = estimate(data, theiler=theiler, blocks=blocks, replicas=replicas)
            values.append([matrix[0, 1] for matrix in (result.nmi, *result.interval())])
        nmi, low, high = np.transpose(values)
        covered = np.mean((low <= nmi.mean()) & (nmi.mean() <= high))
        print(
            f"| {frames} | {dims} | {time} | {rho} | {theiler} | {blocks} "
            f"| {nmi.mean():.3f} | {covered:.1%} |",
            flush=True,
        )


def significance(seeds):
    print(
        "\n| Frames | Dimensions | Correlation time | Window | Null pairs | p < 0.05 | p < 0.01 ",
        end="",
    )
    print("| Planted pair found | False discoveries |\n|---|---|---|---|---|---|---|---|---|")
    upper = np.triu_indices(VARIABLES, 1)
    for frames, dims, time, theiler in [
        (2000, 3, 10, "auto"),
        (2000, 3, 10, 0),
        (2000, 3, 2, "auto"),
        (2000, 1, 10, "auto"),
    ]:
        results = [
            estimate(simulate(seed, frames, dims, time, 0.6, VARIABLES), theiler=theiler, shifts=20)
            for seed in range(seeds)
        ]
        null = np.array([result.p_values[upper][1:] for result in results])
        found = np.array([result.q_values[upper] <= 0.05 for result in results])
        false = np.mean(found[:, 1:].sum(axis=1) / np.maximum(found.sum(axis=1), 1))
        print(
            f"| {frames} | {dims} | {time} | {theiler} | {null.size} | {np.mean(null < 0.05):.1%} "
            f"| {np.mean(null < 0.01):.1%} | {found[:, 0].mean():.0%} | {false:.1%} |",
            flush=True,
        )


def windows(seeds):
    print("\n| Correlation time | ρ | Exact MI | No window | Automatic window | Its range |")
    print("|---|---|---|---|---|---|")
    for time, rho in [(10, 0.0), (10, 0.6), (100, 0.0), (100, 0.6)]:
        runs = [simulate(seed, 5000, 3, time, rho) for seed in range(seeds)]
        plain, auto = (
            np.array([estimate(run, theiler=w).mi[0, 1] for run in runs]) for w in (0, "auto")
        )
        print(
            f"| {time} | {rho} | {1.5 * np.log(1 / (1 - rho**2)):.3f} | {plain.mean():.3f} "
            f"| {auto.mean():.3f} | {auto.min():.3f} to {auto.max():.3f} |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    scale = 0.05 if parser.parse_args().quick else 1
    coverage(int(400 * scale))
    significance(int(60 * scale))
    windows(int(100 * scale))
