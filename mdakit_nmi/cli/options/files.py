"""Which files and frames are read, and where the results go."""

import gc
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.errors import InputError, warn
from .values import picked

if TYPE_CHECKING:
    from MDAnalysis import Universe

_MMCIF = re.compile(r"\.(mm)?cif(\.gz)?$", re.IGNORECASE)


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
    """The files, ``--continuous``, ``--select``, ``--numbering`` and the frame range."""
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
    """All of `add_trajectory_options` but the files."""
    add_continuous_option(parser)
    parser.add_argument(
        "--select",
        metavar="SELECTION",
        help="MDAnalysis selection (default: amino acids and nucleotides)",
    )
    add_numbering_option(parser)
    add_frame_options(parser)


def add_continuous_option(parser: ArgumentParser) -> None:
    """``--continuous``. Pass it to `open_universe`."""
    parser.add_argument(
        "--continuous",
        action="store_true",
        help="the trajectory files are parts of one run; frames that a restart repeats count once",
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


def universe_of(arguments: Namespace, files: Sequence[str] | None = None) -> "Universe":
    """Open a topology and its trajectories, by default those of `add_trajectory_options`."""
    topology, *trajectories = files or [arguments.topology, *arguments.trajectories]
    return open_universe(topology, trajectories, arguments.continuous)


def open_universe(
    topology: str, trajectories: Sequence[str], continuous: bool = False
) -> "Universe":
    """Open the files, or say which of them is missing or does not fit."""
    for name in (topology, *trajectories):
        if not Path(name).is_file():
            raise InputError(f"There is no file {name}. Check the path.")
    import MDAnalysis

    from ...structure.run_parts import RunInParts, warn_if_one_run

    remedy = _mmcif_remedy() if _MMCIF.search(topology) else "Check the file."
    universe = _opened(MDAnalysis.Universe, topology, f"the topology {topology}", remedy)

    def load(files: list[str]) -> None:
        if len(files) > 1 and continuous:
            universe.trajectory = RunInParts(files, n_atoms=len(universe.atoms))
            if universe.trajectory.n_atoms != len(universe.atoms):
                raise ValueError(f"the trajectory has {universe.trajectory.n_atoms} atoms")
        else:
            universe.load_new(files[0] if len(files) == 1 else files)

    if trajectories:
        _opened(
            load,
            list(trajectories),
            f"{', '.join(trajectories)} as a trajectory of the topology {topology}, which has "
            f"{len(universe.atoms)} atoms",
            "Give the topology that the trajectory was written for.",
        )
    if len(trajectories) > 1 and not continuous:
        warn_if_one_run(universe.trajectory)
    elif len(trajectories) < 2 and continuous:
        warn("--continuous has no effect, because it joins several trajectory files.")
    return universe


def reads_mmcif() -> bool:
    """Whether the installed MDAnalysis can read mmCIF files."""
    return bool(find_spec("MDAnalysis.topology.MMCIFParser") and find_spec("gemmi"))


def _mmcif_remedy() -> str:
    if reads_mmcif():
        return "Check the file, or convert it to PDB."
    return (
        'mmCIF files need MDAnalysis 2.11 and gemmi: pip install "MDAnalysis>=2.11" gemmi. '
        "Or convert the file to PDB."
    )


def _opened(read: Callable[[Any], Any], files: Any, what: str, remedy: str) -> Any:
    hook = sys.unraisablehook
    sys.unraisablehook = lambda _: None  # half-built readers print a traceback as they are freed
    try:
        try:
            return read(files)
        except Exception as error:  # each format's parser fails in its own way
            cause = " ".join(str(error).split())[:300] or type(error).__name__
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise InputError(f"Cannot read {what} ({cause}). {remedy}")


def run_options(arguments: Namespace) -> dict[str, Any]:
    """Keywords for ``run()``."""
    return picked(arguments, "start", "stop", "step") | {"verbose": shows_progress(arguments)}


def shows_progress(arguments: Namespace) -> bool:
    """Progress bars are on unless ``--quiet`` was given."""
    return not arguments.quiet
