"""Render docs/images/pymol-paths.png. Needs PyMOL: python -m benchmarks.figures.viewers"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import MDAnalysis as mda
from MDAnalysisTests.datafiles import DCD, PSF
from PIL import Image

from mdakit_nmi import NMIAnalysis, io, network

PICTURE = Path(__file__).resolve().parents[2] / "docs/images/pymol-paths.png"

results = NMIAnalysis(mda.Universe(PSF, DCD), pairs="contacts").run().results
graph = results.to_networkx()
paths, scores = network.paths(graph, 36, 156, n=20), network.centrality(graph)
pymol = shutil.which("pymol") or "pymol"
with tempfile.TemporaryDirectory() as folder:
    io.write_viewers(graph, folder, structure=results.structure, paths=paths, scores=scores)
    render = (
        "zoom network, 1; clip slab, 200; place_labels; "
        "set opaque_background, 1; png picture.png, 760, 620, ray=1"
    )
    subprocess.run(
        [pymol, "-ckq", "network_pymol.py", "-d", render],
        cwd=folder,
        # Debian's launcher takes the first python3 on PATH, which has to be the one beside it.
        env=os.environ | {"PATH": os.pathsep.join([str(Path(pymol).parent), os.environ["PATH"]])},
        check=True,
    )
    Image.open(Path(folder, "picture.png")).convert("RGB").quantize(
        256, Image.Quantize.FASTOCTREE
    ).save(PICTURE)
