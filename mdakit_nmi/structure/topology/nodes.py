"""What a node is: its label, its atoms and its residue."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, check_choice, listing, warn
from .dihedrals import SIDE_ANGLES, find_dihedrals
from .labels import unique_labels
from .residues import Residues
from .selection import Selection, resolve, without_virtual_sites

MIXED_KINDS = ("backbone+sidechains", "residues+dihedrals")  # positions, and then angles
NODE_KINDS = ("residues", "atoms", "centers", "sidechains", "dihedrals", *MIXED_KINDS)
_ROTAMER = ("chi1", "chi2", "glycosidic")  # further angles would blur these
NodeKind = str | Mapping[str, Selection]

PEPTIDE_BACKBONE = [
    "N",
    "CA",
    "C",
    "O",
    "OXT",
    "OT1",
    "OT2",
    "OC1",
    "OC2",
    "O1",
    "O2",
    "BB",
    "BAS",
]
_PHOSPHATES = ["P", "OP1", "OP2", "OP3", "O1P", "O2P", "O3P", "BB1", "BB2", "BB3"]


class Node(NamedTuple):
    """A point at the centre of `atoms`, or the angles over `dihedrals` drawn at that point."""

    label: str
    atoms: tuple[int, ...]
    resindex: int  # -1 for a group that spans residues
    dihedrals: tuple[tuple[int, ...], ...] = ()


def build_nodes(
    residues: Residues,
    atoms: np.ndarray,
    kind: NodeKind,
    angles: str | Sequence[str] = ("phi", "psi"),
    per_residue: bool = False,
) -> list[Node]:
    """The nodes of the selected `atoms`, in topology order; named groups keep their own order."""
    residues.report()
    if isinstance(kind, Mapping):
        return [_group_node(residues, atoms, name, group) for name, group in kind.items()]
    check_choice("nodes", kind, NODE_KINDS)
    members = residues.by_residue(atoms)
    if kind not in ("residues", "centers") and len(atoms) > len(members):
        residues.warn_if_misnamed()
    if kind in MIXED_KINDS:
        chosen = (_ROTAMER, True) if kind == "backbone+sidechains" else (angles, per_residue)
        turning = _angle_nodes(residues, np.array(list(members)), *chosen)
        return build_nodes(residues, atoms, "residues") + turning
    if kind == "dihedrals":
        return _dihedral_nodes(residues, np.array(list(members)), angles, per_residue)
    if kind == "atoms":
        atoms = without_virtual_sites(residues, atoms)
        owners = residues.resindices[atoms].tolist()
        names = [
            f"{residues.labels[r]}:{n}" for r, n in zip(owners, residues.names[atoms], strict=True)
        ]
        singles = [(atom,) for atom in atoms.tolist()]
        return [Node(*parts) for parts in zip(unique_labels(names), singles, owners, strict=True)]
    choose = {"residues": _anchor, "centers": _heavy, "sidechains": _side_chain}[kind]
    return [
        Node(residues.labels[resindex], tuple(choose(residues, own).tolist()), resindex)
        for resindex, own in members.items()
    ]


def node_table(
    residues: Residues, nodes: Sequence[Node], positions: np.ndarray
) -> dict[str, np.ndarray]:
    """One array per attribute of the nodes, for graphs and saved results."""
    resindices = np.array([node.resindex for node in nodes])
    atoms = np.array([node.atoms[0] for node in nodes])
    columns = residue_columns(residues, residues.resindices[atoms])
    given = residues.universe.residues[residues.sources[columns["resindex"]]]
    regrouped = not np.array_equal(residues.sources, np.arange(len(residues)))
    if regrouped or residues.renumbered:  # so that an AtomGroup finds its nodes
        resids = getattr(given, "resids", given.ix + 1)
        columns |= {"atom": atoms, "topology_resindex": given.ix, "topology_resid": resids}
        columns["topology_chain"] = residues.topology_chains[columns["resindex"]]
    for name in ("resname", "icode"):
        columns[name] = np.where(resindices < 0, "", columns[name])
    if 0 < np.count_nonzero(counts := [len(node.dihedrals) for node in nodes]) < len(nodes):
        columns["angles"] = np.array(counts)  # of mixed nodes only; 0 for a position
    labels = np.array([node.label for node in nodes])
    return {"label": labels, **columns, "resindex": resindices, "position": positions}


def residue_columns(residues: Residues, resindices: np.ndarray) -> dict[str, np.ndarray]:
    """What identifies these residues, and their place in a chain."""
    return {
        "resname": residues.resnames[resindices],
        "resid": residues.resids[resindices],
        "icode": residues.icodes[resindices],
        "chain": residues.chains[resindices],
        "segid": residues.segids[resindices],
        "resindex": resindices,
        "molecule": residues.molecules[resindices],
        "sequence": residues.sequence[resindices],
        "ring": residues.rings[resindices],
    }


def _heavy(residues: Residues, atoms: np.ndarray) -> np.ndarray:
    heavy = atoms[residues.heavy[atoms]]
    return heavy if len(heavy) else atoms


def _anchor(residues: Residues, atoms: np.ndarray) -> np.ndarray:
    anchor = residues.anchors[residues.resindices[atoms[0]]]
    # By name, so that a chosen alternate location of the anchor counts.
    matches = atoms[(residues.names[atoms] == residues.names[anchor]) & (anchor >= 0)]
    return matches[:1] if len(matches) else _heavy(residues, atoms)


def _side_chain(residues: Residues, atoms: np.ndarray) -> np.ndarray:
    """The side chain or base; the anchor where there is none, as in glycine."""
    resindex, heavy = residues.resindices[atoms[0]], _heavy(residues, atoms)
    names = residues.names[heavy]
    if residues.amino_acid[resindex]:
        heavy = heavy[~np.isin(names, PEPTIDE_BACKBONE)]
    elif residues.nucleotide[resindex]:
        heavy = heavy[~np.isin(names, _PHOSPHATES) & ~np.char.endswith(names, "'")]
    return heavy if len(heavy) else _anchor(residues, atoms)


def _group_node(residues: Residues, selected: np.ndarray, name: str, group: Selection) -> Node:
    if not isinstance(name, str) or not name:
        raise InputError(f"The names in nodes must be text, not {name!r}.")
    atoms = np.intersect1d(resolve(residues, group, f"nodes[{name!r}]"), selected)
    if not len(atoms):
        raise InputError(f"The node {name!r} has no atom in the selection. Widen `select=`.")
    owners = np.unique(residues.resindices[atoms])
    resindex = int(owners[0]) if len(owners) == 1 else -1
    return Node(name, tuple(_heavy(residues, atoms).tolist()), resindex)


def _angle_nodes(
    residues: Residues, resindices: np.ndarray, angles: str | Sequence[str], joined: bool
) -> list[Node]:
    """Beside positions. A label names all its angles, so that like nodes are known by it."""
    parts: dict[tuple[int, object], dict[str, tuple[int, ...]]] = {}
    for resindex, name, atoms in find_dihedrals(residues, resindices, angles):
        parts.setdefault((resindex, name in SIDE_ANGLES if joined else name), {})[name] = atoms
    return [
        Node(
            f"{residues.labels[resindex]}:{'+'.join(own)}",
            (int(residues.anchors[resindex]),),
            resindex,
            tuple(own.values()),
        )
        for (resindex, _), own in parts.items()
    ]


def _dihedral_nodes(
    residues: Residues, resindices: np.ndarray, angles: str | Sequence[str], per_residue: bool
) -> list[Node]:
    nodes: dict[str, Node] = {}
    for resindex, name, atoms in find_dihedrals(residues, resindices, angles):
        label = residues.labels[resindex] + ("" if per_residue else f":{name}")
        earlier = nodes[label].dihedrals if label in nodes else ()
        nodes[label] = Node(label, (int(residues.anchors[resindex]),), resindex, (*earlier, atoms))
    without = np.setdiff1d(resindices, [node.resindex for node in nodes.values()])
    if len(without := without[~residues.cap[without]]):
        labels = [residues.labels[resindex] for resindex in without]
        warn(f"Left out for having none of these dihedral angles: {listing(labels)}.")
    return list(nodes.values())
