"""From what the user calls a site to the points whose distances describe its shape."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from MDAnalysis.coordinates.timestep import Timestep

from ...common.errors import InputError, listing, warn
from ...estimators.sites.shapes import LEAST_POINTS, distance_ends, internal_distances
from ...structure.frames import reading
from ...structure.geometry.whole import WholePositions
from ...structure.topology.nodes import Node, NodeKind, build_nodes, node_table
from ...structure.topology.residues import WATERS, Residues
from ...structure.topology.selection import Selection, described, resolve

SiteSelection = Selection | Sequence[str | int]

_TORN = 15.0  # Å between bonded residues


class Site:
    """One site. `name` is the option that gave it.

    Attributes
    ----------
    resindices : array
    labels : list of str
        Of its residues.
    points : list of Node
        One per residue or atom as `nodes` says, and one per heavy atom of a ligand.
    ends : (distances, 2) array
        The points between which distances are measured.
    """

    def __init__(
        self, residues: Residues, selection: SiteSelection, name: str, nodes: NodeKind
    ) -> None:
        self.name, self.described = name, _described(selection)
        with reading(residues.universe):  # a selection by distance reads the current frame
            atoms = site_atoms(residues, selection, name)
        self.resindices = np.unique(residues.resindices[atoms])
        self.labels = [residues.labels[resindex] for resindex in self.resindices]
        self.points = _points(residues, atoms, nodes)
        if len(self.points) < LEAST_POINTS:
            single = nodes != "atoms" and residues.heavy[atoms].sum() >= LEAST_POINTS
            raise InputError(
                f"The {name} is too small to have a shape: it gives {len(self.points)} point"
                f"{'s' * (len(self.points) != 1)} ({listing([p.label for p in self.points])}), and "
                f"at least {LEAST_POINTS} are needed. Add the residues around it"
                + (', or use `nodes="atoms"`.' if single else ".")
            )
        if isinstance(selection, str):
            _warn_of_copies(residues, self.resindices, name)
        self.ends = distance_ends(len(self.points))
        self._whole = WholePositions(residues, [np.array(point.atoms) for point in self.points])

    def read(self, timestep: Timestep) -> np.ndarray:
        """The (points, 3) positions in one frame."""
        points = self._whole(timestep)
        if not np.isfinite(points).all():
            label = self.points[np.nonzero(~np.isfinite(points))[0][0]].label
            raise InputError(
                f"{label} has NaN or infinite coordinates in frame {timestep.frame} (a crashed "
                "run?). Leave the frame out with `stop=`[ or `frames=`]."
            )
        return points

    def distances(self, points: np.ndarray) -> np.ndarray:
        """(frames, distances) in Å, from the stacked output of `read`."""
        distances = internal_distances(points, self.ends)
        if (spans := np.ptp(distances, axis=0)).max() > 2 * _TORN:
            first, second = (self.points[end].label for end in self.ends[spans.argmax()])
            warn(
                f"Within the {self.name}, the distance from {first} to {second} varies by "
                f"{spans.max():.0f} Å, which drowns finer changes of shape. If one of them drifts "
                "away, leave it or those frames out."
            )
        return distances


def check_apart(source: Site, target: Site) -> None:
    """Refuse sites that share a residue."""
    if shared := [label for label in source.labels if label in set(target.labels)]:
        raise InputError(
            f"The source and the target overlap in {listing(shared)}, which would pass for a "
            f"coupling. Leave {'it' if len(shared) == 1 else 'them'} out of one site."
        )


def site_atoms(residues: Residues, selection: SiteSelection, name: str) -> np.ndarray:
    """The atoms that a selection, or a list of labels and residue numbers, names; without water."""
    return _without_water(residues, _atoms(residues, selection, name), name)


def _atoms(residues: Residues, selection: Any, name: str) -> np.ndarray:
    if isinstance(selection, str) or hasattr(selection, "universe"):
        return resolve(residues, selection, name)
    from ...network.build import node_graph
    from ...network.endpoints import find_nodes

    atoms = residues.atoms_of(np.flatnonzero(~np.isin(residues.resnames, list(WATERS))))
    nodes = build_nodes(residues, atoms, "residues")
    labels = [node.label for node in nodes]
    graph = node_graph(labels, node_table(residues, nodes, np.zeros((len(nodes), 3))))
    try:
        found = [graph.nodes[label]["resindex"] for label in find_nodes(graph, selection)]
    except InputError as error:
        raise InputError(f"In the {name}: {error}".replace(" in the graph", "")) from None
    return residues.atoms_of(np.sort(found))


def _without_water(residues: Residues, atoms: np.ndarray, name: str) -> np.ndarray:
    water = np.isin(residues.resnames[residues.resindices[atoms]], list(WATERS))
    if water.all():
        raise InputError(f"The {name} holds only water. Select residues or a ligand.")
    if water.any():
        count = len(np.unique(residues.resindices[atoms[water]]))
        warn(f"Water ({count} molecules) is left out of the {name}, as it does not stay in place.")
    return atoms[~water]


def _points(residues: Residues, atoms: np.ndarray, nodes: NodeKind) -> list[Node]:
    kind = nodes if nodes in ("atoms", "centers", "sidechains") else "residues"
    by_atom = ~residues.polymer[residues.resindices[atoms]] | (kind == "atoms")
    single = atoms[by_atom & residues.heavy[atoms]]
    chosen = ((atoms[~by_atom], kind), (single, "atoms"))
    return [point for own, how in chosen if len(own) for point in build_nodes(residues, own, how)]


def _warn_of_copies(residues: Residues, resindices: np.ndarray, name: str) -> None:
    numbers = list(zip(residues.resids[resindices], residues.icodes[resindices], strict=True))
    uses = Counter(numbers)
    if repeated := [number for number in uses if uses[number] > 1]:
        twins = [
            residues.labels[r] for r, n in zip(resindices, numbers, strict=True) if n == repeated[0]
        ]
        warn(
            f"The {name} holds the same residue numbers more than once ({listing(twins)}). If you "
            "meant one chain, name it in the selection, or give a list of labels."
        )


def _described(selection: Any) -> str | None:
    if isinstance(selection, str) or hasattr(selection, "universe"):
        return described(selection)
    return " ".join(map(str, np.atleast_1d(np.array(selection, dtype=object))))
