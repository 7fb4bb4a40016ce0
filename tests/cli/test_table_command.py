import numpy as np
import pytest

import mdakit_nmi
from mdakit_nmi.cli.main import main
from mdakit_nmi.estimators import mutual_information

DATA = np.random.default_rng(0).normal(size=(400, 6))
DATA[:, 3:] += DATA[:, :3]


def nmi_of(tmp_path, header, values, *flags):
    path = tmp_path / "COLVAR"
    np.savetxt(path, np.column_stack([np.arange(400), values]), header=header, comments="")
    assert main(["table", str(path), "-o", str(tmp_path / "out"), "-q", *flags]) == 0
    return mdakit_nmi.load(tmp_path / "out" / "nmi.npz")


def test_columns_join_into_variables(tmp_path, capsys):
    header = "time a.x a.y a.z b1 b2 b3"
    results = nmi_of(tmp_path, header, DATA, "--dims", "3", "--step", "2", "-k", "3")
    assert results.labels == ["a", "b1..b3"]
    np.testing.assert_array_equal(
        results.nmi, mutual_information(DATA[::2].reshape(-1, 2, 3), k=3).nmi
    )
    assert "Left out 'time'" in capsys.readouterr().err
    written = {file.name for file in (tmp_path / "out").glob("[!.]*")}
    assert written == {"nmi.npz", "nmi.csv", "nmi.png", "nmi.graphml"}


def test_periods_come_from_the_file_or_the_flag(tmp_path):
    angles = 0.3 * DATA[:, ::3]
    expected = mutual_information(angles, periods=2 * np.pi).mi[0, 1]
    bounds = "".join(f"\n#! SET min_{name} 0\n#! SET max_{name} 2pi" for name in "ab")
    declared = nmi_of(tmp_path, "#! FIELDS time a b" + bounds, angles % (2 * np.pi))
    flagged = nmi_of(tmp_path, "time a b", np.degrees(angles) % 360, "--periods", "360")
    assert [declared.mi[0, 1], flagged.mi[0, 1]] == pytest.approx([expected] * 2, abs=1e-6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--dims", "4"], "do not divide"),
        (["--dims", "0"], "at least 1"),
        (["--periods", "1", "2"], "one for each"),
        (["--start", "400"], "No rows"),
    ],
)
def test_bad_options(tmp_path, capsys, flags, message):
    np.save(tmp_path / "data.npy", DATA)
    assert main(["table", str(tmp_path / "data.npy"), "-o", str(tmp_path / "out"), *flags]) == 1
    assert message in capsys.readouterr().err


def test_automatic_shifts_find_the_coupled_columns(tmp_path):
    results = nmi_of(tmp_path, "time a b c d e f", DATA, "--shifts", "auto", "--n-jobs", "1")
    coupled = np.eye(6, k=3, dtype=bool)
    assert results.p_values[coupled].max() < 0.01
    assert np.median(results.p_values[np.triu(~coupled, 1)]) > 0.1


def test_constant_variables_are_left_out_whole(tmp_path, capsys):
    values = np.column_stack([np.zeros((400, 2)), DATA[:, :3], np.ones(400)])
    assert nmi_of(tmp_path, "time u v a b c d", values).labels == ["a", "b", "c"]
    assert "Left out 'u', 'v', 'd'" in capsys.readouterr().err
    assert nmi_of(tmp_path, "time u v a b c d", values, "--dims", "2").labels == ["a..b", "c..d"]


def test_lasting_states_keep_their_frames_and_are_named(tmp_path):
    flips = np.random.default_rng(0).random((400, 24)) < 0.02
    bonds = flips.cumsum(axis=0) % 2
    results = nmi_of(tmp_path, "", np.column_stack([DATA[:, 0] > 0, DATA[:, 0] <= 0, bonds]))
    assert not any("repeat" in said for said in results.warnings)
    assert sum("few different values" in said for said in results.warnings) == 1
    assert not any("few different" in said for said in nmi_of(tmp_path, "", DATA.round(1)).warnings)
