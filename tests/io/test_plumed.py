"""PLUMED itself reads our input, and prints the order parameters that were selected."""

import shutil
import subprocess

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF

from mdakit_nmi import OrderParameterSelection, load
from mdakit_nmi.io.plumed import plumed_print
from mdakit_nmi.io.tables.read import read_table

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")

DEFINITIONS = """\
t: TORSION ATOMS1=1,5,18,20 ATOMS2=18,20,22,42 ATOMS3=42,44,46,61
d: DISTANCE ATOMS1=1,200 ATOMS2=5,600 COMPONENTS
m: OUTER_PRODUCT ARG=t,d.x
s: DISTANCE ATOMS=1,30 COMPONENTS
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "run.xtc"
    mda.Universe(PSF, DCD).atoms.write(path, frames="all")
    return path


def printed(text, run, folder):
    if not (plumed := shutil.which("plumed")):
        pytest.skip("PLUMED is not installed")
    (folder / "plumed.dat").write_text(text.replace("STRIDE=500", "STRIDE=1"))
    command = [plumed, "--no-mpi", "driver", "--plumed", "plumed.dat", "--ixtc", run]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return np.loadtxt(folder / "COLVAR_AMINO")[:, 1:]


@pytest.mark.parametrize(
    ("features", "select", "unit"),
    [
        ("distances", "name CA and resid 30-39", 10),
        ("contacts", "resid 30-45", 10),
        ("dihedrals", "resid 30-45", 1),
    ],
)
def test_plumed_measures_the_selected_features(run, tmp_path, features, select, unit):
    universe = mda.Universe(PSF, run)
    analysis = OrderParameterSelection(universe, select, features=features, bins=8, n_outputs=4)
    analysis.run().save(tmp_path / "amino.npz")
    results = load(tmp_path / "amino.npz")
    measured = unit * printed(results.to_plumed(), run, tmp_path)
    np.testing.assert_allclose(measured, results.series, atol=1e-4)
    assert len(results.plot().lines) == 11


def test_plumed_prints_the_selected_elements_of_its_own_vectors(run, tmp_path):
    printed(f"{DEFINITIONS}PRINT ARG=t,d.x,m,s.x FILE=COLVAR_AMINO\n", run, tmp_path)
    table = read_table((tmp_path / "COLVAR_AMINO").rename(tmp_path / "COLVAR"))
    chosen = ["m.3.1", "t.2", "s.x", "d.x.2"]
    measured = printed(DEFINITIONS + plumed_print(chosen), run, tmp_path)
    np.testing.assert_array_equal(measured, table.values[:, list(map(table.names.index, chosen))])
