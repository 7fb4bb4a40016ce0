"""``mdakit-nmi sites``: the coupling of two sites, and the residues that carry it."""

from argparse import Namespace
from typing import Any

from ...common.files import writable_folder
from .. import options
from ..options.values import number_or
from ..output import print_files, print_text


def add_parser(subparsers: Any) -> None:
    summary = "whether the shapes of two sites are coupled, and through which residues"
    parser = subparsers.add_parser("sites", help=summary, description=f"Find out {summary}.")
    options.add_trajectory_options(parser)
    group = options.add_site_options(parser, required=True)
    group.add_argument(
        "--dimensions",
        type=int,
        default=3,
        metavar="N",
        help="the most coordinates that describe a site (default: %(default)s)",
    )
    group.add_argument(
        "--no-mediation",
        dest="mediation",
        action="store_false",
        help="only test the coupling, which is quicker",
    )
    options.add_output_options(parser)
    options.add_node_options(parser, align="weighted")
    options.add_contact_options(parser)
    group = parser.add_argument_group("estimator")
    options.add_neighbour_options(group, "auto", k=False)
    options.add_blocks_option(group, 5)
    options.add_computing_options(parser)
    group.add_argument(
        "-k",
        "--k",
        type=number_or("auto"),
        default="auto",
        metavar="N|auto",
        help="neighbours (default: auto, from 5 for a strong coupling to 25 for a weak one)",
    )
    group.add_argument(
        "--shifts",
        type=int,
        default=119,
        metavar="N",
        help="time shifts for the p-value (default: %(default)s)",
    )
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    universe = options.universe_of(arguments)
    folder = writable_folder(arguments.output)
    from ...analysis.sites.analysis import SiteCoupling
    from ...study.result_files import write_site_files

    results = options.analysed(SiteCoupling, universe, arguments).results
    files = write_site_files(results, folder)
    results.report(page := folder / "sites.html")
    print_text("", results.summary(), "", results.sampling_summary())
    print_files([*files, page])
