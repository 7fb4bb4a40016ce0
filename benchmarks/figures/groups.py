"""Draw docs/images/groups.png: python -m benchmarks.figures.groups DATA"""

import sys
from pathlib import Path

import MDAnalysis as mda

from mdakit_nmi import analyze
from mdakit_nmi.plot.figures import save_figure

folder = Path(sys.argv[1], "trypsin")
universe = mda.Universe(folder / "trypsin.pdb", sorted(folder.glob("run*.xtc"))[:10])
groups = {
    "first barrel": "1-102",
    "linker": "103-113",
    "second barrel": "114-210",
    "last helix": "211-223",
}
study = analyze(universe, groups=groups, pairs="contacts", shifts=None)
print(study.verdict().findings["groups"].reason)
save_figure(study.groups.plot(), Path(__file__).parents[2] / "docs/images/groups.png")
