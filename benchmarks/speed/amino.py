"""Time the selection of order parameters against histograms made with NumPy."""

import argparse
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from scipy.stats import entropy

from mdakit_nmi.estimators.order_parameters.selection import select_order_parameters
from mdakit_nmi.io.tables.read import read_table


def noisy_copies(frames, features):
    """Ten true variables, then noisy copies of them."""
    random = np.random.default_rng(0)
    data = np.empty((frames, features), dtype=np.float32)
    data[:, :10] = random.uniform(-1, 1, (frames, 10))
    for column in range(10, features):
        data[:, column] = data[:, column % 10] + random.uniform(-0.05, 0.05, frames)
    return data


def numpy_seconds(data, pairs=200):
    """The distance matrix alone, scaled up from a sample of pairs."""
    features = data.shape[1]
    start = time.perf_counter()
    for i, j in np.random.default_rng(0).integers(features, size=(pairs, 2)):
        entropy(np.histogram2d(data[:, i], data[:, j], 80)[0].ravel())
    return (time.perf_counter() - start) / pairs * features * (features - 1) / 2


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="folder that holds amino_colvar/BOUND_COLVAR")
    parser.add_argument("--quick", action="store_true", help="a tiny smoke run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    cases = {"Noisy copies": noisy_copies(*((1000, 60) if options.quick else (10_000, 5000)))}
    if options.data:
        cases["FKBP/BUT"] = read_table(options.data / "amino_colvar" / "BOUND_COLVAR").values
    select_order_parameters(noisy_copies(500, 12))  # compile

    print(
        "| Data | Features | Frames | Selected | Time (s) | Added memory (MB) | NumPy, est. (s) |"
    )
    print("|---|---|---|---|---|---|---|")
    for name, data in cases.items():
        tracemalloc.start()
        start = time.perf_counter()
        selected = select_order_parameters(data).selected
        seconds, peak = time.perf_counter() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"| {name} | {data.shape[1]} | {len(data)} | {len(selected)} | {seconds:.2f} "
            f"| {peak / 1e6:.0f} | {numpy_seconds(data):.0f} |"
        )


if __name__ == "__main__":
    main()
