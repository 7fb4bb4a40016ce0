"""The part of a page where the structure stays in view beside the matrix and the tables."""

import json
import string
from collections.abc import Mapping
from typing import Any

from .figures import color_scales
from .markup import Html, asset, element, joined, note


def explorer(network: Mapping[str, Any], pairs: Mapping[str, Any], *parts: Html) -> Html:
    """From `network_figure` and `pairs_figure`. The `parts` hold `matrix_panel` and
    `partners_panel`, and any tables, whose rows then choose what the structure shows."""
    figures = {"network": network, "pairs": pairs, "scales": color_scales()}
    # "<" alone can end a script element or open a comment in it.
    data = json.dumps(figures, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    aside = string.Template(asset("explorer.html")).substitute(note=joined(network["note"]))
    return element(
        "div",
        Html(aside),
        element("div", *parts, class_="parts"),
        element("script", Html(data), type="application/json"),
        class_="evidence",
    )


def matrix_panel(pairs: Mapping[str, Any]) -> Html:
    """The matrix with its controls, and that of each state."""
    controls = Html(
        '<label>Colour range <input class="contrast" type="range" min="5" max="100"></label>'
        '<label><input class="mask" type="checkbox"> Hide what does not hold up</label>'
    )
    explained = (
        "Each cell is a pair, or in a large matrix the strongest of several. Click to choose it, "
        "drag to zoom, and double-click to go back. Grey cells have no value, and values beyond "
        "the colour range take its last colour."
    )
    explained += " A coupling runs from the row to the column." * pairs["directed"]
    return joined(
        element(
            "div",
            element("div", controls, class_="controls"),
            element("figure", element("div", class_="plot matrix", role="img"), note(explained)),
            element("div", class_="states"),
            class_="plots",
        ),
        element("p", 'The charts need plotly: pip install ".[report]"', class_="note no-plots"),
        note(pairs["note"]) if pairs["note"] else "",
    )


def partners_panel(heading: str) -> Html:
    """The couplings of whatever is chosen, as a chart and a table. `heading` is a tag."""
    chart = element("div", class_="plot chart partners", role="img")
    return joined(
        element(heading, "Partners", class_="partners-title"),
        element("figure", chart, element("figcaption", class_="note"), class_="plots"),
        pair_table("partners"),
    )


def pair_table(which: str) -> Html:
    """A table that the page fills: of ``"all"`` pairs, ``"distant"`` ones or ``"partners"``."""
    return element("div", class_="table", data_pairs=which)
