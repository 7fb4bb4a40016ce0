"""A record repeats its study to the byte, names an input that is not the same, and runs no code."""

import shutil
import tomllib
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
import tomli_w
from MDAnalysis.transformations import translate
from planted_studies import protease

from mdakit_nmi import AnalysisWarning, analyze, compare, load
from mdakit_nmi.cli.main import main
from mdakit_nmi.models import plant
from mdakit_nmi.study.record.call import Call
from mdakit_nmi.study.record.file import Record, read_record, write_record
from mdakit_nmi.study.record.values import Decoder

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")

RUNS = [f"data/{number}.xtc" for number in range(6)]
FILES = ["data/model.pdb", *RUNS[:3]]
SELECT = "resid 20:45"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Six runs, a bias for the first three, and a study of those by the command."""
    folder = tmp_path_factory.mktemp("project")
    (folder / "data").mkdir()
    universe = plant(protease(), "none", seed=1).universe(600)
    universe.atoms.write(folder / FILES[0])
    for number, name in enumerate(RUNS):
        universe.atoms.write(folder / name, frames=universe.trajectory[100 * number :][:100])
    np.savetxt(folder / "data/bias.txt", np.random.default_rng(0).normal(0, 0.2, 300))
    flags = ["--select", SELECT, "--from", "22-24", "--to", "40", "42", "--discard", "5"]
    flags += ["--frame-weights", "data/bias.txt", "--weight-kind", "kJ/mol"]
    flags += ["--bias-temperature", "310", "--numbering", FILES[0], "--figures", "pdf"]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert main(["analyze", *FILES, *flags, "-q", "--n-jobs", "1", "-o", "study"]) == 0
    return folder


@pytest.fixture
def here(project, tmp_path, monkeypatch):
    """A copy, as a referee gets it."""
    monkeypatch.chdir(shutil.copytree(project, tmp_path / "copy"))


def contents(folder):
    files = (own for own in Path(folder).rglob("*") if own.is_file())
    return {own.relative_to(folder).as_posix(): own.read_bytes() for own in files}


def assert_repeats(folder, capsys):
    again = Path(folder).with_name("again")
    assert main(["rerun", f"{folder}/run.toml", "-q", "-o", str(again)]) == 0
    assert "the same as recorded, to the byte" in capsys.readouterr().out
    old, new = contents(folder), contents(again)
    assert [name for name in old | new if old.get(name) != new.get(name)] == []


def refusal(capsys, *flags):
    assert main(["rerun", "study", "-q", "-o", "again", *flags]) == 1
    assert not list(Path().glob("again/*"))
    return capsys.readouterr().err


def edit(change):
    record = tomllib.loads(Path("study/run.toml").read_text(encoding="utf-8"))
    change(record)
    Path("study/run.toml").write_text(tomli_w.dumps(record), encoding="utf-8")


def test_the_command_is_repeated_in_a_copy_from_another_directory(here, monkeypatch, capsys):
    monkeypatch.chdir("..")
    assert_repeats("copy/study", capsys)


def test_a_comparison_from_python_is_repeated(here, capsys):
    universe = mda.Universe(FILES[0], RUNS, dt=2.0)
    conditions = {"z<b>*": (universe, slice(300, 600)), "a": (universe, np.arange(300))}
    comparison = compare(
        conditions,
        SELECT,
        source=["22-24", 30],
        pairs="contacts",
        shifts=None,
        step="auto",
        groups={"z": "20-30", "a": "resid 35:45"},
    )
    comparison.save("pair", figures="svg")
    assert_repeats("pair", capsys)
    text = Path("pair/methods.md").read_text(encoding="utf-8")
    assert r'"z\<b>\*" (3 replicas of 100 frames each) and "a"' in text
    assert "Langsrud 2005" in text and "Rotation tests" in text


def test_states_of_the_command_are_described_and_repeated(here, capsys):
    universe = mda.Universe(*FILES)
    ends = universe.select_atoms("resid 22 40")
    limit = np.median([np.linalg.norm(np.subtract(*ends.positions)) for _ in universe.trajectory])
    flags = ["--distance", "resid 22", "resid 40", f"{limit:.2f}", "--select", "resid 20:32", "-q"]
    assert main(["compare", "--condition", "all", *FILES, *flags, "-o", "states"]) == 0
    assert f'"resid 40" were at most {flags[3]} Å' in Path("states/methods.md").read_text("utf-8")
    assert_repeats("states", capsys)


def test_other_sites_of_a_loaded_study_are_repeated(here, capsys):
    universe = mda.Universe(*FILES)
    analyze(universe.select_atoms(SELECT), source=22, target=40, shifts=None).save("first")
    load("first").with_sites("resid 30:32").save("second")
    assert_repeats("second", capsys)


def test_the_methods_say_what_was_done_and_list_what_they_cite(project):
    text, entries = (project / "study/methods.md").read_text("utf-8").split("## References")
    for words in (
        f"MDAnalysis {mda.__version__}",
        "mdakit_nmi 0.",
        "3 replicas of 100 frames each",
        "The first 5 saved frames of each replica were discarded",
        "bias in kJ/mol at 310 K",
        "26 C-alpha atoms",
        "source site was A:ALA22 to A:LEU24, and the target site was A:GLY40 and A:TRP42",
    ):
        assert words in text
    assert "C4'" not in text
    bibtex, page = (
        (project / "study" / n).read_text("utf-8") for n in ("references.bib", "report.html")
    )
    cited = {own.strip() for part in text.split("(") for own in part.split(")")[0].split(";")}
    cited = {(own.split()[0], own[-4:]) for own in cited if own[-4:].isdigit() and own[-5] == " "}
    assert ("Theobald", "2008") in cited
    assert len(cited) == len(entries.strip().splitlines()) == bibtex.count("@")
    for name, year in cited:
        assert any(name in own and year in own for own in entries.splitlines())
        assert f"{{{name.lower().replace('-', '')}{year}," in bibtex
    assert "target site was A:GLY40 and A:TRP42" in page and "D. S. Wuttke" in page
    assert any("Wuttke" in own for own in load(project / "study").nmi.citations)


def test_inputs_that_changed_or_are_missing_are_all_named(here, capsys):
    Path(RUNS[0]).unlink()
    content = bytearray(Path(RUNS[1]).read_bytes())
    content[-9] ^= 1
    Path(RUNS[1]).write_bytes(content)
    Path("data/bias.txt").write_text("0\n")
    missing, changed = refusal(capsys).split("Changed")
    assert "0.xtc" in missing and "1.xtc (another checksum)" in changed
    assert "bias.txt (2 bytes" in changed and "2.xtc" not in missing + changed


def test_moved_inputs_are_found_by_their_content(here, capsys):
    shutil.move("data", "archive")
    Path("archive/0").mkdir()
    shutil.copy("archive/4.xtc", "archive/0/1.xtc")  # of the same name, and found first
    assert main(["rerun", "study", "-q", "-o", "again", "--inputs", "archive"]) == 3
    assert "inputs have moved" in " ".join(capsys.readouterr().out.split())
    old, new = contents("study"), contents("again")
    assert old["nmi.npz"] != new["nmi.npz"]
    assert all(old[name] == new[name] for name in old if name.endswith((".csv", ".pdf")))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda r: r.update(function="os.system"), "is not known"),
        (lambda r: r.update(format=2), "Upgrade"),
        (lambda r: r.update(step=2), "belongs under [settings]"),
        (lambda r: r.pop("settings"), "lacks settings"),
        (lambda r: r["settings"].update(checkpoint="data/0.xtc"), "no part of a record"),
        (lambda r: r["settings"].update(stepp=2), "no setting stepp"),
        (lambda r: r["settings"].update(start="two"), "without quotes"),
        (lambda r: r["settings"].update(k={"_type": "eval", "text": "1"}), "setting k is not"),
        (lambda r: r["settings"].update(select="open('ran', 'w')"), "not a valid selection"),
        (lambda r: r["systems"]["1"].update(transformations="x"), "cannot have transformations"),
        (lambda r: r["systems"]["1"].update(trajectories=RUNS[3:]), "not among the [inputs]"),
    ],
)
def test_a_record_is_data(here, capsys, change, words):
    edit(change)
    assert words in refusal(capsys)
    assert not Path("ran").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editor_may_save_the_record_again(here, encoding):
    path = Path("study/run.toml")
    before = read_record(path)
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert read_record(path) == before and not before.edited


def test_edited_settings_never_pass_for_those_of_the_saved_results(here):
    edit(lambda record: record["settings"].update(k=7))
    assert read_record(Path("study/run.toml")).edited
    assert "edited" in load("study")._call.obstacles[0]


def test_any_option_comes_back_as_it_was_given(here):
    universe = mda.Universe(*FILES)
    plain = {
        "groups": "chains",
        "step": "auto",
        "shifts": None,
        "future": {"z": "resid 1", "_type": 2, 3: [1.5, None], "a": {"b": True}},
        "frames": slice(None, 9, 2),
    }
    mixed = {"z": universe.atoms[[5, 3, 4]], "a": "resid 9"}
    call = Call.of("analyze", plain | {"nodes": mixed, "frame_weights": [0.1] * 300}).settled()
    write_record(Record(call, "python", "png", {}, {}), {}, Path())
    call = read_record(Path("run.toml")).call
    decoded = Decoder(call.systems, call.arrays, str)
    back = {name: decoded(own, name) for name, own in call.settings.items()}
    assert {name: back[name] for name in plain} == plain
    assert list(back["nodes"]) == ["z", "a"] and back["nodes"]["z"].ix.tolist() == [5, 3, 4]
    assert back["frame_weights"].tolist() == [0.1] * 300 and list(call.inputs) == FILES


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda u: u.transfer_to_memory(), "in memory"),
        (lambda u: u.trajectory.add_transformations(translate([1, 0, 0])), "transformations"),
        (lambda u: setattr(u.residues, "resids", u.residues.resids + 1), "in its resids"),
        (lambda u: setattr(u, "dimensions", [50, 50, 50, 90, 90, 90]), "in its box"),
    ],
)
def test_what_a_script_did_to_the_universe_is_noticed(here, change, words):
    change(universe := mda.Universe(*FILES[:2]))
    (obstacle,) = Call.of("analyze", {"atoms": universe}).settled().obstacles
    assert words in obstacle


def test_a_run_that_grew_before_saving_is_not_recorded_as_the_input(here, capsys):
    study = analyze(mda.Universe(*FILES), "resid 20:30", shifts=None)
    with open(RUNS[2], "ab") as file:
        file.write(Path(RUNS[3]).read_bytes())
    with pytest.warns(AnalysisWarning, match="2.xtc changed"):
        study.save("study")
    assert "cannot be repeated" in refusal(capsys)
