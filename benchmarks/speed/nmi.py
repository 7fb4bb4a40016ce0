"""Time per pair of the NMI estimator against NorMI and other peers, one thread each.

This package is timed through its public function on all pairs, with the sampling check. Peers are
timed on a sample of pairs, as their cost per pair does not depend on the others. NorMI is timed
before and after, in case the machine's speed drifts.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
from normi import NormalizedMI
from scipy.special import digamma
from threadpoolctl import threadpool_limits

from benchmarks.speed import nmi_data
from benchmarks.speed.timing import extrapolated, timed
from mdakit_nmi.estimators import mutual_information

PEER_SECONDS = 4
SAMPLED = {"long": 12}  # one task in so many


def normi(pair):
    peer = NormalizedMI(n_dims=pair.shape[2], invariant_measure="radius", n_jobs=1, verbose=False)
    return peer.fit(pair.reshape(len(pair), -1).astype(float)).mi_[0, 1]


def scikit_learn(pair):
    from sklearn.feature_selection import mutual_info_regression

    return mutual_info_regression(pair[:, 0], pair[:, 1, 0], n_neighbors=5, random_state=0)[0]


def dynetan(pair):
    from dynetan.gencor import calc_mir_numba_2var

    values = (
        ((pair - pair.mean(axis=0)) / pair.std(axis=0)).transpose(1, 2, 0).astype(float, order="C")
    )
    psi = digamma(np.maximum(np.arange(len(pair) + 1), 1))
    return calc_mir_numba_2var(
        values, len(pair), 3, 5, psi, psi[:6] - 1 / np.maximum(np.arange(6), 1)
    )


def peer_time(peer, data, mi):
    """Seconds per pair, and the largest difference from our MI."""
    rng, times, differences = np.random.default_rng(0), [], []
    peer(data[:100, :2])
    while len(times) < 100 and sum(times) < PEER_SECONDS:
        i, j = rng.choice(data.shape[1], 2, replace=False)
        start = time.perf_counter()
        theirs = peer(data[:, [i, j]])
        times.append(time.perf_counter() - start)
        ours = mutual_information(data[:, [i, j]], n_jobs=1).mi[0, 1] if mi is None else mi[i, j]
        differences.append(abs(max(theirs, 0) - ours))
    return np.mean(times), max(differences)


def cases(folder):
    """Name: the data's maker, and the peers beside NorMI."""
    network, line = nmi_data.protein_like, nmi_data.one_dimensional
    found = {
        "paper": (lambda: network(10_000, 190), [dynetan]),
        "short": (lambda: network(1000, 190), [dynetan]),
        "long": (lambda: network(100_000, 100), []),
        "a tenth of long": (lambda: network(10_000, 100), []),
        "angles": (lambda: nmi_data.angles(10_000, 200), []),
        "1-D": (lambda: line(100_000, 230), [scikit_learn]),
        "1-D short": (lambda: line(5000, 230), [scikit_learn]),
        "two 1-D": (lambda: line(1_000_000, 30)[:, [0, 27]], [scikit_learn]),
        "two 3-D": (lambda: network(100_000, 20)[:, [3, 15]], []),
        "two short": (lambda: network(1000, 20)[:, [3, 15]], []),
        "two tiny": (lambda: line(100, 30)[:, [0, 27]], []),
        "few": (lambda: network(10_000, 8), []),
        "12-D": (lambda: network(5000, 16).reshape(5000, 4, 12), []),
        "strongly coupled": (lambda: nmi_data.strongly_coupled(10_000, 190), []),
        "two-state": (lambda: nmi_data.two_state(10_000, 190), []),
    }
    if folder:
        real = {
            "BPTI heavy atoms": ("bpti_aa/bpti.gro", "bpti_aa/bpti.xtc", "not name H*"),
            "FlexServ C-alpha": ("flexserv_ca/structure.ca.pdb", "flexserv_ca/traj.mdcrd", "all"),
            "Asp7 atoms": ("asp7/asp7.pdb", "asp7/asp7.xtc", "all"),
        }
        for name, (top, run, select) in real.items():
            found[name] = (
                lambda t=top, r=run, s=select: nmi_data.simulation(folder / t, folder / r, s),
                [],
            )
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="cases to run (default: all, about 15 minutes)")
    parser.add_argument("--data", type=Path, help="folder of the public simulations")
    parser.add_argument("--all-peers", action="store_true", help="also dynetan and scikit-learn")
    arguments = parser.parse_args()
    print("| Case | Variables × dims × frames | All pairs (s) | ns per pair and frame ", end="")
    print("| NorMI per pair (ms) | Times NorMI | Largest MI difference | Times other peers |")
    print("|---|---|---|---|---|---|---|---|")
    for name, (make, others) in cases(arguments.data).items():
        if arguments.names and name not in arguments.names:
            continue
        data, others = make(), others * arguments.all_peers
        frames, count, dims = data.shape
        options = {"n_jobs": 1, "periods": 2 * np.pi if name == "angles" else None}
        for some in (data[:600], data[:4200, :24]):  # loads the compiled code, in both precisions
            mutual_information(some, **options)
        before = peer_time(normi, data, None)[0]
        if name in SAMPLED:
            total, mi = extrapolated(SAMPLED[name], mutual_information, data, **options), None
        else:
            total, result = timed(mutual_information, data, **options)
            mi = None if options["periods"] else result.mi  # NorMI knows no periods
        ours = total / (count * (count - 1) / 2)
        after, difference = peer_time(normi, data, mi)
        theirs = (before + after) / 2
        more = [f"{peer.__name__} {peer_time(peer, data, mi)[0] / ours:.0f}" for peer in others]
        print(
            f"| {name} | {count} × {dims} × {frames:,} | {total:.3g} | {1e9 * ours / frames:.0f} "
            f"| {1e3 * theirs:,.1f} | {theirs / ours:.1f} | {difference:.0e} | {', '.join(more)} |",
            flush=True,
        )


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        main()
