"""``mdakit-nmi table``: the NMI matrix of the columns of a file."""

import re
from argparse import Namespace
from typing import Any

from ...common.errors import InputError, check_integer
from ...common.files import writable_folder
from .. import options
from ..options.tables import add_table_options, fair_rows_of, open_table
from ..options.values import picked
from ..output import finish_nmi


def add_parser(subparsers: Any) -> None:
    summary = "normalized mutual information between the columns of a table"
    parser = subparsers.add_parser("table", help=summary, description=f"Compute the {summary}.")
    parser.add_argument(
        "file", metavar="FILE", help="text, CSV, XVG, COLVAR, .colvars.traj or .npy; may be .gz"
    )
    parser.add_argument(
        "--dims",
        type=int,
        metavar="N",
        help="columns per variable, such as 3 (default: 1, or as the file says)",
    )
    options.add_output_options(parser)
    add_table_options(parser)
    options.add_frame_options(parser)
    options.add_estimator_options(parser)
    options.add_graph_options(parser, weights=False)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    options.check_fdr(arguments, "shifts")
    table = open_table(arguments.file, arguments)
    dims = table.dims if arguments.dims is None else arguments.dims
    check_integer("--dims", dims, 1)
    if len(table.names) % dims:
        raise InputError(
            f"The {len(table.names)} columns of {arguments.file} do not divide into variables of "
            f"{dims}. Check --dims, and name a time column with --time or features with --columns."
        )
    record = fair_rows_of(table, arguments, weights := options.given_weights(arguments))
    folder = writable_folder(arguments.output)
    import numpy as np

    from ...analysis.base.source import frame_parameters
    from ...analysis.nmi.results import NMIResults
    from ...estimators.nmi.estimate import mutual_information

    offered = np.isin(record.left_out, ("", "weight"))
    values = table.values[rows := record.frame[offered]]
    chosen = picked(arguments, "start", "stop", "step")
    chosen |= frame_parameters(arguments.discard, weights)
    settled = {
        "periods": table.periods.reshape(-1, dims),
        "discard": None,
        "frame_weights": None if record.weight is None else record.weight[offered],
    }
    with options.keywords_for(mutual_information, arguments) as estimator:
        results = NMIResults.from_features(
            values.reshape(len(values), -1, dims),
            [_label(table.names[i : i + dims]) for i in range(0, len(table.names), dims)],
            frames=rows,
            verbose=options.shows_progress(arguments),
            **estimator | settled,
        )
    results.parameters = {"table": arguments.file, "dims": dims, **chosen} | results.parameters
    results.frame_table = record.only(rows[results.frame_table["left_out"] == ""], "repeat").table()
    finish_nmi(results, folder, **options.graph_options(arguments))


def _label(names: list[str]) -> str:
    """``CA1`` for CA1.x, CA1.y and CA1.z; otherwise the first and the last name."""
    if len(names) == 1:
        return names[0]
    stems = {re.sub(r"[._:\s-]*[xyzXYZ]$", "", name) for name in names}
    return (len(stems) == 1 and stems.pop()) or f"{names[0]}..{names[-1]}"
