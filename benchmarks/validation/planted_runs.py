"""The model runs behind planted_routes.py: which there are, and their cached matrices."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import MDAnalysis as mda
from MDAnalysisTests.datafiles import CONECT, DSSP, PDB_closed

from mdakit_nmi import CanonicalCorrelation, analyze, load
from mdakit_nmi.models import DECOYS, plant

C_ALPHA = "protein and name CA"
HEAVY = "protein and not name H* OXT"
#: The regression behind the excess weights was tuned on other folds than these.
FOLDS = {
    "2VA0": (f"{DSSP}/2va0A.pdb.gz", C_ALPHA),
    "3A4R, side chains": (f"{DSSP}/3a4rA.pdb.gz", HEAVY),
    "1HVR, dimer": (CONECT, "name CA"),
    "1AKE": (PDB_closed, C_ALPHA),
}


class Setting(NamedTuple):
    """What is planted, and how it is sampled and analysed."""

    kind: str
    decoys: bool = False
    strength: float | None = None
    disorder: float = 0.0
    frames: int = 4000
    correlation_time: float = 1.0
    align: bool | str = "weighted"


@cache
def fold_atoms(fold):
    file, selection = FOLDS[fold]
    atoms = mda.Universe(file).select_atoms(selection)
    first = {(atom.resindex, atom.name): atom for atom in reversed(atoms)}  # of alternate locations
    return mda.AtomGroup(sorted(first.values()))


def analysed(fold, setting, seed, folder):
    """The model, and its NMI and linear results. The NMI is estimated for contacts alone."""
    model = plant(
        fold_atoms(fold),
        setting.kind,
        setting.strength,
        decoys=DECOYS * setting.decoys,
        disorder=setting.disorder,
        seed=seed,
    )
    stem = "_".join(map(str, (fold[:4], *setting, seed)))
    files = [Path(folder, f"{stem}_{name}.npz") for name in ("nmi", "linear")]
    if not all(file.exists() for file in files):
        run = model.universe(setting.frames, correlation_time=setting.correlation_time, seed=seed)
        analyze(
            run,
            "all",
            align=setting.align,
            pairs="contacts",
            theiler="auto" if setting.correlation_time > 1 else 0,
            blocks=None,
            shifts=None,
            check_sampling=False,
            n_jobs=1,
        ).nmi.save(files[0])
        CanonicalCorrelation(run, "all", align=setting.align).run().save(files[1])
    return model, load(files[0]), load(files[1])
