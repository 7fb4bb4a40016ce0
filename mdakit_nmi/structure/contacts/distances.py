"""Which residues touch during a run, and the distance between their closest heavy atoms."""

import numpy as np
from MDAnalysis.coordinates.timestep import Timestep

from ...common.errors import InputError, check_integer, listing, warn
from ...common.progress import progress_bar
from ..frames import even_sample, read_frame, reading
from ..geometry.whole import WholePositions
from ..topology.nodes import build_nodes
from ..topology.residues import Residues
from .resolution import ALL_ATOM, LEVELS, resolutions
from .rule import check_cutoff, check_occupancy, contact_atoms
from .search import closest_distances, touching

_TORN = 15.0  # Å between bonded residues
_SHORT_FOR_BEADS = 6.0  # Å
_FRAMES_PER_TALLY = 64


class ContactSearch:
    """Find the pairs of residues whose heavy atoms come within `cutoff` Å.

    A bonded chain is made whole and never touches its own periodic image. Between chains, and to
    ligands, the nearest image counts.

    Parameters
    ----------
    residues
    atoms
        Indices of the selected atoms.
    cutoff
        In Å. None takes the atoms and the distance that suit the resolution of the model.
    min_occupancy
        The least share of the frames in which a pair must touch.
    min_separation
        The least distance along the sequence, for two residues of one chain.

    Attributes
    ----------
    nodes : list of Node
        One per residue, with its selected heavy atoms.
    """

    def __init__(
        self,
        residues: Residues,
        atoms: np.ndarray,
        *,
        cutoff: float | None = 4.5,
        min_occupancy: float = 0.01,
        min_separation: int = 4,
    ) -> None:
        if cutoff is not None:
            check_cutoff("cutoff", cutoff)
        check_occupancy("min_occupancy", min_occupancy)
        check_integer("min_separation", min_separation, 1)
        present = np.unique(residues.resindices[atoms])
        levels = resolutions(residues, atoms)[present]
        self._measured = LEVELS[ALL_ATOM].atoms
        if cutoff is None:
            usual = np.bincount(levels).argmax()
            self._measured, cutoff = LEVELS[usual]
            if usual != ALL_ATOM:
                atoms = contact_atoms(residues, atoms).atoms
        coarse = present[(levels != ALL_ATOM) & residues.polymer[present]]
        if len(coarse) and cutoff < _SHORT_FOR_BEADS:
            warn(
                f"{listing([residues.labels[r] for r in coarse], 3)} have only one or a few atoms "
                f"each, so {cutoff:g} Å finds few of their contacts. For C-alpha atoms, use "
                "`cutoff=8`; for a backbone or beads, `cutoff=6.5`."
            )
        self.residues, self.nodes = residues, build_nodes(residues, atoms, "centers")
        self.cutoff, self.min_occupancy = float(cutoff), float(min_occupancy)
        self.min_separation = int(min_separation)
        self._resindices = np.array([node.resindex for node in self.nodes])
        self._atoms = np.concatenate([node.atoms for node in self.nodes])
        self._bounds = np.cumsum([0, *(len(node.atoms) for node in self.nodes)])
        self._strands = np.cumsum(~residues.linked)[self._resindices]
        self._whole = WholePositions(residues, self._atoms)

    @property
    def rule(self) -> str:
        """The rule in words, for ``results.contact_rule``."""
        return (
            f"{self._measured} within {self.cutoff:g} Å in at least {self.min_occupancy * 100:g}% "
            f"of the frames, and {self.min_separation} or more residues apart within a chain"
        )

    def lasting_count(self, frames: np.ndarray) -> int:
        """From a few of `frames`, a quick lower estimate of how many contacts `find` will give."""
        sample = even_sample(frames, 5)
        return int((self._tally(sample, False)[1] == len(sample)).sum())

    def find(self, frames: np.ndarray, verbose: bool = False) -> "ContactDistances":
        """Read `frames` once, and give the contacts that occur often enough in them."""
        codes, counts, tracked = self._tally(frames, verbose)
        self._whole.jumps.warn(tracked, frames)
        codes = codes[counts / len(frames) >= self.min_occupancy]
        if not len(codes):
            raise InputError(
                f"No contacts were found: no two of the {len(self.nodes)} residues, at least "
                f"{self.min_separation} apart in a chain, come within {self.cutoff:g} Å in "
                f"{self.min_occupancy * 100:g}% of the frames. Widen `select=`, raise `cutoff=`, "
                "or lower `min_separation=` or `min_occupancy=`."
            )
        return ContactDistances(self, np.column_stack(np.divmod(codes, len(self.nodes))))

    def _tally(self, frames: np.ndarray, verbose: bool) -> tuple[np.ndarray, ...]:
        """The code of each pair that ever touches, how often it does, and points that may jump."""
        cutoffs = np.full(len(self.nodes), self.cutoff)
        codes: np.ndarray = np.empty(0, dtype=np.int64)
        counts: np.ndarray = np.empty(0)
        tracked = []
        with progress_bar("Finding contacts", len(frames), verbose) as bar:
            for start in range(0, len(frames), _FRAMES_PER_TALLY):
                batch = frames[start : start + _FRAMES_PER_TALLY].tolist()
                found = []
                with reading(self.residues.universe) as trajectory:
                    for frame in batch:
                        geometry = self._geometry(read_frame(trajectory, frame))
                        found.append(touching(*geometry, cutoffs))
                        tracked.append(geometry[0][self._whole.jumps.tracked])
                weights = np.append(counts, np.ones(sum(map(len, found))))
                codes, which = np.unique(np.concatenate([codes, *found]), return_inverse=True)
                counts = np.bincount(which, weights, len(codes))
                bar.update(len(batch))
        ends = self._resindices[np.array(np.divmod(codes, len(self.nodes)))]
        molecules, places = self.residues.molecules[ends], self.residues.sequence[ends]
        steps, ring = np.ptp(places, axis=0), self.residues.rings[ends[0]]
        steps = np.where(ring > 0, np.minimum(steps, ring - steps), steps)
        apart = (molecules[0] != molecules[1]) | (steps >= self.min_separation)
        return codes[apart], counts[apart], np.array(tracked)

    def _geometry(
        self, timestep: Timestep
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        points, cell, stretch = self._whole.with_checks(timestep)
        if not np.isfinite(points).all():
            atom = self._atoms[np.nonzero(~np.isfinite(points))[0][0]]
            raise InputError(
                f"{self.residues.labels[self.residues.resindices[atom]]} has NaN or infinite "
                f"coordinates in frame {timestep.frame} (a crashed run?). Leave the frame out with "
                "`stop=`[ or `frames=`]."
            )
        if stretch > _TORN:
            raise InputError(
                f"Bonded residues are {stretch:.0f} Å apart in frame {timestep.frame}. The "
                "molecule is split, and the trajectory's box is missing or does not mend it. Make "
                "it whole before fitting it or removing the box."
            )
        return points, self._bounds, self._strands, cell * self._whole.box_fits


class ContactDistances:
    """The closest-heavy-atom distances of some pairs of residues. See `ContactSearch.find`.

    Attributes
    ----------
    pairs : (contacts, 2) array
        Places in the search's ``nodes``, the lower first.
    contacts : list of (str, str)
    labels : list of str
        Such as ``A:PHE4-A:LYS60``.
    """

    period = 0.0

    def __init__(self, search: ContactSearch, pairs: np.ndarray) -> None:
        self._search, self.pairs = search, pairs
        self.contacts = [(search.nodes[a].label, search.nodes[b].label) for a, b in pairs.tolist()]
        self.labels = ["-".join(contact) for contact in self.contacts]

    def measure(self, timestep: Timestep) -> np.ndarray:
        """(contacts,) distances in Å."""
        return closest_distances(*self._search._geometry(timestep), self.pairs)

    def atoms(self, feature: int) -> list[list[int]]:
        """The heavy atoms of a contact's two residues."""
        return [list(self._search.nodes[node].atoms) for node in self.pairs[feature]]
