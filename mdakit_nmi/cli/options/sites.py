"""The sites, which every command takes in the same forms."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ...common.errors import InputError

FORMS = 'labels (A:PHE4), residue numbers (4), ranges (15-18) or a selection ("resname ATP")'


def add_site_options(parser: ArgumentParser, *, required: bool = False) -> Any:
    """``--from`` and ``--to``. Gives their group, to add to."""
    group = parser.add_argument_group("sites")
    for flag, site in (("--from", "source"), ("--to", "target")):
        text = f"the {site}: {FORMS}"
        group.add_argument(flag, dest=site, nargs="+", metavar="SITE", required=required, help=text)
    return group


def both_sites(arguments: Namespace) -> bool:
    """Whether there are two sites, for a command that has no use for one."""
    if (arguments.source is None) != (arguments.target is None):
        raise InputError("Give both --from and --to, or neither.")
    return arguments.source is not None
