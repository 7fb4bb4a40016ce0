"""Are differences unbiased, and errors and p-values calibrated? Times nothing.

The model has eight 3-D nodes whose motion is correlated in time. Five share a motion in both
states, two are coupled in the second state only, and all other pairs are uncoupled. In the studies
of replicas, each replica also stays in a slow state of its own: other mean positions, and another
strength of the shared motion.
"""

import argparse
import shutil
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from MDAnalysisTests.datafiles import DCD, PSF
from scipy import stats
from scipy.signal import lfilter

from mdakit_nmi import CanonicalCorrelation, ContactResults, DeltaNMI, network
from mdakit_nmi.estimators.inputs.pairs import Layout
from mdakit_nmi.estimators.inputs.sample import Sample
from mdakit_nmi.estimators.ksg.running.execution import Execution
from mdakit_nmi.estimators.nmi.difference import estimate_states, welch_test
from mdakit_nmi.estimators.nmi.options import NMIOptions
from mdakit_nmi.estimators.nmi.plan import plan_states
from mdakit_nmi.models import plant
from mdakit_nmi.structure.topology.residues import Residues

NODES, RHO = 8, 0.8
UPPER = np.triu_indices(NODES, 1)
COUPLED, PLANTED = UPPER[1] < 5, UPPER[0] == 6
UNCOUPLED = ~COUPLED & ~PLANTED
QUIET = {"check_sampling": False, "n_jobs": 1}

# The states, the correlation time in frames, and options other than theiler="auto", blocks=5.
ONE_RUN = [
    ("1,000 and 1,000", 5, {}),
    ("600 and 1,400", 5, {}),
    ("600 and 1,400", 5, {"blocks": 10}),
    ("600 and 1,400", 15, {}),
    ("visits of 60 and 140", 5, {}),
    ("visits of 6 and 14", 5, {}),
    ("visits of 6 and 14", 5, {"theiler": 0}),
    ("600 and 1,400", 5, {"equal_frames": False}),
]
# The numbers of replicas, their shortest and longest length, and blocks. "scatter" is the plain
# baseline: errors from the scatter between the estimates of single replicas.
REPLICAS = [
    ((8, 8), (150, 150), "replicas"),
    ((4, 4), (300, 300), "replicas"),
    ((4, 10), (150, 150), "replicas"),
    ((8, 8), (50, 250), "replicas"),
    ((8, 8), (150, 150), "scatter"),
    ((8, 8), (150, 150), 5),
    ((8, 8), (50, 250), 5),
    ((4, 10), (150, 150), 5),
]


def wandering(rng, shape, time):
    """Unit-variance series along the first axis, with a correlation time of `time` frames."""
    decay, noise = np.exp(-1 / time), rng.normal(size=shape)
    noise[1:] *= np.sqrt(1 - decay**2)
    return lfilter([1], [1, -decay], noise, axis=0)


def motion_of(rng, time, second, shared=RHO):
    """(frames, nodes, 3) displacements. `second` marks the frames with the planted coupling."""
    motion = wandering(rng, (len(second), NODES, 3), time)
    motion[:, 1:5] = shared * motion[:, :1] + np.sqrt(1 - shared**2) * motion[:, 1:5]
    motion[second, 7] = RHO * motion[second, 6] + np.sqrt(1 - RHO**2) * motion[second, 7]
    return motion


def replica_motion(rng, lengths, second):
    """Replicas, of which `second` marks those with the planted coupling."""
    return np.concatenate(
        [
            motion_of(rng, 2, np.full(length, planted), rng.uniform(0.7, 0.9))
            + 0.5 * motion_of(rng, 1, np.array([planted]))
            for length, planted in zip(lengths, second, strict=True)
        ]
    )


def universe_of(motion):
    universe = mda.Universe.empty(NODES, NODES, atom_resindex=np.arange(NODES))
    universe.add_TopologyAttr("names", ["CA"] * NODES)
    positions = 0.2 * motion + np.outer(np.arange(NODES), [3.8, 0, 0])
    return universe.load_new(positions.astype(np.float32), order="fac")


def visits(rng, frames, first, second):
    """A mask of the second of two states that alternate, with these mean lengths of a visit."""
    lengths = rng.geometric(1 / np.resize([first, second], frames))
    return np.repeat(np.arange(frames) % 2 == 1, lengths)[:frames]


