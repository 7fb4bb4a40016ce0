"""What errors and p-values cost, in plain runs of the same data on one thread.

Run nothing beside it. The targets are 4 plain runs with p-values, and 3 with errors.
"""

import argparse
import time
import warnings

import numpy as np
from scipy.signal import lfilter

from benchmarks.speed.nmi_data import protein_like
from benchmarks.validation.calibration import row, table
from mdakit_nmi.estimators import mutual_information


def seconds(data, **options):
    start = time.process_time()
    mutual_information(data, theiler="auto", n_jobs=1, **options)
    return time.process_time() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=2500)
    parser.add_argument("--residues", type=int, default=120)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    independent = protein_like(arguments.frames, arguments.residues)
    data = lfilter([1], [1, -0.8], independent - independent.mean(axis=0), axis=0)
    replicas = np.arange(len(data)) * 4 // len(data)
    cases = {
        '`shifts="auto"`': {"shifts": "auto"},
        "`blocks=10`": {"blocks": 10},
        '`blocks="replicas"`, 4 replicas': {"blocks": "replicas", "replicas": replicas},
    }
    # The best of several rounds, as the first compiles and the machine's speed drifts.
    rounds = [[seconds(data, **options) for options in ({}, *cases.values())] for _ in range(4)]
    plain, *others = np.min(rounds, axis=0)
    print(f"A plain run of {arguments.residues} residues by {len(data):,} frames: {plain:.2f} s")
    table("Option", "Plain runs in all")
    for name, spent in zip(cases, others, strict=True):
        row(name, f"{spent / plain:.1f}")
