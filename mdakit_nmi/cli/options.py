"""Options that several subcommands share, and their values as keyword arguments."""

import gc
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.errors import InputError, import_extra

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
    """The topology, the trajectories, ``--select`` and the frame range."""
    parser.add_argument("topology", metavar="TOPOLOGY", help="PDB, GRO, TPR, PSF, PRMTOP, ...")
    parser.add_argument(
        "trajectories", metavar="TRAJECTORY", nargs="*", help="several files are replicas"
    )
    parser.add_argument(
        "--select",
        metavar="SELECTION",
        help="MDAnalysis selection (default: amino acids and nucleotides)",
    )
    add_frame_options(parser)


def add_frame_options(parser: ArgumentParser) -> None:
    """``--start``, ``--stop`` and ``--step``."""
    group = parser.add_argument_group("frames")
    group.add_argument("--start", type=int, metavar="N", help="first frame, counted from 0")
    group.add_argument("--stop", type=int, metavar="N", help="stop before this frame")
    group.add_argument("--step", type=int, metavar="N", help="take every N-th frame")


def open_universe(topology: str, trajectories: Sequence[str]) -> "Universe":
    """Open the files, or say which of them is missing or does not fit."""
    for name in (topology, *trajectories):
        if not Path(name).is_file():
            raise InputError(f"There is no file {name}. Check the path.")
    import MDAnalysis

    universe = _opened(MDAnalysis.Universe, topology, f"the topology {topology}", "Check the file.")
    if trajectories:
        _opened(
            universe.load_new,
            trajectories[0] if len(trajectories) == 1 else list(trajectories),
            f"{', '.join(trajectories)} as a trajectory of the topology {topology}, which has "
            f"{len(universe.atoms)} atoms",
            "Give the topology that the trajectory was written for.",
        )
    return universe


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
    return _picked(arguments, "start", "stop", "step") | {"verbose": shows_progress(arguments)}


def shows_progress(arguments: Namespace) -> bool:
    """Progress bars are on unless ``--quiet`` was given."""
    return not arguments.quiet


def add_node_options(parser: ArgumentParser, dihedrals: bool = True) -> None:
    """What a node is, and the superposition."""
    group = parser.add_argument_group("nodes")
    kinds = ["residues", "atoms", "centers", "sidechains"] + ["dihedrals"] * dihedrals
    group.add_argument("--nodes", choices=kinds, default="residues", help="(default: %(default)s)")
    group.add_argument(
        "--align",
        metavar="SELECTION",
        default=True,
        help='fit on these atoms, or "local" to fit around each node',
    )
    group.add_argument("--no-align", dest="align", action="store_false", help="do not superpose")
    if dihedrals:
        group.add_argument(
            "--angles",
            nargs="+",
            metavar="ANGLE",
            default=("phi", "psi"),
            help="of phi, psi, omega, chi1 to chi4 and chi (default: phi psi)",
        )
        group.add_argument(
            "--per-residue", action="store_true", help="join a residue's angles in one node"
        )


def node_options(arguments: Namespace) -> dict[str, Any]:
    """Keywords from `add_node_options`."""
    return _picked(arguments, "nodes", "align", "angles", "per_residue")


def add_jobs_option(parser: Any) -> None:
    """``--n-jobs``, on a parser or a group."""
    parser.add_argument(
        "--n-jobs", type=int, default=-1, metavar="N", help="threads (default: all cores)"
    )


def add_neighbour_options(group: Any) -> None:
    """``-k`` and ``--theiler``, on a parser or a group."""
    group.add_argument("-k", "--k", type=int, default=5, help="neighbours (default: %(default)s)")
    group.add_argument(
        "--theiler",
        type=_number_or("auto"),
        default=0,
        metavar="N|auto",
        help="frames this close in time are not neighbours (default: 0)",
    )


def add_estimator_options(parser: ArgumentParser, shifts: bool = True) -> None:
    """The settings of `mutual_information`."""
    group = parser.add_argument_group("estimator")
    add_neighbour_options(group)
    group.add_argument(
        "--normalization",
        default="geometric",
        metavar="NAME",
        help="geometric (default), arithmetic, min, max, joint, max_mi or gelfand_yaglom",
    )
    group.add_argument(
        "--invariant-measure",
        default="radius",
        metavar="NAME",
        help="radius (default), volume, kraskov, radius_median or volume_median",
    )
    group.add_argument(
        "--blocks",
        type=_number_or("replicas"),
        metavar="N|replicas",
        help="give standard errors from these parts",
    )
    if shifts:
        group.add_argument(
            "--shifts", type=int, metavar="N", help="give p-values from N time shifts, such as 20"
        )
    group = parser.add_argument_group("computing")
    add_jobs_option(group)
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="compute on this Dask scheduler's workers"
    )
    group.add_argument("--checkpoint", metavar="FILE", help="resume from this file after a kill")


@contextmanager
def estimator_options(arguments: Namespace) -> Iterator[dict[str, Any]]:
    """Keywords from `add_estimator_options`, with a Dask client that stays open meanwhile."""
    names = (
        "k",
        "normalization",
        "invariant_measure",
        "theiler",
        "blocks",
        "shifts",
        "n_jobs",
        "checkpoint",
    )
    if arguments.scheduler is None:
        yield _picked(arguments, *names)
        return
    try:
        client = import_extra("distributed", "dask").Client(arguments.scheduler)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {arguments.scheduler} ({error}). Check the address."
        ) from None
    with client:
        yield _picked(arguments, *names) | {"client": client}


def add_graph_options(parser: ArgumentParser, fdr: bool = True) -> None:
    """Which pairs become edges."""
    group = parser.add_argument_group("graph")
    group.add_argument(
        "--threshold", type=_not_negative, default=0.0, help="keep edges above this weight"
    )
    group.add_argument(
        "--no-contacts",
        dest="contacts",
        action="store_false",
        help="also join residues that do not touch",
    )
    if fdr:
        group.add_argument(
            "--fdr",
            type=float,
            metavar="Q",
            help="keep edges significant at this rate",
        )


def graph_options(arguments: Namespace) -> dict[str, Any]:
    """Keywords for ``to_networkx()``."""
    significant = {} if getattr(arguments, "fdr", None) is None else {"fdr": arguments.fdr}
    return _picked(arguments, "threshold", "contacts") | significant


def check_fdr(arguments: Namespace, source: str) -> None:
    """Refuse ``--fdr`` before the work, unless the option `source` will give p-values."""
    if arguments.fdr is not None and not (getattr(arguments, source) and 0 < arguments.fdr < 1):
        raise InputError(f"--fdr takes a rate between 0 and 1, and needs --{source}.")


def _picked(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if hasattr(arguments, name)}


def _number_or(word: str) -> Callable[[str], int | str]:
    def parse(text: str) -> int | str:
        if text != word and not text.isdecimal():
            raise ArgumentTypeError(f"give a whole number or {word}, not {text!r}")
        return text if text == word else int(text)

    return parse


def _not_negative(text: str) -> float:
    try:
        if (value := float(text)) >= 0:
            return value
    except ValueError:
        pass
    raise ArgumentTypeError(f"give a number of at least 0, not {text!r}")