def table(*columns):
    print(f"\n| {' | '.join(columns)} |\n" + "|---" * len(columns) + "|")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def compared(motion, second, replicas=None, equal_frames=True, **options):
    """The difference and its significance by the estimator of DeltaNMI, without a Universe."""
    if scatter := options["blocks"] == "scatter":
        options["blocks"] = "replicas"
    whole = Sample.of(motion, replicas=replicas)
    samples = {state: whole.at(np.flatnonzero(second == state)) for state in (False, True)}
    layout = Layout.choose(motion.shape[1])
    plans = plan_states(samples, layout, NMIOptions(check_sampling=False, **options))
    unused = {"parts": None} if scatter else {"blocks": []}
    plans = {state: replace(plan, **unused) for state, plan in plans.items()}
    before, after = estimate_states(plans, Execution(n_jobs=1), equal_frames=equal_frames).values()
    return {"delta": after.nmi - before.nmi, **welch_test(before, after)._asdict()}


TESTED = ("p < 0.05, coupled", "p < 0.05, uncoupled", "Mean ΔNMI", "Error / scatter", "Found")


def tested(runs):
    """The cells under `TESTED`, from one result per seed."""
    delta, error, p_values, q_values = (
        np.array([results[name][UPPER] for results in runs])
        for name in ("delta", "delta_error", "p_values", "q_values")
    )
    variance = delta[:, COUPLED].var(axis=0, ddof=1).mean()
    return (
        f"{(p_values[:, COUPLED] < 0.05).mean():.1%}",
        f"{(p_values[:, UNCOUPLED] < 0.05).mean():.1%}",
        f"{delta[:, COUPLED].mean():+.4f}",
        f"{np.sqrt((error[:, COUPLED] ** 2).mean() / variance):.2f}",
        f"{((p_values[:, PLANTED] < 0.05) & (delta[:, PLANTED] > 0)).mean():.0%}, "
        f"{((q_values[:, PLANTED] <= 0.05) & (delta[:, PLANTED] > 0)).mean():.0%}",
    )


def one_run(seeds, data):
    table("Frames in the states", "Correlation time", "Options", *TESTED)
    for name, time, options in ONE_RUN:
        sizes = [int(word) for word in name.replace(",", "").split() if word.isdecimal()]
        settings = {"theiler": "auto", "blocks": 5} | options
        runs = []
        for rng in map(np.random.default_rng, range(seeds)):
            second = visits(rng, 2000, *sizes) if "visits" in name else np.arange(2000) >= sizes[0]
            runs.append(compared(motion_of(rng, time, second), second, **settings))
        row(name, time, ", ".join(f"`{a}={b}`" for a, b in options.items()), *tested(runs))


def replicas(seeds, data, cases=REPLICAS):
    table("Replicas", "Frames in each", "`blocks`", *TESTED)
    for counts, (shortest, longest), blocks in cases:
        runs, second = [], np.repeat([False, True], counts)
        for rng in map(np.random.default_rng, range(seeds)):
            lengths = rng.integers(shortest, longest + 1, len(second))
            motion = replica_motion(rng, lengths, second)
            states, numbers = np.repeat([second, range(len(second))], lengths, axis=1)
            runs.append(compared(motion, states, numbers, blocks=blocks, theiler=6))
        frames = f"{shortest} to {longest}" if shortest < longest else shortest
        row(f"{counts[0]} and {counts[1]}", frames, f"`{blocks!r}`", *tested(runs))


def few_replicas(seeds, data):
    """The hardest row of `replicas` alone, so that it can be given more seeds."""
    replicas(seeds, data, REPLICAS[2:3])


def power(seeds, data):
    """How often one pair has p < 0.05 when its correlation rises, in replicas of 150 frames."""
    changes = (0, 0.2), (0, 0.4), (0, 0.6), (0.6, 0.7), (0.6, 0.8)
    table("Replicas", *(f"{before} to {after}" for before, after in changes))
    for count in (4, 8):
        numbers = np.repeat(np.arange(2 * count), 150)
        second, found = numbers >= count, np.zeros(len(changes))
        for rng in map(np.random.default_rng, range(seeds)):
            for number, change in enumerate(changes):
                places = rng.normal(size=(2 * count, 2, 3))[numbers]
                motion = wandering(rng, (len(numbers), 2, 3), 2) + 0.5 * places
                rho = np.take(change, second)[:, None]
                motion[:, 1] = rho * motion[:, 0] + np.sqrt(1 - rho**2) * motion[:, 1]
                results = compared(motion, second, numbers, blocks="replicas", theiler=6)
                found[number] += results["p_values"][0, 1] < 0.05 and results["delta"][0, 1] > 0
        row(f"{count} and {count}", *(f"{share:.0%}" for share in found / seeds))


