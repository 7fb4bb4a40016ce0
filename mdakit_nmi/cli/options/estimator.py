"""The settings of a neighbour estimate, and where it runs."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from inspect import signature
from typing import Any

from ...common.errors import InputError, import_extra
from .files import given_weights, run_options
from .values import number_or, picked


def add_jobs_option(parser: Any) -> None:
    """``--n-jobs``, on a parser or a group."""
    parser.add_argument(
        "--n-jobs", type=int, default=-1, metavar="N", help="threads (default: all cores)"
    )


def add_neighbour_options(group: Any, theiler: int | str = 0, k: bool = True) -> None:
    """``-k`` and ``--theiler``, on a parser or a group."""
    if k:
        group.add_argument("-k", "--k", type=int, default=5, help="neighbours (default: 5)")
    group.add_argument(
        "--theiler",
        type=number_or("auto"),
        default=theiler,
        metavar="N|auto",
        help="frames this close in time are not neighbours (default: %(default)s)",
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
    add_blocks_option(group)
    if shifts:
        group.add_argument(
            "--shifts",
            type=number_or("auto"),
            metavar="N|auto",
            help="give p-values from shifts in time; auto costs about two more runs",
        )
    add_computing_options(parser)


def add_blocks_option(group: Any, default: int | None = None) -> None:
    """``--blocks``, on a parser or a group."""
    group.add_argument(
        "--blocks",
        type=number_or("replicas"),
        default=default,
        metavar="N|replicas",
        help="give standard errors, from N blocks of frames or from the trajectory files"
        + f" (default: {default})" * bool(default),
    )


def add_computing_options(parser: ArgumentParser) -> None:
    """``--n-jobs``, ``--scheduler`` and ``--checkpoint``."""
    group = parser.add_argument_group("computing")
    add_jobs_option(group)
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="compute on this Dask scheduler's workers"
    )
    group.add_argument("--checkpoint", metavar="FILE", help="resume from this file after a kill")


@contextmanager
def keywords_for(analysis: Any, arguments: Namespace) -> Iterator[dict[str, Any]]:
    """The values of the flags that are keywords of `analysis`, if they have one.

    A Dask client stays open meanwhile.
    """
    given = picked(arguments, *signature(analysis).parameters)
    given["frame_weights"] = given_weights(arguments)
    given = {name: value for name, value in given.items() if value is not None}
    if getattr(arguments, "scheduler", None) is None:
        yield given
        return
    try:
        client = import_extra("distributed", "dask").Client(arguments.scheduler)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {arguments.scheduler} ({error}). Check the address."
        ) from None
    with client:
        yield given | {"client": client}


def analysed(analysis: Any, universe: Any, arguments: Namespace, **more: Any) -> Any:
    """Run an analysis class as the flags say. `more` keywords replace those of the flags."""
    with keywords_for(analysis, arguments) as given:
        return analysis(universe, **given | more).run(**run_options(arguments))
