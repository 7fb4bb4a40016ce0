"""The NMI of growing or sliding stretches of a trajectory."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...common.errors import InputError, check_choice, check_integer, listing
from ...estimators.nmi.result import MutualInformation
from ...plot.progression import plot_progression
from ...structure.contacts.rule import DISTANT
from ..base.saved_results import SavedResults
from .results import NMIResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class NMIProgression(SavedResults):
    """A series of estimates, from `NMIAnalysis.convergence` or `NMIAnalysis.sliding_windows`.

    Attributes
    ----------
    nmi, mi : (estimates, rows, columns) arrays
        There is one matrix for each stretch of frames.
    n_frames, first_frames, last_frames : (estimates,) arrays
        These are the size of each stretch, and the trajectory's frame numbers at its ends.
    labels, column_labels : lists of str
        They name the rows and the columns.

    Examples
    --------
    >>> series = NMIAnalysis(universe, "resid 1:25").run().convergence(3)
    >>> series.mi.shape, len(series.to_dataframe())
    ((3, 25, 25), 900)
    """

    @classmethod
    def _of(
        cls,
        whole: NMIResults,
        estimates: list[MutualInformation],
        frames: list[np.ndarray],
        growing: bool,
        messages: list[str],
    ) -> Self:
        return cls(
            {
                name: whole[name]
                for name in ("labels", "column_labels", "parameters", "package_version")
            },
            nmi=np.array([part.nmi for part in estimates]),
            mi=np.array([part.mi for part in estimates]),
            n_frames=np.array([len(own) for own in frames]),
            first_frames=np.array([own.min() for own in frames]),
            last_frames=np.array([own.max() for own in frames]),
            growing=growing,
            notable=[
                pair[:2] for pair in whole.strongest(4, min_distance=DISTANT) or whole.strongest(4)
            ],
            warnings=messages,
        )

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        pairs: Sequence[tuple[str, str]] | None = None,
        quantity: str | None = None,
    ) -> "Axes":
        """Draw the spread over all pairs, and the curves of some `pairs` of labels.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            It is drawn on in place of a new figure.
        pairs : sequence of (str, str), optional
            These pairs get a curve each. By default they are the four strongest distant ones.
        quantity : {"nmi", "mi"}, optional
            Convergence shows the MI by default, as it levels off, while the NMI keeps falling with
            the number of frames. Sliding windows show the NMI.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> NMIAnalysis(universe, "resid 1:25").run().convergence(3).plot().get_ylabel()
        'MI (nats)'
        """
        quantity = quantity or ("mi" if self.growing else "nmi")
        check_choice("quantity", quantity, ("nmi", "mi"))
        values, curves = self[quantity], {}
        for first, second in self.notable if pairs is None else pairs:
            if first not in self.labels or second not in self.column_labels:
                raise InputError(
                    f"There is no pair {first}, {second}. Labels are {listing(self.labels)}."
                )
            curves[f"{first} – {second}"] = values[
                :, self.labels.index(first), self.column_labels.index(second)
            ]
        return plot_progression(
            self.n_frames if self.growing else (self.first_frames + self.last_frames) / 2,
            values[:, np.array(self.labels)[:, None] != np.array(self.column_labels)],
            curves,
            xlabel="frames analysed" if self.growing else "frame at the window's centre",
            ylabel="NMI" if quantity == "nmi" else "MI (nats)",
            ax=ax,
        )

    def _table(self) -> Mapping[str, Any]:
        rows, columns = np.array(self.labels), np.array(self.column_labels)
        as_row = {label: number for number, label in enumerate(self.labels)}
        mirror_rows = np.array([as_row.get(label, len(rows)) for label in self.column_labels])
        repeated = np.isin(rows, columns)[:, None] & (mirror_rows <= np.arange(len(rows))[:, None])
        stretch, i, j = np.nonzero(np.isfinite(self.mi) & ~repeated)
        return {
            "first_frame": self.first_frames[stretch],
            "last_frame": self.last_frames[stretch],
            "n_frames": self.n_frames[stretch],
            "first": rows[i],
            "second": columns[j],
            "nmi": self.nmi[stretch, i, j],
            "mi": self.mi[stretch, i, j],
        }

    def _headline(self) -> str:
        count, rows, columns = self.nmi.shape
        kind = "growing stretches" if self.growing else "sliding windows"
        return f"NMI, {rows} x {columns}, in {count} {kind}"


def growing_stretches(runs: list[np.ndarray], n: int) -> list[np.ndarray]:
    """The first 1/n, 2/n, ... of every run."""
    check_integer("n", n, 2)
    return [
        np.concatenate([run[: len(run) * part // n] for run in runs]) for part in range(1, n + 1)
    ]


def sliding_stretches(runs: list[np.ndarray], width: int, step: int | None) -> list[np.ndarray]:
    """Windows of `width` rows that begin every `step` rows and stay within a run."""
    check_integer("width", width, 2)
    check_integer("step", step := width // 2 if step is None else step, 1)
    stretches = [run[s : s + width] for run in runs for s in range(0, len(run) - width + 1, step)]
    if not stretches:
        raise InputError(
            f"Too few frames for windows of `width={width}`: the longest run has "
            f"{max(map(len, runs))} analysed frames. Narrow the window."
        )
    return stretches