def opened(data, folder, topology, *trajectories):
    """The C-alpha atoms in memory. MDAnalysis writes beside a trajectory, so it reads a copy."""
    with tempfile.TemporaryDirectory() as copy:
        files = [shutil.copy(Path(data, folder, name), copy) for name in (topology, *trajectories)]
        atoms = mda.Universe(*files).select_atoms("name CA")
        frames = np.array([atoms.positions for _ in atoms.universe.trajectory])
        return mda.Merge(atoms).load_new(frames, order="fac")


def some_pairs(universe, count):
    labels = list(Residues(universe).labels)
    pairs = np.transpose(np.triu_indices(len(labels), 1))
    return [(labels[i], labels[j]) for i, j in np.random.default_rng(0).permutation(pairs)[:count]]


def real_replicas(seeds, data):
    """Pieces of real runs are dealt into two sets at random, so no difference is real."""
    if data is None:
        return
    table("Run", "Pieces", "p < 0.05, stronger half of the pairs", "Weaker half", "Mean ΔNMI")
    cypa = ("topology.pdb", "traj_c22-star.xtc", "traj_ff99sb-ildn-star.xtc")
    for name, files, step, counts in (
        ("cypa", cypa, 1, (5, 5)),
        ("asp7", ("asp7.pdb", "asp7.xtc"), 4, (8, 8)),
        ("asp7", ("asp7.pdb", "asp7.xtc"), 4, (5, 11)),
    ):
        universe, found = opened(data, name, *files), []
        pieces = np.arange(len(universe.trajectory)) * sum(counts) // len(universe.trajectory)
        options = {"blocks": "replicas", "theiler": "auto", "pairs": some_pairs(universe, 100)}
        for rng in map(np.random.default_rng, range(seeds)):
            states = rng.permutation(np.repeat([0, 1], counts))[pieces]
            analysis = DeltaNMI(universe, states=states, replicas=pieces, **options, **QUIET)
            results = analysis.run(step=step).results
            once = np.triu(np.isfinite(results.delta), 1)
            found.append(
                [m[once] for m in (sum(results.nmi.values()), results.p_values, results.delta)]
            )
        nmi, p_values, delta = np.swapaxes(found, 0, 1)
        strong = nmi.mean(axis=0) > np.median(nmi.mean(axis=0))
        rates = (f"{(p_values[:, half] < 0.05).mean():.1%}" for half in (strong, ~strong))
        row(name, f"{counts[0]} and {counts[1]}", *rates, f"{delta.mean():+.4f}")


