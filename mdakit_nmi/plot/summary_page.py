"""A plain HTML page for results without a matrix: the findings, pictures, tables and methods."""

import base64
import io
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.files import PathLike, write_text
from .report.markup import Html, asset, element, joined, note, section, table
from .report.methods import byline, methods_section, warnings_section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 500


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

    body = joined(
        element("h1", title),
        note(byline(results)),
        section("Findings", paragraph("summary")),
        warnings_section(results, results.warnings),
        section("Pictures", *map(image, figures)),
        *(section(heading, _table(columns)) for heading, columns in tables.items()),
        section("Sampling", paragraph("sampling_summary")),
        methods_section(results),
    )
    write_text(path, plain_page(title, body, "narrow"))


def plain_page(title: str, body: Html, style: str = "") -> str:
    """A whole page in the style of the report."""
    head = element(
        "head",
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
        element("title", title),
        element("style", asset("report.css")),
    )
    return (
        f"<!DOCTYPE html>{element('html', head, element('body', body, class_=style), lang='en')}\n"
    )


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


def image(ax: Any, description: str = "") -> Html:
    """The figure that holds these axes, which is closed."""
    from matplotlib import pyplot

    png = io.BytesIO()
    ax.figure.savefig(png, format="png", dpi=130, bbox_inches="tight")
    pyplot.close(ax.figure)
    alt = joined(" ".join((description or ax.get_ylabel() or ax.get_title()).split()))
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return Html(f'<img alt="{alt}" src="{source}">')
