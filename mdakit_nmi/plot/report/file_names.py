"""Input files named without the user's folders, as a report is made to be sent on."""

import re
from collections.abc import Mapping
from typing import Any

_FILES = ("topology", "trajectories", "second_system", "table", "weight_files")


def input_files(parameters: Mapping[str, Any]) -> dict[str, str]:
    """Each path to its short name: as few last parts as tell it from the others."""
    values = (parameters.get(key) or [] for key in _FILES)
    paths = [str(p) for v in values for p in (v if isinstance(v, list | tuple) else [v]) if p]
    parts = {path: re.split(r"[/\\]+", path) for path in paths}

    def short(own: list[str]) -> str:
        others = [other for other in parts.values() if other != own]
        count = 1
        while count < len(own) and any(other[-count:] == own[-count:] for other in others):
            count += 1
        return "/".join(own[-count:])

    return {path: short(own) for path, own in parts.items()}


def without_folders(text: str, parameters: Mapping[str, Any]) -> str:
    """The text, with the short name wherever it names an input file."""
    if not (names := input_files(parameters)):
        return text
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(longest_first, lambda match: names[match[0]], text)
