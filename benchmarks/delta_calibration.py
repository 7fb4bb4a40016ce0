"""Are the errors and p-values of DeltaNMI calibrated on time-correlated data? Times nothing.

Eight 3-D AR(1) nodes: five share a motion in both states, and two are coupled in the second only.
"""

import argparse
import warnings

import MDAnalysis as mda
import numpy as np
from scipy.signal import lfilter

from mdakit_nmi import DeltaNMI

FRAMES, NODES, RHO = 5000, 8, 0.8
# The states, the correlation time in frames, and options other than theiler="auto", blocks=5.
CASES = [
    ("1,500 and 3,500", 10, {"blocks": 10}),
    ("2,500 and 2,500", 10, {}),
    ("1,500 and 3,500", 2, {}),
    ("1,500 and 3,500", 10, {}),
    ("1,500 and 3,500", 30, {}),
    ("visits of 60 and 140", 10, {}),
    ("visits of 6 and 14", 10, {}),
    ("1,500 and 3,500", 10, {"theiler": 0}),
    ("visits of 6 and 14", 10, {"theiler": 0}),
    ("1,500 and 3,500", 10, {"equal_frames": False}),
]


def second_state(name, rng):
    """A mask of the frames in the second state."""
    first, second = (int(word) for word in name.replace(",", "").split() if word.isdecimal())
    if not name.startswith("visits"):
        return np.arange(FRAMES) >= first
    visits = rng.geometric(1 / np.resize([first, second], FRAMES))
    return np.repeat(np.arange(FRAMES) % 2 == 1, visits)[:FRAMES]


def simulate(rng, time, second):
    decay, noise = np.exp(-1 / time), rng.normal(size=(FRAMES, NODES, 3))
    noise[1:] *= np.sqrt(1 - decay**2)
    motion, rest = lfilter([1], [1, -decay], noise, axis=0), np.sqrt(1 - RHO**2)
    motion[:, 1:5] = RHO * motion[:, :1] + rest * motion[:, 1:5]
    motion[second, 7] = RHO * motion[second, 6] + rest * motion[second, 7]
    universe = mda.Universe.empty(NODES, NODES, atom_resindex=np.arange(NODES))
    universe.add_TopologyAttr("names", ["CA"] * NODES)
    positions = 0.2 * motion + np.outer(np.arange(NODES), [3.8, 0, 0])
    return universe.load_new(positions.astype(np.float32), order="fac")


def study(states, time, options, seeds):
    first, second = np.triu_indices(NODES, 1)
    coupled, planted = second < 5, (first == 6) & (second == 7)
    options = {"theiler": "auto", "blocks": 5, "align": False, "n_jobs": 1} | options
    runs = []
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        mask = second_state(states, rng)
        results = (
            DeltaNMI(simulate(rng, time, mask), states=mask, check_sampling=False, **options)
            .run()
            .results
        )
        names = ("delta", "delta_error", "p_values", "q_values")
        runs.append([results[name][first, second] for name in names])
    delta, error, p_values, q_values = np.swapaxes(runs, 0, 1)
    variance = delta[:, coupled].var(axis=0, ddof=1).mean()
    return (
        f"{(p_values[:, coupled] < 0.05).mean():.1%}",
        f"{(p_values[:, ~coupled & ~planted] < 0.05).mean():.1%}",
        f"{delta[:, coupled].mean():+.4f}",
        f"{np.sqrt((error[:, coupled] ** 2).mean() / variance):.2f}",
        f"{((q_values[:, planted] <= 0.05) & (delta[:, planted] > 0)).mean():.0%}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two seeds in place of 100")
    parser.add_argument("--data", help="not used: the data are synthetic")
    seeds = 2 if parser.parse_args().quick else 100
    warnings.simplefilter("ignore")
    print(
        "| Frames in the states | Correlation time | Options | p < 0.05, coupled null "
        "| p < 0.05, uncoupled null | Mean null ΔNMI | Error / scatter | Planted found |"
    )
    print("|---" * 8 + "|")
    for states, time, options in CASES:
        changed = ", ".join(f"`{name}={value}`" for name, value in options.items())
        cells = (states, str(time), changed, *study(states, time, options, seeds))
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
