"""The files that go with a paper: the Methods, their references, and the record."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...common.errors import warn
from ...common.files import held_path, write_text
from ...common.messages import KEYWORDS, Message, Spelling
from ...plot.methods.text import Methods
from .call import Call
from .file import NAME, Record, versions, write_record
from .inputs import checksum


def with_record(
    written: Sequence[Path],
    folder: Path,
    call: Call | None,
    methods: Methods,
    results: Any,
    spelling: Spelling,
    figures: str,
) -> list[Path]:
    """Add those files to the ones that are `written`, whose last stays last.

    The `results` say how each setting was settled.
    """
    added = [folder / "methods.md", folder / "references.bib"]
    write_text(added[0], methods.markdown())
    write_text(added[1], methods.bibtex())
    if call is not None:
        if (call := call.settled()).obstacles:
            warn(Message(f"The results are saved, but {NAME} cannot repeat them.", *call.obstacles))
        interface = "python" if spelling is KEYWORDS else "command"
        used = results.parameters | {"contact_rule": results.get("contact_rule")}
        outputs = checksums([*written, *added], folder)
        added += write_record(Record(call, interface, figures, versions(), outputs), used, folder)
    return [*written[:-1], *added, written[-1]]


def checksums(files: Sequence[Path], folder: Path) -> dict[str, str]:
    """Of files that were just written, by their path in the folder."""
    return {own.relative_to(folder).as_posix(): checksum(held_path(own)) for own in sorted(files)}
