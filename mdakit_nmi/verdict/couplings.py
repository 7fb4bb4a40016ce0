"""The couplings of any matrix result, each with its error and its significance."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..structure.contacts.rule import DISTANT
from . import checks, rule
from .wording import Claim

# Closer residues are coupled because they share neighbours, or one floppy stretch of the chain.
_ALONG_CHAIN = 10  # residues
FAR_APART = f"at least {DISTANT:g} Å and {_ALONG_CHAIN} residues apart"


class Pair(NamedTuple):
    """One coupling. What the results lack is NaN. `doubt` is why not to rely on it, or ``""``."""

    first: str
    second: str
    value: float
    error: float
    q_value: float
    distance: float
    far: bool
    doubt: str


def strengths_of(values: Any, directed: bool) -> Any:
    """A change or a correlation counts with either sign; a negative transfer is noise."""
    return values if directed else np.abs(values)


class Couplings:
    """The main matrix of some results, and what is known about each of its elements.

    Attributes
    ----------
    name, values, rows, columns, signed
        As in ``results.matrix_view()``.
    errors, q_values, distances : arrays of the shape of `values`, or None
    members : dict
        For each row and column, the labels of its nodes: two for a contact, and otherwise its own.
    states : dict
        The results of each state of a difference.
    """

    def __init__(self, results: Any) -> None:
        self.name, values, rows, columns, self.signed = results.matrix_view()
        self.values, self.rows, self.columns = np.asarray(values), list(rows), list(columns)
        self.directed = results._directed
        if self.directed:  # its remark on rows and columns suits a picture, not a sentence
            self.name = self.name.partition(" (")[0]
        self._row = {label: place for place, label in enumerate(self.rows)}
        self._column = {label: place for place, label in enumerate(self.columns)}
        self.members, self.states = results._members(), results._states()
        self.errors, self.q_values = (
            self._in_order(results, name) for name in (results._errors, "q_values")
        )
        self.distances, self._far = self._separations(results)
        self._results = results
        self.of_blocks = results.get("parameters", {}).get("errors_from") == "blocks"

    @cached_property
    def sampling(self) -> list[checks.Sampled]:
        """The sampling check of each state."""
        return [checks.Sampled.of(*own) for own in (self.states or {"": self._results}).items()]

    @cached_property
    def thin(self) -> set[str]:
        """The labels with too few independent frames."""
        return {label for sampled in self.sampling for label in sampled.thin}

    @cached_property
    def grounds(self) -> dict[str, Claim]:
        """The checks that all findings rest on."""
        return checks.grounds(self._results, self.sampling)

    @cached_property
    def doubts(self) -> rule.Doubts:
        """Which elements hold up, and why the others do not."""
        rows, columns = (np.isin(own, list(self.thin)) for own in (self.rows, self.columns))
        faults = checks.faults(self.grounds)
        return rule.doubts(self.values, self.errors, self.q_values, rows[:, None] | columns, faults)

    @cached_property
    def listed(self) -> np.ndarray:
        """Which elements have a value, with each pair once and without the diagonal."""
        as_row = np.array([self._row.get(label, -1) for label in self.columns])
        mirrored = np.isin(self.rows, self.columns)[:, None] & (as_row >= 0)
        row = np.arange(len(self.rows))[:, None]
        repeated = mirrored & ((row == as_row) if self.directed else (row >= as_row))
        return ~repeated & np.isfinite(self.values)

    @cached_property
    def distant(self) -> np.ndarray | None:
        """Those of `listed` that lie far apart, or None if no such pair was estimated."""
        distant = self.listed & self._far
        return distant if self.values[distant].any() else None

    @cached_property
    def kinds(self) -> list[Any]:
        """Which elements join two positions, a position and angles, and angles alone.

        The NMI depends on the dimension of a node, so it ranks only pairs of one kind.
        """
        if "angles" not in (nodes := self._results.get("nodes") or {}):
            return [True]
        angles = (nodes["angles"] > 0).astype(np.int8)
        return [np.add.outer(angles, angles) == count for count in range(3)]

    def strongest(self, among: np.ndarray, count: int) -> list[Pair]:
        """The `count` largest couplings where `among` is true."""
        cells = np.flatnonzero(among)
        keys = -strengths_of(self.values.take(cells), self.directed)
        if 0 < count < len(cells):  # sorting millions of pairs would take seconds
            near_top = ~(keys > np.partition(keys, count - 1)[count - 1])
            cells, keys = cells[near_top], keys[near_top]
        best = cells[np.argsort(keys, kind="stable")[:count]]
        return [*map(self._pair, *np.unravel_index(best, among.shape))]

    def between(self, first: str, second: str) -> Pair | None:
        """The coupling of two labels, or None if the matrix lacks it."""
        for row, column in ((first, second), (second, first))[: 2 - self.directed]:
            if row in self._row and column in self._column:
                return self._pair(self._row[row], self._column[column])
        return None

    def to_site(self, site: Sequence[str]) -> list[Pair]:
        """Each other label's strongest coupling to the nodes `site`, strongest first.

        The label is the pair's `second`, and its `distance` is to the nearest part of the site.
        """
        inside = {label for label, nodes in self.members.items() if set(nodes) & set(site)}
        found: dict[str, list[Pair]] = {}
        for first in (label for label in self.members if label in inside):
            for second in (label for label in self.members if label not in inside):
                if pair := self.between(first, second):
                    found.setdefault(second, []).append(pair._replace(first=first, second=second))

        def strength(pair: Pair) -> float:
            return strengths_of(pair.value, self.directed)

        best = [
            max(known, key=strength)._replace(
                distance=min(pair.distance for pair in pairs), far=all(pair.far for pair in pairs)
            )
            for pairs in found.values()
            if (known := [pair for pair in pairs if np.isfinite(pair.value)])
        ]
        return sorted(best, key=strength, reverse=True)

    def _pair(self, row: int, column: int) -> Pair:
        value, error, q_value, distance = (
            np.nan if matrix is None else float(matrix[row, column])
            for matrix in (self.values, self.errors, self.q_values, self.distances)
        )
        doubt = self.doubts.names[self.doubts.gravest[row, column]]
        labels, far = (self.rows[row], self.columns[column]), bool(self._far[row, column])
        return Pair(*labels, value, error, q_value, distance, far, doubt)

    def _in_order(self, results: Any, entry: str) -> np.ndarray | None:
        """A saved matrix in the order of `rows`, which for contacts are sorted by cluster."""
        matrix = results.get(entry)
        if matrix is None or np.shape(matrix) != self.values.shape:
            return None
        if list(results.labels) == self.rows:
            return matrix
        saved = {label: place for place, label in enumerate(results.labels)}
        order = [saved[label] for label in self.rows]
        return matrix[np.ix_(order, order)]

    def _separations(self, results: Any) -> tuple[np.ndarray | None, np.ndarray]:
        """The distances in Å, and which pairs are `FAR_APART` and do not touch.

        A contact lies at its midpoint.
        """
        if (nodes := results.get("nodes")) is None:
            return None, np.zeros(self.values.shape, dtype=bool)
        place = {label: number for number, label in enumerate(nodes["label"].tolist())}
        rows, columns = (
            np.array([[place[node] for node in self.members[label]] for label in labels])
            for labels in (self.rows, self.columns)
        )
        distances = cdist(*(nodes["position"][side].mean(axis=1) for side in (rows, columns)))
        first, second = rows[:, :1], columns[:, 0]
        residues, molecules = nodes["resindex"], nodes["molecule"]
        close_in_chain = (
            (molecules[first] == molecules[second])
            & ((residues[first] >= 0) & (residues[second] >= 0))  # a named group has none
            & (residues[first] < residues[second] + _ALONG_CHAIN)
            & (residues[second] < residues[first] + _ALONG_CHAIN)
        )
        touching = np.zeros((len(place),) * 2, dtype=bool)
        if rows.shape[1] == 1 and results.get("node_contacts") is not None:
            touching[tuple(results.node_contacts.T)] = True
        near = close_in_chain | (touching | touching.T)[first, second]
        return distances, (distances >= DISTANT) & ~near
