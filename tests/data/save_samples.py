"""Save a small result of each kind in a new file format. Run it once, when the version rises."""

import warnings
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from MDAnalysisTests.datafiles import DCD, PSF

import mdakit_nmi as kit
from mdakit_nmi.estimators.nmi import rounded
from mdakit_nmi.io.result_file import FORMAT_VERSION


def samples():
    kinase, rng = mda.Universe(PSF, DCD), np.random.default_rng(0)
    peptide = mda.Merge(kinase.select_atoms("resid 1:8 and name CA"))
    motion = rng.normal(0, 0.3, (120, 8, 3))
    motion[:, [0, 7]] += rng.normal(0, 0.6, (120, 1, 3))
    peptide.load_new((peptide.atoms.positions + motion).astype(np.float32))
    states = np.where(np.arange(120) < 50, "early", "late")

    nmi = kit.NMIAnalysis.recommended(peptide, blocks=3).run()
    yield nmi.results
    yield nmi.convergence(2)
    for analysis in (
        kit.DeltaNMI(peptide, states=states, blocks=2),
        kit.CanonicalCorrelation(peptide, blocks=3),
        kit.ContactCorrelation(peptide, cutoff=15.0, blocks=3),
        kit.SiteCoupling(peptide, source="resid 1:3", target="resid 6:8"),
        kit.DirectCoupling(peptide, cutoff=25.0, blocks=3),
        kit.TransferEntropy(peptide, "resid 1:4", blocks=3),
        kit.OrderParameterSelection(peptide),
        kit.ResolutionRelevance(peptide),
        kit.ConfigurationalEntropy(peptide, temperature=300),
    ):
        yield analysis.run().results

    gas = mda.Universe.empty(8, 8, atom_resindex=np.arange(8), trajectory=True)
    for name, values in (("names", ["AR"]), ("resnames", ["AR"]), ("masses", [39.95])):
        gas.add_TopologyAttr(name, values * 8)
    gas.load_new(rng.uniform(0, 12, (60, 8, 3)).astype(np.float32), dimensions=[12] * 3 + [90] * 3)
    yield kit.SolventEntropy(gas, "all", temperature=87).run().results


def studies():
    """With their blocks rounded and their matrices left out, as those of large proteins are."""
    rounded.MOST_EXACT = 0
    rng = np.random.default_rng(0)
    atoms = mda.Universe(PSF, DCD).select_atoms("resid 1:24 and name CA")
    runs = {}
    for name, swing in (("apo", 0.0), ("holo", 0.8)):
        motion = rng.normal(0, 0.3, (120, 24, 3))
        motion[:, [3, 19]] += rng.normal(0, swing, (120, 1, 3))
        runs[name] = mda.Merge(atoms).load_new((atoms.positions + motion).astype(np.float32))
    options = {"source": "3-5", "target": "19-21", "replicas": [40] * 3}
    yield "study", kit.analyze(runs["holo"], **options)
    yield "comparison", kit.compare(runs, pairs="contacts", **options)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = Path(__file__).with_name(f"format-{FORMAT_VERSION}")
    folder.mkdir()  # the samples of a released format are never made again
    for results in samples():
        results.save(folder / f"{type(results).__name__}.npz")
    for name, study in studies():
        study.save(folder / name)
        for file in (folder / name).rglob("*.*"):
            if file.suffix not in (".npz", ".toml"):
                file.unlink()
