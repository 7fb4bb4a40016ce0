"""The options that a message names, as the flags of one command."""

import shlex
from argparse import Action, ArgumentParser

from ..common.messages import WORDS, Option, Spelling


def flags_of(command: ArgumentParser) -> Spelling:
    """An option that the command lacks is named in words."""

    def flag(option: Option) -> str | None:
        spelled = (_spelled(action, option) for action in command._actions)
        return next(filter(None, spelled), None)

    return Spelling(lambda own: flag(own) or WORDS.spell(own), lambda own: bool(flag(own)))


def _spelled(action: Action, option: Option) -> str | None:
    if action.dest != option.name or not action.option_strings:
        return None
    flag, value = action.option_strings[-1], option.value
    if action.nargs == 0:  # a switch, such as --no-align
        return flag if value == str(action.const) else None
    if value in ("True", "False"):
        return f"{flag} none" if value == "False" and "none" in str(action.metavar) else None
    if value.startswith(("'", '"')):
        value = shlex.quote(value[1:-1])
    elif value.startswith("["):
        value = value[1:-1].replace(",", "")
    return f"{flag} {value}".rstrip()
