"""The chains, domains or helices whose couplings are asked for."""

from argparse import ArgumentParser, Namespace

from ...common.errors import InputError


def add_group_option(parser: ArgumentParser) -> None:
    """``--groups``."""
    parser.add_argument(
        "--groups",
        nargs="+",
        metavar="NAME=SITE",
        help='also find the couplings between groups: "chains", or two or more such as '
        'core=1-120 "lid=resid 121:160"',
    )


def given_groups(arguments: Namespace) -> str | dict[str, str] | None:
    """The value of ``groups=``."""
    if arguments.groups in (None, ["chains"]):
        return arguments.groups and "chains"
    groups: dict[str, str] = {}
    for word in arguments.groups:
        name, _, site = (part.strip() for part in word.partition("="))
        if not (name and site):
            raise InputError(
                f"--groups cannot read {word!r}. Give the one word chains, or each group as "
                'NAME=SITE, in quotes if it has spaces: "lid=resid 121:160".'
            )
        if name in groups:
            raise InputError(f"Two groups are called {name!r}. Give each a name of its own.")
        groups[name] = site
    return groups
