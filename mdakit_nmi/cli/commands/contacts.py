"""``mdakit-nmi contacts``: clusters of contacts that open and close together."""

from argparse import Namespace
from typing import TYPE_CHECKING, Any

from ...common.errors import listing
from ...common.files import writable_folder
from .. import options
from ..options.states import add_state_options, chosen_states
from ..output import print_files, print_text

if TYPE_CHECKING:
    from ...analysis.contacts.results import ContactResults

_NUMBERS = {
    "cutoff": (4.5, "another name for --contact-cutoff"),
    "min_occupancy": (0.01, "another name for --contact-occupancy"),
    "min_separation": (4, "the least distance along one chain"),
    "resolution": (0.5, "the least mean correlation within a cluster"),
    "min_size": (3, "smaller clusters are noise"),
    "seed": (0, "of the clustering"),
}
_PRINTED = 10


def add_parser(subparsers: Any) -> None:
    summary = "clusters of contacts that open and close together"
    parser = subparsers.add_parser("contacts", help=summary, description=f"Find {summary}.")
    options.add_trajectory_options(parser)
    options.add_output_options(parser)
    group = parser.add_argument_group("contacts and clusters")
    group.add_argument(
        "--metric", choices=["pearson", "nmi"], default="pearson", help="(default: pearson)"
    )
    group.add_argument(
        "--contact-cutoff",
        type=float,
        metavar="ANGSTROM",
        help="between the closest heavy atoms; use 8 for C-alpha models (default: 4.5)",
    )
    group.add_argument(
        "--contact-occupancy",
        type=float,
        metavar="SHARE",
        help="the least share of the frames in contact (default: 0.01)",
    )
    for name, (default, text) in _NUMBERS.items():
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=type(default),
            default=default,
            metavar="N",
            help=f"{text} (default: {default})",
        )
    options.add_neighbour_options(parser.add_argument_group("for --metric nmi"))
    group.add_argument("--scan", action="store_true", help="also try resolutions from 0.2 to 0.9")
    options.add_blocks_option(group)
    options.add_computing_options(parser)
    add_state_options(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    universe = options.universe_of(arguments)
    folder = writable_folder(arguments.output)
    from ...analysis.contacts.analysis import ContactCorrelation
    from ...io.spreadsheet import write_columns, write_matrix_csv
    from ...plot.figures import save_figure
    from ...study.result_files import write_matrix_files

    states = chosen_states(arguments, universe)
    results = options.analysed(ContactCorrelation, universe, arguments, states=states).results
    files = write_matrix_files(results, folder, "contacts")
    table = results.table()
    files.append(write_columns(folder / "clusters.csv", results._table()))
    if "correlation_error" in results:
        files.append(folder / "contacts_error.csv")
        view = type(results)(results, correlation=results.correlation_error).matrix_view()
        write_matrix_csv(files[-1], view.values, view.rows)
    if arguments.scan:
        scan = results.scan()
        files.append(write_columns(folder / "scan.csv", scan._asdict()))
        files.append(save_figure(scan.plot(), folder / "scan.png"))
    _print_summary(results, table)
    print_files(files)


def _print_summary(results: "ContactResults", table: list[dict[str, Any]]) -> None:
    count, noise = results.clusters.max() + 1, (results.clusters < 0).sum()
    print(f"\n{len(table)} contacts in {len(results.frames)} frames.")
    print_text(results.sampling_summary())
    print(f"Clusters: {count}, with {noise} contacts left as noise (Q = {results.quality:.2f}).")
    for cluster in range(min(count, _PRINTED)):
        members = [f"{row['first']}-{row['second']}" for row in table if row["cluster"] == cluster]
        print(f"  {cluster}: {listing(members, 4)}")
    if "state_occupancy" in results:
        first, second = results.state_occupancy
        print(f"\nLargest changes in occupancy, from {first} to {second}:")
        for row in sorted(table, key=lambda row: -abs(row["occupancy_change"]))[:_PRINTED]:
            where = "noise" if row["cluster"] < 0 else f"cluster {row['cluster']}"
            change = f"{row['occupancy_change']:+.2f}"
            if "occupancy_change_error" in row:
                change += f" ± {row['occupancy_change_error']:.2f}"
            print(f"  {change}  {row['first']}-{row['second']}  ({where})")
