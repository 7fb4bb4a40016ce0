"""The couplings between groups, from frames that have been read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis.base.ensemble import Ensemble
from ...common.errors import InputError
from ...estimators.groups import LEAST_RUN, SURROGATES, GroupCoupling, Motion, group_coupling
from ...estimators.inputs.blocks import divide
from ...estimators.inputs.timeline import Timeline
from ...estimators.nmi.uncertainty import benjamini_hochberg
from ...plot.groups import plot_groups
from ...structure.frames import even_sample
from ...structure.geometry.weighted_fit import superpose_weighted
from ...verdict.rule import SIGNIFICANT
from .members import LEAST_POINTS, Parts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Table = dict[str, np.ndarray]

_MOST_FRAMES = 4000
_MOST_NODES = 400  # of a group
_LEAST_FRAMES = 40
_MOST_CARRIERS = 10  # pairs of nodes for two groups
_REPLICA_SURROGATES = 9


@dataclass(frozen=True, eq=False)
class Groups:
    """The couplings between the internal motions of chains, domains or helices.

    Each group is superposed on itself alone, so no fit can couple two of them, and a group that
    moves only as a rigid body is coupled to nothing. A table is a dict of columns.

    Attributes
    ----------
    members : dict
        From the name of each group to its labels.
    pairs : table
        For the groups ``first`` and ``second``: their linear mutual information ``mi`` in nats
        above chance, its ``error``, ``p_value`` and ``q_value``, and their residue ``contacts``.
    residues : table
        For coupled groups, up to ten pairs ``first`` and ``second`` that carry the coupling, with
        ``first_group``, ``second_group``, their own ``mi``, whether they ``touch``, and a
        ``p_value`` that allows for the search.

    Examples
    --------
    >>> groups = {"start": "resid 1:12", "end": "resid 13:25"}
    >>> analyze(universe, "resid 1:25", groups=groups).groups.pairs["second"].tolist()
    ['end']
    """

    members: dict[str, list[str]] = field(repr=False)
    pairs: Table
    residues: Table = field(repr=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the groups as a small network.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> groups = {"start": "resid 1:12", "end": "resid 13:25"}
        >>> ax = analyze(universe, "resid 1:25", groups=groups).groups.plot()
        """
        return plot_groups(self, ax)


