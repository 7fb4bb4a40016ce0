"""Paragraphs, and the references that follow from them."""

import re
from collections.abc import Iterable

from ...common.references import Reference, cited_in


class Methods:
    """Each paragraph is given as its sentences. Empty ones are dropped."""

    def __init__(self, *paragraphs: Iterable[str]) -> None:
        joined = (" ".join(filter(None, sentences)) for sentences in paragraphs)
        self.paragraphs = list(filter(None, joined))

    @property
    def references(self) -> list[Reference]:
        """All that the text cites, and no others."""
        return cited_in(" ".join(self.paragraphs))

    def markdown(self) -> str:
        """Each paragraph is one line, so that it can be pasted."""
        entries = (f"{n}. {_escaped(own)}" for n, own in enumerate(self.references, 1))
        blocks = "# Methods", *map(_escaped, self.paragraphs), "## References", "\n".join(entries)
        return "\n\n".join(blocks) + "\n"

    def bibtex(self) -> str:
        """The references."""
        return "\n".join(own.bibtex for own in self.references)


def _escaped(text: str) -> str:
    """Users' names and selections stay text. An underscore within a word marks nothing."""
    marks = r"[\\`*\[\]$~^]|<(?=\S)|&(?=\S)|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(marks, r"\\\g<0>", " ".join(text.split()))
