"""What one structure says of a mutation: buried side chains near a site matter most."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import rankdata

from ..topology.nodes import PEPTIDE_BACKBONE

_REACH = 10.0  # Å around the centre of a side chain


class Burial(NamedTuple):
    """One value for each residue outside a site."""

    resindices: np.ndarray
    centres: np.ndarray  # of the side chains
    neighbours: np.ndarray  # heavy atoms within 10 Å of the centre
    distances: np.ndarray  # Å between the closest atoms of the side chain and the site

    @property
    def score(self) -> np.ndarray:
        """The rank by burial less the rank by distance, from -1 (far, exposed) to 1."""
        return (rankdata(self.neighbours) - rankdata(self.distances)) / len(self.resindices)


def burial(structure: Mapping[str, np.ndarray], site: np.ndarray) -> Burial:
    """From a table of heavy atoms, and the resindices of the `site`.

    A residue without a side chain is taken at its C-alpha atom, or else whole.
    """
    positions, owners, names = structure["position"], structure["resindex"], structure["name"]
    inside = np.isin(owners, site)
    resindices, places = np.unique(owners[~inside], return_inverse=True)
    preference = np.where(np.isin(names, PEPTIDE_BACKBONE), names == "CA", 2)[~inside]
    best = np.zeros(len(resindices), dtype=int)
    np.maximum.at(best, places, preference)
    used = preference == best[places]
    points, places = positions[~inside][used], places[used]

    sizes = np.bincount(places)
    centres = np.column_stack([np.bincount(places, axis) / sizes for axis in points.T])
    distances = np.full(len(resindices), np.inf)
    np.minimum.at(distances, places, KDTree(positions[inside]).query(points)[0])
    neighbours = KDTree(positions).query_ball_point(centres, _REACH, return_length=True)
    return Burial(resindices, centres, neighbours, distances)
