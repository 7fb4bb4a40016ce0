"""No flag silently loses a value that it was given first."""

import argparse

import pytest
from MDAnalysisTests.datafiles import DCD, DCD2, PSF

from mdakit_nmi.cli.main import build_parser, main

(COMMANDS,) = (
    a.choices for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)
)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_appends_or_refuses_a_second_value(name, capsys):
    command = COMMANDS[name]
    for action in command._actions:
        if (
            action.option_strings
            and action.nargs != 0
            and not isinstance(action, argparse._AppendAction)
        ):
            given = argparse.Namespace()
            action(command, given, "first", action.option_strings[-1])
            with pytest.raises(SystemExit):
                action(command, given, "second", action.option_strings[-1])
            assert f"{action.option_strings[-1]} is given twice" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--versus", PSF, DCD2, "--versus", PSF, DCD], "use mdakit-nmi compare"),
        (["--align", "weighted", "--no-align"], "--align and --no-align are both given"),
    ],
)
def test_the_message_says_what_to_do(words, message, capsys):
    with pytest.raises(SystemExit):
        main(["delta", PSF, DCD, "-o", "unused", *words])
    assert message in capsys.readouterr().err


def test_two_conditions_of_one_name_are_refused(tmp_path, capsys):
    twice = ["--condition", "a", PSF, DCD, "--condition", "a", PSF, DCD2]
    assert main(["compare", *twice, "-o", str(tmp_path)]) == 1
    assert "Two conditions are called 'a'" in capsys.readouterr().err


def test_delta_lists_no_noise_and_gives_a_verdict(tmp_path, capsys):
    states = ["--state", "a", "0:49", "--state", "b", "49:98", "--select", "resid 1:8"]
    assert main(["delta", PSF, DCD, *states, "--blocks", "2", "-q", "-o", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "false discovery rate of 0.05: 0.\n\n" in printed and "Verdict: " in printed
    assert "Strongest" not in printed and "The largest, by" not in printed
