"""Which pairs become edges of the graph, and what they weigh."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ...common.errors import InputError
from .values import not_negative, picked


def add_graph_options(parser: ArgumentParser, fdr: bool = True, weights: bool = True) -> None:
    """Which pairs become edges, and what they weigh."""
    group = parser.add_argument_group("graph")
    group.add_argument(
        "--threshold", type=not_negative, default=0.0, help="keep couplings above this"
    )
    group.add_argument(
        "--no-contacts",
        dest="contacts",
        action="store_false",
        help="also join residues that do not touch",
    )
    if weights:
        group.add_argument(
            "--weights",
            choices=["coupling", "excess", "route"],
            default="coupling",
            help="weigh a contact by its coupling (default), or by how far that exceeds contacts "
            "of like geometry; route, for the results of analyze, is best for pathways",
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
    named = getattr(arguments, "weights", "coupling")
    weights = {} if named == "coupling" else {"weights": named}
    return picked(arguments, "threshold", "contacts") | significant | weights


def check_fdr(arguments: Namespace, source: str) -> None:
    """Refuse ``--fdr`` before the work, unless the option `source` will give p-values."""
    if arguments.fdr is not None and not (getattr(arguments, source) and 0 < arguments.fdr < 1):
        raise InputError(f"--fdr takes a rate between 0 and 1, and needs --{source}.")
