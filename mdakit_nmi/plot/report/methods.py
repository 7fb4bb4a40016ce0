"""The parts that say what was done: the input, the warnings, the methods and the references."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..._version import __version__
from ...common.errors import listing
from ...common.messages import WORDS, Message
from ..methods.network import result_methods
from ..methods.text import Methods
from .file_names import input_files, without_folders
from .markup import Html, element, items, section, table


def byline(results: Any, *counts: str) -> str:
    """The input files, the size of the data, and the version."""
    files = listing(list(input_files(results.parameters).values()), 4)
    frames = results.parameters.get("n_frames")
    parts = [files, frames and f"{frames:,} frames", *counts, f"mdakit_nmi {__version__}"]
    return " · ".join(part for part in parts if part)


def warnings_section(results: Any, messages: Iterable[str]) -> Html:
    """Each message once."""
    texts = (
        without_folders(Message(message).spelled(WORDS), results.parameters) for message in messages
    )
    return section("Warnings", items("ul", dict.fromkeys(texts)))


def methods_section(results: Any, *more: Sequence[str]) -> Html:
    """The methods with `more` paragraphs of sentences, the parameters and the references."""
    given = {name: value for name, value in results.parameters.items() if value is not None}
    values = (
        ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        for value in given.values()
    )
    shown = [without_folders(value, given) for value in values]
    parameters = element(
        "details",
        element("summary", "All parameters"),
        table({"Parameter": list(given), "Value": shown}),
    )
    return text_section(result_methods(results, *more), parameters, cited=results.citations)


def text_section(methods: Methods, *more: Html, cited: Sequence[str] = ()) -> Html:
    """The text as ``methods.md`` has it. The list of references also gets those `cited`."""
    references = items("ol", dict.fromkeys([*methods.references, *cited]))
    return section(
        "Methods",
        *(element("p", own) for own in methods.paragraphs),
        *more,
        references and element("h3", "References"),
        references,
    )
