"""The three ways to name two states on the command line."""

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.errors import InputError
from .values import picked

if TYPE_CHECKING:
    from MDAnalysis import Universe


def add_state_options(
    parser: ArgumentParser, title: str = "two states (differences are the second minus the first)"
) -> Any:
    """``--state``, ``--states`` and ``--distance``. Gives the group of which one may be used."""
    group = parser.add_argument_group(title)
    choice = group.add_mutually_exclusive_group()
    choice.add_argument(
        "--state",
        nargs=2,
        action="append",
        metavar=("NAME", "FRAMES"),
        help="once per state, with ranges such as 0:500,800:900 (from 0; the end is left out)",
    )
    choice.add_argument(
        "--states",
        metavar="FILE|replicas",
        help="one label per trajectory frame (-1 leaves it out), or the two trajectories",
    )
    choice.add_argument(
        "--distance",
        nargs=3,
        metavar=("SELECTION", "SELECTION", "Å"),
        help='states "near" and "far": two centres are within this distance, or beyond it',
    )
    group.add_argument("--state-column", metavar="NAME", help="the column of --states to read")
    return choice


def chosen_states(arguments: Namespace, universe: "Universe", many: bool = False) -> Any:
    """The value for ``states=``, or None if no option gives one. `many` allows more than two."""
    if arguments.state_column is not None and arguments.states is None:
        raise InputError("--state-column needs a file of labels. Give it with --states.")
    if arguments.states == "replicas":
        return "replicas"
    if arguments.states is not None:
        from ...io.tables.read import read_state_labels

        return read_state_labels(arguments.states, column=arguments.state_column)
    if arguments.distance is not None:
        return _by_distance(universe, arguments)
    if arguments.state is None:
        return None
    count = len(arguments.state)
    if count < 2 or (count > 2 and not many) or len(dict(arguments.state)) < count:
        raise InputError(
            f"Give --state {'at least ' * many}twice, with {'two ' * (not many)}different names."
        )
    return {name: _frames(text, len(universe.trajectory)) for name, text in arguments.state}


def described_states(arguments: Namespace) -> str:
    """A sentence for the Methods, on what `chosen_states` went by."""
    if arguments.distance is not None:
        first, second, limit = arguments.distance
        return (
            f'A frame was "near" if the centres of "{first}" and "{second}" were at most {limit} Å '
            'apart, and otherwise "far".'
        )
    if arguments.state is not None:
        ranges = "; ".join(f'{frames} for "{name}"' for name, frames in arguments.state)
        return f"Their frames, counted from 0 and without the end of a range, were {ranges}."
    if arguments.states in (None, "replicas"):
        return ""
    return f"Each frame's state was read from {Path(arguments.states).name}."


def _frames(text: str, length: int) -> list[int]:
    frames: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"(\d+)|(\d*):(\d*)", part.strip())
        if not found:
            raise InputError(f"Cannot read the frames {text!r}. Write them as 0:500,800:900.")
        start = int(found[1] or found[2] or 0)
        stop = start + 1 if found[1] else int(found[3] or length)
        if not start < stop <= length:
            raise InputError(
                f"The frames {part!r} are no range within the trajectory's 0:{length}. Correct it."
            )
        frames += range(start, stop)
    return frames


def _by_distance(universe: "Universe", arguments: Namespace) -> dict[str, Any]:
    from ...analysis.base.frame_states import states_by_distance

    first, second, limit = arguments.distance
    try:
        distance = float(limit)
    except ValueError:
        raise InputError(f"--distance ends with a number in Å, not {limit!r}.") from None
    settings = picked(arguments, "start", "stop", "step", "numbering")
    return states_by_distance(universe, first, second, distance, **settings)
