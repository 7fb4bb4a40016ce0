"""A site among the nodes that all conditions share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...analysis.base.site import Site
from ...common.errors import InputError, listing
from ...common.messages import tell
from ...structure.contacts.graph_contacts import FrameSample, Sampler
from ...structure.contacts.rule import ContactRule
from ...structure.topology.nodes import build_nodes
from .conditions import Condition

_BOUND = 0.5  # the share of one condition's frames in which a ligand touches its pocket


def site_nodes(conditions: Sequence[Condition], given: Any, name: str) -> list[str]:
    """The labels of a site. A ligand that is no node stands for the residues that it touches.

    Residues are named as in the first condition that has them, which is the reference if it can be.
    """
    sites, errors = [], []
    for condition in conditions:
        try:
            sites.append((condition, Site(condition.reader.residues, given, name)))
        except InputError as error:
            errors.append(error)
    if not sites:
        raise errors[0]
    (first, site), labels = sites[0], conditions[0].reader.labels
    places = {n for n, node in enumerate(first.reader.nodes) if node.resindex in site.resindices}
    ligands = [(own, found) for own, site in sites if len(found := _ligands(own, site))]
    if ligands:
        pocket = sorted({place for own in ligands for place in _pocket(*own)})
        named = listing([ligands[0][0].reader.residues.labels[r] for r in ligands[0][1]])
        if not pocket:
            raise InputError(
                f"In no condition does {named} touch a residue in half of the frames. Compare the "
                f"frames in which it is bound, or name its pocket as the {name}."
            )
        tell(
            f"{named} stands for the residues that it touches: "
            f"{listing([labels[n] for n in pocket], 20)}."
        )
        places.update(pocket)
    if not places:
        raise InputError(
            f"The {name} ({listing(site.labels)}) is not among the residues that are analysed in "
            "all conditions. Choose other residues, or widen `select=`."
        )
    return [labels[place] for place in sorted(places)]


def _ligands(condition: Condition, site: Site) -> np.ndarray:
    residues = condition.reader.residues
    others = np.setdiff1d(site.resindices, [node.resindex for node in condition.reader.nodes])
    return others[~residues.polymer[others] | residues.free[others] | _foreign(condition, others)]


def _foreign(condition: Condition, resindices: np.ndarray) -> np.ndarray:
    """Which residues are of a chain without any node, such as a peptide that only some bind."""
    molecules = condition.reader.residues.molecules
    analysed = molecules[[node.resindex for node in condition.reader.nodes]]
    return ~np.isin(molecules[resindices], analysed)


def _pocket(condition: Condition, ligands: np.ndarray) -> list[int]:
    reader = condition.reader
    residues, count = reader.residues, len(reader.nodes)
    nodes = [*reader.nodes, *build_nodes(residues, residues.atoms_of(ligands), "residues")]
    sample = FrameSample(Sampler(residues, nodes), condition.frames)
    first, second = sample.contacts(ContactRule(reader.contact_rule.cutoff, _BOUND)).pairs.T
    return first[(first < count) & (second >= count)].tolist()
