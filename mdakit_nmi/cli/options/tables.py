"""Options of the subcommands that read a feature table."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...common.errors import InputError, listing, warn
from .files import given_weights

if TYPE_CHECKING:
    from ...estimators.inputs.frames import Frames
    from ...io.tables.read import FeatureTable
    from ...io.tables.weights import WeightFiles

TABLE_FLAGS = ("columns", "periods", "time", "decimal", "encoding")


def add_table_options(parser: ArgumentParser) -> None:
    """The options of `read_table`."""
    group = parser.add_argument_group("table")
    group.add_argument(
        "--columns", nargs="+", metavar="NAME", help='keep these; patterns such as "d*" work'
    )
    group.add_argument(
        "--periods",
        nargs="+",
        type=float,
        metavar="P",
        help="one for all columns or one each, such as 360; 0 is none (default: as the file says)",
    )
    group.add_argument(
        "--time", metavar="NAME|none", help="the time column, left out (default: recognise it)"
    )
    group.add_argument("--decimal", choices=[".", ","], metavar=".|,", help="the decimal mark")
    group.add_argument("--encoding", metavar="NAME", help="of a file that is not Unicode")


def open_table(path: str, arguments: Namespace) -> "FeatureTable":
    """Read all rows of the table as the options say."""
    from ...io.tables.read import features_of

    weights = given_weights(arguments)
    taken = weights.names_in(path) if weights else None
    table = features_of(
        path, arguments.columns, arguments.periods, taken, **file_options(arguments)
    )
    # A command with --dims estimates the MI, which refuses constants. AMINO lists them as such.
    return _without_constants(table, path, arguments) if "dims" in arguments else table


def file_options(arguments: Namespace) -> dict[str, Any]:
    """How the file is written, whichever columns are read."""
    time = False if arguments.time == "none" else arguments.time
    return {"time": time, "decimal": arguments.decimal, "encoding": arguments.encoding}


def _without_constants(table: "FeatureTable", path: str, arguments: Namespace) -> "FeatureTable":
    """Only whole variables go, so that the columns of the others stay together."""
    import numpy as np

    dims = table.dims if arguments.dims is None else arguments.dims
    if dims < 1 or len(table.names) % dims:
        return table  # the command says what is wrong with it
    varies = np.ptp(table.values[chosen_rows(table, arguments)], axis=0) > 0
    kept, names = varies.reshape(-1, dims).any(axis=1).repeat(dims), np.array(table.names)
    if kept.all() or kept.sum() < 2 * dims:
        return table
    warn(f"Left out {listing(list(map(repr, names[~kept].tolist())))} of {path} as constant.")
    return replace(
        table, values=table.values[:, kept], names=names[kept].tolist(), periods=table.periods[kept]
    )


def fair_rows_of(
    table: "FeatureTable", arguments: Namespace, weights: "WeightFiles | None" = None
) -> "Frames":
    """The record of the `chosen_rows`, after ``--discard`` and the `weights`."""
    import numpy as np

    from ...estimators.inputs.rows import fair_rows
    from ...structure.times import intervals

    run = np.zeros(len(table.values), dtype=int)
    times = np.nan * run if table.times is None else table.times
    if arguments.discard != "auto" and isinstance(arguments.discard, str):
        raise InputError("A table's times may have any unit. Give `discard=` a number of rows.")
    record = fair_rows(
        table.values,
        arguments.discard,
        weights and weights.of(times, run),
        periods=table.periods,
        times=times,
        chosen=chosen_rows(table, arguments),
    )
    if len(found := intervals(record.frame, record.time)[0]) > 1:
        warn(
            f"The interval between rows changes ({listing([f'{own:g}' for own in found])}), so "
            "those written more often count more. Keep the rows of the longest interval."
        )
    return record


def chosen_rows(table: "FeatureTable", arguments: Namespace) -> slice:
    """The rows of ``--start``, ``--stop`` and ``--step``."""
    if isinstance(arguments.step, str):
        raise InputError('Give `step=` a number. Only analyze and compare take `step="auto"`.')
    rows = slice(arguments.start, arguments.stop, arguments.step)
    if arguments.step == 0 or not len(table.values[rows]):
        raise InputError(
            f"No rows are selected out of {len(table.values)}. Check --start, --stop and --step."
        )
    return rows
