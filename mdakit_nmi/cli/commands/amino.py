"""``mdakit-nmi amino``: a few order parameters out of many features."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.errors import InputError, warn
from ...common.files import writable_folder, write_text
from ...common.messages import Message
from .. import options
from ..options.files import add_continuous_option, add_numbering_option
from ..options.tables import TABLE_FLAGS, add_table_options, fair_rows_of, file_options, open_table
from ..output import print_files

if TYPE_CHECKING:
    import numpy as np

    from ...analysis.order_parameters.results import OrderParameterResults

_FEATURE_FLAGS = (
    "select",
    "features",
    "against",
    "angles",
    "numbering",
    "contact_cutoff",
    "contact_occupancy",
    "cutoff",
    "min_occupancy",
    "min_separation",
)
_METHOD_FLAGS = ("max_outputs", "n_outputs", "bins", "metric", "n_jobs")


def add_parser(subparsers: Any) -> None:
    summary = "select order parameters from distances, contacts, dihedrals or a table"
    parser = subparsers.add_parser("amino", help=summary, description=f"With AMINO, {summary}.")
    parser.add_argument("file", metavar="FILE", help="a topology, or a table such as COLVAR")
    parser.add_argument("trajectories", metavar="TRAJECTORY", nargs="*", help="with a topology")
    options.add_output_options(parser)
    add_continuous_option(parser)
    add_numbering_option(parser)
    options.add_frame_options(parser, weighted=False)
    group = parser.add_argument_group("features of a trajectory")
    group.add_argument(
        "--features", choices=["distances", "contacts", "dihedrals"], help="(default: distances)"
    )
    group.add_argument(
        "--select", metavar="SELECTION", help="(default: the polymer; its C-alphas for distances)"
    )
    group.add_argument("--against", metavar="SELECTION", help="only pairs of --select with these")
    group.add_argument("--angles", nargs="+", metavar="ANGLE", help="(default: phi psi)")
    group.add_argument("--contact-cutoff", type=float, metavar="ANGSTROM", help="(default: 4.5)")
    group.add_argument("--contact-occupancy", type=float, metavar="SHARE", help="(default: 0.01)")
    group.add_argument("--cutoff", type=float, help="another name for --contact-cutoff")
    group.add_argument(
        "--min-occupancy", type=float, metavar="SHARE", help="another name for --contact-occupancy"
    )
    group.add_argument("--min-separation", type=int, metavar="N", help="residues (default: 4)")
    add_table_options(parser)
    group = parser.add_argument_group("selection")
    group.add_argument("--max-outputs", type=int, default=20, metavar="N", help="(default: 20)")
    group.add_argument("--n-outputs", type=int, metavar="N", help="select exactly this many")
    group.add_argument("--bins", type=int, default=80, metavar="N", help="(default: 80)")
    group.add_argument(
        "--metric",
        choices=["histogram", "nmi", "ksg"],
        default="histogram",
        help="compare features by histograms (default) or by nearest neighbours (nmi, or ksg)",
    )
    group.add_argument(
        "--weights", metavar="FILE|COLUMN", help="the weight of every frame, not its bias"
    )
    options.add_jobs_option(group)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    from ...structure.formats import is_topology

    tabular = not arguments.trajectories and not is_topology(arguments.file)
    if unused := _given(arguments, (*_FEATURE_FLAGS, "format") if tabular else TABLE_FLAGS):
        raise InputError(
            f"--{next(iter(unused)).replace('_', '-')} does not apply, because {arguments.file} "
            f"is read as a {'table' if tabular else 'topology'}. Leave it out."
        )
    if options.given_weights(arguments):
        raise InputError(
            "`frame_weights=` does not apply, because this method weighs its histograms itself. "
            "Use `weights=`."
        )
    if tabular and arguments.continuous:
        warn("--continuous has no effect on a table, because it joins trajectory files.")
    results = _from_table(arguments) if tabular else _from_trajectory(arguments)
    files = _write_files(results, Path(arguments.output))
    print(f"\n{len(results.selected)} order parameters out of {len(results.labels)} features:")
    width = max(map(len, results.selected))
    for label, members in results.members.items():
        print(f"  {label:<{width}}  stands for {len(members)}")
    print_files(files)


def _given(arguments: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _weights_file(path: str | None) -> "np.ndarray | None":
    from ...io.tables.read import read_weights

    return None if path is None else read_weights(path).values[:, 0]


def _from_trajectory(arguments: Namespace) -> "OrderParameterResults":
    from ...analysis.order_parameters.analysis import OrderParameterSelection

    universe = options.universe_of(arguments, [arguments.file, *arguments.trajectories])
    writable_folder(arguments.output)
    analysis = OrderParameterSelection(
        universe,
        weights=_weights_file(arguments.weights),
        discard=arguments.discard,
        **_given(arguments, _FEATURE_FLAGS + _METHOD_FLAGS),
    )
    return analysis.run(**options.run_options(arguments)).results


def _from_table(arguments: Namespace) -> "OrderParameterResults":

    from ...analysis.order_parameters.results import OrderParameterResults
    from ...estimators.order_parameters.selection import checked_weights
    from ...io.tables.read import read_weights

    table = open_table(arguments.file, arguments)
    rows = (record := fair_rows_of(table, arguments)).analysed
    if arguments.weights is None or Path(arguments.weights).is_file():
        weights, taken = _weights_file(arguments.weights), []
    else:
        column = read_weights(arguments.file, arguments.weights, **file_options(arguments))
        weights, taken = column.values[:, 0], column.names
    kept = [index for index, name in enumerate(table.names) if name not in taken]
    writable_folder(arguments.output)
    results = OrderParameterResults.from_features(
        table.values[rows][:, kept],
        [table.names[index] for index in kept],
        frames=rows,
        periods=table.periods[kept],
        weights=None if weights is None else checked_weights(weights, len(table.values))[rows],
        verbose=options.shows_progress(arguments),
        **_given(arguments, _METHOD_FLAGS),
    )
    results.parameters["table"] = arguments.file
    results.frame_table = record.only(results.frames, "repeat").table()
    return results


def _write_files(results: "OrderParameterResults", folder: Path) -> list[Path]:
    from ...io.spreadsheet import write_csv
    from ...plot.figures import save_figure

    names = ("amino.npz", "selected.csv", "clusters.csv", "jumps.png", "plumed_amino.dat")
    saved, series, clusters, picture, plumed = files = [folder / name for name in names]
    results.save(saved)
    rows = zip(results.frames, results.series, strict=True)
    write_csv(series, ["frame", *results.selected], ([frame, *row] for frame, row in rows))
    columns = results._table()
    write_csv(clusters, list(columns), zip(*columns.values(), strict=True))
    save_figure(results.plot(), picture)
    try:
        write_text(plumed, results.to_plumed())
    except InputError as error:
        warn(Message(f"{plumed} was not written:", error))
        files.remove(plumed)
    return files
