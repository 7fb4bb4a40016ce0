"""One message, in the terms of Python, of a command and of the report."""

import ast
import pickle
import re
from pathlib import Path

import pytest
from MDAnalysisTests.datafiles import DCD, PSF

import mdakit_nmi
from mdakit_nmi import InputError
from mdakit_nmi.cli.main import build_parser, main
from mdakit_nmi.common.errors import concerning
from mdakit_nmi.common.messages import WORDS, Message
from mdakit_nmi.io.result_file import read_result, write_result

ANALYZE = build_parser().parse_args(["analyze", "x", "-o", "y"]).spelling


@pytest.mark.parametrize(
    ("template", "python", "command", "report"),
    [
        ("Use `stop=`[ or `frames=`].", "Use stop= or frames=.", "Use --stop.", None),
        ("Use `step=`[ or `stop=9`].", "Use step= or stop=9.", "Use --step or --stop 9.", None),
        ('`align="local"`', 'align="local"', "--align local", "“align: local”"),
        ("`align=False`", "align=False", "--no-align", "“align: off”"),
        ("`source='resid 3'`", "source='resid 3'", "--from 'resid 3'", None),
        ("`contact_cutoff=`", "contact_cutoff=", "--contact-cutoff", "“contact cutoff”"),
        ("`k=5` needs more", "k=5 needs more", "“k: 5” needs more", None),
        ("No file step=3[a].xtc", *["No file step=3[a].xtc"] * 3),
    ],
)
def test_each_interface_spells_its_own_options(template, python, command, report):
    message = Message(template)
    assert message == python and message.spelled(ANALYZE) == command
    assert report is None or message.spelled(WORDS) == report


def test_options_survive_nesting_pickling_and_saving(tmp_path):
    with pytest.raises(InputError) as caught, concerning("the source"):
        raise InputError("Use `step=2`.")
    assert str(caught.value) == "In the source: Use step=2."
    message = Message(pickle.loads(pickle.dumps(caught.value)))
    write_result(tmp_path / "a.npz", "Any", {"warnings": [message], "fit": {"problem": message}})
    saved = read_result(tmp_path / "a.npz")[1]
    for own in (saved["warnings"][0], saved["fit"]["problem"]):
        assert own.spelled(ANALYZE) == "In the source: Use --step 2."


def test_a_file_name_that_looks_like_an_option_stays_text(tmp_path, capsys):
    assert main(["nmi", PSF, DCD, "run step=2.xtc", "-o", str(tmp_path)]) == 1
    assert "There is no file run step=2.xtc." in capsys.readouterr().err


def test_every_option_in_an_error_or_a_warning_is_marked():
    bare = [
        f"{file.name}:{text.lineno}"
        for file in Path(mdakit_nmi.__file__).parent.rglob("*.py")
        for call in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") in ("InputError", "warn")
        for text in ast.walk(call)
        if isinstance(text, ast.Constant) and re.search(r"(^| )[a-z_]+=", str(text.value))
    ]
    assert not bare
