"""The points whose distances describe the shape of a site, and their frames."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from MDAnalysis.coordinates.timestep import Timestep

from ...common.errors import listing, warn
from ...estimators.inputs.timeline import Timeline
from ...estimators.inputs.variables import Variables, as_variables
from ...estimators.ksg.running.execution import Execution
from ...estimators.sites.coupling import SITES, SiteOptions, site_coupling
from ...estimators.sites.shapes import distance_ends, internal_distances
from ...structure.geometry.whole import WholePositions
from ...structure.node_reader import check_finite
from ...structure.topology.nodes import NodeKind, build_nodes
from ...structure.topology.residues import Residues
from ..base.ensemble import Ensemble
from .results import SiteCouplingResults

_STILL = 1e-3  # Å or radians
_DRIFTING = 30.0  # Å by which a distance varies


class ShapeReader:
    """Read one point per residue or atom, as `nodes` says, and one per heavy atom of a ligand."""

    def __init__(self, residues: Residues, atoms: np.ndarray, nodes: NodeKind) -> None:
        kind = nodes if nodes in ("atoms", "centers", "sidechains") else "residues"
        by_atom = ~residues.polymer[residues.resindices[atoms]] | (kind == "atoms")
        chosen = ((atoms[~by_atom], kind), (atoms[by_atom & residues.heavy[atoms]], "atoms"))
        points = [p for own, how in chosen if len(own) for p in build_nodes(residues, own, how)]
        owners = np.array([point.resindex for point in points], dtype=int)
        self.table = {
            "label": np.array([point.label for point in points]),
            "resindex": owners,
            "residue": np.array(residues.labels)[owners],
            "polymer": residues.polymer[owners],
        }
        self._whole = WholePositions(residues, [np.array(p.atoms) for p in points], unflipped=True)

    def __call__(self, timestep: Timestep) -> dict[str, np.ndarray]:
        check_finite(points := self._whole(timestep), self.table["label"], timestep)
        return {"shapes": points}


class Shapes(NamedTuple):
    """All that the coupling of any two sites needs. It can be saved."""

    points: np.ndarray  # (frames, points, 3), not superposed
    table: dict[str, np.ndarray]  # of the points
    series: np.ndarray | list[np.ndarray]  # of the nodes, which may carry the coupling
    period: float | list[float] | None
    frames: np.ndarray
    replicas: np.ndarray

    @classmethod
    def of(cls, ensemble: Ensemble, reader: ShapeReader) -> "Shapes":
        """From an ensemble that was read with `reader` too."""
        read, series = ensemble.collected, ensemble.series
        points = read["shapes"], reader.table
        return cls(*points, series.values, series.period, read["frames"], read["replicas"])

    def coupling(
        self,
        sites: Sequence[list[str]],
        others: np.ndarray,
        entries: Mapping[str, Any],
        options: SiteOptions,
        execution: Execution,
    ) -> SiteCouplingResults:
        """Couple two lists of residues. The nodes `others` are tried as mediators."""
        timeline, order = Timeline.sorted(len(self.frames), self.frames, self.replicas)
        ends, distances = zip(*map(self._distances, SITES, sites), strict=True)
        distances = tuple(own[order] for own in distances)
        arrays, labels = as_variables(self.series), entries["nodes"]["label"][others]
        moving = np.array([np.ptp(arrays[n], axis=0).max() > _STILL for n in others], bool)
        if not moving.all():
            warn(f"Still nodes get no mediation: {listing(labels[~moving].tolist())}.")
        chosen, mediators = [arrays[other][order] for other in others[moving]], None
        if chosen:
            periods = np.broadcast_to(self.period or 0, len(arrays))[others[moving]]
            mediators = Variables(chosen, periods, labels[moving].tolist()).varying()
        found = site_coupling(distances, timeline, mediators, options, execution)
        entries = {
            **entries,
            **dict(zip(SITES, sites, strict=True)),
            "frames": timeline.frames,
            "labels": labels.tolist(),
            "parameters": entries["parameters"] | asdict(options) | {"n_frames": len(order)},
        }
        return SiteCouplingResults._of(found, ends, distances, moving, entries)

    def _distances(self, name: str, site: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """The labels at the ends of each distance, and its (frames, distances) values in Å."""
        points = np.flatnonzero(np.isin(self.table["residue"], site))
        ends = points[distance_ends(len(points))]
        distances, labels = internal_distances(self.points, ends), self.table["label"][ends]
        if (spans := np.ptp(distances, axis=0)).max() > _DRIFTING:
            first, second = labels[spans.argmax()]
            warn(
                f"Within the {name}, the distance from {first} to {second} varies by "
                f"{spans.max():.0f} Å, which drowns finer changes of shape. If one of them drifts "
                "away, leave it or those frames out."
            )
        return labels, distances
