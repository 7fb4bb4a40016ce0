"""The one or two sites of ``mdakit-nmi analyze``, as nodes and as shapes."""

import re
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np
from MDAnalysis import Universe
from scipy.spatial.distance import cdist

from ..analysis.sites.site import site_atoms
from ..common.errors import InputError, listing, warn
from ..estimators.sites.shapes import LEAST_POINTS
from ..structure.frames import reading
from ..structure.topology.nodes import Node
from ..structure.topology.residues import Residues
from ..structure.topology.selection import Selection, resolve
from .commands.sites import site_of
from .output import print_text

_WIDENED = 5  # residues, for a site that is too small to have a shape
_WANDERING = 6.0  # Å of RMSF, far more than in a bound ligand or a loop
_LISTED = 20  # residues of a selection


def _site(words: list[str]) -> str | list[str]:
    """As `site_of`, and 15-18 stands for four residue numbers."""
    if isinstance(site := site_of(words), str):
        return site
    names: list[str] = []
    for word in site:
        ends = re.fullmatch(r"(\d{1,5})-(\d{1,5})", word)
        numbers = range(int(ends[1]), int(ends[2]) + 1) if ends else ()
        names += [*map(str, numbers)] or [word]
    return names


class StudySites:
    """What ``--from`` and ``--to`` name. Mistakes are refused before any frame is analysed.

    Attributes
    ----------
    select : str, AtomGroup or None
        The user's selection, with any residues of the sites that it lacks, such as a ligand.
    """

    def __init__(self, universe: Universe, arguments: Namespace) -> None:
        named = {"source": arguments.source, "target": arguments.target}
        self._given = {name: _site(words) for name, words in named.items() if words}
        self._resindices: dict[str, np.ndarray] = {}
        self.select: Selection | None = arguments.select
        if not self._given:
            return
        self._residues = residues = Residues(universe, arguments.numbering)
        with reading(universe):
            self._atoms = {n: site_atoms(residues, site, n) for n, site in self._given.items()}
            chosen = (
                residues.atoms_of(np.flatnonzero(residues.polymer))
                if arguments.select is None
                else resolve(residues, arguments.select, "select")
            )
        self._resindices = {n: np.unique(residues.resindices[a]) for n, a in self._atoms.items()}
        for name, site in self._given.items():
            if isinstance(site, str):  # "around" selects in one frame, and users should see what
                print_text(f"The {name} is {self._named(self._resindices[name], _LISTED)}.")
        every, uses = np.unique(np.concatenate([*self._resindices.values()]), return_counts=True)
        if uses.max() > 1:
            raise InputError(
                f"The two sites overlap in {self._named(every[uses > 1])}. Leave that out of one."
            )
        if len(added := np.setdiff1d(every, residues.resindices[chosen])):
            print_text(f"Also analysed, as part of a site: {self._named(added)}.")
            self.select = universe.atoms[np.union1d(chosen, residues.atoms_of(added))]

    def labels_among(self, nodes: Sequence[Node]) -> list[list[str]]:
        """For each site, the labels of the nodes of its residues."""
        ends = []
        for name, resindices in self._resindices.items():
            ends.append([node.label for node in nodes if node.resindex in resindices])
            if not ends[-1]:
                raise InputError(
                    f"The {name} ({self._named(resindices)}) has no node of this kind. "
                    "Choose other `nodes=`, or other residues."
                )
        return ends

    def warn_of_wandering(self, results: Any) -> None:
        """A site that is not bound throughout would pass for one that nothing is coupled to."""
        if "rmsf" not in results.nodes:
            return
        for name, own in self._resindices.items():
            rmsf = np.median(results.nodes["rmsf"][np.isin(results.nodes["resindex"], own)])
            if rmsf > _WANDERING:
                warn(
                    f"The {name} ({self._named(own)}) strays {rmsf:.0f} Å from its mean position, "
                    "as a ligand does that is not bound in all frames. That drowns its couplings, "
                    "so finding none means nothing. Choose the frames in which it is bound with "
                    "`start=` and `stop=`, or take the residues of its pocket as the site."
                )

    def shapes(self, results: Any) -> dict[str, Any]:
        """`source` and `target` for `SiteCoupling`. A small site gains its nearest residues."""
        residues, shapes = self._residues, dict(self._given)
        owners, positions = results.nodes["resindex"], results.nodes["position"]
        apart = {
            name: cdist(positions, positions[np.isin(owners, own)]).min(axis=1)
            for name, own in self._resindices.items()
        }
        for name, other in (("source", "target"), ("target", "source")):
            own, atoms = self._resindices[name], self._atoms[name]
            of_ligands = residues.heavy[atoms] & ~residues.polymer[residues.resindices[atoms]]
            if residues.polymer[own].sum() + of_ligands.sum() >= LEAST_POINTS:
                continue
            nearest = np.argsort(apart[name], kind="stable")
            nearest = owners[nearest[apart[name][nearest] < apart[other][nearest]]]
            free = nearest[~np.isin(nearest, self._resindices[other])]
            widened = sorted([*dict.fromkeys([*own, *free])][:_WIDENED])
            if len(widened) < LEAST_POINTS:
                raise InputError(
                    f"{self._named(own)} is too small to have a shape, and its neighbours lie "
                    f"nearer to the {other}. Name {LEAST_POINTS} or more residues as the {name}."
                )
            shapes[name] = [residues.labels[resindex] for resindex in widened]
            print_text(
                f"{self._named(own)} is too small to have a shape, so the coupling of the two "
                f"sites takes it with its nearest residues: {self._named(widened)}."
            )
        return shapes

    def _named(self, resindices: Any, most: int = 5) -> str:
        return listing([self._residues.labels[resindex] for resindex in resindices], most)
