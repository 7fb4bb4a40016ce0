"""Which files and frames are read, and where the results go."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...common.errors import InputError
from .values import picked, step

if TYPE_CHECKING:
    from MDAnalysis import Universe

    from ...io.tables.weights import WeightFiles


def add_output_options(parser: ArgumentParser, default: str | None = None) -> None:
    """``-o`` and ``--quiet``. Call ``writable_folder(arguments.output)`` before any work."""
    parser.add_argument(
        "-o",
        "--output",
        metavar="FOLDER",
        required=default is None,
        default=default,
        help="where to write",
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress bars")


def add_figures_option(parser: ArgumentParser, default: str | None = "png") -> None:
    """``--figures``. Without a `default`, the format is that of a record."""
    parser.add_argument(
        "--figures",
        choices=["png", "pdf", "svg"],
        default=default,
        help="pdf and svg are vector figures at the width of a journal's columns "
        f"(default: {default or 'as recorded'})",
    )


def add_trajectory_options(parser: ArgumentParser, weighted: bool = True) -> None:
    """The files, and how to read them."""
    parser.add_argument(
        "topology",
        metavar="TOPOLOGY",
        help="PDB, mmCIF, GRO, PSF, TPR, PRMTOP, ...; the last two number residues from 1, "
        "so see --numbering",
    )
    parser.add_argument(
        "trajectories",
        metavar="TRAJECTORY",
        nargs="*",
        help="several files are replicas, unless you give --continuous",
    )
    add_reading_options(parser, weighted)


def add_reading_options(parser: ArgumentParser, weighted: bool = True) -> None:
    """``--continuous``, ``--format``, ``--select``, ``--numbering`` and the frame range."""
    add_continuous_option(parser)
    parser.add_argument(
        "--select",
        metavar="SELECTION",
        help="MDAnalysis selection (default: amino acids and nucleotides)",
    )
    add_numbering_option(parser)
    add_frame_options(parser, weighted)


def add_continuous_option(parser: ArgumentParser) -> None:
    """``--continuous`` and ``--format``, which `universe_of` heeds."""
    parser.add_argument(
        "--continuous",
        action="store_true",
        help="the trajectory files are parts of one run; frames that a restart repeats count once",
    )
    parser.add_argument(
        "--format",
        metavar="NAME",
        help="of the trajectory files, such as XYZ or MDCRD (default: by content, or by suffix)",
    )


def add_numbering_option(parser: ArgumentParser) -> None:
    """``--numbering``. Pass it to the analysis."""
    parser.add_argument(
        "--numbering",
        metavar="PDB",
        help="take residue numbers and chain names from this structure, matched by sequence",
    )


def add_frame_options(parser: ArgumentParser, weighted: bool = True) -> None:
    """Which frames are analysed, and how much each counts.

    A command that is not `weighted` hides the flags of weights, and its analysis refuses them.
    """
    group = parser.add_argument_group("frames")
    group.add_argument("--start", type=int, metavar="N", help="first frame, counted from 0")
    group.add_argument("--stop", type=int, metavar="N", help="stop before this frame")
    group.add_argument(
        "--step",
        type=step,
        metavar="N",
        help="take every N-th frame; in analyze and compare, auto takes as many as are of use",
    )
    group.add_argument(
        "--discard",
        type=lambda text: int(text) if text.isdecimal() else text,
        metavar="N|TIME|auto",
        help="leave out the start of each replica: frames, a time such as 10ns, or what relaxes",
    )

    def helped(text: str) -> str:
        return text if weighted else SUPPRESS

    group.add_argument(
        "--frame-weights",
        nargs="+",
        metavar="FILE",
        help=helped("of a biased run: a COLVAR, gamd.log or array, or one for each replica"),
    )
    group.add_argument(
        "--weight-columns",
        nargs="+",
        metavar="NAME",
        help=helped("of that file; several biases add up (default: recognise it)"),
    )
    group.add_argument(
        "--weight-kind",
        metavar="KIND",
        help=helped("weight, log, or a bias in kJ/mol or kcal/mol (default: by the column's name)"),
    )
    group.add_argument(
        "--bias-temperature", type=float, metavar="K", help=helped("turns a bias into weights")
    )


def given_weights(arguments: Namespace) -> "WeightFiles | None":
    """``--frame-weights`` with the flags that describe its files."""
    from ...io.tables.weights import WeightFiles

    flags = picked(arguments, "weight_columns", "weight_kind", "bias_temperature")
    if paths := getattr(arguments, "frame_weights", None):
        return WeightFiles(paths, *flags.values())
    if unused := [name for name, value in flags.items() if value is not None]:
        raise InputError(f"`{unused[0]}=` describes the file of `frame_weights=`. Give that too.")
    return None


def open_universe(
    topology: str, trajectories: Sequence[str], continuous: bool = False, format: str | None = None
) -> "Universe":
    """Open the files, or say which of them is missing or does not fit."""
    from ...structure.opening import open_files

    return open_files(topology, trajectories, continuous, format)


def universe_of(arguments: Namespace, files: Sequence[str] | None = None) -> "Universe":
    """Open `files`, topology first, as the flags say. By default they are the command's own."""
    topology, *trajectories = files or [arguments.topology, *arguments.trajectories]
    return open_universe(topology, trajectories, arguments.continuous, arguments.format)


def run_options(arguments: Namespace) -> dict[str, Any]:
    """Keywords for ``run()``."""
    return picked(arguments, "start", "stop", "step") | {"verbose": shows_progress(arguments)}


def shows_progress(arguments: Namespace) -> bool:
    """Progress bars are on unless ``--quiet`` was given."""
    return not arguments.quiet
