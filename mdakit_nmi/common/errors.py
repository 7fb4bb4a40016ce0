"""The errors and warnings that users see."""

import importlib
import inspect
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from types import ModuleType
from typing import Any

from .messages import Message


class InputError(ValueError):
    """Input that cannot be analysed. The message names the cause and the remedy."""

    def __init__(self, *parts: object) -> None:
        super().__init__(Message(*parts))


class AnalysisWarning(UserWarning):
    """Something about the input or the result that matters before it is published."""


class SamplingWarning(AnalysisWarning):
    """The frames are too few or too close in time for the estimate to be trusted."""


_recorders: ContextVar[tuple[tuple[list[str], Any], ...]] = ContextVar("recorders", default=())
_unclaimed: ContextVar[list[str] | None] = ContextVar("unclaimed", default=None)
_unheard: ContextVar[bool] = ContextVar("unheard", default=False)


def warn(message: str, category: type[AnalysisWarning] = AnalysisWarning) -> None:
    """Warn at the user's line, and keep the message for the result being computed."""
    if _unheard.get():
        return
    message = Message(message)
    if not _recorders.get() and (unclaimed := _unclaimed.get()) is not None:
        unclaimed.append(message)
    for messages, without in _recorders.get():
        if message not in messages and category is not without:
            messages.append(message)
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("mdakit_nmi.", "MDAnalysis.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def recorded_warnings(without: type[AnalysisWarning] | None = None) -> Iterator[list[str]]:
    """Collect the messages of `warn`. Unlike ``warnings.catch_warnings`` this is thread-safe."""
    messages = [] if _recorders.get() else list(dict.fromkeys(_unclaimed.get() or ()))
    token = _recorders.set((*_recorders.get(), (messages, without)))
    try:
        yield messages
    finally:
        _recorders.reset(token)


@contextmanager
def unheard_warnings() -> Iterator[None]:
    """Neither show nor keep the warnings of a trial."""
    token = _unheard.set(True)
    try:
        yield
    finally:
        _unheard.reset(token)


@contextmanager
def carried_warnings() -> Iterator[None]:
    """Begin each later record with what was said outside of one, as while files were opened."""
    token = _unclaimed.set([])
    try:
        yield
    finally:
        _unclaimed.reset(token)


@contextmanager
def concerning(subject: str | None) -> Iterator[None]:
    """Begin any error about the input with "In `subject`:", unless that is None."""
    try:
        yield
    except InputError as error:
        if subject is None:
            raise
        raise InputError(f"In {subject}:", error) from None


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"`{name}={value!r}` is not known. Choose from {', '.join(choices)}.")


def check_integer(name: str, value: object, minimum: int) -> None:
    """Refuse a value that is not a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")


def listing(items: Sequence[object], most: int = 5) -> str:
    """Name the first few items and count the rest, for a message."""
    named = ", ".join(str(item) for item in items[:most])
    return named if len(items) <= most else f"{named} and {len(items) - most} more"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, which is not installed. "
            f'In the mdakit_nmi checkout, run: pip install ".[{extra}]"'
        ) from error
