"""What all figures share. Matplotlib is imported only when one is drawn."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.files import PathLike, atomic_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes_or_new(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.4)) -> "Axes":
    """The given axes, or those of a new figure of `size` inches."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def literal(text: str) -> str:
    """Users' text, kept from being read as a formula between dollar signs."""
    return text.replace("$", r"\$")


def save_figure(drawn: Any, path: PathLike) -> Path:
    """Write the figure that holds the axes `drawn`, close it, and give its path."""
    from matplotlib import pyplot

    figure = drawn.figure
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=150, bbox_inches="tight")
    pyplot.close(figure)
    return Path(path)
