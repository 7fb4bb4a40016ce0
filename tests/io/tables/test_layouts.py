"""Restarts, biases, angles, and tables that do not have one row per frame."""

import shutil
import subprocess

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysis.analysis.dihedrals import Ramachandran
from MDAnalysisTests.datafiles import GRO, TPR, XTC
from scipy.signal import lfilter

from mdakit_nmi import InputError
from mdakit_nmi.common.errors import recorded_warnings
from mdakit_nmi.io import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NOISE = np.random.default_rng(0).normal(size=(400, 3))
ROWS = np.column_stack([np.arange(400), lfilter([0.6], [1, -0.8], NOISE, axis=0)]).round(4)


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def colvar(*parts, fields="time a b c"):
    return "".join(f"#! FIELDS {fields}\n{lines(part)}" for part in parts)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "table").write_text(text)
        with recorded_warnings() as said:
            table = read_table(tmp_path / "table", **options)
        return table, " ".join(message for message in said if "as time" not in message)

    return read


@pytest.mark.parametrize(
    "spans",
    [
        [(0, 300), (200, 400)],
        [(0, 201), (200, 400)],
        [(0, 300), (200, 220), (210, 400)],
        [(0, 400), (100, 150)],
        [(0, 100), (0, 400)],
    ],
)
def test_rows_that_a_restart_repeats_count_once(read, spans):
    parts = [ROWS[slice(*span)] + [0, n * 1e-3, 0, 0] for n, span in enumerate(spans)]
    table, said = read(colvar(*parts))
    np.testing.assert_array_equal(table.times, ROWS[:, 0])
    np.testing.assert_allclose(table.values, ROWS[:, 1:], atol=3e-3)
    assert table.values[spans[-1][0], 0] == parts[-1][0, 1]
    assert f"Left out {sum(map(len, parts)) - 400} rows" in said


@pytest.mark.parametrize("start", [0, 150])
def test_a_clock_that_was_set_back_costs_no_row(read, start):
    later = ROWS[200:] - [200 - start, 0, 0, 0]
    later[:3] = later[:3] if start else ROWS[:3]  # replicas from one structure
    table, said = read(colvar(ROWS[:200], later))
    np.testing.assert_array_equal(table.values, np.vstack([ROWS[:200], later])[:, 1:])
    assert "steps back at line 203" in said


def test_a_restart_may_renumber_actions_without_a_label(read):
    text = colvar(ROWS[:200], fields="time a @2 @4.bias")
    assert read(text + colvar(ROWS[200:], fields="time a @3 @5.bias"))[0].values.shape == (400, 2)
    with pytest.raises(InputError, match="FIELDS differ"):
        read(text + colvar(ROWS[200:], fields="time a @3 @5.work"))


def test_the_record_of_a_bias_is_no_feature(read):
    # As PLUMED 2.10 names them for METAD, UPPER_WALLS, MOVINGRESTRAINT and EXTENDED_LAGRANGIAN.
    record = "@6.bias @6.rbias @6.rct @6.work @6.acc wall.force2 r.bias r.d_cntr r.d_kappa ex.bias"
    fields = f"time d d.min ser.acc ex.d_fict {record}"
    text = colvar(np.column_stack([ROWS, np.tile(NOISE, 4)[:, :11]]), fields=fields)
    table, said = read(text)
    assert table.names == ["d", "d.min", "ser.acc", "ex.d_fict"]
    assert "record of a bias" in said and "biased run" in said
    assert "biased run" in read(text, columns="d*")[1]
    table, said = read(text, columns="@6.rbias")
    assert table.names == ["@6.rbias"] and not said
    assert read("# step d E_wall x0_d\n" + lines(ROWS))[0].names == ["d"]
    assert "biased run" not in read(colvar(ROWS * [1, 1, 1, 0], fields="time a b wall.bias"))[1]


def grace(start, end="", lengths=(400, 400, 400)):
    return "".join(
        start.format(n) + lines(ROWS[:length, [0, n + 1]]) + end for n, length in enumerate(lengths)
    )


CPPTRAJ = '@  s{0} legend "d:{0}"\n@target G0.S{0}\n@type xy\n'


