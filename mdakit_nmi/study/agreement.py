"""Whether a scan says anything about measured mutations that the structure does not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.stats import spearmanr

from ..common.errors import InputError
from ..estimators.partial_ranks import partial_ranks
from ..plot.agreement import plot_agreement
from ..structure.geometry.burial import Burial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEAST_RESIDUES = 10
_REVERSED = -0.2  # in measured maps, the structural score correlates by 0.3 or more


@dataclass(frozen=True)
class Agreement:
    """A scan beside measured effects, from ``study.scan.against``. Print it for the answer.

    Attributes
    ----------
    rho, structural_rho : float
        The rank correlation of the effects with the scan's ``scores``, and with ``structural``.
    partial : float
        The first of these, once burial and the distance to the site are taken out of both.
    interval : (float, float)
        The 95% interval of `partial`. It allows for neighbours being alike.
    effects : dict
        Label to mean effect, of the residues that were compared.
    independent : float
        How many independent residues these are worth.
    column : str
        The header of the effects, if they came from a table.
    """

    rho: float
    structural_rho: float
    partial: float
    interval: tuple[float, float]
    effects: dict[str, float] = field(repr=False)
    independent: float = field(repr=False)
    column: str = field(repr=False)
    # Rows: the structural score, the scan's score, and what is left of it and of the effect.
    _points: np.ndarray = field(repr=False, compare=False)

    def summary(self) -> str:
        """Say whether the simulation adds anything to the structure.

        Returns
        -------
        str

        Examples
        --------
        >>> scan = analyze(universe, "resid 1:60", source="3-5").scan
        >>> scan.against({number: number % 7 for number in range(6, 60)}).summary()
        'The simulation adds nothing to the structure that these 54 residues can show...'
        """
        (low, high), these = self.interval, f"these {len(self.effects)} residues"
        if low > 0:
            answer = f"The simulation adds to what the structure says of {these}."
        elif high < 0:
            answer = f"Among {these}, a higher score goes with a lower measured value."
        else:
            answer = f"The simulation adds nothing to the structure that {these} can show."
        return (
            f"{answer} Given burial and distance, the rank correlation of its scores with "
            f"{repr(self.column) if self.column else 'the effects'} is {self.partial:.2f} (95% "
            f"interval {low:.2f} to {high:.2f}). Alone, its scores reach {self.rho:.2f}, and the "
            f"structural score {self.structural_rho:.2f}."
        ) + self._reversed * (
            " Buried residues near the site have the lower values, as they would in a table of "
            "fitness. If a lower value means a larger effect, reverse the signs."
        )

    @property
    def _reversed(self) -> bool:
        return self.structural_rho < _REVERSED

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the effects against each score, and what the structure leaves unexplained.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The three panels take the place of these axes, or else fill a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The last panel.

        Examples
        --------
        >>> scan = analyze(universe, "resid 1:60", source="3-5").scan
        >>> effects = {number: number % 7 for number in range(6, 60)}
        >>> scan.against(effects).plot().figure.savefig("measured.png")
        """
        return plot_agreement(self, self._points, ax)

    def __str__(self) -> str:
        return self.summary()


def check_effects(effects: Mapping[int, float]) -> None:
    """Refuse the effects, of residues outside the site, from which no correlation follows."""
    if len(effects) < LEAST_RESIDUES:
        raise InputError(
            f"Only {len(effects)} of the measured residues lie outside the site, and a correlation "
            f"needs at least {LEAST_RESIDUES}. Read their scores one by one instead."
        )
    if len(set(effects.values())) == 1:
        raise InputError("All measured effects are equal, so they have no ranks. Check the values.")


def agreement(
    effects: Mapping[int, float], scores: Mapping[int, Any], burial: Burial, column: str = ""
) -> Agreement:
    """`effects` and `scores`, each a label and a number, are by resindex."""
    effects = {resindex: value for resindex, value in effects.items() if resindex in scores}
    check_effects(effects)
    values = np.array([*effects.values()])
    labels, own = zip(*(scores[resindex] for resindex in effects), strict=True)
    places = np.searchsorted(burial.resindices, [*effects])
    given, structural = np.array([burial.neighbours, burial.distances]), burial.score[places]
    found = partial_ranks(np.array(own), values, given[:, places], burial.centres[places])
    return Agreement(
        rho=float(spearmanr(own, values).statistic),
        structural_rho=float(spearmanr(structural, values).statistic),
        partial=found.value,
        interval=found.interval,
        effects=dict(zip(labels, values.tolist(), strict=True)),
        independent=found.independent,
        column=column,
        _points=np.vstack([structural, own, found.residuals]),
    )
