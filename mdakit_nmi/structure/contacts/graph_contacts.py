"""The lasting contacts between nodes, and one typical structure, from a sample of the frames."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...common.errors import listing, warn
from ..frames import even_sample, read_frame, reading
from ..geometry.superposition import fit_onto, superpose
from ..geometry.whole import WholePositions
from ..topology.nodes import Node, node_table, residue_columns
from ..topology.residues import Residues
from .rule import ContactRule, contact_atoms
from .search import touching

SAMPLE_FRAMES = 100
_NO_CELL = np.zeros((3, 3))


class NodeContacts(NamedTuple):
    """The pairs of nodes that may be edges of the graph."""

    pairs: np.ndarray  # (pairs, 2) places of the nodes, the lower first
    rule: str  # in words


def node_contacts(
    residues: Residues, nodes: Sequence[Node], frames: np.ndarray, rule: ContactRule | None = None
) -> NodeContacts:
    """The nodes whose residues touch in `frames`, such as those of one state."""
    return _FrameSample(residues, nodes, frames).contacts(rule or ContactRule())


def describe_nodes(
    residues: Residues,
    nodes: Sequence[Node],
    frames: np.ndarray,
    mean: np.ndarray | None = None,
    rule: ContactRule | None = None,
) -> dict[str, Any]:
    """The entries that let results give a graph and pictures without the trajectory.

    ``structure`` is the sampled frame closest to the nodes' `mean` positions, fitted onto them.
    """
    sample = _FrameSample(residues, nodes, frames)
    contacts = sample.contacts(rule or ContactRule())
    mean, structure = sample.typical_structure(mean)
    return {
        "nodes": node_table(residues, nodes, mean),
        "node_contacts": contacts.pairs,
        "contact_rule": contacts.rule,
        "structure": structure,
    }


class _FrameSample:
    """The nodes, followed by the heavy atoms of their residues, in evenly spaced frames."""

    def __init__(self, residues: Residues, nodes: Sequence[Node], frames: np.ndarray) -> None:
        self.residues, self.count = residues, len(nodes)
        self.owned = [np.unique(residues.resindices[list(node.atoms)]) for node in nodes]
        atoms = residues.atoms_of(np.unique(np.concatenate(self.owned)))
        members = [np.array(node.atoms) for node in nodes]
        self.atoms = np.union1d(atoms[residues.heavy[atoms]], np.concatenate(members))
        whole = WholePositions(residues, [*members, *self.atoms[:, None]])
        with reading(residues.universe) as trajectory:
            sampled = even_sample(frames, SAMPLE_FRAMES).tolist()
            points = np.array([whole(read_frame(trajectory, frame)) for frame in sampled])
        self.points = np.nan_to_num(points, posinf=0, neginf=0)  # only in atoms that are no nodes

    def contacts(self, rule: ContactRule) -> NodeContacts:
        used = contact_atoms(self.residues, self.atoms, rule.cutoff)
        if len(used.baseless) and rule.cutoff is None:
            warn(
                f"{listing([self.residues.labels[r] for r in used.baseless])} have no bases, so "
                "their base pairs are not edges of the graph. Use files with the bases, or a "
                "larger `contact_cutoff=`, such as 16 for C4' atoms."
            )
        nodes = np.repeat(np.arange(self.count), [len(own) for own in self.owned])
        membership = sparse.csr_array(
            (np.ones(len(nodes)), (nodes, np.concatenate(self.owned))),
            shape=(self.count, len(self.residues)),
        )
        lasting = membership @ membership.T > 0  # nodes of one residue always touch
        if len(used.atoms):
            seen = self._frames_in_contact(used.atoms, used.cutoffs, membership)
            least = np.ceil(round(rule.least_occupancy * len(self.points), 6))
            lasting = lasting + (seen >= max(least, 1))
        pairs = np.column_stack(sparse.triu(lasting, 1).nonzero())
        return NodeContacts(
            pairs[np.lexsort(pairs.T[::-1])].astype(np.int64),
            f"{used.text} in at least {rule.least_occupancy * 100:g}% of {len(self.points)} "
            "evenly spaced frames",
        )

    def _frames_in_contact(
        self, atoms: np.ndarray, cutoffs: np.ndarray, membership: sparse.csr_array
    ) -> sparse.csr_array:
        atoms = atoms[np.argsort(self.residues.resindices[atoms], kind="stable")]
        resindices, starts = np.unique(self.residues.resindices[atoms], return_index=True)
        rows, count = self.count + np.searchsorted(self.atoms, atoms), len(resindices)
        # The complex is assembled, and a brush with one of its periodic images is no pathway.
        layout = np.append(starts, len(atoms)), np.zeros(count, dtype=np.int64), _NO_CELL
        membership = membership[:, resindices]
        seen = sparse.csr_array((self.count, self.count))
        for frame in self.points:
            codes = touching(frame[rows], *layout, cutoffs[resindices])
            found = sparse.csr_array(
                (np.ones(len(codes)), np.divmod(codes, count)), shape=(count, count)
            )
            found = membership @ found @ membership.T
            seen = seen + ((found + found.T) > 0).astype(float)
        return seen

    def typical_structure(
        self, mean: np.ndarray | None
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The nodes' mean positions, and one array per attribute of the heavy atoms."""
        residues, points, count = self.residues, self.points, self.count
        if mean is None:
            mean = superpose(points, np.arange(count if count >= 3 else points.shape[1]))[:count]
        else:
            fit_onto(points, np.arange(count), mean)
        typical = np.square(points[:, :count] - mean).sum(axis=(1, 2)).argmin()
        names, elements = residues.names[self.atoms], residues.elements[self.atoms]
        guessed = np.char.lstrip(names, "0123456789").astype("U1")
        return mean, {
            "name": names,
            "element": np.where(elements == "", guessed, elements),
            **residue_columns(residues, residues.resindices[self.atoms]),
            "position": points[typical, count:].copy(),
        }
