"""Weights from the files of PLUMED and GaMD, against the formula."""

import numpy as np
import pytest
from frame_systems import noise, written

from mdakit_nmi import CanonicalCorrelation, load
from mdakit_nmi.cli.main import build_parser, main
from mdakit_nmi.cli.options import analysed, universe_of

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
RANDOM = np.random.default_rng(0)
BIAS, OTHER = RANDOM.normal(size=(2, 121))  # at 0, 5, ... 600 ps
OF_FRAMES = slice(2, None, 2)  # at 10, 20, ... 600 ps
KT = 0.0083144626 * 300
GAMD = (
    "# Gaussian Accelerated Molecular Dynamics log file\n"
    "# All energy terms stored in units of kcal/mol\n"
    "# ntwx,total_nstep,Unboosted-Potential-Energy, Unboosted-Dihedral-Energy,Total-Force-Weight,"
    "Dihedral-Force-Weight,Boost-Energy-Potential,Boost-Energy-Dihedral"
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    written(tmp_path, noise(60), noise(60, 1), times=[range(10, 610, 10)] * 2)

    def command(words):
        status = main(words.split())
        return status, " ".join("".join(capsys.readouterr()).split())

    return command


def colvar(name="COLVAR", times=range(0, 605, 5), **columns):
    header = " ".join(["#! FIELDS time d", *(own.replace("_", ".") for own in columns)])
    np.savetxt(
        name, np.c_[times, OTHER[: len(times)] ** 2, *columns.values()], header=header, comments=""
    )


def weights_from(flags, files="run0.xtc"):
    arguments = build_parser().parse_args(
        f"nmi top.pdb {files} -o out --frame-weights {flags}".split()
    )
    return analysed(CanonicalCorrelation, universe_of(arguments), arguments).results.frame_table[
        "weight"
    ]


def assert_like(weights, logs):
    np.testing.assert_allclose(weights / weights.max(), np.exp(logs - logs.max()), rtol=1e-6)


def test_a_bias_is_matched_to_the_frames_by_time(run):
    colvar(metad_bias=OTHER, metad_rbias=BIAS, metad_rct=OTHER)
    assert_like(weights_from("COLVAR --bias-temperature 300"), BIAS[OF_FRAMES] / KT)
    colvar(opes_bias=BIAS, wall_bias=OTHER)
    flags = "COLVAR --bias-temperature 300 --weight-columns *.bias --weight-kind kcal/mol"
    assert_like(weights_from(flags), 4.184 * (BIAS + OTHER)[OF_FRAMES] / KT)


def test_a_gamd_log_an_array_and_logarithms_go_row_by_row(run):
    steps, own, other = 500 * np.arange(1, 61), BIAS[:60], OTHER[:60]
    rows = np.c_[np.full(60, 500), steps, RANDOM.random((60, 4)), own, other]
    np.savetxt("gamd.log", rows, header=GAMD, comments="")
    assert_like(weights_from("gamd.log --bias-temperature 300"), 4.184 * (own + other) / KT)
    np.save("weights.npy", np.exp(own))
    assert_like(weights_from("weights.npy"), own)
    np.savetxt("logs.txt", own + 2000)
    assert_like(weights_from("logs.txt --weight-kind log"), own)


def test_each_replica_has_a_zero_of_its_own_bias(run):
    colvar("a", opes_bias=BIAS)
    colvar("b", opes_bias=BIAS + 50)
    weights = weights_from("a b --bias-temperature 300", "run0.xtc run1.xtc")
    assert_like(weights, np.tile(BIAS[OF_FRAMES], 2) / KT)


@pytest.mark.parametrize(
    ("columns", "flags", "words"),
    [
        ({"opes_bias": BIAS}, "", "is a bias. Give the temperature"),
        ({"opes_bias": abs(BIAS)}, "--weight-kind weight", "no weight as it stands"),
        ({"opes_bias": BIAS, "wall_bias": OTHER}, "", "Name it with --weight-columns"),
        ({}, "", "may be no weight"),
        ({"weight": BIAS}, "", "line 3: the weight -1.3"),
        ({"weight": np.r_[np.nan, abs(BIAS[1:])]}, "", "line 2, column 'weight'"),
        ({"weight": abs(BIAS)}, "--bias-temperature 300", "is for a bias"),
        ({"weight": abs(BIAS[:60]), "times": range(3, 603, 10)}, "", "60 of 60 frames have no"),
        ({"weight": abs(BIAS[:60]), "times": range(0, 600, 10)}, "", "with --stop 59"),
        ({"weight": abs(BIAS)}, "COLVAR", "names 2 files for 1 replica"),
    ],
)
def test_what_may_be_misread_is_refused(run, columns, flags, words):
    colvar(**columns)
    status, said = run(f"nmi top.pdb run0.xtc -q -o out --frame-weights COLVAR {flags}")
    assert status == 1 and words in said


def test_inspect_shows_the_frames_and_warns_of_a_growing_bias(run):
    colvar(metad_bias=BIAS)
    _, said = run(
        "inspect top.pdb run0.xtc --discard 100ps --frame-weights COLVAR --bias-temperature 300"
    )
    weights = np.exp(BIAS[OF_FRAMES][10:] / KT)
    assert f"effective number of {weights.sum() ** 2 / np.square(weights).sum():.0f} " in said
    assert "10 at the start of a replica" in said and "use metad.rbias" in said


def test_a_table_can_hold_its_own_weights(run):
    colvar(e=OTHER, weight=np.exp(0.3 * BIAS))
    status, _ = run("table COLVAR -q -o out --frame-weights COLVAR --discard 21")
    results = load("out/nmi.npz")
    assert status == 0 and results.labels == ["d", "e"]
    assert_like(results.frame_table["weight"], 0.3 * BIAS)
    assert results.frame_table["time"][results.frame_table["left_out"] == "discard"].max() == 100
    assert (results.frame_table["left_out"] == "").sum() == results.parameters["n_frames"] < 80


@pytest.mark.parametrize("command", ["transfer", "states", "amino", "entropy --temperature 300"])
def test_other_commands_refuse_weights_by_name(run, command):
    status, said = run(f"{command} top.pdb run0.xtc -q -o out --frame-weights COLVAR")
    assert status == 1 and "--frame-weights does not apply" in said
