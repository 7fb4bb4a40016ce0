"""A stand-in for the user's Universe, in which selections see the numbers of a reference."""

import re

import numpy as np
from MDAnalysis import Universe

from .residues import Residues

_NUMBERED = re.compile(r"\b(resids?|resnums?|icodes?|chainIDs?|atom)\b")
_ALWAYS_COPIED = ("name", "resname")


def renumbered_view(residues: Residues, selection: str) -> Universe:
    """A Universe with the same atoms in which to evaluate `selection`. Often the user's own."""
    universe = residues.universe
    if not residues.renumbered or not _NUMBERED.search(selection):
        return universe
    segids, segments = np.unique(residues.segids, return_inverse=True)
    view = Universe.empty(
        len(universe.atoms),
        len(residues),
        len(segids),
        atom_resindex=residues.resindices,
        residue_segindex=segments,
    )
    if hasattr(universe, "trajectory"):
        view.load_new(universe.atoms.positions[None], order="fac", dimensions=universe.dimensions)
    replaced = {
        "resids": residues.resids,
        "resnums": residues.resids,
        "icodes": residues.icodes,
        "chainIDs": residues.chain_ids[residues.resindices],
        "segids": segids,
    }
    for name, values in replaced.items():
        view.add_TopologyAttr(name, values.tolist())
    # Copying is slow in a large system, so only what the selection can ask for is copied.
    words = {*re.findall(r"\w+", selection), *_ALWAYS_COPIED}
    for attribute in universe._topology.attrs:
        name = attribute.attrname
        if name == "bonds" and words & {"bonded", "fragment", "smarts"}:
            view.add_TopologyAttr(name, attribute.values)
        elif attribute.singular in words and not hasattr(view.atoms, name):
            per_residue = attribute.per_object == "residue"
            group = universe.residues[residues.sources] if per_residue else universe.atoms
            view.add_TopologyAttr(name, getattr(group, name))
    return view
