"""``mdakit-nmi analyze``: the whole study with the safe settings, and a verdict."""

from argparse import Namespace
from typing import Any

from ...common.files import writable_folder
from .. import options
from ..options.groups import add_group_option, given_groups
from ..options.values import picked
from ..output import finish_study


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "analyze",
        help="start here: couplings, pathways and a verdict, with the safe settings",
        description="Find the couplings between residues with their errors and p-values, and the "
        "route between two sites. Write a report and viewer scripts, and say in plain words what "
        "holds up. Given one site, scan for distant patches that are coupled to it.",
    )
    options.add_trajectory_options(parser)
    options.add_site_options(parser)
    add_group_option(parser)
    group = parser.add_argument_group("measurements, with one site")
    group.add_argument(
        "--measured",
        metavar="FILE",
        help="a table of your measured effects, by residue or by mutation (A123G, p.Ala123Gly): "
        "does the simulation explain them beyond the structure?",
    )
    group.add_argument(
        "--column", metavar="NAME", help="the header of the effects, if the table has several"
    )
    options.add_output_options(parser)
    options.add_figures_option(parser)
    options.add_node_options(parser, align="weighted")
    options.add_contact_options(parser)
    group = parser.add_argument_group("estimator")
    options.add_blocks_option(group)
    group.add_argument(
        "--pairs",
        choices=["contacts"],
        help="only residues that touch, which is enough for a route and much quicker",
    )
    options.add_computing_options(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    universe = options.universe_of(arguments)
    folder = writable_folder(arguments.output)
    from ...analysis.nmi.analysis import NMIAnalysis
    from ...study.analyze import analyze

    with options.keywords_for(NMIAnalysis, arguments) as given:
        given |= picked(arguments, "source", "target", "measured", "column")
        given["groups"] = given_groups(arguments)
        try:
            study = analyze(universe, **given, **options.run_options(arguments))
        except BaseException as error:
            if unfinished := getattr(error, "study", None):  # its matrix may have cost hours
                unfinished.nmi.save(folder / "nmi.npz")
            raise
    finish_study(study, folder, arguments.spelling, figures=arguments.figures)
