"""Messages whose remedies name options, which Python, a command and the report each spell."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, Self

_OPTION = r"`([a-z_]+)=([^`]*)`"
_FIELD = re.compile(rf"{_OPTION}|\[((?:[^\[\]`]*`[a-z_]+=[^`]*`)+[^\[\]`]*)\]")


class Option(NamedTuple):
    """A keyword, and its value as Python writes it; ``""`` if the message leaves that open."""

    name: str
    value: str


class Spelling(NamedTuple):
    """How one interface writes an option, and whether its user can set it."""

    spell: Callable[[Option], str]
    offers: Callable[[Option], bool] = lambda option: True


def _in_words(option: Option) -> str:
    value = {"True": "on", "False": "off"}.get(option.value, option.value.strip("'\""))
    return f"“{option.name.replace('_', ' ')}{': ' * bool(value)}{value}”"


KEYWORDS = Spelling("=".join)
WORDS = Spelling(_in_words)  # for a reader who may have neither the script nor the command


class Message(str):
    """Text with fields for options. As a string, it is in Python's terms.

    The template marks an option with backticks. A further remedy stands in square brackets, and is
    left out where its option is not on offer: ``"Use a larger `step=`[, or a lower `k=`]."``
    Several `parts`, which may be messages or errors, are joined by spaces.
    """

    template: str

    def __new__(cls, *parts: object) -> Self:
        texts = (p.args[0] if isinstance(p, Exception) and len(p.args) == 1 else p for p in parts)
        template = " ".join(filter(None, (getattr(own, "template", str(own)) for own in texts)))
        message = super().__new__(cls, _filled(template, KEYWORDS))
        message.template = template
        return message

    def spelled(self, spelling: Spelling) -> str:
        """The text in the terms of one interface."""
        return _filled(self.template, spelling)


def _filled(template: str, spelling: Spelling) -> str:
    def filled(field: re.Match[str]) -> str:
        name, value, further = field.groups()
        if further is None:
            return spelling.spell(Option(name, value))
        offered = all(spelling.offers(Option(*own)) for own in re.findall(_OPTION, further))
        return _filled(further, spelling) * offered

    return _FIELD.sub(filled, template)


_listener: ContextVar[Callable[[Message], None] | None] = ContextVar("listener", default=None)


def tell(text: str) -> None:
    """Say what is being done, if anyone is `listening`."""
    if listener := _listener.get():
        listener(Message(text))


@contextmanager
def listening(listener: Callable[[Message], None] | None) -> Iterator[None]:
    """Hear what the block has to `tell`, unless someone listens already."""
    token = _listener.set(_listener.get() or listener)
    try:
        yield
    finally:
        _listener.reset(token)


def duration(seconds: float) -> str:
    """A rough time in words."""
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1)):
        if seconds >= 2 * size:
            return f"about {seconds / size:.0f} {unit}"
    return "about a second"
