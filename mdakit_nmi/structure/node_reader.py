"""Read nodes frame by frame, then turn what was read into checked, superposed series."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.timestep import Timestep

from ..common.errors import InputError, listing, warn
from .contacts.graph_contacts import Sampler
from .contacts.rule import ContactRule
from .frames import reading, replica_numbers
from .geometry.box import remove_jumps
from .geometry.superposition import (
    fit_onto,
    mean_and_variances,
    superpose,
    superpose_locally,
    wandering,
)
from .geometry.torsions import Torsions
from .geometry.weighted_fit import superpose_weighted
from .geometry.whole import WholePositions
from .topology.labels import unique_labels
from .topology.nodes import MIXED_KINDS, Node, NodeKind, build_nodes
from .topology.numbering import Numbering, numbering_name
from .topology.residues import Residues
from .topology.selection import Selection, described, resolve, selected_atoms, universe_of

STILL = 1e-5  # Å or radians: rounding, not motion
_TORN = 15.0  # Å between bonded residues
FEW_POINTS = 20  # a fit on fewer ties their positions together


class Fit(NamedTuple):
    """What a superposition worked on."""

    points: np.ndarray  # (frames, points, 3) once superposed: the nodes, then other fitted atoms
    on: np.ndarray  # the points that were fitted
    weights: np.ndarray | None  # theirs, at most 1; None if all counted alike
    torn: str | None = None  # the warning, if the points were not in one piece in all frames


class Target(NamedTuple):
    """A structure to fit onto, which several ensembles can share."""

    on: np.ndarray  # the points that are fitted
    mean: np.ndarray
    weights: np.ndarray | None


class Series(NamedTuple):
    """The nodes over time, in the form that the estimators take."""

    values: np.ndarray | list[np.ndarray]  # (frames, nodes, 3) Å, or (frames, dims) per node
    period: float | list[float] | None  # 2π for angles; of mixed nodes, that or 0 for each
    mean: np.ndarray | None  # (nodes, 3) mean positions; None if all are angles
    fit: Fit | None = None
    homes: np.ndarray | None = None  # of mixed nodes: the position node of each one's residue

    @property
    def positions(self) -> np.ndarray:
        """The (frames, nodes, 3) of those nodes that are positions. They come first."""
        if self.homes is None:
            return np.asarray(self.values)
        return np.stack([*self.values[: self.homes.max() + 1]], axis=1)

    def with_positions(self, positions: np.ndarray) -> "Series":
        """The same angles, if there are any, beside other `positions`."""
        mean = positions.mean(axis=0, dtype=np.float64)
        if self.homes is None:
            return self._replace(values=positions, mean=mean)
        values = [*positions.swapaxes(0, 1), *self.values[len(mean) :]]
        return self._replace(values=values, mean=mean[self.homes])

    def at(self, rows: np.ndarray | slice) -> "Series":
        """Some of the frames, with their own mean and in the superposition of all."""
        listed = isinstance(self.values, list)
        some = self._replace(
            values=[own[rows] for own in self.values] if listed else np.asarray(self.values)[rows],
            fit=self.fit and self.fit._replace(points=self.fit.points[rows]),
        )
        return some if self.mean is None else some.with_positions(some.positions)

    @property
    def rigid_positions(self) -> np.ndarray:
        """`positions` without any local fit, which distorts the molecule."""
        positions = self.positions
        return positions if self.fit is None else self.fit.points[:, : positions.shape[1]]

    def rmsf(self) -> np.ndarray:
        """Each node's root mean square distance from its mean position, in Å."""
        assert self.mean is not None
        rmsf = np.sqrt(mean_and_variances(self.positions)[1])
        return rmsf if self.homes is None else rmsf[self.homes]


