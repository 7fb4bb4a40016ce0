"""How often transfer entropy is right on series with known answers, beside a linear test."""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

from mdakit_nmi import TransferEntropy
from mdakit_nmi.estimators import transfer_entropy

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from conditional_references import slow_series
from site_systems import switch_chain
from transfer_systems import INDEPENDENT, driven, independent_series, two_beads, without_memory

IMAGES = Path(__file__).parents[2] / "docs/images"
TESTED = {"theiler": "auto", "shifts": "auto", "check_sampling": False}


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def granger_p(source, target, lag=1):
    """The baseline: a likelihood-ratio test of whether the source improves a linear prediction."""

    def unexplained(*known):
        predictors = np.column_stack([np.ones(len(target) - lag), *(own[:-lag] for own in known)])
        rest = target[lag:] - predictors @ np.linalg.lstsq(predictors, target[lag:], rcond=None)[0]
        return np.linalg.slogdet(rest.T @ rest)[1]

    gain = unexplained(target) - unexplained(target, source)
    return stats.chi2.sf((len(target) - lag) * gain, source.shape[1] * target.shape[1])


def closed_form():
    """Mean and standard deviation of 8 runs of 10,000 frames, and the exact value."""
    rng = np.random.default_rng(0)
    for name, process in (("driven", driven()), ("two beads", two_beads())):
        for dims in (1, 3):
            found = []
            for _ in range(8):
                series = np.stack([process.series(10_000, rng) for _ in range(dims)], axis=-1)
                found.append(transfer_entropy(series, theiler="auto").transfer[[0, 1], [1, 0]])
            exact = dims * process.transfer(0, 1), dims * process.transfer(1, 0)
            both = zip(np.mean(found, axis=0), np.std(found, axis=0, ddof=1), exact, strict=True)
            row(name, dims, *("{:.3f} ± {:.3f} | {:.3f}".format(*own) for own in both))


def false_positives():
    """Of the pairs of 24 variables in 2 runs of 1,000 frames, the share that is significant."""
    row("Series", "Dimensions", "p < 0.05", "p < 0.001", "Linear test, p < 0.05")
    off_diagonal = np.argwhere(~np.eye(24, dtype=bool))
    cases = [(kind, 3, {}) for kind in INDEPENDENT]
    cases += [("slow", 1, {}), ("fast", 1, {"lag": range(1, 6)}), ("fast", 1, {"shifts": 10})]
    cases += [(correlation, dims, {}) for correlation in (0.5, 0.9) for dims in (1, 3)]
    for seed, (kind, dims, options) in enumerate(cases):
        rng, ours, linear = np.random.default_rng(seed), [], []
        for _ in range(2):
            if kind in INDEPENDENT:
                series, replicas = independent_series(kind, 1000, 24, dims, rng)
            else:
                series, replicas = without_memory(1000, 24, dims, kind, rng), None
            found = transfer_entropy(series, replicas=replicas, **TESTED | options)
            ours += found.p_values[tuple(off_diagonal.T)].tolist()
            linear += [granger_p(series[:, i], series[:, j]) for i, j in off_diagonal]
        shares = np.less(ours, 0.05), np.less(ours, 0.001), np.less(linear, 0.05)
        row(f"{kind} {options or ''}", dims, *(f"{share.mean():.1%}" for share in shares))


def driver():
    """Of 20 planted drivers in 1,000 frames, the share found at p < 0.05 with the right lag."""
    row("Drive", "Strength", "Transfer entropy", "Linear test")
    rng, lags = np.random.default_rng(0), range(1, 6)
    for name, drive in (("linear", lambda x: x), ("square", lambda x: x**2 / np.sqrt(2))):
        for strength in (0.2, 0.5):
            hits = []
            for _ in range(20):
                leader, follower = slow_series((1000, 2, 1), 1, rng).transpose(1, 0, 2)
                follower = follower + strength * drive(np.roll(leader, 3))
                found = transfer_entropy([leader, follower], lag=lags, **TESTED)
                linear = [granger_p(leader, follower, lag) for lag in lags]
                ours = found.p_values[0, 1] < 0.05 and found.best_lag[0, 1] == 3
                hits.append([ours, min(linear) < 0.05 / len(lags) and np.argmin(linear) == 2])
            row(name, strength, *(f"{share:.0%}" for share in np.mean(hits, axis=0)))


def figures():
    """The pictures of the guide."""
    from matplotlib import pyplot

    model, universe, _ = switch_chain(1000, delay=2)
    options = {"pairs": "contacts", "contact_cutoff": 8.5}
    results = TransferEntropy(universe, lag=2, **options).run().results
    print(results.summary(), [results.labels[residue] for residue in model.route])
    steps = np.array(results.labels)[np.transpose([model.route[:-1], model.route[1:]])].tolist()
    scan = TransferEntropy(universe, lag=range(1, 7), pairs=steps[::3]).run().results
    figure, axes = pyplot.subplots(
        1, 2, figsize=(11, 4.4), width_ratios=(3, 2), layout="constrained"
    )
    results.plot(axes[0], kind="structure")
    scan.plot(axes[1], kind="lags")
    figure.savefig(IMAGES / "transfer-relay.png", dpi=100)

    figure, axes = pyplot.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
    systems = {"Equilibrium: A is slow, B is fast": two_beads(), "A pushes B": driven()}
    for ax, (title, process) in zip(axes, systems.items(), strict=True):
        series = process.series(10_000, np.random.default_rng(0))
        runs = [transfer_entropy(own, theiler="auto").transfer for own in (series, series[::-1])]
        for offset, name, pair in ((-0.2, "A → B", (0, 1)), (0.2, "B → A", (1, 0))):
            bars = ax.bar(np.arange(2) + offset, [run[pair] for run in runs], 0.4, label=name)
            ax.bar_label(bars, fmt="%.2f", fontsize=8)
        ax.set_xticks([0, 1], ["as it ran", "played backwards"])
        ax.set_title(title, fontsize=10)
    axes[0].set(ylabel="Transfer entropy (nats)", ymargin=0.15)
    axes[1].legend(frameon=False)
    figure.savefig(IMAGES / "transfer-equilibrium.png", dpi=100)


if __name__ == "__main__":
    parts = (closed_form, false_positives, driver, figures)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(part.__name__ for part in parts))
    chosen = parser.parse_args().parts
    warnings.simplefilter("ignore")
    for part in parts:
        if not chosen or part.__name__ in chosen:
            print(f"\n{part.__doc__}")
            part()
