"""Figures at the width of a journal's columns, with text that stays text."""

from itertools import pairwise
from pathlib import Path
from typing import Any

ONE_COLUMN, TWO_COLUMNS = 85 / 25.4, 178 / 25.4  # inches
_TEXT, _TICKS = 7.0, 6.0  # points
_WIDE = 1.7  # a figure that is this much wider than high takes two columns
_LOWEST = 1.5  # inches

STYLE = {
    "font.size": _TEXT,
    "axes.linewidth": 0.6,
    "pdf.fonttype": 42,  # TrueType; journals refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "mdakit_nmi",  # or the names of its parts are random
    **{
        f"{axis}tick.major.{name}": own
        for axis in "xy"
        for name, own in (("width", 0.6), ("size", 2))
    },
}


def save_for_print(figure: Any, path: Path) -> None:
    """Write a PDF or SVG file without a date, so that the same figure gives the same bytes."""
    fit_to_columns(figure)
    undated = {"CreationDate": None} if path.suffix == ".pdf" else {"Date": None}
    figure.savefig(path, dpi=600, metadata=undated)


def fit_to_columns(figure: Any) -> None:
    """Resize the figure and its text, and thin out tick labels that then collide."""
    from matplotlib.text import Text

    width, height = figure.get_size_inches()
    new = TWO_COLUMNS if width >= _WIDE * height else ONE_COLUMN
    figure.set_size_inches(new, max(height * new / width, _LOWEST))
    for text in figure.findobj(Text):
        text.set_fontsize(min(max(text.get_fontsize(), _TICKS), _TEXT))
    for ax in figure.axes:
        ax.tick_params(labelsize=_TICKS)
    figure.draw_without_rendering()
    for ax in figure.axes:
        _thin(ax.xaxis)
        _thin(ax.yaxis)


def _thin(axis: Any) -> None:
    low, high = sorted(axis.get_view_interval())
    ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=False)
    shown = [(place, own) for place, own in ticks if low <= place <= high and own.get_text()]
    boxes = [own.get_window_extent().padded(1) for _, own in shown]
    step = 1
    while any(first.overlaps(second) for first, second in pairwise(boxes[::step])):
        step += 1
    if step > 1:
        kept = shown[::step]
        axis.set_ticks([place for place, _ in kept], [own.get_text() for _, own in kept])
