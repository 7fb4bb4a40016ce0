"""What all figures share. Matplotlib is imported only when one is drawn."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.errors import check_choice
from ..common.files import PathLike, atomic_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("png", "pdf", "svg")

_format: ContextVar[str | None] = ContextVar("figure format", default=None)


def axes_or_new(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.4)) -> "Axes":
    """The given axes, or those of a new figure of `size` inches."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def literal(text: str) -> str:
    """Users' text, kept from being read as a formula between dollar signs."""
    return text.replace("$", r"\$")


@contextmanager
def figures_as(format: str) -> Iterator[None]:
    """Draw and save the figures of this block in one format, whatever style the user has set."""
    from matplotlib import style

    from .journal import STYLE

    check_choice("figures", format, FORMATS)
    token = _format.set(format)
    try:
        with style.context(["default", {} if format == "png" else STYLE]):
            yield
    finally:
        _format.reset(token)


def save_figure(drawn: Any, path: PathLike) -> Path:
    """Write the figure that holds the axes `drawn`, close it, and give its path.

    Within `figures_as`, the path takes that format's suffix.
    """
    from matplotlib import pyplot

    from .journal import save_for_print

    figure, format = drawn.figure, _format.get()
    path = Path(path).with_suffix(f".{format}") if format else Path(path)
    with atomic_path(path) as scratch:
        if format in ("pdf", "svg"):
            save_for_print(figure, scratch)
        else:
            figure.savefig(scratch, dpi=max(150, figure.dpi), bbox_inches="tight")
    pyplot.close(figure)
    return path
