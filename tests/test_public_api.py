"""Pin the public names, signatures and flags. Run this file to update the list."""

import argparse
import dataclasses
import inspect
from pathlib import Path

import mdakit_nmi
from mdakit_nmi.cli.main import build_parser

PINNED = Path(__file__).with_name("public_api.txt")


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def members(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("mdakit_nmi")]
    if hasattr(cls, "run"):
        yield f"{name}{signature(cls)}"
    if dataclasses.is_dataclass(cls):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(cls) if field.repr)
    for member in sorted({key for base in ours for key in vars(base) if not key.startswith("_")}):
        value = getattr(cls, member)
        yield f"{name}.{member}{signature(value) if inspect.isroutine(value) else ''}"


def names(module):
    for name in sorted(module.__all__):
        value, full = getattr(module, name), f"{module.__name__}.{name}"
        yield f"{full}{signature(value)}" if inspect.isfunction(value) else full
        if inspect.ismodule(value):
            yield from names(value)
        elif inspect.isclass(value):
            yield from members(full, value)


def flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions[1:]:
            spelled = " ".join(action.option_strings) or action.metavar or action.dest
            choices = f" of {', '.join(action.choices)}" if action.choices else ""
            yield f"mdakit-nmi {command} {spelled} nargs={action.nargs} = {action.default}{choices}"


def current():
    return list(dict.fromkeys([*names(mdakit_nmi), *flags()]))


def test_the_public_api_is_as_pinned():
    assert current() == PINNED.read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    PINNED.write_text("\n".join(current()) + "\n", encoding="utf-8")
