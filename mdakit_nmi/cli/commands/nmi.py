"""``mdakit-nmi nmi``: the NMI matrix of a trajectory."""

from argparse import Namespace
from typing import Any

from ...common.files import writable_folder
from .. import options
from ..output import finish_nmi


def add_parser(subparsers: Any) -> None:
    summary = "normalized mutual information between all residues"
    parser = subparsers.add_parser("nmi", help=summary, description=f"Compute the {summary}.")
    options.add_trajectory_options(parser)
    parser.add_argument(
        "--against", metavar="SELECTION", help="only pairs of --select with these atoms"
    )
    parser.add_argument("--pairs", choices=["contacts"], help="only pairs of residues that touch")
    options.add_output_options(parser)
    options.add_node_options(parser)
    options.add_contact_options(parser)
    options.add_estimator_options(parser)
    options.add_graph_options(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    options.check_fdr(arguments, "shifts")
    universe = options.universe_of(arguments)
    folder = writable_folder(arguments.output)
    from ...analysis.nmi.analysis import NMIAnalysis

    analysis = options.analysed(NMIAnalysis, universe, arguments)
    finish_nmi(analysis.results, folder, **options.graph_options(arguments))