class GroupFrames:
    """The frames of each group, in time order and superposed on that group alone.

    `points` are the (frames, n, 3) positions of the `parts`, in the order in which they were read,
    and `contacts` the (pairs, 2) nodes that touch.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        points: np.ndarray | None,
        parts: Parts,
        members: Mapping[str, np.ndarray],
        contacts: np.ndarray,
    ) -> None:
        reader, read = ensemble.reader, ensemble.collected
        timeline, order = Timeline.sorted(len(read["frames"]), read["frames"], read["replicas"])
        self.timeline = timeline
        self._parts, self._members = parts, members
        self._contacts = np.array([node.resindex for node in reader.nodes])[contacts]
        self._contacts = np.unique(np.vstack([self._contacts, self._contacts[:, ::-1]]), axis=0)
        self._used: dict[str, np.ndarray] = {}
        self._values: dict[str, tuple[list[np.ndarray], list[np.ndarray]]] = {}
        for name, places in members.items():
            if (places < parts.positions).sum() < LEAST_POINTS:
                places = places[places >= parts.positions]
            self._used[name] = used = self._interface_first(places)
            placed, turning = used[used < parts.positions], used[used >= parts.positions]
            own = np.empty((len(order), 0, 3))
            if points is not None and len(placed):
                superpose_weighted(own := np.ascontiguousarray(points[np.ix_(order, placed)]))
            nodes = turning - parts.positions + len(reader.placed)
            angles = [ensemble.series.values[node][order] for node in nodes]
            self._values[name] = [*own.swapaxes(0, 1)], angles

    def _interface_first(self, places: np.ndarray) -> np.ndarray:
        """A large group keeps its interfaces, and an even sample of the rest."""
        owners, ends = self._parts.resindices[places], self._contacts
        outer = np.isin(owners, ends[~np.isin(ends[:, 1], owners), 0])
        kept = even_sample(places[outer], max(3 * _MOST_NODES // 4, _MOST_NODES - (~outer).sum()))
        return np.union1d(kept, even_sample(places[~outer], _MOST_NODES - len(kept)))

    def groups(self, blocks: int | str | None) -> Groups:
        """Of all frames, with errors from these `blocks`."""
        most = max(_MOST_FRAMES, _LEAST_FRAMES * len(self.timeline.runs()))
        frames = even_sample(np.arange(len(self.timeline)), most)
        parts = divide(self.timeline.at(frames), blocks) if blocks else None
        labels, rows, carriers = np.array(self._parts.labels), [], []
        for names, touch, found in self._couplings(frames, parts, SURROGATES):
            ours, theirs = (self._used[name] for name in names)
            inside = (self._parts.resindices[self._members[name]] for name in names)
            contacts = np.all([*map(np.isin, self._contacts.T, inside)], axis=0).sum()
            rows.append((*names, found.mi, found.error, found.p_value, contacts))
            known = found.node_mi, found.node_p_values, touch
            carriers.append(
                [
                    (*names, labels[ours[i]], labels[theirs[j]], *(own[i, j] for own in known))
                    for i, j in _carriers(found)
                ]
            )
        pairs = _table(rows, "first", "second", "mi", "error", "p_value", "contacts")
        pairs["q_value"] = benjamini_hochberg(pairs["p_value"])
        kept = [row for n in np.flatnonzero(pairs["q_value"] <= SIGNIFICANT) for row in carriers[n]]
        residues = _table(
            kept, "first_group", "second_group", "first", "second", "mi", "p_value", "touch"
        )
        members = {name: labels[own].tolist() for name, own in self._members.items()}
        return Groups(members, pairs, residues)

    def in_replicas(self, length: int) -> np.ndarray:
        """(replicas, pairs): the MI in each replica alone, in stretches of `length` frames."""

        def mean(run: np.ndarray) -> np.ndarray:
            starts = np.linspace(0, len(run) - length, len(run) // length, dtype=int)
            stretches = (even_sample(run[n : n + length], _MOST_FRAMES) for n in starts)
            found = (self._couplings(own, None, _REPLICA_SURROGATES) for own in stretches)
            return np.mean([[own.mi for *_, own in each] for each in found], axis=0)

        return np.array([mean(run) for run in self.timeline.runs()])

    def _couplings(
        self, rows: np.ndarray, parts: np.ndarray | None, draws: int
    ) -> Iterator[tuple[tuple[str, str], np.ndarray, GroupCoupling]]:
        timeline = self.timeline.at(rows)
        sizes = [len(run) for run in timeline.runs()]
        if (typical := np.median(np.repeat(sizes, sizes))) < LEAST_RUN or len(rows) < _LEAST_FRAMES:
            raise InputError(
                f"It needs {_LEAST_FRAMES} frames, in runs of at least {LEAST_RUN}, but there are "
                f"{len(rows)} in runs of {typical:.0f}. Analyse more frames of each run."
            )
        motions = {
            name: Motion.of([own[rows] for own in placed], [own[rows] for own in angles], timeline)
            for name, (placed, angles) in self._values.items()
        }
        size = self._parts.resindices.max() + 1
        codes = self._contacts[self._contacts.max(axis=1) < size] @ [size, 1]
        for first, second in combinations(motions, 2):
            ours, theirs = (self._parts.resindices[self._used[own]] for own in (first, second))
            touch = np.isin(ours[:, None] * size + theirs, codes)
            found = group_coupling(motions[first], motions[second], touch, timeline, parts, draws)
            yield (first, second), touch, found


def _carriers(found: GroupCoupling) -> list[tuple[int, int]]:
    """The strongest significant pairs, each of which brings a node that is not yet listed."""
    rows, columns = np.nonzero(found.node_p_values <= SIGNIFICANT)
    order = np.argsort(-found.node_mi[rows, columns], kind="stable")
    kept: list[tuple[int, int]] = []
    for row, column in np.column_stack([rows, columns])[order].tolist():
        if all(row != own[0] for own in kept) or all(column != own[1] for own in kept):
            kept.append((row, column))
        if len(kept) == _MOST_CARRIERS:
            break
    return kept


def _table(rows: list[tuple[Any, ...]], *names: str) -> Table:
    return {name: np.array([row[place] for row in rows]) for place, name in enumerate(names)}


def changed_groups(both: list[tuple[Groups, np.ndarray | None]], others: int) -> Table:
    """Set one of some `others` against the reference, by Welch's test on the replicas."""
    from scipy.stats import ttest_ind  # slow to import

    (groups, first), (changed, second) = both
    before, after = groups.pairs["mi"], changed.pairs["mi"]
    error = q_values = np.full(len(before), np.nan)
    if first is not None and second is not None:
        before, after = first.mean(axis=0), second.mean(axis=0)
        error = np.sqrt(sum(own.var(axis=0, ddof=1) / len(own) for own in (first, second)))
        p_values = np.nan_to_num(ttest_ind(second, first, equal_var=False).pvalue, nan=1.0)
        q_values = np.minimum(others * benjamini_hochberg(p_values), 1)
    return {name: groups.pairs[name] for name in ("first", "second")} | {
        "reference": before,
        "value": after,
        "change": after - before,
        "error": error,
        "score": (after - before) / np.maximum(error, 1e-12),
        "q_value": q_values,
    }
