"""Files are told by their content, and each failure is given its true cause."""

import gc
import pickle
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import psutil
import pytest
from MDAnalysisTests import datafiles as data
from nmi_systems import chain, coordinates, system

from mdakit_nmi import InputError, NMIAnalysis
from mdakit_nmi.structure.formats import format_of
from mdakit_nmi.structure.opening import open_files

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@contextmanager
def file_limit(count):
    resource = pytest.importorskip("resource")  # not on Windows
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (count, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


@pytest.mark.parametrize(
    ("topology", "trajectory", "name"),
    [
        (data.PRMncdf, data.NCDF, "run.mdcrd"),
        (data.PRM, data.TRJ, "run.crd"),
        (data.PRM, data.TRJ_bz2, "run.x.bz2"),
        (data.LAMMPSDUMP, data.LAMMPSDUMP, "run.lammpstrj"),
        (data.PSF, data.DCD, "run.coor"),
        (data.COORDINATES_TOPOLOGY, data.COORDINATES_XTC, "run.trr"),
        (data.COORDINATES_TOPOLOGY, data.COORDINATES_TRR, "#run.trr.1#"),
        (data.COORDINATES_TOPOLOGY, data.COORDINATES_H5MD, "run.h5"),
        (data.COORDINATES_TOPOLOGY, data.COORDINATES_TNG, "run"),
    ],
    ids=lambda path: Path(path).name,
)
def test_the_name_of_a_file_does_not_matter(tmp_path, topology, trajectory, name):
    options = {"format": "LAMMPSDUMP", "topology_format": "LAMMPSDUMP"} if "lammps" in name else {}
    original = mda.Universe(topology, trajectory, **options)
    expected = [ts.positions.copy() for ts in original.trajectory]
    top, run = shutil.copy(topology, tmp_path / "system"), shutil.copy(trajectory, tmp_path / name)
    for count in (1, 2):
        found = [ts.positions.copy() for ts in open_files(top, [run] * count).trajectory]
        np.testing.assert_array_equal(found, expected * count)


def test_a_suffix_still_tells_a_dialect(tmp_path):
    assert format_of(str(shutil.copy(data.LAMMPSdcd2, tmp_path / "run.lammps"))) == "LAMMPS"
    assert format_of(data.PQR) == "PQR"


def test_each_failure_has_its_cause(tmp_path, monkeypatch):
    def cause(topology, *trajectories, **options):
        with pytest.raises(InputError) as error:
            open_files(topology, trajectories, **options)
        return str(error.value)

    top, xtc = data.COORDINATES_TOPOLOGY, data.COORDINATES_XTC
    (empty := tmp_path / "empty.xtc").touch()
    assert cause(top, xtc, empty).startswith(f"{empty} is empty")
    assert "looks like XTC" in cause(top, xtc, format="dcd")
    assert "is not known" in cause(top, xtc, format="gromacs")
    assert "topology without frames" in cause(top, data.PSF)
    assert "Give the topology" in cause(top, data.NCDF)
    for module, path in (("h5py", data.COORDINATES_H5MD), ("pytng", data.COORDINATES_TNG)):
        monkeypatch.setitem(sys.modules, module, None)
        assert f"needs {module}" in cause(top, path) and ".[formats]" in cause(top, path)
    tpr = bytearray(Path(data.TPR2024).read_bytes())
    tpr[tpr.index(b"\0\0\0\4\0\0\0", 8) + 7] = 250  # the version, which follows the precision
    (tmp_path / "new.tpr").write_bytes(tpr)
    assert "newer than MDAnalysis" in cause(tmp_path / "new.tpr")


def test_too_many_open_files_are_named():
    with pytest.raises(InputError, match="ulimit -n"), file_limit(3):
        open_files(data.PSF, [data.DCD])


def test_there_can_be_more_replicas_than_open_files(tmp_path):
    run = system(chain(12), frames=450)
    run.atoms.write(tmp_path / "top.pdb")
    paths = [str(tmp_path / f"{number}.trr") for number in range(150)]
    for number, path in enumerate(paths):
        run.atoms.write(path, frames=run.trajectory[3 * number : 3 * number + 3])
    expected = NMIAnalysis(mda.Universe(tmp_path / "top.pdb", paths)).run().results.nmi
    gc.collect()  # closes its files
    with file_limit(2 * len(psutil.Process().open_files()) + 60):
        universe = open_files(tmp_path / "top.pdb", paths)
        found = NMIAnalysis(universe).run()
        copied = coordinates(pickle.loads(pickle.dumps(universe)))
    np.testing.assert_array_equal(found.results.nmi, expected)
    np.testing.assert_array_equal(found.replicas, np.arange(450) // 3)
    np.testing.assert_allclose(copied, coordinates(run), atol=1e-4)
