import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF

import mdakit_nmi
from mdakit_nmi.cli.main import main
from mdakit_nmi.estimators import select_order_parameters
from mdakit_nmi.io.tables.read import read_table


@pytest.mark.parametrize("as_file", [False, True])
def test_weighted_table(tmp_path, as_file):
    random = np.random.default_rng(0)
    true = random.uniform(-1, 1, (2000, 2))
    data = np.hstack([true, np.tile(true, 3) + random.uniform(-0.05, 0.05, (2000, 6))])
    weights = random.uniform(0.5, 1, 2000)
    table, header = np.column_stack([np.arange(2000), weights, data]), "! FIELDS time w"
    np.savetxt(tmp_path / "COLVAR", table, header=header + " a b c d e f g h", comments="#")
    np.savetxt(tmp_path / "weights", weights)
    flags = [str(tmp_path / "weights"), "--columns", "[a-h]"] if as_file else ["w"]
    command = ["amino", str(tmp_path / "COLVAR"), "-o", str(tmp_path), "-q", "--step", "2"]
    assert main([*command, "--weights", *flags]) == 0
    expected = select_order_parameters(data[::2], weights=weights[::2])
    results = mdakit_nmi.load(tmp_path / "amino.npz")
    np.testing.assert_allclose(results.distortion, expected.distortion)
    assert "PRINT ARG=a,b " in (tmp_path / "plumed_amino.dat").read_text()
    written = read_table(tmp_path / "selected.csv", time="frame")
    np.testing.assert_allclose(written.values, true[::2], rtol=1e-6)
    np.testing.assert_array_equal(written.times, np.arange(0, 2000, 2))


def test_trajectory(tmp_path, capsys):
    command = ["amino", PSF, DCD, "-o", str(tmp_path), "-q", "--select", "resid 5-9"]
    flags = ["--features", "dihedrals", "--angles", "psi", "--bins", "8", "--n-outputs", "2"]
    assert main([*command, *flags]) == 0
    assert "2 order parameters out of 5 features" in capsys.readouterr().out
    assert (tmp_path / "plumed_amino.dat").read_text().count("TORSION") == 2
    assert main([*command, "--columns", "d*"]) == 1
    assert "--columns does not apply" in capsys.readouterr().err


@pytest.mark.parametrize("weights", ["metad.bias", "*.rbias", "COLVAR", "BIAS"])
def test_a_bias_is_no_weight(tmp_path, monkeypatch, capsys, weights):
    monkeypatch.chdir(tmp_path)
    rows = np.column_stack([np.arange(500), np.random.default_rng(0).random((500, 4))])
    np.savetxt("COLVAR", rows, header="! FIELDS time a b metad.bias metad.rbias", comments="#")
    np.savetxt("BIAS", rows[:, :3], header="! FIELDS time a metad.bias", comments="#")
    assert main(["amino", "COLVAR", "-o", "out", "-q", "--weights", weights]) == 1
    assert "is no weight" in capsys.readouterr().err


def test_a_table_in_the_layout_of_an_amber_trajectory_is_a_table(tmp_path):
    np.savetxt(tmp_path / "d.dat", np.random.default_rng(0).random((500, 6)), "%8.3f", "")
    assert main(["amino", str(tmp_path / "d.dat"), "-o", str(tmp_path / "out"), "-q"]) == 0
