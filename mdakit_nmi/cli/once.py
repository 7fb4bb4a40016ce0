"""A flag that is given twice would silently lose its first value, so that is refused."""

import argparse
from typing import Any

_HINTS = {"versus": " To compare more than two systems, use mdakit-nmi compare."}


class _Once(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        value = self.const if self.nargs == 0 else values
        earlier, first = (
            vars(namespace).setdefault("_given", {}).setdefault(self.dest, (value, flag))
        )
        if earlier != value:
            twice = (
                f"{flag} is given twice" if first == flag else f"{first} and {flag} are both given"
            )
            remedy = " Give it once, with all its values." * (
                self.nargs == "+" and self.dest not in _HINTS
            )
            parser.error(f"{twice}, and only one can hold.{remedy}{_HINTS.get(self.dest, '')}")
        setattr(namespace, self.dest, value)


class Command(argparse.ArgumentParser):
    """A subcommand whose flags take one value each, unless they are declared to append."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)

        def switch(const: Any, usual: Any) -> Any:
            return lambda default=usual, **more: _Once(
                nargs=0, default=default, **{"const": const} | more
            )

        self.register("action", None, _Once)
        self.register("action", "store_const", switch(None, None))
        self.register("action", "store_true", switch(True, False))
        self.register("action", "store_false", switch(False, True))
