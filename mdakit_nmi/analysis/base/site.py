"""A site in a topology, before any frame is analysed."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ...common.errors import InputError, concerning, warn
from ...structure.frames import reading
from ...structure.topology.nodes import Node, build_nodes, node_table
from ...structure.topology.residues import Residues
from ...structure.topology.selection import Selection, resolve

if TYPE_CHECKING:
    import networkx as nx

SiteSelection: TypeAlias = Selection | int | Sequence[Any]


class Site:
    """The atoms that a user names, without water. `name` is the option that gave them.

    Attributes
    ----------
    atoms, resindices : arrays
    labels : list of str
        Those of the residues.
    described : str
    selected : bool
        Whether a selection chose them, so that the user has yet to see which they are.
    """

    def __init__(self, residues: Residues, given: SiteSelection, name: str) -> None:
        from ...network.endpoints import site_nodes
        from ...network.site import Query, Span, described, terms, warn_of_copies

        @cache
        def graph() -> "nx.Graph":
            atoms = residues.atoms_of(np.flatnonzero(~residues.water))
            return bare_graph(residues, build_nodes(residues, atoms, "residues"))

        found, self.selected = [np.empty(0, dtype=int)], False
        with reading(residues.universe):  # a selection by distance reads the current frame
            for term in terms(given, set(residues.labels)):
                if isinstance(term, str | Span):
                    with concerning(f"the {name}"):
                        own = [graph().nodes[n]["resindex"] for n in site_nodes(graph(), [term])]
                    found.append(residues.atoms_of(np.array(own)))
                elif isinstance(term, Query):
                    found.append(resolve(residues, term.text, name))
                    owners = np.unique(residues.resindices[found[-1]])
                    numbers = {
                        residues.labels[r]: (residues.resids[r], residues.icodes[r])
                        for r in owners[~residues.water[owners]]
                    }
                    warn_of_copies(term.text, numbers)
                    self.selected = True
                else:
                    found.append(resolve(residues, term, name))
        self.name, self.described = name, described(given)
        self.atoms = _without_water(residues, np.unique(np.concatenate(found)), name)
        self.resindices = np.unique(residues.resindices[self.atoms])
        self.labels = [residues.labels[resindex] for resindex in self.resindices]


def bare_graph(residues: Residues, nodes: Sequence[Node]) -> "nx.Graph":
    """The `nodes` without positions or edges, in which to look up their names."""
    from ...network.build import node_graph

    return node_graph([], node_table(residues, nodes, np.zeros((len(nodes), 3))))


def _without_water(residues: Residues, atoms: np.ndarray, name: str) -> np.ndarray:
    water = residues.water[residues.resindices[atoms]]
    if water.all():
        holds = "holds only water" if len(atoms) else "is empty"
        raise InputError(f"The {name} {holds}. Select residues or a ligand.")
    if water.any():
        count = len(np.unique(residues.resindices[atoms[water]]))
        warn(f"Water ({count} molecules) is left out of the {name}, as it does not stay in place.")
    return atoms[~water]
