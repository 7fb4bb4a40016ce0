"""Do `frame_weights=` give the MI of the unbiased ensemble, and false positives at their level?

    python -m benchmarks.validation.frame_weights DATA [PLUMED_RUNS]

DATA holds the public simulations, and PLUMED_RUNS what plumed_runs.py wrote.
"""

import contextlib
import io
import sys
import tempfile
import warnings
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from scipy.signal import lfilter

from mdakit_nmi import NMIAnalysis, NMIResults, load
from mdakit_nmi.cli.main import main
from mdakit_nmi.estimators import mutual_information

RHO = 0.7
TRUE = -0.5 * np.log(1 - RHO**2)


def noise(rng, shape, memory):
    """Unit Gaussians that forget their past within `memory` frames."""
    kept, kicks = np.exp(-1 / memory) if memory else 0.0, rng.normal(size=shape)
    kicks[1:] *= np.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], kicks, axis=0)


def gaussian(rng, frames, memory, sampled, wanted):
    """Frames of one covariance, with the weights that give them another."""
    values = noise(rng, (frames, len(sampled)), memory) @ np.linalg.cholesky(sampled).T
    change = np.linalg.inv(sampled) - np.linalg.inv(wanted)
    return values, np.exp(0.5 * np.einsum("fi,ij,fj->f", values, change, values))


def estimates(values, weights, **options):
    """Without weights, and with them."""
    options = {"theiler": "auto", "n_jobs": 1} | options
    return [mutual_information(values, frame_weights=own, **options) for own in (None, weights)]


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def spread(values):
    return f"{np.mean(values):.3f} ± {np.std(values):.3f}"


def known_answers(draws=20):
    pair, apart = np.array([[1, RHO], [RHO, 1]]), np.eye(2)
    cases = {
        "Coupled only without the bias": (TRUE, 2 * apart, pair),
        "The same, and the run is too narrow": (TRUE, apart, pair),
        "Coupled only by the bias": (0, 4 * pair, apart),
        "The same, with a narrow run": (0, pair, apart),
    }
    print("\nTwo Gaussians: true MI, unweighted, weighted, within 0.02, frames drawn")
    for name, (true, *covariances) in cases.items():
        for frames, memory in ((20_000, 0), (20_000, 10), (2000, 0)):
            rng = np.random.default_rng(0)
            found = [estimates(*gaussian(rng, frames, memory, *covariances)) for _ in range(draws)]
            plain, weighted = np.array([[own.mi[0, 1] for own in both] for both in found]).T
            close = f"{np.mean(abs(weighted - true) < 0.02):.0%}"
            drawn = round(np.mean([own.n_frames for _, own in found]))
            row(name, frames, memory, f"{true:.3f}", spread(plain), spread(weighted), close, drawn)


def umbrella(theiler, draws=20):
    """Seven windows along the first of the two Gaussians, each a replica, with exact weights."""
    rng, centres, found = np.random.default_rng(0), np.linspace(-3, 3, 7), []
    for _ in range(draws):
        first = (centres[:, None] + 0.5 * noise(rng, (3000, 7), 10).T).ravel()
        second = RHO * first + np.sqrt(1 - RHO**2) * noise(rng, len(first), 10)
        weights = np.exp(-(first**2) / 2) / np.exp(-2 * (first - centres[:, None]) ** 2).sum(axis=0)
        both = estimates(
            [first, second], weights, replicas=np.repeat(range(7), 3000), theiler=theiler
        )
        found.append([*(own.mi[0, 1] for own in both), both[1].n_frames])
    plain, weighted, drawn = np.transpose(found)
    close = f"{np.mean(abs(weighted - TRUE) < 0.02):.0%}"
    row(
        f"Umbrella, theiler={theiler}",
        21000,
        10,
        f"{TRUE:.3f}",
        *map(spread, (plain, weighted)),
        close,
        drawn.mean(),
    )


def false_share(values, weights, **options):
    upper = np.triu_indices(values.shape[1], 1)
    found = estimates(values, weights, shifts="auto", **options)
    return [np.mean(own.p_values[upper] < 0.05) for own in found]


def false_positives(data):
    print("\nUncoupled pairs with p < 0.05: unweighted, weighted")
    rng = np.random.default_rng(0)
    for memory in (0, 10):
        shares = [
            false_share(*gaussian(rng, 4000, memory, np.eye(16) + 0.6, np.eye(16)))
            for _ in range(8)
        ]
        row(f"16 Gaussians, memory {memory}", *(f"{own:.1%}" for own in np.mean(shares, axis=0)))
    # Real motion, uncoupled by giving each residue the frames of another replica.
    files = sorted(Path(data, "trypsin").glob("run*.xtc"))
    run = NMIAnalysis(mda.Universe(Path(data, "trypsin/trypsin.pdb"), files), align="weighted")
    run._pairs = np.array([[0, 1]])
    real = run.run()._ensemble.series.values.reshape(20, 200, -1, 3)
    shares, planted = [], []
    for _ in range(6):
        nodes = rng.choice(real.shape[2], 16, replace=False)
        values = np.stack([np.roll(real[:, :, n], i, axis=0) for i, n in enumerate(nodes)], axis=2)
        values = (values - values.mean(axis=1, keepdims=True)).reshape(4000, 16, 3)
        values /= values.std(axis=0)
        # A bias that favours the frames in which all have moved the same way.
        chance = np.clip(0.1 + np.square(values[..., 0].sum(axis=1)) / 40, 0, 1)
        kept = np.flatnonzero(rng.random(4000) < chance)
        shares.append(
            false_share(values[kept], 1 / chance[kept], frames=kept, replicas=kept // 200)
        )
        # A switch of two residues, and a bias that hides it by favouring its failures.
        first = rng.random(4000) < 0.5
        second = first ^ (rng.random(4000) < 0.15)
        both = values[:, :2] + 4.0 * np.column_stack([first, second])[..., None]
        chance = np.where(first == second, 0.15 / 0.85, 1.0)
        kept = np.flatnonzero(rng.random(4000) < chance)
        found = estimates(both[kept], 1 / chance[kept], frames=kept, replicas=kept // 200)
        planted.append([own.mi[0, 1] for own in (estimates(both, None)[0], *found)])
    row("Trypsin", *(f"{own:.1%}" for own in np.mean(shares, axis=0)))
    print("\nA switch planted in trypsin: all frames, biased and unweighted, weighted")
    row(*map(spread, np.transpose(planted)))


def plumed(data, folder):
    print("\nAlanine dipeptide, MI of phi and psi: unweighted, weighted, frames drawn")
    for name in ("plain", "metad"):
        cells = []
        weights = f"--frame-weights {folder}/{name}.colvar --bias-temperature 600 --stop -1"
        for flags in ("", weights)[: 1 + (name != "plain")]:
            with tempfile.TemporaryDirectory() as out, contextlib.redirect_stdout(io.StringIO()):
                main(
                    f"nmi {data}/ala2/ala2.pdb {folder}/{name}.dcd --nodes dihedrals --discard "
                    f"500ps --theiler auto --blocks 10 --n-jobs 1 -q -o {out} {flags}".split()
                )
                results: NMIResults = load(f"{out}/nmi.npz")
            cells.append(f"{results.mi[0, 1]:.3f} ± {results.mi_error[0, 1]:.3f}")
        row(name, *cells, len(results.frames))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if len(sys.argv) > 2:
        plumed(*sys.argv[1:3])
    known_answers()
    umbrella("auto")
    umbrella(20)
    false_positives(sys.argv[1])
