"""``mdakit-nmi compare``: what a ligand, a mutation or a state changes."""

from argparse import Namespace
from typing import Any

from ...common.errors import InputError
from ...common.files import writable_folder
from .. import options
from ..options.groups import add_group_option, given_groups
from ..options.states import add_state_options, chosen_states, described_states
from ..options.values import picked
from ..output import print_verdict


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compare",
        help="what a ligand, a mutation or a state changes, with a verdict",
        description="Set any number of conditions against a reference, replica by replica. Write "
        "a report, tables and viewer scripts, and say in plain words which changes hold up.",
    )
    parser.add_argument(
        "--condition",
        nargs="+",
        action="append",
        required=True,
        metavar=("NAME TOPOLOGY", "TRAJECTORY"),
        help="once for each condition; the trajectories are its replicas, best four or more",
    )
    parser.add_argument("--reference", metavar="NAME", help="(default: the first condition)")
    options.add_reading_options(parser, weighted=False)
    options.add_site_options(parser)
    add_group_option(parser)
    options.add_output_options(parser)
    options.add_figures_option(parser)
    add_state_options(
        parser, "states within the runs of one --condition, to compare with each other"
    )
    options.add_node_options(parser, align="weighted")
    options.add_contact_options(parser)
    parser.add_argument(
        "--pairs", choices=["contacts"], help="only residues that touch, which is much quicker"
    )
    options.add_computing_options(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    systems: dict[str, Any] = {}
    for name, *files in arguments.condition:
        if name in systems:
            raise InputError(f"Two conditions are called {name!r}. Give each a name of its own.")
        if len(files) < 2 and not (files and files[0].lower().endswith((".pdb", ".pdb.gz"))):
            raise InputError(
                f"--condition {' '.join([name, *files])} needs a name, a topology and at least "
                "one trajectory, in that order."
            )
        systems[name] = files
    systems = {name: options.universe_of(arguments, files) for name, files in systems.items()}
    folder = writable_folder(arguments.output)
    from ...analysis.nmi.analysis import NMIAnalysis
    from ...study.comparison.compare import compare
    from ...study.comparison.files import write_comparison
    from ...study.record.call import remarked

    states = chosen_states(arguments, next(iter(systems.values())), many=True)
    with options.keywords_for(NMIAnalysis, arguments) as given:
        given |= picked(arguments, "reference", "source", "target") | options.run_options(arguments)
        given["groups"] = given_groups(arguments)
        comparison = remarked(compare(systems, states=states, **given), described_states(arguments))
    written = write_comparison(comparison, folder, arguments.spelling, arguments.figures)
    print_verdict(comparison, written, arguments.spelling)
