"""Running again into one folder."""

import os
import warnings
from argparse import Namespace

import numpy as np
import pytest

from mdakit_nmi import InputError
from mdakit_nmi.cli.main import _named_files, main
from mdakit_nmi.common.files import atomic_path, writable_folder, write_text
from mdakit_nmi.io.output_folder import whole_run

FULL = "nmi.npz nmi.csv nmi_error.csv q_values.csv unforeseen.csv"


def run(folder, names, text, failure=None, **arguments):
    """A command that writes `text` to these files. Gives its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with whole_run(_named_files(Namespace(**arguments)), arguments.get("result")):
            for name in names.split():
                writable_folder((folder / name).parent)
                write_text(folder / name, text)
            if failure:
                raise failure
    return " ".join(str(warning.message) for warning in caught)


def held(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and file.suffix != ".record")
    return {file.relative_to(folder).as_posix(): file.read_text() for file in files}


def all_of(names, text, folder=""):
    return {folder + name: text for name in names.split()}


def put(folder, names, text):
    for name in names.split():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def test_a_run_replaces_the_earlier_one_and_spares_the_users_files(tmp_path):
    run(tmp_path, FULL + " scene/a.py", "old")
    assert not run(tmp_path, FULL + " scene/a.py", "older")
    put(tmp_path, "notes.txt nmi.csv nmi_error.csv", "mine")
    assert "nmi.csv, nmi_error.csv to" in run(tmp_path, "nmi.npz nmi.csv", "new")
    assert held(tmp_path) == {
        **all_of("nmi.npz nmi.csv", "new"),
        **all_of("notes.txt earlier-1/nmi.csv earlier-1/nmi_error.csv", "mine"),
    }
    assert not (tmp_path / "scene").exists()


@pytest.mark.parametrize("record", [None, "{", "[]", '{"files": {"q_values.csv": 1}, "source": 2}'])
def test_without_a_sound_record_nothing_is_deleted(tmp_path, record):
    names = "nmi.npz nmi.csv q_values.csv nmi.html paths/paths.csv paths/network.pdb"
    put(tmp_path, names, "old")
    if record:
        put(tmp_path, ".nmi.npz.record", record)
    run(tmp_path, "nmi.npz nmi.csv", "new")
    assert held(tmp_path) == all_of("nmi.npz nmi.csv", "new") | all_of(names, "old", "earlier-1/")


def test_a_file_of_the_users_with_one_of_our_names_stays(tmp_path):
    put(tmp_path, "rmsf.csv delta.html", "mine")
    assert not run(tmp_path, "delta.npz", "new")
    assert held(tmp_path) == {"delta.npz": "new"} | all_of("rmsf.csv delta.html", "mine")


@pytest.mark.parametrize("names", ["delta.npz", "delta.npz q_values.csv"])
def test_another_command_takes_away_only_the_name_they_share(tmp_path, names):
    run(tmp_path, FULL, "nmi")
    run(tmp_path, names, "delta")
    expected = all_of(FULL.replace("q_values", "earlier-1/q_values"), "nmi")
    assert held(tmp_path) == expected | all_of(names, "delta")


def test_paths_and_reports_go_with_the_result_they_were_made_from(tmp_path):
    def derive(result):
        source = {"result": str(tmp_path / result)}
        run(tmp_path / "paths", "paths.csv nodes.csv", "derived", **source)
        for page in ("nmi.html", "wild-type.html"):
            run(tmp_path, page, "derived", **source)

    run(tmp_path, "nmi.npz", "old")
    derive("nmi.npz")
    before = held(tmp_path)
    assert len(before) == 5
    run(tmp_path, "nmi.npz", "old")
    for text in ("one", "two"):
        run(tmp_path, "delta.npz", text)
    assert held(tmp_path) == before | {"delta.npz": "two"}
    assert not run(tmp_path, "nmi.npz", "new")
    assert held(tmp_path) == {"nmi.npz": "new", "delta.npz": "two", "wild-type.html": "derived"}
    assert not (tmp_path / "paths").exists()


def test_an_input_is_never_deleted(tmp_path):
    run(tmp_path, "amino.npz selected.csv other.csv", "old")
    inputs = [str(tmp_path / name) for name in ("selected.csv", "other.csv")]
    run(tmp_path, "amino.npz selected.csv", "new", files=inputs)
    expected = all_of("other.csv earlier-1/selected.csv", "old")
    assert held(tmp_path) == expected | all_of("amino.npz selected.csv", "new")


@pytest.mark.parametrize("failure", [InputError, KeyboardInterrupt])
def test_a_failed_run_loses_neither_its_own_result_nor_the_earlier(tmp_path, failure):
    with pytest.raises(failure):
        run(tmp_path, FULL, "old", failure)
    assert held(tmp_path) == all_of(FULL, "old")
    with pytest.raises(failure):
        run(tmp_path, "nmi.npz", "new", failure)
    assert held(tmp_path) == all_of(FULL, "old") | {"unfinished-1/nmi.npz": "new"}


@pytest.mark.parametrize("refused", range(7))
def test_a_file_that_cannot_be_moved_leaves_the_earlier_run_whole(tmp_path, monkeypatch, refused):
    run(tmp_path, FULL, "old")
    replace, calls = os.replace, iter(range(-2, 100))  # each of the two files moves once at first

    def locked(source, target):
        if next(calls) == refused:
            raise PermissionError("open in another program")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(PermissionError):
        run(tmp_path, "nmi.npz nmi.csv", "new")
    assert held(tmp_path) == all_of(FULL, "old") | all_of("nmi.npz nmi.csv", "new", "unfinished-1/")


def test_checkpoints_are_not_held_back(tmp_path):
    with whole_run():
        with atomic_path(tmp_path / "checkpoint", at_once=True) as scratch:
            scratch.write_text("half")
        assert held(tmp_path) == {"checkpoint": "half"}


def test_the_commands_use_it(tmp_path, capsys):
    values = np.random.default_rng(0).normal(size=(200, 1)) + np.random.default_rng(1).random(
        (200, 4)
    )
    np.savetxt(tmp_path / "t.csv", values, delimiter=",", header="a,b,c,d", comments="")
    out = tmp_path / "out"
    command = ["table", str(tmp_path / "t.csv"), "-q", "-o", str(out)]
    assert main([*command, "--blocks", "2"]) == 0
    assert main(["paths", str(out / "nmi.npz"), "--from", "a", "--to", "d"]) == 0
    assert (out / "nmi_error.csv").exists() and (out / "paths/paths.csv").exists()
    assert main(command) == 0
    assert not (out / "nmi_error.csv").exists() and (out / "nmi.csv").exists()
    assert not [file for file in out.iterdir() if file.is_dir()]
