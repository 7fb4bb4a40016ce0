"""Run a study and repeat it with the installed command, which needs no extra for that."""

import subprocess
import tempfile
import warnings
from pathlib import Path

import MDAnalysis as mda
import numpy as np

RESIDUES, FRAMES = 30, 120

warnings.simplefilter("ignore")  # of the columns that a PDB file lacks
steps = np.arange(RESIDUES)
helix = np.column_stack([2.3 * np.cos(1.745 * steps), 2.3 * np.sin(1.745 * steps), 1.5 * steps])
universe = mda.Universe.empty(RESIDUES, RESIDUES, atom_resindex=steps)
for name, values in {"names": "CA", "resnames": "ALA", "chainIDs": "A"}.items():
    universe.add_TopologyAttr(name, [values] * RESIDUES)
universe.add_TopologyAttr("resids", steps + 1)
universe.load_new(helix + np.random.default_rng(0).normal(0, 0.2, (FRAMES, RESIDUES, 3)))

with tempfile.TemporaryDirectory() as folder:
    universe.atoms.write(Path(folder, "helix.pdb"))
    universe.atoms.write(Path(folder, "run.xtc"), frames="all")
    for command in (
        "analyze helix.pdb run.xtc --from 2-5 --to 25-28 --figures pdf -o study",
        "rerun study/run.toml -o again",
    ):
        words = ["mdakit-nmi", *command.split(), "--quiet"]
        subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    assert Path(folder, "again", "route.pdf").is_file()