def with_rare_state(rng, frames=3000):
    """A few short visits, in which all nodes sit elsewhere."""
    rare = np.isin(np.arange(frames) // 30, rng.choice(frames // 30, 4, replace=False))
    motion = motion_of(rng, 5, np.zeros(frames, dtype=bool))
    motion[rare] += 4 * rng.normal(size=(NODES, 3))
    return universe_of(motion)


def splits(seeds, data):
    """One run is split at random, 27 to 73, so no difference is real."""
    table(
        "Run", "Split into", "Mean ΔNMI ± its error", "Means of single splits", "Most beyond 0.06"
    )
    runs = {
        "Model with a rare state": (with_rare_state(np.random.default_rng(0)), {"align": False})
    }
    if data is not None:
        bpti = opened(data, "bpti_aa", "bpti.gro", "bpti.xtc")
        runs["BPTI"] = bpti, {"pairs": some_pairs(bpti, 200)}
    for name, (universe, options) in runs.items():
        for length in (1, 10):
            pieces, deltas = np.arange(len(universe.trajectory)) // length, []
            for rng in map(np.random.default_rng, range(seeds)):
                second = rng.permutation(pieces[-1] + 1)[pieces] >= 0.27 * (pieces[-1] + 1)
                delta = DeltaNMI(universe, states=second, **options, **QUIET).run().results.delta
                deltas.append(delta[np.triu(np.isfinite(delta), 1)])
            means = np.mean(deltas, axis=1)
            row(
                name,
                "single frames" if length == 1 else f"stretches of {length}",
                f"{means.mean():+.4f} ± {stats.sem(means):.4f}",
                f"{means.min():+.3f} to {means.max():+.3f}",
                f"{(np.abs(deltas) > 0.06).mean(axis=1).max():.0%} of the pairs",
            )


def linear_estimates(motion, lengths, blocks):
    """Each quantity's values and errors. The x displacements stand in for contact distances."""
    options = {"replicas": lengths, "blocks": blocks, "check_sampling": False}
    nodes = CanonicalCorrelation(universe_of(motion), align=False, **options).run().results
    table = 4.5 + motion[:, :, 0], [(node, node + 10) for node in range(NODES)]
    contacts = ContactResults.from_features(*table, resolution=0.3, **options)
    nmi = ContactResults.from_features(*table, metric="nmi", theiler=10, n_jobs=1, **options)
    found = {
        f"{label}, {kind}": [results[name + end][UPPER][pairs] for end in ("", "_error")]
        for label, results, name in (
            ("Canonical", nodes, "canonical"),
            ("Pearson", nodes, "pearson"),
            ("Contact correlation", contacts, "correlation"),
            ("Contact NMI", nmi, "correlation"),
        )
        for kind, pairs in (("coupled", COUPLED), ("uncoupled", ~COUPLED))
    }
    return found | {
        "RMSF": [nodes.rmsf, nodes.rmsf_error],
        "Occupancy": [contacts.occupancy, contacts.occupancy_error],
        "Correlation with the cluster": [
            contacts.cluster_correlation[:5],
            contacts.cluster_correlation_error[:5],
        ],
    }


def linear(seeds, data):
    """Independent simulations of one model are compared in pairs by Welch's test."""
    cases = {
        "One run, `blocks=5`": (5, lambda rng: np.array([1500])),
        '8 replicas, `blocks="replicas"`': ("replicas", lambda rng: np.full(8, 150)),
        "8 replicas of 50 to 250 frames": ("replicas", lambda rng: rng.integers(50, 251, 8)),
    }
    cells = {}
    for blocks, draw in cases.values():
        runs = []
        for rng in map(np.random.default_rng, range(2 * seeds)):
            lengths = draw(rng)
            if len(lengths) > 1:
                motion = replica_motion(rng, lengths, [False] * len(lengths))
            else:
                motion = motion_of(rng, 5, np.zeros(lengths[0], dtype=bool))
            runs.append(linear_estimates(motion, lengths, blocks))
        parts = len(lengths) if blocks == "replicas" else blocks
        first, second = np.triu_indices(len(runs), 1)
        for name in runs[0]:
            values, errors = np.swapaxes([run[name] for run in runs], 0, 1)
            sides = ((values[side], errors[side] * parts**0.5, parts) for side in (first, second))
            p_values = stats.ttest_ind_from_stats(*sum(sides, ()), equal_var=False).pvalue
            ratio = np.sqrt(np.nanmean(errors**2) / np.nanvar(values, axis=0, ddof=1).mean())
            cells.setdefault(name, []).append(f"{(p_values < 0.05).mean():.1%} ({ratio:.2f})")
    table("p < 0.05 (error / scatter)", *cases)
    for name, own in cells.items():
        row(name, *own)


def kinase_trace(residues):
    return mda.Universe(PSF, DCD).select_atoms(f"name CA and resid 1:{residues}")


def routes(seeds, data):
    """A route is planted in the second of two elastic networks, of 2,000 independent frames."""
    table("Route", "ΔNMI", "ΔNMI, excess", "Canonical", "Canonical, excess")
    fold = kinase_trace(70)
    without = plant(fold, "none").universe(2000, correlation_time=0, seed=seeds)
    for kind, name in (("stiff", "Five times as stiff"), ("switches", "Switches of 1 Å")):
        overlaps = []
        for seed in range(seeds):
            model = plant(fold, kind, seed=seed)
            universe = model.universe(2000, correlation_time=0, seed=seed)
            for analysis in (
                DeltaNMI.between(without, universe, pairs="contacts", align="weighted", **QUIET),
                CanonicalCorrelation(universe, align="weighted", check_sampling=False),
            ):
                labels = analysis.run().results.labels
                for weights in ("coupling", "excess"):
                    graph = analysis.results.to_networkx(weights=weights)
                    best = network.paths(graph, labels[model.source], labels[model.target], n=1)[0]
                    overlaps.append(model.overlap(list(map(labels.index, best.residues))))
        row(name, *(f"{mean:.2f}" for mean in np.reshape(overlaps, (seeds, 4)).mean(axis=0)))


def main():
    studies = {
        f.__name__: f
        for f in (splits, one_run, replicas, few_replicas, power, real_replicas, linear, routes)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", nargs="+", choices=studies, default=list(studies))
    parser.add_argument("--seeds", type=int, default=40, help="simulations or splits in each row")
    parser.add_argument("--quick", action="store_true", help="two seeds only")
    parser.add_argument("--data", help="the folder of public simulations, for the real runs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.study:
        studies[name](2 if arguments.quick else arguments.seeds, arguments.data)


if __name__ == "__main__":
    main()
