"""Parse the values of flags, and pick them as keywords."""

from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import Any


def picked(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if hasattr(arguments, name)}


def number_or(word: str) -> Callable[[str], int | str]:
    def parse(text: str) -> int | str:
        if text != word and not text.isdecimal():
            raise ArgumentTypeError(f"give a whole number or {word}, not {text!r}")
        return text if text == word else int(text)

    return parse


def step(text: str) -> int | str:
    try:
        return text if text == "auto" else int(text)
    except ValueError:
        raise ArgumentTypeError(f"give a whole number or auto, not {text!r}") from None


def not_negative(text: str) -> float:
    try:
        if (value := float(text)) >= 0:
            return value
    except ValueError:
        pass
    raise ArgumentTypeError(f"give a number of at least 0, not {text!r}")
