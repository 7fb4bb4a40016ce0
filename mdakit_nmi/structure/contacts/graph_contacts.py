"""The lasting contacts between nodes, and one typical structure, from a sample of the frames."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from MDAnalysis.coordinates.timestep import Timestep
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


class Snapshot(NamedTuple):
    """One of the sampled frames."""

    points: np.ndarray
    checksum: int  # of all positions, by which two results know that they are of one run


class Sampler:
    """Take the nodes of a frame, followed by the heavy atoms of their residues."""

    def __init__(self, residues: Residues, nodes: Sequence[Node]) -> None:
        self.residues, self.nodes = residues, nodes
        self.owned = [np.unique(residues.resindices[list(node.atoms)]) for node in nodes]
        atoms = residues.atoms_of(np.unique(np.concatenate(self.owned)))
        members = [np.array(node.atoms) for node in nodes]
        self.atoms = np.union1d(atoms[residues.heavy[atoms]], np.concatenate(members))
        self._whole = WholePositions(residues, [*members, *self.atoms[:, None]])

    def __call__(self, timestep: Timestep) -> Snapshot:
        # What is not finite can only be in atoms that are no nodes.
        points = np.nan_to_num(self._whole(timestep), posinf=0, neginf=0)
        return Snapshot(points, zlib.crc32(timestep.positions.tobytes()))


class NodeContacts(NamedTuple):
    """The pairs of nodes that may be edges of the graph."""

    pairs: np.ndarray  # (pairs, 2) places of the nodes, the lower first
    rule: str  # in words
    occupancy: np.ndarray  # the share of the frames in which each pair touches


def describe_nodes(
    sampler: Sampler,
    frames: np.ndarray,
    mean: np.ndarray | None = None,
    rule: ContactRule | None = None,
    taken: Mapping[int, Snapshot] | None = None,
) -> dict[str, Any]:
    """The entries that let results give a graph and pictures without the trajectory.

    ``structure`` is the sampled frame closest to the nodes' `mean` positions, fitted onto them.
    Frames that were `taken` already are not read again.
    """
    sample = FrameSample(sampler, frames, taken)
    contacts = sample.contacts(rule or ContactRule())
    mean, structure = sample.typical_structure(mean)
    return {
        "nodes": node_table(sampler.residues, sampler.nodes, mean),
        "node_contacts": contacts.pairs,
        "contact_rule": contacts.rule,
        "structure": structure,
        "checksums": sample.checksums,
    }


class FrameSample:
    """The snapshots of evenly spaced frames."""

    def __init__(
        self, sampler: Sampler, frames: np.ndarray, taken: Mapping[int, Snapshot] | None = None
    ) -> None:
        self.residues, self.count = sampler.residues, len(sampler.nodes)
        self.owned, self.atoms = sampler.owned, sampler.atoms
        sampled, known = even_sample(frames, SAMPLE_FRAMES).tolist(), dict(taken or {})
        if missing := [frame for frame in sampled if frame not in known]:
            with reading(self.residues.universe) as trajectory:
                known |= {frame: sampler(read_frame(trajectory, frame)) for frame in missing}
        self.points = np.array([known[frame].points for frame in sampled])
        self.checksums = np.array([(frame, known[frame].checksum) for frame in sampled])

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
        frames = len(self.points)
        seen = frames * (membership @ membership.T > 0)  # nodes of one residue always touch
        if len(used.atoms):
            seen = seen.maximum(self._frames_in_contact(used.atoms, used.cutoffs, membership))
        seen = sparse.triu(seen, 1, format="coo")
        order = np.lexsort((seen.col, seen.row))
        order = order[seen.data[order] >= max(np.ceil(round(rule.least_occupancy * frames, 6)), 1)]
        return NodeContacts(
            np.column_stack([seen.row, seen.col])[order].astype(np.int64),
            f"{used.text} in at least {rule.least_occupancy * 100:g}% of {len(self.points)} "
            "evenly spaced frames",
            seen.data[order] / frames,
        )

    def occupancy(self, rule: ContactRule) -> sparse.csr_array:
        """The share of the frames in which two nodes touch, above the diagonal."""
        used = contact_atoms(self.residues, self.atoms, rule.cutoff)
        nodes = np.repeat(np.arange(self.count), [len(own) for own in self.owned])
        membership = sparse.csr_array(
            (np.ones(len(nodes)), (nodes, np.concatenate(self.owned))),
            shape=(self.count, len(self.residues)),
        )
        seen = self._frames_in_contact(used.atoms, used.cutoffs, membership)
        return sparse.csr_array(sparse.triu(seen, 1)) / len(self.points)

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