@pytest.mark.parametrize(
    "text", [grace(CPPTRAJ), grace(CPPTRAJ, "&\n"), grace('@ s{0} legend "d:{0}"\n', "&\n")]
)
def test_grace_sets_are_columns(read, text):
    table, _ = read(text)
    assert table.names == ["d:0", "d:1", "d:2"]
    np.testing.assert_array_equal(table.values, ROWS[:, 1:])
    line = text.splitlines().index(row := lines(ROWS[[7]][:, [0, 2]]).strip()) + 1
    with pytest.raises(InputError, match=f"line {line}, column 'd:1'"):
        read(text.replace(row, "7.0 nan"))


def test_grace_sets_that_may_be_something_else_are_refused(read):
    with pytest.raises(InputError, match="390 times are not the 400"):
        read(grace(CPPTRAJ, lengths=(400, 390)))
    with pytest.raises(InputError, match="second data set"):
        read(grace("", "&\n"))


def rama(angles):
    return lines((*pair, f"ALA-{n}") for frame in angles for n, pair in enumerate(frame, 2))


def test_faults_in_a_ramachandran_table(read):
    angles = (20 * ROWS[:, 1:]).round(2).reshape(200, 3, 2, order="F")
    text = rama(angles).splitlines(keepends=True)
    table, said = read("".join(text[:-1]))
    np.testing.assert_array_equal(table.values, angles[:-1].reshape(-1, 6))
    assert said.endswith("cut off and was dropped.")
    with pytest.raises(InputError, match="not come again in the same order"):
        read("".join(text[:100] + text[101:]))
    assert "2 chains" in read(rama(np.hstack([angles, angles[::-1]]).reshape(-1, 3, 2)))[1]


def test_other_tables_with_a_row_per_residue_are_named(read):
    rows = [(f"res{n % 4}", *row) for n, row in enumerate(NOISE)]
    assert "same 4 labels" in read(lines(rows))[1]
    assert "does not rise" in read(colvar(np.column_stack([ROWS[:, 0] // 4, NOISE])))[1]


def test_dihedrals_are_known_by_name_or_suspected_by_their_values(read):
    wrapped = (30 * NOISE[:, 0]) % 360 - 180
    columns = {
        "phi:2": (10 * NOISE[:, 1] - 60, 360),
        "Dih_00001": (wrapped % 360, 360),
        "psi": (np.radians(wrapped), 2 * np.pi),
        "cos_phi": (np.cos(wrapped), 0),
        "Ang_00003": (110 + 5 * NOISE[:, 2], 0),
        "delphi": (50 + NOISE[:, 2], 0),
        "mine": (wrapped, 0),
    }
    values, periods = zip(*columns.values(), strict=True)
    text = f"#Frame {' '.join(columns)}\n" + lines(np.column_stack([ROWS[:, 0], *values]))
    table, said = read(text)
    assert table.periods.tolist() == list(periods)
    assert "The values of mine in" in said
    table, said = read(text, periods=0)
    assert not table.periods.any() and not said
    assert not read(lines(np.random.default_rng(0).normal(size=(1000, 100))))[1]


@pytest.mark.skipif(not shutil.which("gmx"), reason="needs GROMACS")
def test_what_gromacs_writes(tmp_path):
    def gmx(words, *more, name="out.xvg"):
        command = ["gmx", "-nobackup", *words.split(), *more, "-f", XTC]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        return read_table(tmp_path / name)

    table = gmx("rama -o out.xvg -s", TPR)
    assert table.names[:3] == ["phi:ARG-2", "psi:ARG-2", "phi:ILE-3"]
    residues = mda.Universe(GRO, XTC).select_atoms("protein and resid 2:213")
    expected = Ramachandran(residues).run().results.angles.reshape(10, -1)
    np.testing.assert_allclose((table.values - expected + 180) % 360, 180, atol=0.01)
    assert set(table.periods) == {360}
    for kind, period in (("dihedral", 360), ("angle", 0)):
        words = f"gangle -g1 {kind} -oall out.xvg -s"
        assert set(gmx(words, TPR, "-group1", "atomnr 1 to 12").periods) == {period}
    for flag, period in (("-norad", 360), ("-rad", 2 * np.pi)):
        assert gmx(f"chi -phi -all {flag} -s", GRO, name="phiARG2.xvg").periods.tolist() == [period]
