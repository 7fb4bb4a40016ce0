"""Matplotlib's figures in a page, as vector pictures that the reader can save."""

import base64
import io
from typing import Any

from .markup import Html, joined


def picture(figure: Any, description: str) -> Html:
    """The `figure`, which is closed. The `description` also names the saved file."""
    from matplotlib import pyplot, rc_context

    svg = io.BytesIO()
    with rc_context({"svg.hashsalt": "", "svg.fonttype": "path"}):  # the same bytes every time
        figure.savefig(svg, format="svg", dpi=200, bbox_inches="tight", metadata={"Date": None})
    pyplot.close(figure)
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    alt = joined(" ".join(description.split()))
    return Html(f'<figure><img class="vector" alt="{alt}" src="{source}"></figure>')
