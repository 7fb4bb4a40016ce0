"""The whole study from one command, on models with a known answer and on awkward input."""

import csv
import re

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import CONECT, DCD, PSF
from planted_studies import protease

from mdakit_nmi import NMIAnalysis, load
from mdakit_nmi.cli.main import main
from mdakit_nmi.models import plant

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")


def analyze(folder, *arguments):
    return main(["analyze", *map(str, arguments), "-o", str(folder / "out"), "-q"])


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_model_demo_finds_its_planted_route(tmp_path, capsys):
    assert main(["demo", "--model", "-q", "-o", str(tmp_path)]) == 0
    printed, warned = capsys.readouterr()
    assert printed.startswith("This is a model") and "warning" not in warned
    assert printed.index("this takes about") < printed.index("Verdict: The run is long enough.")
    assert "Are the two sites coupled? Yes." in printed
    assert printed.endswith("6 of the 6 planted residues, and 0 others.\n")
    for name in ("report.html", "verdict.txt"):
        assert "This is a model" in (tmp_path / name).read_text(encoding="utf-8")
    assert (tmp_path / "viewers" / "network_pymol.py").is_file()


def test_no_route_is_claimed_where_none_is_planted(tmp_path, capsys):
    model = plant(protease(), "none", seed=1)
    atoms = model.universe(1000).atoms
    atoms.write(tmp_path / "model.pdb")
    atoms.write(tmp_path / "model.dcd", frames="all")
    sites = "--from", atoms.resids[model.source], "--to", atoms.resids[model.target]
    files = tmp_path / "model.pdb", tmp_path / "model.dcd"
    assert analyze(tmp_path, *files, *sites, "--pairs", "contacts") == 0
    assert "Does a route stand out? No." in capsys.readouterr().out
    expected = NMIAnalysis.recommended(mda.Universe(*files), pairs="contacts").run().results
    found = load(tmp_path / "out" / "nmi.npz")
    for name in ("nmi", "nmi_error", "p_values"):
        np.testing.assert_array_equal(found[name], expected[name])


def with_ligand(folder, unbound_frames=0):
    """A protease whose ligand moves with LYS70, after some frames in the solvent."""
    source = mda.Universe(CONECT).select_atoms("(segid A and name CA) or resname XK2")
    atoms, rng = mda.Merge(source).atoms, np.random.default_rng(0)
    frames = atoms.positions + rng.normal(0, 0.3, (400, len(atoms), 3))
    together = (atoms.resnames == "XK2") | (atoms.resids == 70)
    frames[:, together] += rng.normal(0, 0.6, (400, 1, 3))
    frames[:unbound_frames, atoms.resnames == "XK2"] += rng.normal(20, 10, (unbound_frames, 1, 3))
    atoms.universe.load_new(frames.astype(np.float32))
    atoms.write(folder / "bound.pdb")
    atoms.write(folder / "bound.dcd", frames="all")
    return folder / "bound.pdb", folder / "bound.dcd"


def verdict(folder):
    return " ".join((folder / "out" / "verdict.txt").read_text(encoding="utf-8").split())


def test_a_ligand_is_a_site_and_its_partner_is_ranked_first(tmp_path, capsys):
    files = with_ligand(tmp_path)
    assert analyze(tmp_path, *files, "--select", "resid 50:95", "--from", "resname XK2") == 0
    assert "Also analysed, as part of a site: " in capsys.readouterr().out
    first, *others = rows(tmp_path / "out" / "site_couplings.csv")
    assert first["residue"].endswith("LYS70") and float(first["q_value"]) < 0.05
    assert len(others) == 45
    assert "strays" not in verdict(tmp_path)


def test_the_verdict_says_that_a_ligand_is_not_always_bound(tmp_path):
    files = with_ligand(tmp_path, unbound_frames=60)
    sites = "--from", "resname XK2", "--to", 70
    assert analyze(tmp_path, *files, "--select", "resid 65:75", *sites) == 0
    assert "is not bound in all frames" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "A lower --contact-occupancy also joins" in verdict(tmp_path)
    assert "in which it is bound with --start and --stop" in verdict(tmp_path)
    assert not re.search(r"[a-z]=", verdict(tmp_path))


def test_a_selection_is_spelled_out_and_a_ranking_of_contacts_is_called_one(tmp_path, capsys):
    site = "--from", "name CA and around 4.5 (resid 5 and name CA)"
    assert analyze(tmp_path, PSF, DCD, "--select", "resid 1:12", *site, "--pairs", "contacts") == 0
    assert "The source is ILE4, LEU6." in capsys.readouterr().out
    assert "Only residues that touch the site are ranked" in verdict(tmp_path)


def test_a_residue_amid_the_other_site_is_not_widened(tmp_path, capsys):
    sites = "--from", 5, "--to", "1-4", "6-9"
    assert analyze(tmp_path, PSF, DCD, "--select", "resid 1:9", *sites) == 0
    assert "its neighbours lie nearer to the target" in verdict(tmp_path)
    assert "takes it with" not in capsys.readouterr().out


@pytest.mark.parametrize(("flags", "blocks"), [([], "replicas"), (["--blocks", 3], 3)])
def test_the_two_sites_take_their_errors_from_where_the_matrix_does(flags, blocks, tmp_path):
    atoms = plant(protease(), "none", seed=1).universe(300).atoms
    atoms.write(tmp_path / "model.pdb")
    runs = [tmp_path / f"{number}.dcd" for number in range(3)]
    for number, run in enumerate(runs):
        atoms.write(run, frames=atoms.universe.trajectory[100 * number : 100 * (number + 1)])
    sites = "--select", "resid 20:30", "--from", "resid 20:23", "--to", "resid 27:30"
    assert analyze(tmp_path, tmp_path / "model.pdb", *runs, *sites, *flags) == 0
    assert load(tmp_path / "out" / "sites.npz").parameters["blocks"] == blocks


def test_a_very_short_run_gives_what_it_can_and_says_what_it_left_out(tmp_path, capsys):
    sites = "--from", 3, "--to", 28
    assert analyze(tmp_path, PSF, DCD, "--select", "resid 1:30", "--stop", 12, *sites) == 0
    printed, warned = capsys.readouterr()
    assert "The run is too short" in printed
    assert "no error bars" in warned and "coupling of the two sites is left out" in warned
    assert "no error bars" in verdict(tmp_path) and "two sites is left out" in verdict(tmp_path)
    assert not re.search(r"[a-z]=|theiler|variables", warned)
    assert rows(tmp_path / "out" / "route_paths.csv")
    assert (tmp_path / "out" / "report.html").is_file()


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        (["--from", "999"], "There is no residue '999'"),
        (["--from", "3-6", "--to", "6-9"], "overlap in LEU6,"),
        (["--from", "6-3"], "There is no residue '6-3'"),
        (["--to", "resname ATP"], "matches no atoms"),
        (["--from", "resid 3:6", "--to", "6", "7"], "overlap in"),
    ],
)
def test_a_bad_site_is_refused_before_the_work(sites, message, tmp_path, capsys):
    assert analyze(tmp_path, PSF, DCD, *sites) == 1
    printed, warned = capsys.readouterr()
    assert message in warned and "this takes" not in printed
