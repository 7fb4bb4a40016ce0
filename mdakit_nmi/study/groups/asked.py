"""The ``groups=`` of one study, from the option to the couplings."""

from typing import Any

from MDAnalysis import AtomGroup, Universe

from ...analysis.base.ensemble import Ensemble
from ...analysis.base.site import Site
from ...analysis.nmi.results import NMIResults
from ...analysis.sites.shapes import ShapeReader
from ...structure.node_reader import NodeReader
from ...structure.topology.numbering import Numbering
from ...structure.topology.residues import Residues
from ...structure.topology.selection import universe_of
from ..route import left_out
from .coupling import GroupFrames, Groups
from .members import Parts, group_members, named_groups


class AskedGroups:
    """Made before the analysis, which must also read the groups that are `ligands`."""

    def __init__(
        self, groups: Any, atoms: Universe | AtomGroup, numbering: Numbering | None
    ) -> None:
        self._groups, self._sites = groups, dict[str, Site]()
        self.ligands: list[Site] = []
        if named := named_groups(groups):
            residues = Residues(universe_of(atoms), numbering)
            self._sites = {n: Site(residues, own, f"group {n!r}") for n, own in named.items()}
            self.ligands = [
                own for own in self._sites.values() if not residues.polymer[own.resindices].any()
            ]

    def check(self, reader: NodeReader, shapes: ShapeReader) -> None:
        """Find the members of each group, or refuse."""
        self._parts = Parts.of(reader, shapes.table)
        self._members = group_members(
            self._groups, reader, self._parts, lambda name: self._sites[name].resindices
        )

    def coupled(self, ensemble: Ensemble, results: NMIResults) -> Groups | None:
        """None if no groups were asked for, or the frames are too few."""
        used, points = results.parameters, ensemble.collected["shapes"]
        with left_out("The coupling of the groups"):
            if self._members:
                frames = GroupFrames(
                    ensemble, points, self._parts, self._members, results.node_contacts
                )
                replicas = used["errors_from"] == "replicas"
                return frames.groups("replicas" if replicas else used["blocks"])
        return None
