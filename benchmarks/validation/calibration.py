"""Are the error bars and p-values of the NMI right, on awkward data too?

Each part prints a table of docs/methods/nmi.md. Nothing is timed.
"""

import argparse
import warnings

import numpy as np
from scipy.signal import lfilter
from scipy.special import stdtr

from mdakit_nmi.estimators import mutual_information


def ar1(rng, shape, time):
    decay, noise = np.exp(-1 / time), rng.normal(size=shape)
    noise[1:] *= np.sqrt(1 - decay**2)
    return lfilter([1], [1, -decay], noise, axis=0)


def estimate(data, **options):
    return mutual_information(data, **{"check_sampling": False, "n_jobs": 1} | options)


def table(*columns):
    print(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


# Errors


def replicas_of(rng, lengths, count, rho, offset, time):
    """`count` variables, of which 0 and 1, 2 and 3, ... are coupled by `rho`.

    Each replica stays in a state of its own: its mean is displaced by about `offset` deviations.
    """
    runs = [
        ar1(rng, (length, count, 3), time) + offset * rng.normal(size=(count, 3))
        for length in lengths
    ]
    data = np.concatenate(runs)
    data[:, 1::2] = rho * data[:, ::2] + np.sqrt(1 - rho**2) * data[:, 1::2]
    return data


def errors(scale):
    """Compare independent repeats of one simulation, between which every difference is chance."""
    table(
        *("Frames", "Offset", "Window", "Errors from", "False: uncoupled", "False: coupled"),
        *("Single blocks", "Error / scatter", "Coverage", "Power"),
    )
    count = 2 * max(6, int(60 * scale))
    pairs = np.arange(count).reshape(-1, 2)
    for lengths, offset, theiler, blocks in [
        ([200] * 8, 0.0, 4, "replicas"),
        ([200] * 8, 0.5, 4, "replicas"),
        ([200] * 8, 1.5, 4, "replicas"),
        ([200] * 8, 1.0, "auto", "replicas"),
        ([400] * 3, 1.0, 4, "replicas"),
        ([100, 100, 200, 400, 800], 1.0, 4, "replicas"),
        ([40] * 40, 1.0, 4, "replicas"),
        ([1600], 0.0, 4, 8),
        ([200] * 8, 1.0, 4, 8),
    ]:
        rng = np.random.default_rng(0)
        replicas = np.repeat(np.arange(len(lengths)), lengths) if blocks == "replicas" else None
        found = {}
        for rho in (0.0, 0.6, 0.75):
            data = replicas_of(rng, lengths, count, rho, offset, 2)
            result = estimate(data, pairs=pairs, replicas=replicas, theiler=theiler, blocks=blocks)
            single = result._scatter_of_blocks([block.mi for block in result.blocks])
            matrices = result.nmi, result.nmi_error, result.mi, single, *result.interval()
            found[rho] = [matrix[tuple(pairs.T)] for matrix in matrices]
        nmi, error, _, _, low, high = found[0.6]
        row(
            f"{len(lengths)} × {lengths[0]}" if len(set(lengths)) == 1 else str(lengths)[1:-1],
            offset,
            theiler,
            blocks if blocks == "replicas" else f"{blocks} blocks",
            f"{rejected(found[0.0][:2], found[0.0][:2], result.freedom):.1%}",
            f"{rejected(found[0.6][:2], found[0.6][:2], result.freedom):.1%}",
            f"{rejected(found[0.6][2:4], found[0.6][2:4], len(result.blocks) - 1):.1%}",
            f"{np.sqrt(np.mean(error**2)) / nmi.std(ddof=1):.2f}",
            f"{np.mean((low <= nmi.mean()) & (nmi.mean() <= high)):.0%}",
            f"{rejected(found[0.6][:2], found[0.75][:2], result.freedom):.0%}",
        )


def welch(first, second, freedom):
    """Two-sided p-values of the differences between two (values, errors)."""
    squares = first[1] ** 2, second[1] ** 2
    variance = squares[0] + squares[1]
    joint = freedom * variance**2 / (squares[0] ** 2 + squares[1] ** 2)
    return 2 * stdtr(joint, -np.abs(first[0] - second[0]) / np.sqrt(variance))


def rejected(first, second, freedom):
    """The share of tests with p < 0.05, of each repeat in `first` against each other one."""
    p_values = welch([values[:, None] for values in first], second, freedom)
    return np.mean(p_values[~np.eye(len(p_values), dtype=bool)] < 0.05)


# Significance


def motions(rng, kind, frames, count):
    """Independent variables, whether each is of the awkward sort, and options for the estimate."""
    data, odd = ar1(rng, (frames, count, 3), 0.3), np.arange(count) % 2 == 1
    options = {"theiler": "auto"}
    if kind.startswith("Half slow"):
        data[:, odd] = ar1(rng, (frames, odd.sum(), 3), 10)
        options["theiler"] = 0 if "no window" in kind else "auto"
    elif kind == "Four slow":
        odd = np.arange(count) < 4
        data[:, odd] = ar1(rng, (frames, 4, 3), 15)
    elif kind == "Times from 1 to 30":
        times = np.geomspace(1, 30, count)
        data, odd = np.stack([ar1(rng, (frames, 3), t) for t in times], axis=1), times > 6
    elif kind == "Heavy tails":
        data[:, odd] *= np.exp(ar1(rng, (frames, odd.sum(), 1), 5))
    elif kind == "Rare states":
        visits = (np.arange(frames)[:, None] - rng.integers(frames, size=odd.sum())) % frames
        data[:, odd] += 5 * (visits < frames // 25)[..., None]
    elif kind == "Two states":
        data[:, odd] += 4 * (np.cumsum(rng.random((frames, odd.sum(), 1)) < 0.03, axis=0) % 2)
    elif kind == "Angles":
        data[:, odd] = ar1(rng, (frames, odd.sum(), 3), 10)
        data, options["periods"] = (2 * data[..., 0]) % (2 * np.pi), 2 * np.pi
    elif kind.startswith("Replicas in own states"):
        options["replicas"] = replicas = np.arange(frames) * 5 // frames
        options["theiler"] = 0 if "no window" in kind else "auto"
        data = ar1(rng, (frames, count, 3), 2)
        if "some slow" in kind:
            data[:, : count // 2] = ar1(rng, (frames, count // 2, 3), 10)
        data[:, odd] += rng.normal(size=(5, odd.sum(), 3))[replicas]
    elif kind == "Few pairs, half slow":
        data[:, odd] = ar1(rng, (frames, odd.sum(), 3), 10)
        options["pairs"] = [(i, i + gap) for gap in range(1, 7) for i in range(count - gap)]
    return data, odd, options


def significance(scale):
    table("Motion", "Plain pairs", "Mixed", "Awkward pairs", "p < 0.001", "Runs with a discovery")
    count, repeats = 60, max(1, int(4 * scale))
    first, second = np.triu_indices(count, 1)
    for kind in [
        "Half slow",
        "Half slow, no window",
        "Four slow",
        "Times from 1 to 30",
        "Heavy tails",
        "Two states",
        "Rare states",
        "Angles",
        "Replicas in own states",
        "Replicas in own states, no window",
        "Replicas in own states, some slow",
        "Few pairs, half slow",
    ]:
        p_values, discoveries = [], 0
        for seed in range(repeats):
            data, odd, options = motions(np.random.default_rng(seed), kind, 600, count)
            result = estimate(data, shifts="auto", **options)
            p_values.append(result.p_values[first, second])
            discoveries += np.nanmin(result.q_values) < 0.05
        p_values, sort = np.array(p_values), odd[first].astype(int) + odd[second]
        estimated = ~np.isnan(p_values[0])
        shares = [f"{np.mean(p_values[:, estimated & (sort == n)] < 0.05):.1%}" for n in range(3)]
        far = f"{np.mean(p_values[:, estimated] < 0.001):.2%}"
        row(kind, *shares, far, f"{discoveries} of {repeats}")


def power(scale):
    """Groups of five variables share a weak motion. Twenty shifts run on those pairs alone."""
    table("Correlation time", "ρ", "Level", 'Found by "auto"', "By 20 shifts")
    count = 60
    planted = np.array([(i, j) for j in range(count) for i in range(j // 5 * 5, j)])
    for slow, rho in [(0.3, 0.2), (0.3, 0.28), (5, 0.3), (5, 0.42)]:
        found = []
        for seed in range(max(1, int(2 * scale))):
            rng = np.random.default_rng(seed)
            shared = np.repeat(ar1(rng, (600, count // 5, 3), slow), 5, axis=1)
            data = np.sqrt(rho) * shared + np.sqrt(1 - rho) * ar1(rng, shared.shape, slow)
            auto = estimate(data, theiler="auto", shifts="auto")
            twenty = estimate(data, theiler=auto.theiler, shifts=20, pairs=planted)
            found.append([result.p_values[tuple(planted.T)] for result in (auto, twenty)])
        level = 0.05 if rho in (0.2, 0.3) else 0.001
        row(slow, rho, level, *(f"{x:.0%}" for x in (np.array(found) < level).mean(axis=(0, 2))))


def tail(scale):
    """About 20,000 uncoupled pairs in each run."""
    table("Pairs", "p < 0.05", "p < 0.01", "p < 0.001", "p < 0.0001", "Runs with a discovery")
    p_values, discoveries, repeats = [], 0, max(1, int(3 * scale))
    for seed in range(repeats):
        data, _, options = motions(np.random.default_rng(seed), "Half slow", 600, 200)
        result = estimate(data, shifts="auto", **options)
        p_values.append(result.p_values[np.triu_indices(200, 1)])
        discoveries += np.nanmin(result.q_values) < 0.05
    shares = [f"{np.mean(np.array(p_values) < level):.3%}" for level in (0.05, 0.01, 1e-3, 1e-4)]
    row(f"{repeats} × {len(p_values[0]):,}", *shares, f"{discoveries} of {repeats}")


def windows(scale):
    table("Correlation time", "ρ", "Exact MI", "No window", "Automatic window", "Its range")
    for slow, rho in [(10, 0.0), (10, 0.6), (100, 0.0), (100, 0.6)]:
        runs = [
            replicas_of(np.random.default_rng(seed), [5000], 2, rho, 0, slow)
            for seed in range(max(2, int(20 * scale)))
        ]
        plain, auto = (
            np.array([estimate(run, theiler=w).mi[0, 1] for run in runs]) for w in (0, "auto")
        )
        means = 1.5 * np.log(1 / (1 - rho**2)), plain.mean(), auto.mean()
        row(slow, rho, *(f"{mi:.3f}" for mi in means), f"{auto.min():.3f} to {auto.max():.3f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (errors, significance, power, tail, windows)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the repeats")
    parser.add_argument("--quick", dest="scale", action="store_const", const=0.25)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.parts or parts:
        parts[name](arguments.scale)
