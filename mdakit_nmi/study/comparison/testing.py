"""Test one condition against the reference, with the replica as the unit of evidence."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from ... import network
from ...analysis.delta.results import DeltaResults
from ...estimators.replicas import network as statistics
from ...estimators.replicas.contrast import Contrast, p_value, q_values
from ...estimators.replicas.values import ReplicaValues
from ...network.baseline import chain_steps
from ...network.comparison import moved_nodes
from ...network.partition import leiden_numbers
from ..groups.coupling import changed_groups
from ..route import left_out, reachable
from .change import Change, Table
from .estimates import Estimated

_ROTATIONS, _SLOW_ROTATIONS = 1999, 399
_DEALS, _SLOW_DEALS = 1999, 59
_LEIDEN_TRIALS = 3
_HUBS = 0.2  # the share of the nodes
_SOMETIMES = 0.1  # the mean share of the frames from which a contact is compared
_SAMPLING_VARIANCE = 0.01  # of a replica's share of the frames in contact, from a sample of them
_MAD_TO_SIGMA = 1.48


def tested_change(
    delta: DeltaResults, both: Sequence[Estimated], sites: Sequence[list[str]], others: int
) -> Change:
    """`others` is the number of conditions that are set against the reference."""
    job = _Job(delta, both, others)
    change = job.described() if None in (own.values for own in both) else job.tested(sites)
    if both[0].groups and both[1].groups:
        found = [(own.groups, own.group_values) for own in both if own.groups]
        change = replace(change, groups=changed_groups(found, others))
    if len(sites) == 2:
        with left_out(f"The route of the change in {delta.states[1]!r}"), reachable():
            gains, losses = (network.paths(change._graph(sign), *sites) for sign in (1, -1))
            change = replace(change, gains=gains, losses=losses)
            if not np.isnan(change.p_value):
                change = replace(change, route_p_value=job.route(change._graph(), sites))
    elif sites and not change.influence:
        change = replace(change, influence=job.influence(sites[0]))
    return change


class _Job:
    """Pairs are known by their places among the estimated ones."""

    def __init__(self, delta: DeltaResults, both: Sequence[Estimated], others: int) -> None:
        self.delta, self.both, self.others = delta, both, others
        self.labels, self.ends = delta.nodes["label"], both[0].estimate.layout.pairs.T
        self.places = np.full((len(self.labels),) * 2, -1)
        self.places[tuple(self.ends.T)] = self.places[tuple(self.ends.T[::-1])] = range(
            len(self.ends)
        )
        self.touching = self.places[tuple(both[0].contacts.T)]
        self.sizes = len(both[0].occupancy), len(both[1].occupancy)
        self.values: ReplicaValues | None = None

    def adjusted(self, values: Any) -> Any:
        """Bonferroni's allowance for the number of conditions."""
        return np.minimum(np.multiply(values, self.others), 1)

    def described(self) -> Change:
        """Without enough replicas, a score is a change in units of the scatter of all changes."""
        first, second = (np.sqrt(np.nan_to_num(own)) for own in self.delta.nmi.values())
        changes = (second - first)[tuple(self.ends[self.touching].T)]
        changes -= np.median(changes)
        draws = (changes / (_MAD_TO_SIGMA * np.median(np.abs(changes)) or 1))[None]
        return self._change(self.touching, draws, np.zeros(len(changes), bool), tested=False)

    def tested(self, sites: Sequence[list[str]]) -> Change:
        first, second = (own.values for own in self.both)
        assert first and second
        self.values = values = statistics.roots(first, second)
        self.raw = np.vstack([first.within, second.within])
        self.contrast = Contrast.rotations(*self.sizes, max(_ROTATIONS, 200 * self.others))
        within, touching = values.within[:, self.touching], self.touching
        self.scores = statistics.scores(
            self.contrast, within, values.pooled[:, touching], values.local
        )
        apart = np.setdiff1d(np.arange(len(self.ends)), touching)
        chosen, far = statistics.most_varied(self.contrast, values.within[:, apart], len(touching))
        draws = np.hstack([self.scores.draws, far])
        between = np.append(self.scores.between, np.zeros(len(chosen), bool))
        change = self._change(np.append(touching, apart[chosen]), draws, between, tested=True)
        shift = self.contrast.t(statistics.general_shift(within))
        some = self.scores.draws[: max(_SLOW_ROTATIONS, 100 * self.others) + 1]
        regions = statistics.regions(some, self.ends[touching], len(self.labels))
        deals = Contrast.deals(*self.sizes, _SLOW_DEALS * self.others)
        return replace(
            change,
            p_value=float(self.adjusted(statistics.whole_network(draws, shift))),
            regions=[(self.labels[own].tolist(), float(self.adjusted(p))) for own, p in regions],
            hubs=self._hubs(),
            communities=self._communities(deals),
            influence=self.influence(sites[0]) if len(sites) == 1 else {},
            _finest=self.others / len(deals.directions),
        )

    def _q(self, draws: np.ndarray, tested: bool = True) -> np.ndarray:
        return self.adjusted(q_values(np.abs(draws))) if tested else np.full(draws.shape[1], np.nan)

    def _change(
        self, pairs: np.ndarray, draws: np.ndarray, between: np.ndarray, tested: bool
    ) -> Change:
        ends, delta, labels = self.ends[pairs], self.delta, self.labels
        at = tuple(ends.T)
        reference, own = (nmi[at] for nmi in delta.nmi.values())
        table = {
            "first": labels[at[0]],
            "second": labels[at[1]],
            "reference": reference,
            "value": own,
        }
        table |= {
            "change": own - reference,
            "error": delta.delta_error[at] if tested else own * np.nan,
        }
        table |= {"score": draws[0].astype(float), "q_value": self._q(draws, tested)}
        table |= {"touch": np.isin(pairs, self.touching), "between_replicas": between}
        nodes = statistics.node_scores(draws, ends, len(labels))
        signs, by_size = np.ones(len(labels)), np.argsort(np.abs(draws[0]), kind="stable")
        signs[ends[by_size].ravel()] = np.repeat(np.sign(draws[0, by_size]), 2)  # of the largest
        order, q = np.argsort(-nodes[0], kind="stable"), self._q(nodes, tested)
        return Change(
            delta,
            _ranked(table, table["score"]),
            scores=dict(zip(labels.tolist(), (signs * nodes[0]).tolist(), strict=True)),
            residues=dict(zip(labels[order].tolist(), q[order].tolist(), strict=True)),
            contacts=self._contacts(tested),
        )

    def _table(self, values: np.ndarray, draws: np.ndarray | None, **names: np.ndarray) -> Table:
        """From the (replicas, rows) `values`, and the scores of their change if it was tested."""
        first, second = (own.mean(axis=0) for own in np.split(values, self.sizes[:1]))
        table = names | {"reference": first, "value": second, "change": second - first}
        if draws is None:
            unknown = dict.fromkeys(("error", "score", "q_value"), first * np.nan)
            return _ranked(table | unknown, second - first)
        table |= {"error": self.contrast.error(values), "score": draws[0].astype(float)}
        return _ranked(table | {"q_value": self._q(draws)}, draws[0])

    def _contacts(self, tested: bool) -> Table:
        """A side chain can stay put for a whole replica, so only real deals make a fair null."""
        shares = [own for condition in self.both for own in condition.occupancy]
        first, second = (sum(shares[1:], shares[0]) >= _SOMETIMES * len(shares)).nonzero()
        values = np.array([own[first, second] if len(first) else [] for own in shares])
        draws = None
        if tested:
            deals = Contrast.deals(*self.sizes, _DEALS)
            draws = deals.t(values, np.full(len(first), _SAMPLING_VARIANCE))
        return self._table(values, draws, first=self.labels[first], second=self.labels[second])

    def _hubs(self) -> Table:
        """They are chosen by the mean of all replicas, which favours neither condition."""
        values, strengths = self.raw[:, self.touching], np.zeros((len(self.labels), len(self.raw)))
        for nodes in self.ends[self.touching].T:
            np.add.at(strengths, nodes, (values - statistics.general_shift(values)).T)
        hubs = np.argsort(-strengths.mean(axis=1), kind="stable")[
            : int(np.ceil(_HUBS * len(strengths)))
        ]
        return self._table(
            strengths[hubs].T, self.contrast.t(strengths[hubs].T), label=self.labels[hubs]
        )

    def _communities(self, deals: Contrast) -> dict[str, float]:
        values, (first, second) = self.raw[:, self.touching], self.ends[self.touching].T.tolist()

        def communities(replicas: np.ndarray) -> dict[Any, int]:
            weights = values[replicas].mean(axis=0).clip(1e-6).tolist()
            return leiden_numbers(zip(first, second, weights, strict=True), _LEIDEN_TRIALS)

        moved = [
            len(moved_nodes(communities(own < 0), communities(own > 0))) for own in deals.directions
        ]
        p = float(self.adjusted(p_value(np.array(moved))))
        return {"moved": moved[0], "usually": float(np.median(moved[1:])), "p_value": p}

    def influence(self, site: list[str]) -> Table:
        """Each other node's mean NMI with those nodes of the site for which it was estimated."""
        inside = np.isin(self.labels, site)
        nodes = np.flatnonzero(~inside & (self.places[inside] >= 0).any(axis=0))
        pairs = self.places[np.ix_(inside, nodes)]

        def mean(values: np.ndarray) -> np.ndarray:
            return (values[:, pairs] * (pairs >= 0)).sum(axis=1) / (pairs >= 0).sum(axis=0)

        if self.values is None or not len(nodes):
            nmi = np.nan_to_num([own[tuple(self.ends.T)] for own in self.delta.nmi.values()])
            return self._table(
                np.repeat(mean(nmi), self.sizes, axis=0), None, label=self.labels[nodes]
            )
        draws = statistics.scores(
            self.contrast, mean(self.values.within), mean(self.values.pooled)
        ).draws
        return self._table(mean(self.raw), draws, label=self.labels[nodes])

    def route(self, graph: nx.Graph, sites: Sequence[list[str]]) -> float:
        number = {label: place for place, label in enumerate(self.labels.tolist())}
        bonded = np.zeros(len(self.ends), dtype=bool)
        bonded[[self.places[number[a], number[b]] for a, b in graph.edges]] = (
            chain_steps(graph) <= 1
        )
        source, target = (np.array([number[label] for label in site]) for site in sites)
        draws = self.scores.draws[: max(_SLOW_ROTATIONS, 100 * self.others) + 1]
        found = statistics.route_p_value(
            draws, self.ends[self.touching], bonded[self.touching], source, target
        )
        return float(self.adjusted(found))


def _ranked(table: Table, sizes: np.ndarray) -> Table:
    order = np.argsort(-np.abs(sizes), kind="stable")
    return {name: column[order] for name, column in table.items()}
