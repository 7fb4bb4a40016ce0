"""Tables as PLUMED, Colvars and GROMACS write them."""

import numpy as np
import pytest

from mdakit_nmi import AnalysisWarning, InputError
from mdakit_nmi.io import read_table

pytestmark = pytest.mark.filterwarnings("ignore:Left out")

# gmx angle -type dihedral -all -ov, GROMACS 2022.5, on three dihedrals of MDAnalysisTests' XTC.
GMX_HEADER = """@    title "Average Angle: d"
@    xaxis  label "Time (ps)"
@    yaxis  label "Angle (degrees)"
@TYPE xy
"""
GMX_ROWS = """   0.00000  -153.016   121.814  -124.486   -96.376
 100.00001  -158.912   125.351  -114.021  -128.065
 200.00002  -154.298   141.850  -108.031  -136.714
 300.00000   -58.870    54.097  -113.321  -117.384
 400.00003   -60.238    55.041  -107.368  -128.387
 500.00003   -57.087    31.623   -77.959  -124.926
"""
GMX_VALUES = np.loadtxt(GMX_ROWS.splitlines())
VALUES = np.round(np.random.default_rng(0).normal(size=(6, 8)), 4)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "table").write_text(text)
        return read_table(tmp_path / "table", **options)

    return read


def test_the_elements_of_a_plumed_vector_share_its_period(read):
    header = "#! FIELDS time t.1 t.2 t2 d.1 t.mean\n#! SET min_t -pi\n#! SET max_t pi\n"
    rows = "".join(f"{n} {' '.join(map(str, row[:5]))}\n" for n, row in enumerate(VALUES))
    assert read(header + rows).periods.tolist() == [2 * np.pi, 2 * np.pi, 0, 0, 0]


def colvars(header="#       step  d  com  q\n"):
    row = "{:12} {:.6e}  ( {:.6e} , {:.6e} , {:.6e} )  ( {:.6e} , {:.6e} , {:.6e} , {:.6e} )\n"
    rows = [row.format(100 * n, *values) for n, values in enumerate(VALUES)]
    return "".join(["#       step  d  com  q\n", *rows[:3], header, *rows[3:]])


def test_colvars_vectors_become_their_components(read):
    table = read(colvars())
    assert table.names == ["d", "com.x", "com.y", "com.z", "q.1", "q.2", "q.3", "q.4"]
    np.testing.assert_array_equal(table.values, VALUES)
    np.testing.assert_array_equal(table.times, 100 * np.arange(6))
    chosen = (None, "com*", "q*", ["com.x", "com.y"], ["com*", "d"])
    assert [read(colvars(), columns=columns).dims for columns in chosen] == [1, 3, 4, 1, 1]


def test_colvars_cut_off_or_changed(read):
    with pytest.warns(AnalysisWarning, match="line 9 is cut off"):
        np.testing.assert_array_equal(read(colvars() + "  600  1.0  ( 2.0 ,").values, VALUES)
    with pytest.raises(InputError, match="line 5: the variables differ"):
        read(colvars("# step  angle  com  q\n"))


@pytest.mark.parametrize("header", [GMX_HEADER, ""])
def test_the_average_of_gmx_angle_is_no_feature(read, header):
    with pytest.warns(AnalysisWarning, match="'column2' .* average"):
        table = read(header + GMX_ROWS)
    np.testing.assert_array_equal(table.values, GMX_VALUES[:, 2:])
    assert table.periods.tolist() == [360 if header else 0] * 3
    named = read(header + GMX_ROWS, columns="column2")
    np.testing.assert_array_equal(named.values[:, 0], GMX_VALUES[:, 1])


def test_other_second_columns_stay(read):
    assert read(GMX_ROWS.replace("-58.870", "-58.970")).values.shape == (6, 4)
    alone = "".join(row[:20] + "\n" for row in GMX_ROWS.splitlines())
    np.testing.assert_array_equal(read(GMX_HEADER + alone).values, GMX_VALUES[:, 1:2])


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_a_column_of_text_is_left_out(read, separator):
    rows = [["run", "time", "a", "state", "b"]]
    rows += [["wt", n, row[0], "open" if n else "NA", row[1]] for n, row in enumerate(VALUES)]
    text = "".join(separator.join(map(str, row)) + "\n" for row in rows)
    with pytest.warns(AnalysisWarning, match="'run' .* 'state' .* only text"):
        np.testing.assert_array_equal(read(text).values, VALUES[:, :2])
    with pytest.raises(InputError, match=r"line 4.*'b'.*not a number"):
        read(text.replace(str(VALUES[2, 1]), "failed"))
