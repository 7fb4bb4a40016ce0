"""The results of `OrderParameterSelection`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._version import __version__
from ...common.errors import recorded_warnings
from ...io.plumed import plumed_input, plumed_print
from ...plot.order_parameters import plot_jumps
from ..base.saved_results import SavedResults
from .selection import selection_entries

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RAVINDRA = (
    "P. Ravindra, Z. Smith and P. Tiwary, Automatic mutual information noise omission (AMINO): "
    "generating order parameters for molecular systems, doi:10.1039/C9ME00115H (2020)."
)


class OrderParameterResults(SavedResults):
    """The selected order parameters, and the features that each stands for.

    Attributes
    ----------
    labels : list of str
        All features.
    selected : list of str
        The labels of the order parameters.
    indices : (selected,) array
        Their places in `labels`.
    series : (frames, selected) array
        Their time series: Å or radians from a trajectory, otherwise in the table's units.
    clusters, center_distance, distortion, jumps : arrays
        As in `mdakit_nmi.estimators.order_parameters.OrderParameters`. Feature i is represented
        by ``selected[clusters[i]]``.
    atoms : list or None
        For each order parameter, its groups of zero-based atom indices. None for a table.
    frames : (frames,) array
        The frame, or the row of the table, that each row of `series` comes from.

    Examples
    --------
    >>> amino = OrderParameterSelection(universe, "name CA and resid 1:8", bins=10)
    >>> results = amino.run().results
    >>> len(results.labels)
    28
    """

    citations = (RAVINDRA,)

    @classmethod
    def from_features(cls, data: ArrayLike, labels: Sequence[str], **options: Any) -> Self:
        """Select order parameters among features that were measured elsewhere.

        Parameters
        ----------
        data : array, shape (frames, features)
            The features, in any units. A row that repeats an earlier one counts once.
        labels : list of str
            The name of each feature.
        **options
            They are passed to `mdakit_nmi.estimators.select_order_parameters`. In addition,
            ``frames`` gives the frame number of each row.

        Returns
        -------
        OrderParameterResults

        Examples
        --------
        >>> x, y = np.random.default_rng(0).normal(size=(2, 1000))
        >>> OrderParameterResults.from_features([x, y, 2 * x], ["x", "y", "twice x"]).selected
        ['x', 'y']
        """
        with recorded_warnings() as messages:
            entries = selection_entries(data, labels, **options)
        return cls(entries, atoms=None, warnings=messages, package_version=__version__)

    def _table(self) -> Mapping[str, Any]:
        return {
            "feature": self.labels,
            "cluster": self.clusters,
            "order_parameter": [self.selected[c] if c >= 0 else "" for c in self.clusters],
            "distance": self.center_distance,
        }

    def _headline(self) -> str:
        frames = self.parameters["n_frames"]
        return f"{len(self.selected)} out of {len(self.labels)} features, from {frames} frames"

    @property
    def members(self) -> dict[str, list[str]]:
        """The features of each order parameter's cluster, nearest first."""
        order = np.argsort(self.center_distance, kind="stable")
        return {
            label: [self.labels[index] for index in order[self.clusters[order] == cluster]]
            for cluster, label in enumerate(self.selected)
        }

    def to_plumed(self) -> str:
        """PLUMED input that defines and prints the order parameters; atoms count from 1.

        A table does not say how its columns are defined, so it gives only the PRINT line.

        Returns
        -------
        str
            The text of a PLUMED input file.

        Examples
        --------
        >>> amino = OrderParameterSelection(universe, "name CA and resid 1:8", bins=10)
        >>> results = amino.run().results
        >>> "DISTANCE ATOMS=" in results.to_plumed()
        True
        """
        if self.atoms is None:
            return plumed_print(self.selected)
        return plumed_input(self.selected, self.parameters["features"], self.atoms)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the jumps in distortion against the number of order parameters."""
        return plot_jumps(self.jumps, len(self.selected), ax)