class NodeReader:
    """The one route from a Universe to node coordinates. Arguments as in `NMIAnalysis`.

    With `internal_motion`, even a few nodes are fitted on themselves, because their motion
    relative to the rest of the molecule is not wanted.

    Attributes
    ----------
    residues : Residues
    nodes : list of Node
    labels : list of str
    rows, columns : index arrays
        The nodes of the selection, and those of `against` (None without it).
    point_labels : list of str
        What each point that is read belongs to: the nodes, then any other atoms of the fit.
    angular, mixed : bool
        Whether all nodes are angles, or some. Those come after the positions.
    """

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        nodes: NodeKind = "residues",
        align: bool | Selection = True,
        angles: str | Sequence[str] = ("phi", "psi"),
        per_residue: bool = False,
        rule: ContactRule | None = None,
        numbering: Numbering | None = None,
        against: Selection | None = None,
        least_nodes: int = 2,
        internal_motion: bool = False,
    ) -> None:
        self.contact_rule = rule or ContactRule()
        self.residues = residues = Residues(universe_of(atoms), numbering)
        self._internal_motion = internal_motion
        grouped = isinstance(nodes, Mapping)
        if grouped and against is not None:
            raise InputError("against cannot be combined with a dict of nodes. Use `pairs=` there.")
        self.angular = nodes == "dihedrals"
        self.mixed = nodes in MIXED_KINDS
        if self.mixed and against is not None:
            raise InputError(
                f"`against=` cannot be combined with `nodes={nodes!r}`. Leave one out."
            )
        chooses_angles = nodes in ("dihedrals", "residues+dihedrals")
        if not chooses_angles and (per_residue or tuple(angles) != ("phi", "psi")):
            raise InputError(
                'angles and per_residue apply only with `nodes="dihedrals"` or '
                '"residues+dihedrals".'
            )
        if self.angular and not isinstance(align, bool | np.bool_):
            if not (isinstance(align, str) and align == "weighted"):  # the default of several
                warn(
                    'align has no effect with `nodes="dihedrals"`, because angles need no '
                    "superposition. Leave it out."
                )
            align = False
        with reading(residues.universe):  # a selection by distance reads the current frame
            if grouped and select is None:
                chosen = atoms.atoms.indices
            else:
                chosen = selected_atoms(residues, atoms, select, caps=nodes == "atoms")
            self.nodes = build_nodes(residues, chosen, nodes, angles, per_residue)
            self.rows = np.arange(len(self.nodes))
            self.columns: np.ndarray | None = None
            if against is not None:
                others = resolve(residues, against, "against")
                self._add_columns(build_nodes(residues, others, nodes, angles, per_residue))
            self.labels = [node.label for node in self.nodes]
            if len(self.nodes) < least_nodes:
                finer = "single angles" if per_residue else '`nodes="atoms"` or "dihedrals"'
                raise InputError(
                    f"The selection gives only {len(self.nodes)} node ({listing(self.labels)}), "
                    f"but at least {least_nodes} are needed. Widen `select=`, or use {finer}."
                )
            self.local = isinstance(align, str) and align == "local"
            self.weighted = isinstance(align, str) and align == "weighted"
            self.align = align
            self._plan_points(align)
        self.parameters: dict[str, Any] = {
            "select": described(select),
            "nodes": "groups" if grouped else nodes,
            "align": False if self.angular else _described_fit(align),
            **(
                {"angles": np.atleast_1d(angles).tolist(), "per_residue": per_residue}
                if chooses_angles
                else {}
            ),
            **({} if against is None else {"against": described(against)}),
            **({} if numbering is None else {"numbering": numbering_name(numbering)}),
            **self.contact_rule.parameters,
        }

    def _add_columns(self, others: list[Node]) -> None:
        places = {node: index for index, node in enumerate(self.nodes)}
        self.columns = np.array([places.setdefault(node, len(places)) for node in others])
        labels = unique_labels([node.label for node in places])
        self.nodes = [
            node._replace(label=label) for node, label in zip(places, labels, strict=True)
        ]

    def _plan_points(self, align: bool | Selection) -> None:
        """Choose the points to read: the nodes, then any other atoms that the fit needs."""
        self.fit: np.ndarray | None = None
        self._fit_chains: np.ndarray | None = None  # None where the user chose the atoms
        self.placed = [node for node in self.nodes if not node.dihedrals]
        self._angle_labels = [node.label for node in self.nodes for _ in node.dihedrals]
        self.mixed = self.mixed and bool(self._angle_labels)  # matching may have left none
        if self._angle_labels:
            corners = [atoms for node in self.nodes for atoms in node.dihedrals]
            self._torsions = Torsions(self.residues, corners)
        groups = self.point_atoms = [node.atoms for node in self.placed]
        self.point_labels = self.labels[: len(groups)]
        if self.angular:
            return
        if not isinstance(align, bool | np.bool_) or align:
            places = {group: index for index, group in enumerate(groups)}
            fit = self._fit_groups(align)
            for group in fit:
                if group not in places:
                    places[group] = len(groups)
                    groups.append(group)
                    self.point_labels.append(
                        self.residues.labels[self.residues.resindices[group[0]]]
                    )
            self.fit = np.array([places[group] for group in fit])
            if not _is_selection(align):
                owners = self.residues.resindices[[group[0] for group in fit]]
                self._fit_chains = self.residues.parts[owners]
        self._whole = WholePositions(self.residues, [*map(np.array, groups)], unflipped=True)

    def _fit_groups(self, align: bool | Selection) -> list[tuple[int, ...]]:
        if _is_selection(align):
            groups = _singly(resolve(self.residues, align, "align"))
        else:
            groups = self._default_fit()
        if len(groups) < 3:
            raise InputError(
                f"A superposition needs at least 3 points, but has {len(groups)}. Give `align=` a "
                "larger selection, or use `align=False` if the frames are already superposed."
            )
        return groups

    def _default_fit(self) -> list[tuple[int, ...]]:
        """The polymer nodes, or whole chains where the nodes are few."""
        residues = self.residues
        chained = (residues.polymer | residues.cap) & ~residues.free
        groups = [n.atoms for n in self.placed if chained[residues.resindices[n.atoms[0]]]]
        if len(groups) >= (3 if self._internal_motion else FEW_POINTS):
            return groups
        offered = chained & residues.polymer
        holding = residues.molecules[residues.resindices[[group[0] for group in groups]]]
        own = offered & np.isin(residues.molecules, holding)
        if len(groups) >= 3 and own.sum() >= FEW_POINTS:
            offered = own
        if (count := int(offered.sum())) > max(len(groups), 2):
            warn(
                f"Too few polymer nodes to fit on, so the fit uses all {count} amino acids and "
                f"nucleotides{' of their chains' * (offered is own)}. Choose other atoms with "
                "`align=`."
            )
            return _singly(residues.anchors[offered])
        return groups if len(groups) >= 3 else [node.atoms for node in self.placed]

    @cached_property
    def sampler(self) -> Sampler:
        """What takes the frames from which the contacts are found."""
        return Sampler(self.residues, self.nodes)

    @property
    def between(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The rows and columns of a rectangular matrix, or None for a square one."""
        return None if self.columns is None else (self.rows, self.columns)

    @property
    def frame_bytes(self) -> int:
        """Memory that one frame takes."""
        return 12 * len(self.point_labels) + 4 * len(self._angle_labels)

    @property
    def periodic(self) -> np.ndarray:
        """Which nodes are angles."""
        return np.arange(len(self.nodes)) >= len(self.placed)

    def read(self, timestep: Timestep) -> dict[str, Any]:
        """What to keep of one frame."""
        kept: dict[str, Any] = {}
        if self._angle_labels:
            angles, kept["stretch"] = self._torsions.with_stretch(timestep)
            check_finite(angles, self._angle_labels, timestep)
            kept["points" if self.angular else "angles"] = angles.astype(np.float32)
        if not self.angular:
            kept["points"], cell, kept["stretch"] = self._whole.with_checks(timestep)
            check_finite(kept["points"], self.point_labels, timestep)
            if self.fit is None:
                kept["cell"] = cell
        return kept

    def series(
        self,
        collected: Mapping[str, np.ndarray],
        frames: np.ndarray,
        *,
        must_move: bool = True,
        onto: Target | None = None,
    ) -> Series:
        """Check and superpose the stacked output of `read`, whose memory is reused."""
        points = collected["points"]
        torn = _warn_of_splits(frames[collected["stretch"] > _TORN])
        if self.angular:
            return Series(self._angles(points, must_move), 2 * np.pi, None)
        torn = self._whole.jumps.warn(points[:, self._whole.jumps.tracked], frames) or torn
        count = len(self.placed)
        if must_move:
            _check_motion(points[:, :count], self.labels)
        fit, weights = (onto.on, onto.weights) if onto else (self._steady_fit(points), None)
        if onto:
            fit_onto(points, *onto)
        elif fit is None:
            replicas = collected.get("replicas")
            if replicas is None:
                replicas = replica_numbers(self.residues.universe.trajectory, frames)
            order = np.argsort(frames, kind="stable")
            for replica in np.unique(replicas):
                remove_jumps(points, collected["cell"], order[replicas[order] == replica])
        elif self.weighted:
            weights = superpose_weighted(points, fit)
        else:
            superpose(points, fit)
        values = points[:, :count]
        mean = values.mean(axis=0, dtype=np.float64)
        if self.local and fit is not None:
            values = superpose_locally(points, fit, count)
        if must_move and self.fit is not None:
            _check_motion(values, self.labels, " once they are superposed")
            flat = np.ptp(values, axis=0) < STILL  # such as the normal of three fitted points
            values[:, flat] = mean[flat]
        fitted = None if fit is None else Fit(points, fit, weights, torn)
        if not self.mixed:
            return Series(values, None, mean, fitted)
        places = {node.resindex: place for place, node in enumerate(self.placed)}
        homes = np.array([places[node.resindex] for node in self.nodes])
        both = [*values.swapaxes(0, 1), *self._angles(collected["angles"], must_move)]
        return Series(both, (2 * np.pi * self.periodic).tolist(), mean[homes], fitted, homes)

    def _angles(self, angles: np.ndarray, must_move: bool) -> list[np.ndarray]:
        if must_move:
            _check_motion(angles, self._angle_labels)
        ends = np.cumsum([len(node.dihedrals) for node in self.nodes if node.dihedrals])
        return np.split(angles, ends[:-1], axis=1)

    def target(self, points: np.ndarray) -> Target | None:
        """The fit of these frames, which are moved. None if the nodes are not superposed."""
        if (on := self._steady_fit(points)) is None:
            return None
        weights = superpose_weighted(points, on) if self.weighted else None
        mean = (
            points[:, on].mean(axis=0, dtype=np.float64) if self.weighted else superpose(points, on)
        )
        return Target(on, mean, weights)

    def _steady_fit(self, points: np.ndarray) -> np.ndarray | None:
        if self.fit is None or self._fit_chains is None:
            return self.fit
        free = wandering(points, self.fit, self._fit_chains)
        if free.any():
            labels = [self.point_labels[point] for point in self.fit[free]]
            warn(
                f"{listing(labels)} move freely around the rest, so they take no part in the fit. "
                "Choose other atoms with `align=`."
            )
        return self.fit[~free]


def _check_motion(points: np.ndarray, labels: Sequence[str], when: str = "") -> None:
    spans = np.ptp(points, axis=0).reshape(points.shape[1], -1).max(axis=1)
    if still := [labels[index] for index in np.flatnonzero(spans < STILL).tolist()]:
        verb, them = ("does", "it") if len(still) == 1 else ("do", "them")
        raise InputError(
            f"{listing(still)} {verb} not move in the {len(points)} analysed frames{when} "
            f"(restrained?). Leave {them} out with `select=`."
        )


def check_finite(points: np.ndarray, labels: Any, timestep: Timestep) -> None:
    """Refuse a frame in which one of the labelled `points` has no place."""
    if not np.isfinite(points).all():
        raise InputError(
            f"{labels[np.nonzero(~np.isfinite(points))[0][0]]} has NaN or infinite coordinates in "
            f"frame {timestep.frame} (a crashed run?). Leave the frame out with `stop=`"
            "[ or `frames=`]."
        )


def _warn_of_splits(frames: np.ndarray) -> str | None:
    if not len(frames):
        return None
    text = (
        f"Bonded residues are over {_TORN:g} Å apart in {len(frames)} frames (first in frame "
        f"{frames[0]}). The molecule is split, and the trajectory's box is missing or does "
        "not mend it. Make it whole before fitting it or removing the box."
    )
    warn(text)
    return text


def _singly(atoms: np.ndarray) -> list[tuple[int, ...]]:
    return [(atom,) for atom in atoms.tolist()]


def _is_selection(align: object) -> bool:
    """Whether `align` names atoms, as opposed to a way of fitting on the default ones."""
    if isinstance(align, str):
        return align not in ("local", "weighted")
    return not isinstance(align, bool | np.bool_)


def _described_fit(align: bool | Selection) -> bool | str | None:
    return bool(align) if isinstance(align, bool | np.bool_) else described(align)
