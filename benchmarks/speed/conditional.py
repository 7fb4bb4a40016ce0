"""Time the conditional estimators beside infomeasure and tigramite, and a run of SiteCoupling."""

import argparse
import logging
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from mdakit_nmi import SiteCoupling
from mdakit_nmi.estimators import conditional_mutual_information, transfer_entropy
from mdakit_nmi.models import plant

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from conditional_references import by_infomeasure, by_tigramite, common_cause, slow_series


def seconds(function, *arguments, **options):
    """The least processor time of several calls, unless one takes long; and the result."""
    times = []
    while len(times) < 5 and sum(times) < 1.5:
        start = time.process_time()
        result = function(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times), result


def by_peers(triple):
    return [seconds(peer, *triple) for peer in (by_infomeasure, by_tigramite)]


def compare(name, peers, ours, value):
    difference = max(abs(value - theirs) for _, theirs in peers)
    times = " | ".join(f"{1000 * time:.0f}" for time in (ours, peers[0][0], peers[1][0]))
    print(f"| {name} | {times} | {min(peers)[0] / ours:.0f} | {difference:.0e} |", flush=True)


def estimators(frames):
    rng = np.random.default_rng(0)
    for function in (by_infomeasure, by_tigramite, conditional_mutual_information):
        function(*common_cause(2400, 3, 0.3, rng))  # imports and compilation
    print("| One estimate | mdakit_nmi (ms) | infomeasure | tigramite | Ratio | Difference |")
    print("|---|---|---|---|---|---|")
    unrelated = tuple(rng.normal(size=(3, frames, 3)))
    for name, triple in (("related", common_cause(frames, 3, 0.3, rng)), ("unrelated", unrelated)):
        ours = seconds(conditional_mutual_information, *triple, n_jobs=1)
        compare(f"Conditional MI, {name} variables", by_peers(triple), *ours)
    series = slow_series((frames, 17, 3), 1.0, rng)
    series[1:, 1] += 0.5 * series[:-1, 0]
    peers = by_peers((series[:-1, 0], series[1:, 1], series[:-1, 1]))
    for count in (2, 17):
        time, found = seconds(transfer_entropy, series[:, :count], n_jobs=1)
        each = time / (count * (count - 1))
        compare(f"Transfer entropy, {count} variables", peers, each, found.transfer[0, 1])


def whole_run(frames):
    import MDAnalysis as mda
    from MDAnalysisTests.datafiles import PDB_closed

    model = plant(mda.Universe(PDB_closed).select_atoms("name CA"), "switches", 2.0, seed=1)
    universe = model.universe(frames)
    sites = {
        name: universe.atoms[[r for r in range(end - 3, end + 4) if r not in model.route[1:-1]]]
        for name, end in (("source", model.source), ("target", model.target))
    }
    SiteCoupling(universe, **sites, mediation=False).run(stop=300)
    start, used = time.perf_counter(), time.process_time()
    results = SiteCoupling(universe, **sites, n_jobs=2).run().results
    print(
        f"\nSiteCoupling of {len(universe.residues)} residues on two threads (p = "
        f"{results.p_value:.2g}): {time.perf_counter() - start:.1f} s, "
        f"{time.process_time() - used:.1f} s of processor time"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=10_000)
    frames = parser.parse_args().frames
    logging.disable(logging.INFO)  # a peer turns it on for everyone
    with threadpool_limits(1):
        estimators(frames)
        whole_run(frames)
