"""Choose a few order parameters from a large dictionary of features, with AMINO.

Features that carry the same information are clustered, and the most central of each is kept::

    amino = OrderParameterSelection(universe, "name CA", against="resname LIG and name C*").run()
    amino.results.selected
    amino.results.to_plumed()
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.timestep import Timestep
from numpy.typing import ArrayLike

from ...common.errors import InputError, check_choice, listing, recorded_warnings, warn
from ...common.memory import require_memory
from ...estimators.inputs.frames import Discard
from ...estimators.order_parameters.selection import (
    check_selection_options,
    checked_weights,
    selection_memory,
)
from ...structure.contacts.distances import ContactSearch
from ...structure.contacts.rule import ContactRule
from ...structure.features import AtomDistances, DihedralAngles, Features, contacts_between
from ...structure.frames import reading
from ...structure.geometry.box import usable_box
from ...structure.topology.numbering import Numbering, numbering_name
from ...structure.topology.residues import Residues
from ...structure.topology.selection import (
    Selection,
    described,
    resolve,
    selected_atoms,
    universe_of,
)
from ..base.collector import FrameCollector
from ..base.source import Collected, Weights
from .results import OrderParameterResults
from .selection import selection_entries

_CONTACT_RULE = {"cutoff": 4.5, "min_occupancy": 0.01, "min_separation": 4}
_SAME_OPTION = {"contact_cutoff": "cutoff", "contact_occupancy": "min_occupancy"}
# The options that each kind of feature takes, with their defaults.
_FEATURE_OPTIONS: dict[str, dict[str, Any]] = {
    "distances": {"against": None},
    "contacts": {"against": None, **_CONTACT_RULE},
    "dihedrals": {"angles": ("phi", "psi")},
}


class OrderParameterSelection(FrameCollector):
    """Select order parameters among distances, contacts or dihedral angles.

    For a feature table, use `OrderParameterResults.from_features`.

    Parameters
    ----------
    atoms : Universe or AtomGroup
        The system to analyse. A Universe without `select` means its amino acids and nucleotides;
        for distances, one C-alpha, C4' or backbone bead of each.
    select : str or AtomGroup, optional
        Only these of the `atoms` are used. Distances are between all selected atoms.
    features : {"distances", "contacts", "dihedrals"}
        The kind of feature. A contact is the distance between the closest heavy atoms of two
        residues that touch.
    against : str or AtomGroup, optional
        A second selection, such as a ligand. Only distances or contacts between the two are used.
    contact_cutoff : float, optional
        Residues this close, in Å, are in contact. The default is 4.5.
    contact_occupancy : float, optional
        A contact must be present in this share of the frames. The default is 0.01.
    cutoff, min_occupancy : float, optional
        These are other names for `contact_cutoff` and `contact_occupancy`.
    min_separation : int, optional
        Contacts of residues closer than this along one chain are left out. The default is 4.
    angles : str or list of str, optional
        The dihedrals to take, out of phi, psi, omega, chi1 to chi4 and chi (all four). The default
        is phi and psi.
    weights : array, optional
        The statistical weight of every frame of the trajectory, for a biased run.
    max_outputs : int
        No more order parameters than this are considered.
    bins : int
        The range of each feature is divided into this many bins. Keep 5 frames or more per bin.
    n_outputs : int, optional
        Exactly this many are selected. By default the method chooses the number.
    metric : {"histogram", "nmi"}
        Features are compared by histograms, as in the paper, or by nearest neighbours. ``"ksg"``
        is another name for ``"nmi"``.
    numbering, n_jobs, verbose
        As in `NMIAnalysis`.
    discard
        As in `NMIAnalysis`.
    frame_weights
        Weights are refused.

    Attributes
    ----------
    results : OrderParameterResults
        ``selected``, ``clusters``, ``distortion``, ``jumps`` and more.

    Examples
    --------
    Three of the distances between two domains:

    >>> amino = OrderParameterSelection(
    ...     universe, "name CA and resid 30:59", against="name CA and resid 140",
    ...     bins=10, n_outputs=3,
    ... )
    >>> len(amino.run().results.selected)
    3
    """

    results: OrderParameterResults
    _unweighted = "this method weighs its histograms itself. Use `weights=`."

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        features: str = "distances",
        against: Selection | None = None,
        contact_cutoff: float | None = None,
        contact_occupancy: float | None = None,
        cutoff: float | None = None,
        min_occupancy: float | None = None,
        min_separation: int | None = None,
        angles: str | Sequence[str] | None = None,
        numbering: Numbering | None = None,
        discard: Discard = None,
        frame_weights: Weights = None,
        weights: ArrayLike | None = None,
        max_outputs: int = 20,
        bins: int = 80,
        n_outputs: int | None = None,
        metric: str = "histogram",
        n_jobs: int = -1,
        verbose: bool = False,
    ) -> None:
        super().__init__(
            universe_of(atoms), discard=discard, frame_weights=frame_weights, verbose=verbose
        )
        self._options: dict[str, Any] = {
            "max_outputs": max_outputs,
            "n_outputs": n_outputs,
            "bins": bins,
            "metric": metric,
            "n_jobs": n_jobs,
        }
        check_selection_options(**self._options, weighted=weights is not None)
        self._weights = None if weights is None else checked_weights(weights, len(self._trajectory))
        ContactRule(contact_cutoff, contact_occupancy)
        self._parameters: dict[str, Any] = {"features": features}
        self._parameters |= _feature_options(
            features,
            against=against,
            contact_cutoff=contact_cutoff,
            contact_occupancy=contact_occupancy,
            cutoff=cutoff,
            min_occupancy=min_occupancy,
            min_separation=min_separation,
            angles=angles,
        )
        with recorded_warnings() as self._setup_warnings, reading(self._universe):
            self._residues = residues = Residues(self._universe, numbering)
            self._first = selected_atoms(residues, atoms, select)
            if features == "distances" and select is None and isinstance(atoms, Universe):
                self._first = residues.anchors[residues.polymer]
            self._second = self._first if against is None else resolve(residues, against, "against")
            if features == "contacts":
                rule = {name: self._parameters[name] for name in _CONTACT_RULE}
                self._search = ContactSearch(
                    residues, np.union1d(self._first, self._second), **rule
                )
        self._parameters["select"] = described(select)
        if numbering is not None:
            self._parameters["numbering"] = numbering_name(numbering)
        if angles is not None:
            self._parameters["angles"] = np.atleast_1d(angles).tolist()
        if not isinstance(against, str | None):
            self._parameters["against"] = f"{len(self._second)} atoms"

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        if len(frames) < 2:
            raise InputError("Order parameters need several frames. Give a trajectory.")
        if self._weights is not None:
            checked_weights(self._weights[frames], len(frames))
        self._features = self._dictionary(frames)
        self._require_memory(len(frames), len(self._features.labels))
        return frames

    def _dictionary(self, frames: np.ndarray) -> Features:
        parameters, first, second = self._parameters, self._first, self._second
        if parameters["features"] == "dihedrals":
            return DihedralAngles(self._residues, first, parameters["angles"])
        if parameters["features"] == "contacts":
            return contacts_between(self._search, frames, first, second, self._verbose)
        shared = len(np.intersect1d(first, second))
        # Before the labels are made: all pairs of a protein's atoms are millions.
        self._require_memory(len(frames), len(first) * len(second) - shared * (shared + 1) // 2)
        return AtomDistances(self._residues, first, second)

    def _require_memory(self, frames: int, features: int) -> None:
        require_memory(
            4 * frames * features + selection_memory(frames, features, self._options["metric"]),
            f"Selecting among {features} features over {frames} frames",
            'Use a smaller `select=`, `against=`, `features="contacts"` or a larger `step=`.',
        )

    def _read_frame(self, timestep: Timestep) -> Mapping[str, Any]:
        values = self._features.measure(timestep).astype(np.float32)
        if not (finite := np.isfinite(values)).all():
            raise InputError(
                f"{self._features.labels[finite.argmin()]} is not finite in frame {timestep.frame} "
                "(a crashed run?). Leave the frame out with `stop=`[ or `frames=`]."
            )
        box = usable_box(timestep.dimensions)
        return {"features": values, "half_box": np.inf if box is None else float(box[:3].min()) / 2}

    def _analyse(self, collected: Collected) -> OrderParameterResults:
        features = self._features
        entries = selection_entries(
            collected["features"],
            features.labels,
            frames=self.frames,
            periods=features.period,
            weights=None if self._weights is None else self._weights[self.frames],
            verbose=self._verbose,
            **self._options,
        )
        results = OrderParameterResults(
            entries,
            atoms=[features.atoms(index) for index in entries["indices"]],
            parameters=entries["parameters"] | self._parameters,
        )
        lengths = collected["features"][:, results.indices]
        too_long = (lengths > collected["half_box"][:, None]).any(axis=0)
        if too_long.any() and self._parameters["features"] == "distances":
            warn(
                f"Longer than half the box in some frames: "
                f"{listing(np.array(results.selected)[too_long].tolist())}. PLUMED would measure "
                "to the nearest image instead, so use WHOLEMOLECULES and NOPBC there."
            )
        return results


def _feature_options(features: str, **options: Any) -> dict[str, Any]:
    check_choice("features", features, _FEATURE_OPTIONS)
    given = {name: value for name, value in options.items() if value is not None}
    chosen: dict[str, Any] = {}
    for name, value in given.items():
        option = _SAME_OPTION.get(name, name)
        if option not in _FEATURE_OPTIONS[features]:
            raise InputError(f"{name} does not apply to `features={features!r}`. Leave it out.")
        if chosen.setdefault(option, value) is not value and chosen[option] != value:
            common = next(key for key in _SAME_OPTION if _SAME_OPTION[key] == option)
            raise InputError(f"{common} and {option} are one option. Give only {common}.")
    return _FEATURE_OPTIONS[features] | chosen
