"""Which residues each group holds. Mistakes are refused before any frame is analysed."""

from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import InputError, listing, warn
from ...structure.node_reader import NodeReader
from ...structure.topology.chains import named_chains

LEAST_POINTS = 3
_FORMS = 'Give `groups="chains"`, or two or more names, each with its residues.'


class Parts(NamedTuple):
    """What groups are made of: positions, and then angles."""

    labels: list[str]
    resindices: np.ndarray
    positions: int

    @classmethod
    def of(cls, reader: NodeReader, points: Mapping[str, np.ndarray] | None = None) -> "Parts":
        """The nodes; or a table of other `points`, and those nodes that are angles."""
        owners, count = np.array([node.resindex for node in reader.nodes]), len(reader.placed)
        if points is None:
            return cls(reader.labels, owners, count)
        labels = [*points["label"].tolist(), *reader.labels[count:]]
        return cls(labels, np.append(points["resindex"], owners[count:]), len(points["label"]))


def named_groups(groups: Any) -> Mapping[str, Any]:
    """The groups that the user named; none for ``None`` and ``"chains"``."""
    if groups is None or (isinstance(groups, str) and groups == "chains"):
        return {}
    if not isinstance(groups, Mapping) or len(groups) < 2:
        raise InputError(f"`groups=` cannot be {groups!r}. {_FORMS}")
    if unnamed := [name for name in groups if not (isinstance(name, str) and name.strip())]:
        raise InputError(f"The names in `groups=` must be text, not {unnamed[0]!r}.")
    return groups


def group_members(
    groups: Any, reader: NodeReader, parts: Parts, residues_of: Callable[[str], np.ndarray]
) -> dict[str, np.ndarray]:
    """Each group's places among the `parts`. `residues_of` is asked for each group with a name."""
    if groups is None:
        return {}
    if reader.parameters["nodes"] == "groups":
        raise InputError("`groups=` needs nodes that are residues. Leave out `nodes=`.")
    labels, named = reader.residues.labels, named_groups(groups)
    owned = {name: residues_of(name) for name in named}
    for (name, own), (other, theirs) in combinations(owned.items(), 2):
        if len(shared := np.intersect1d(own, theirs)):
            raise InputError(
                f"The groups {name!r} and {other!r} share {listing([labels[r] for r in shared])}, "
                "which would couple them. Put each residue in one group only."
            )
    members = {}
    for name, own in (owned or named_chains(reader.residues, parts.resindices)).items():
        places = np.flatnonzero(np.isin(parts.resindices, own))
        points = int((places < parts.positions).sum())
        if points >= LEAST_POINTS or points < len(places):
            members[name] = places
        elif named:
            raise InputError(
                f"The group {name!r} has {points} analysed position{'s' * (points != 1)}, and "
                f"needs {LEAST_POINTS} to have a shape. Add residues to it, or widen `select=`."
            )
        else:
            warn(f"Chain {name} is too short to have a shape, and is no group.")
        if named and len(absent := np.setdiff1d(own, parts.resindices)):
            left = listing([labels[r] for r in absent])
            warn(f"The group {name!r} goes without {left}, which the analysis leaves out.")
    if len(members) < 2:
        raise InputError(
            f'`groups="chains"` needs two chains, but the analysed residues have {len(members)}. '
            "Widen `select=`, or name domains or helices as groups."
        )
    return members
