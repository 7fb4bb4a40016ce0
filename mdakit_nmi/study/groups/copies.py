"""Equivalent chains: how well they agree, where they differ, and their average."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.base.ensemble import Ensemble
from ...analysis.nmi.results import NMIResults
from ...estimators.copies import disagreement
from ...estimators.inputs.pairs import Layout
from ...estimators.inputs.sample import Sample
from ...estimators.ksg.running.execution import Execution
from ...estimators.nmi.options import NMIOptions
from ...estimators.nmi.plan import plan
from ...plot.groups import plot_copies
from ...structure.geometry.superposition import fit_onto
from ...structure.geometry.weighted_fit import superpose_weighted
from ...structure.node_reader import NodeReader
from ...structure.topology.chains import equivalent_chains
from ...structure.topology.equivalent import equivalent_groups
from ...verdict.rule import SIGNIFICANT
from ..route import left_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_RESIDUES = 10  # a fit on fewer says nothing
_LEAST_PAIRS = 10
_FIT_FRAMES = 2000  # of all copies together


@dataclass(frozen=True, eq=False)
class Copies:
    """Chains with one sequence. Each is superposed on itself, so that all are treated alike.

    Attributes
    ----------
    labels : dict
        From the name of each chain to its labels. The lists match, place by place.
    nmi : (chains, nodes, nodes) array
        The NMI within each chain.
    q_values : (nodes, nodes) array
        For whether one chain differs from the others. NaN without errors.
    correlation : float
        Between the NMI of two chains, over the pairs; the mean for more than two.
    scatter : float
        How much the chains differ, in units of their errors: at most about 1 if converged.

    Examples
    --------
    >>> analyze(universe, "resid 1:25").copies  # one chain has none
    []
    """

    labels: dict[str, list[str]] = field(repr=False)
    nmi: np.ndarray = field(repr=False)
    q_values: np.ndarray = field(repr=False)
    correlation: float
    scatter: float

    @property
    def average(self) -> np.ndarray:
        """The mean NMI of the chains. NaN where they differ, so that no asymmetry is hidden."""
        return np.where(self.q_values <= SIGNIFICANT, np.nan, self.nmi.mean(axis=0))

    @property
    def differences(self) -> dict[str, np.ndarray]:
        """A table of the pairs that differ, the most first, with each NMI and the ``q_value``."""
        first, second = np.nonzero(np.triu(self.q_values <= SIGNIFICANT, 1))
        order = np.argsort(-np.ptp(self.nmi[:, first, second], axis=0), kind="stable")
        at, labels = (first[order], second[order]), np.array(next(iter(self.labels.values())))
        each = {f"nmi_{name}": own[at] for name, own in zip(self.labels, self.nmi, strict=True)}
        return {
            "first": labels[at[0]],
            "second": labels[at[1]],
            **each,
            "q_value": self.q_values[at],
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the NMI of each pair in the first chain against that in the others.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> axes = [copies.plot() for copies in analyze(universe, "resid 1:25").copies]
        """
        return plot_copies(self, ax)


def copies_in(ensemble: Ensemble, results: NMIResults, execution: Execution) -> list[Copies]:
    """Estimate the pairs of `results` within each set of equivalent chains, with its settings."""
    found = []
    for places in _matched_nodes(ensemble.reader) if ensemble.reader.columns is None else ():
        known = np.any([np.isfinite(results.mi[np.ix_(own, own)]) for own in places.values()], 0)
        if len(pairs := np.argwhere(np.triu(known, 1))) >= _LEAST_PAIRS:
            with left_out(f"The comparison of the chains {', '.join(places)}"):
                found.append(_copies(ensemble, places, pairs, results.parameters, execution))
    return found


def _matched_nodes(reader: NodeReader) -> list[dict[str, np.ndarray]]:
    """For each set of copies, the nodes that all of them have, in one order."""
    if reader.parameters["nodes"] == "groups":
        return []
    residues, found = reader.residues, []
    for copies in equivalent_chains(residues, np.array([node.resindex for node in reader.nodes])):
        # Which of two equivalent atoms has which name is an accident of each chain.
        twins = {(atom,) for own in equivalent_groups(residues) for atom in own.pairs.flat}
        keyed = {
            name: {
                (
                    partners[node.resindex],
                    node.label.removeprefix(residues.labels[node.resindex]),
                ): n
                for n, node in enumerate(reader.nodes)
                if node.resindex in partners and node.atoms not in twins
            }
            for name, partners in copies.items()
        }
        keyed = {name: own for name, own in keyed.items() if len(own) >= _LEAST_RESIDUES}
        common = [k for k in next(iter(keyed.values()), ()) if all(k in o for o in keyed.values())]
        if len(keyed) > 1 and len({resindex for resindex, _ in common}) >= _LEAST_RESIDUES:
            found.append({name: np.array([own[k] for k in common]) for name, own in keyed.items()})
    return found


def _copies(
    ensemble: Ensemble,
    places: dict[str, np.ndarray],
    pairs: np.ndarray,
    used: dict,
    execution: Execution,
) -> Copies:
    reader, series, read = ensemble.reader, ensemble.series, ensemble.collected
    periodic = reader.periodic[next(iter(places.values()))]
    settings = {name: used[name] for name in ("k", "normalization", "invariant_measure", "theiler")}
    blocks = "replicas" if used["errors_from"] == "replicas" else used["blocks"]
    options = NMIOptions(**settings, blocks=blocks, check_sampling=False, optional=("window",))
    layout, estimates = Layout.choose(len(periodic), pairs), []
    fitted = _superposed(ensemble, [own[~periodic] for own in places.values()])
    for own, positions in zip(places.values(), fitted, strict=True):
        sample = Sample.of(
            [*positions, *(series.values[node] for node in own[periodic])],
            periods=2 * np.pi * periodic,
            labels=[reader.labels[node] for node in own],
            frames=read["frames"],
            replicas=read["replicas"],
            drop_repeats=False,
        )
        estimates.append(plan(sample, layout, options).run(replace(execution, checkpoint=None)))
    nmi = np.array([own.nmi for own in estimates])
    at = tuple(pairs[np.isfinite(nmi[:, *pairs.T]).all(axis=0)].T)
    q_values, scatter = np.full(nmi.shape[1:], np.nan), np.nan
    if blocks:
        errors = np.nan_to_num([own.nmi_error[at] for own in estimates])
        q_values[at], scatter = disagreement(nmi[:, *at], errors, estimates[0].freedom)
        q_values.T[at] = q_values[at]
    with np.errstate(invalid="ignore", divide="ignore"):  # a chain may have no coupling at all
        correlations = np.corrcoef(nmi[:, *at])[np.triu_indices(len(nmi), 1)]
    labels = {name: own.labels for name, own in zip(places, estimates, strict=True)}
    return Copies(labels, nmi, q_values, float(np.nan_to_num(correlations).mean()), scatter)


def _superposed(ensemble: Ensemble, places: list[np.ndarray]) -> list[np.ndarray]:
    """Each chain's (nodes, frames, 3) on one mean structure, since the NMI depends on the axes."""
    if not len(places[0]):
        return [np.empty(0)] * len(places)
    points, every = ensemble.series.rigid_positions, np.arange(len(places[0]))
    chains = [np.ascontiguousarray(points[:, own]) for own in places]
    sample = np.concatenate([own[:: 1 + len(own) * len(chains) // _FIT_FRAMES] for own in chains])
    weights = superpose_weighted(sample)
    for own in chains:
        fit_onto(own, every, sample.mean(axis=0, dtype=np.float64), weights)
    return [own.swapaxes(0, 1) for own in chains]
