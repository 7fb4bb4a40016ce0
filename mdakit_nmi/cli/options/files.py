"""Which files and frames are read, and where the results go."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .values import picked

if TYPE_CHECKING:
    from MDAnalysis import Universe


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


def add_trajectory_options(parser: ArgumentParser) -> None:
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
    add_reading_options(parser)


def add_reading_options(parser: ArgumentParser) -> None:
    """``--continuous``, ``--format``, ``--select``, ``--numbering`` and the frame range."""
    add_continuous_option(parser)
    parser.add_argument(
        "--select",
        metavar="SELECTION",
        help="MDAnalysis selection (default: amino acids and nucleotides)",
    )
    add_numbering_option(parser)
    add_frame_options(parser)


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


def add_frame_options(parser: ArgumentParser) -> None:
    """``--start``, ``--stop`` and ``--step``."""
    group = parser.add_argument_group("frames")
    group.add_argument("--start", type=int, metavar="N", help="first frame, counted from 0")
    group.add_argument("--stop", type=int, metavar="N", help="stop before this frame")
    group.add_argument("--step", type=int, metavar="N", help="take every N-th frame")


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
