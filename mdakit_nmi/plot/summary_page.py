"""A plain HTML page for results without a matrix: the findings, pictures, tables and methods."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.files import PathLike, write_text
from .report.document import document, terms_section
from .report.markup import Html, element, joined, note, section, table
from .report.methods import byline, methods_section, warnings_section
from .report.pictures import picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 3000


def write_summary_page(
    results: Any,
    path: PathLike,
    title: str,
    figures: Sequence["Axes"],
    tables: Mapping[str, Mapping[str, Any]],
) -> None:
    """Write the page, which needs no other file, and close the `figures`."""

    def paragraph(method: str) -> Html:
        return element("p", getattr(results, method)()) if hasattr(results, method) else Html()

    body = (
        element("h1", title),
        note(byline(results)),
        section("Findings", paragraph("summary")),
        warnings_section(results, results.warnings),
        section("Pictures", *(picture(ax.figure, _subject(ax)) for ax in figures)),
        *(section(heading, _table(columns)) for heading, columns in tables.items()),
        section("Sampling", paragraph("sampling_summary")),
        methods_section(results),
        terms_section(),
    )
    write_text(path, document(title, *body, style="narrow"))


def _subject(ax: "Axes") -> str:
    return ax.get_ylabel() or ax.get_title() or "picture"


def _table(columns: Mapping[str, Any]) -> Html:
    def cell(value: object) -> object:
        if isinstance(value, float | np.floating):
            return "" if np.isnan(value) else f"{value:.3g}"
        return value

    count = max(map(len, columns.values()), default=0)
    shown = {
        name.replace("_", " "): [*map(cell, own[:_MOST_ROWS])] for name, own in columns.items()
    }
    cut = note(f"The first {_MOST_ROWS} of {count:,} rows.") if count > _MOST_ROWS else ""
    return joined(cut, table(shown))
