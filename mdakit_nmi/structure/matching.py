"""Narrow the nodes and the fit of several systems to what they have in common."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from ..common.errors import InputError, listing, warn
from .node_reader import NodeReader
from .topology.nodes import Node
from .topology.partners import Partners, find_partners, places_of_keys, same_kind
from .topology.selection import Selection

_TOO_FEW_TO_JUDGE = 4

Groups = list[tuple[int, ...]]


class MatchedReader(NodeReader):
    """A `NodeReader` that `match` can narrow to what it shares with another."""

    _shared_fit: Groups | None = None
    _fitted: Sequence[tuple[int, ...]] = ()

    def _fit_groups(self, align: bool | Selection) -> Groups:
        self._fitted = groups = self._shared_fit or super()._fit_groups(align)
        return groups

    def _keep(self, places: Sequence[int]) -> None:
        self.nodes = [self.nodes[place] for place in places]
        self.labels = [node.label for node in self.nodes]


def match(
    *readers: MatchedReader, names: Sequence[str] = ("the first system", "the second system")
) -> tuple[list[list[str]], list[dict[str, str]]]:
    """Narrow all readers to their common nodes and fit atoms, in the first one's order.

    Residues pair up by chain and number, or by sequence where the numbers disagree.

    Returns
    -------
    unmatched : a list of labels for each system
    renamed : a dict for each but the first
        Its label to that in the first system, where the residue names differ or the residues were
        matched by sequence.
    """
    first, *others = readers
    chosen = [_owners(reader, [node.atoms for node in reader.nodes]) for reader in readers]
    fitted = [_owners(reader, reader._fitted) for reader in readers]
    partners = [
        find_partners(first.residues, other.residues, [chosen[0], own], [fitted[0], fit])
        for other, own, fit in zip(others, chosen[1:], fitted[1:], strict=True)
    ]
    views = [None, *(own.residues for own in partners)]
    keys = [
        _places([_node_key(reader, node, view) for node in reader.nodes])
        for reader, view in zip(readers, views, strict=True)
    ]
    common = keys[0]
    for other, own, name in zip(others, keys[1:], names[1:], strict=True):
        if len(common := {key: common[key] for key in common if key in own}) < 2:
            raise InputError(
                f"The systems have {'only one residue' if common else 'no residues'} in common, by "
                f"number or by sequence: {names[0]} has {listing(first.labels, 3)}, {name} "
                f"{listing(other.labels, 3)}. Select the same part of each."
            )
    unmatched = [
        [reader.labels[place] for key, place in own.items() if key not in common]
        for reader, own in zip(readers, keys, strict=True)
    ]
    places, sides = list(common.values()), (first.rows, first.columns)
    for reader, own in zip(readers, keys, strict=True):
        reader._keep([own[key] for key in common])
        reader.rows = np.flatnonzero(np.isin(places, sides[0]))
        reader.columns = None if sides[1] is None else np.flatnonzero(np.isin(places, sides[1]))
    renamed = [_renamed(first, *own) for own in zip(others, partners, strict=True)]
    for labels, name in zip(unmatched, names, strict=True):
        if labels:
            why = f"only {name} has them" if len(readers) == 2 else f"not all have them like {name}"
            warn(f"Left out, as {why}: {listing(labels, 10)}.")
    if first.fit is not None:
        _share_fit(readers, views)
    for reader in readers:
        reader._plan_points(reader.align)
    for other, paired in zip(others, partners, strict=True):
        if not first.angular and first._whole.flips and other._whole.flips:
            other._whole.flips.follow(first._whole.flips, paired.residues)
    return unmatched, renamed


def _owners(reader: NodeReader, groups: Sequence[tuple[int, ...]]) -> np.ndarray:
    return np.unique(reader.residues.resindices[np.array([g[0] for g in groups], dtype=int)])


def _places(keys: Sequence[Hashable]) -> dict[Hashable, int]:
    return places_of_keys(keys, range(len(keys)))


def _residue_key(resindex: int, partners: Mapping[int, int] | None) -> int:
    """The index in the first system, or a negative one for a residue that is not there."""
    return int(resindex) if partners is None else partners.get(resindex, -1 - int(resindex))


def _node_key(reader: NodeReader, node: Node, partners: Mapping[int, int] | None) -> Hashable:
    if reader.parameters["nodes"] == "groups":
        return node.label
    part = node.label.removeprefix(reader.residues.labels[node.resindex])
    return _residue_key(node.resindex, partners), part, len(node.dihedrals)


def _renamed(first: NodeReader, second: NodeReader, partners: Partners) -> dict[str, str]:
    if first.parameters["nodes"] == "groups":
        return {}
    ours, theirs = first.residues, second.residues
    pairs = dict.fromkeys(
        (a.resindex, b.resindex) for a, b in zip(first.nodes, second.nodes, strict=True)
    )
    renamed = {
        theirs.labels[b]: ours.labels[a]
        for a, b in pairs
        if theirs.labels[b] != ours.labels[a]
        and (b in partners.aligned or ours.resnames[a] != theirs.resnames[b])
    }
    mutated = {
        b: f"{ours.labels[a]} with {theirs.labels[b]}"
        for a, b in pairs
        if not same_kind(ours, a, theirs, b)
    }
    by_number = [text for b, text in mutated.items() if b not in partners.aligned]
    numbered = sum(b not in partners.aligned for _, b in pairs)
    if len(by_number) > max(numbered / 2, _TOO_FEW_TO_JUDGE):
        raise InputError(
            f"Matching by number pairs different residues at {len(by_number)} of {numbered} places "
            f"({listing(by_number, 3)}), and the sequences are too unlike to align. Select chains "
            "that are related, or pair the residues yourself with a dict of nodes."
        )
    if mutated:
        warn(f"Compared as mutations: {listing(list(mutated.values()), 10)}.")
    return renamed


def _share_fit(readers: Sequence[MatchedReader], views: Sequence[Mapping[int, int] | None]) -> None:
    """Fit all on the same atoms: a fit on different ones would itself change the couplings."""
    found = []
    for reader, partners in zip(readers, views, strict=True):
        residues, groups = reader.residues, reader._fit_groups(reader.align)
        nodes = {node.atoms: place for place, node in enumerate(reader.nodes)}
        keys = [
            nodes[group]
            if group in nodes
            else (_residue_key(residues.resindices[group[0]], partners), residues.names[group[0]])
            for group in groups
        ]
        found.append({key: groups[place] for key, place in _places(keys).items()})
    common = [key for key in found[0] if all(key in own for own in found)]
    if len(common) < 3:
        raise InputError(
            f"A superposition needs at least 3 points, but the systems share {len(common)}. "
            "Give `align=` a larger selection."
        )
    for reader, own in zip(readers, found, strict=True):
        reader._shared_fit = [own[key] for key in common]
