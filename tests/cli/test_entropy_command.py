"""``mdakit-nmi entropy``."""

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF

from mdakit_nmi import ConfigurationalEntropy, load
from mdakit_nmi.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")


def test_two_states_from_a_file(tmp_path, capsys):
    labels = ["closed"] * 40 + ["open"] * 58
    (tmp_path / "states.txt").write_text("\n".join(labels))
    options = ["--select", "name CA", "--temperature", "310", "--states", f"{tmp_path}/states.txt"]
    assert main(["entropy", PSF, DCD, *options, "-o", str(tmp_path), "-q"]) == 0
    analysis = ConfigurationalEntropy(
        mda.Universe(PSF, DCD), "name CA", temperature=310, states=labels
    )
    difference = analysis.run().results.difference
    assert load(tmp_path / "entropy.npz").difference == pytest.approx(difference)
    printed = capsys.readouterr().out
    assert f"{difference:.2f}" in printed and "40 frames per state" in printed
    assert f"difference,{difference:.7g}" in (tmp_path / "entropy.csv").read_text()


def test_solvent(tmp_path, capsys):
    universe = mda.Universe.empty(10, 10, atom_resindex=range(10))
    for name, values in {
        "names": ["AR"] * 10,
        "resnames": ["AR"] * 10,
        "resids": range(10),
    }.items():
        universe.add_TopologyAttr(name, list(values))
    positions = 15 * np.random.default_rng(0).random((25, 10, 3), dtype=np.float32)
    universe.load_new(positions, order="fac", dimensions=[15, 15, 15, 90, 90, 90])
    files = [str(tmp_path / name) for name in ("gas.gro", "gas.xtc")]
    universe.atoms.write(files[0])
    universe.atoms.write(files[1], frames="all")
    command = ["entropy", *files, "--solvent", "--temperature", "90", "-o", str(tmp_path)]
    assert main(command) == 1
    assert "Masses are missing" in capsys.readouterr().err
    assert main([*command, "--masses", "39.948", "--relabelled"]) == 0
    printed = capsys.readouterr().out
    for words in ("ln N! is not added", "Rotation is not included", "per-molecule bound"):
        assert words in printed
    assert len(mda.Universe(files[0], tmp_path / "relabelled.xtc").trajectory) == 25


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "temperature is missing"),
        (["--relabelled"], "needs --solvent"),
        (["--solvent", "--no-align"], "does not apply with --solvent"),
        (["--solvent", "--temperature", "300"], "files with the solvent"),
    ],
)
def test_mistakes(tmp_path, capsys, options, message):
    assert main(["entropy", PSF, DCD, "-o", str(tmp_path), *options]) == 1
    assert message in capsys.readouterr().err
