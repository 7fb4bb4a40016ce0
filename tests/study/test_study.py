"""`analyze` gives what the single methods and the command give, from one pass."""

import csv
import re
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysis.coordinates.memory import MemoryReader
from MDAnalysisTests.datafiles import DCD, PSF
from planted_studies import protease

from mdakit_nmi import InputError, NMIAnalysis, SiteCoupling, Study, analyze, load, network
from mdakit_nmi.cli.main import main
from mdakit_nmi.estimators.nmi.plan import Plan
from mdakit_nmi.models import plant

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")

SELECT, SITES = "resid 20:50", {"source": "22-25", "target": "resid 44:47"}
SAMPLES = Path(__file__).parents[1] / "data" / "format-2"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    universe = plant(protease(), "none", seed=1).universe(450)
    moves = np.random.default_rng(0).normal(0, 0.6, (450, 1, 1))
    xyz = universe.trajectory.coordinate_array
    for moved, towards in ((13, 16), (35, 38)):
        xyz[:, [moved]] += 0.1 * moves * (xyz[:, [towards]] - xyz[:, [moved]])
    universe.atoms.write(folder / "model.pdb")
    for number in range(3):
        frames = universe.trajectory[150 * number : 150 * (number + 1)]
        universe.atoms.write(folder / f"{number}.dcd", frames=frames)
    return [str(folder / name) for name in ("model.pdb", "0.dcd", "1.dcd", "2.dcd")]


@pytest.fixture(scope="module")
def study(files):
    return analyze(mda.Universe(*files), SELECT, **SITES)


def column(path, name):
    with open(path, encoding="utf-8", newline="") as file:
        return {row["label"]: row[name] for row in csv.DictReader(file)}


def assert_same(first, second):
    np.testing.assert_array_equal(first.nmi.q_values, second.nmi.q_values)
    for name in ("mi", "mi_error", "p_value", "mediation", "source", "target"):
        np.testing.assert_equal(first.coupling[name], second.coupling[name])
    for name in ("source", "target", "paths", "significance", "support"):
        assert getattr(first, name) == getattr(second, name)
    assert first.verdict() == second.verdict()


def test_a_study_is_the_single_methods(files, study):
    universe = mda.Universe(*files)
    nmi = NMIAnalysis.recommended(universe, SELECT).run().results
    for name in ("nmi", "nmi_error", "q_values", "node_contacts"):
        np.testing.assert_array_equal(study.nmi[name], nmi[name])
    sites = SiteCoupling(universe, SELECT, **SITES, blocks="replicas").run().results
    assert sites.p_value < 0.05
    for name in ("mi", "mi_error", "p_value", "mediation", "labels"):
        np.testing.assert_equal(study.coupling[name], sites[name])
    assert study.paths == network.paths(study.graph, range(22, 26), range(44, 48))


def test_the_command_gives_the_same_study_in_its_own_terms(files, study, tmp_path):
    flags = ["--select", SELECT, "--from", "22-25", "--to", "resid", "44:47", "-q"]
    assert main(["analyze", *files, *flags, "-o", str(tmp_path / "command")]) == 0
    assert_same(load(tmp_path / "command"), study)
    written = study.save(tmp_path / "python")
    assert all(
        (tmp_path / "command" / own.relative_to(tmp_path / "python")).is_file() for own in written
    )
    assert main(["paths", str(tmp_path / "command"), "--weights", "route", *flags[2:-1]]) == 0
    tables = (tmp_path / "command" / name for name in ("route_residues.csv", "paths/nodes.csv"))
    first, second = (column(table, "path_support") for table in tables)
    assert first == second


def test_each_frame_is_read_once(files):
    universe, reads = mda.Universe(*files[:2], in_memory=True), []

    class Counting(MemoryReader):
        def _read_next_timestep(self, ts=None):
            found = super()._read_next_timestep(ts)
            reads.append(found.frame)
            return found

    universe.trajectory.__class__ = Counting
    assert analyze(universe, SELECT, source=22, target=47, pairs="contacts").coupling
    assert np.bincount(reads)[1:].tolist() == [1] * 149  # the first also tells the topology


def test_a_saved_study_is_whole_and_answers_for_other_sites(files, study, tmp_path, monkeypatch):
    others = {"source": 30, "target": "A:40-43"}
    fresh = analyze(mda.Universe(*files), SELECT, **others)
    study.save(tmp_path)
    monkeypatch.setattr(Plan, "run", None)
    again = load(tmp_path)
    assert isinstance(again, Study) and again.notes == study.notes
    assert_same(again, study)
    assert dict(again.graph.edges) == dict(study.graph.edges)
    assert_same(again.with_sites(**others), fresh)
    again.with_sites(30).save(tmp_path)
    assert load(tmp_path).coupling is None and not (tmp_path / "route_paths.csv").exists()
    assert main(["report", str(tmp_path), "--from", "30", "--to", "40-43"]) == 0
    assert "<h2>The two sites" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_folder_of_an_earlier_release_opens(tmp_path):
    (tmp_path / "nmi.npz").write_bytes((SAMPLES / "NMIResults.npz").read_bytes())
    study = load(tmp_path).with_sites(1, 8)
    assert "route" in study.verdict().findings and "holds no frames" in " ".join(study.notes)


def test_files_that_do_not_belong_together_are_refused(study, tmp_path):
    with pytest.raises(InputError, match="holds no study"):
        load(tmp_path)
    study.save(tmp_path)
    with pytest.raises(InputError, match="Give its folder"):
        load(tmp_path / "study.npz")
    (tmp_path / "nmi.npz").write_bytes((SAMPLES / "NMIResults.npz").read_bytes())
    with pytest.raises(InputError, match="from another run"):
        load(tmp_path)


def test_a_study_shows_itself_and_the_report_has_its_own_terms(tmp_path):
    study = analyze(mda.Universe(PSF, DCD), "resid 1:12", source=3, target=11, stop=12)
    assert repr(study).startswith("Verdict: The run is too short.") and "dimensions=" in repr(study)
    assert "<h3>The run is too short." in study._repr_html_()
    study.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    text = re.sub(r"<[^>]*>", " ", page[page.index("<body") : page.index('<div class="evidence">')])
    assert "“dimensions”" in text and not re.search(r"[a-z]=|--[a-z]", text)


def test_with_dihedrals_the_sites_are_said_to_go_by_distances():
    study = analyze(
        mda.Universe(PSF, DCD), "resid 1:12", source="2-4", target="9-11", nodes="dihedrals"
    )
    assert "distances between their C-alpha atoms" in study.verdict().findings["sites"].reason
    assert not any("align" in note for note in study.notes)


def test_a_crashed_replica_does_not_cut_the_others(files):
    universe = mda.Universe(*files)
    study = analyze(
        universe, SELECT, pairs="contacts", replicas=[146, 147, 147, 10], source=22, target=47
    )
    assert study.support.n_blocks == 3 and "only 10 frames" in " ".join(study.notes)
    alone = NMIAnalysis.recommended(
        universe, SELECT, pairs="contacts", theiler=study.nmi.parameters["theiler"]
    )
    first = alone.run(stop=146).results.nmi
    assert np.nanmean(abs(study.nmi.block_nmi[0] - first)) < 0.01


def test_twelve_trypsin_replicas_are_too_short_for_two_slow_sites(shared_data):
    folder = shared_data / "trypsin"
    universe = mda.Universe(next(folder.glob("*.pdb")), sorted(folder.glob("*.xtc"))[:12])
    study = analyze(universe, source=171, target=60, pairs="contacts")
    assert study.verdict().headline.startswith("The run is too short for these sites.")
