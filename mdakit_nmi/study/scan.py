"""The scan from one site: which residues are coupled to it more than their place explains?"""

import os
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from scipy.spatial.distance import cdist

from .. import network
from ..analysis.nmi.results import NMIResults
from ..common.errors import InputError, warn
from ..common.files import PathLike
from ..io.measured.residues import effects_by_residue, from_mapping
from ..io.measured.table import Measured, read_measured
from ..network.patches import TOO_SMALL, Found, FoundPatch, NoScanError, scan_site
from ..network.pathways import UnreachableError
from ..structure.geometry.burial import Burial, burial
from .agreement import Agreement, agreement

_LEVEL = 0.05
_LEAST_KNOWN = 0.9  # of the pairs


@dataclass(frozen=True)
class Patch:
    """Neighbouring residues, over 10 Å from the site, that are coupled to it beyond the usual.

    Attributes
    ----------
    residues : list of str
        Its labels, the highest score first.
    score, error : float
        The mean score of its best three neighbours, and the standard error of that; NaN without
        blocks or replicas.
    p_value : float
        The share of other places in the molecule that, taken as the site, find so high a score
        anywhere. It allows for the search, and for the size of the site.
    distance : float
        In Å, between the nearest nodes of the patch and the site.
    partners : list of str
        The part of the site to which it is coupled.
    path : Path or None
        The best route from the site, if contacts join the two. It is not tested.
    """

    residues: list[str]
    score: float
    error: float
    p_value: float
    distance: float
    partners: list[str]
    path: network.Path | None


@dataclass(frozen=True, eq=False)
class Scan:
    """What a study with one site finds. It is not known to predict the effects of mutations.

    Attributes
    ----------
    site : list of str
        The nodes of the site. They have no scores.
    scores : dict
        Label to how far its coupling to the site exceeds what its distance and its general level
        predict, in standard deviations. The highest comes first.
    structural : dict
        Label to a score from the structure alone: 1 for the most buried side chain if it is also
        the nearest to the site, and -1 for the opposite. The highest comes first.
    patches : list of Patch
        Up to five, the best first. Those with a ``p_value`` above 0.05 are no findings.
    least_p : float
        The lowest p-value that a patch can have, given the sizes of the molecule and the site.

    Examples
    --------
    >>> scan = analyze(universe, "resid 1:60", source="3-5").scan
    >>> len(scan.scores), scan.patches[0].distance > 10
    (57, True)
    """

    site: list[str]
    scores: dict[str, float] = field(repr=False)
    structural: dict[str, float] = field(repr=False)
    patches: list[Patch]
    least_p: float = field(repr=False)
    _results: NMIResults = field(repr=False)

    def against(
        self, measured: Mapping[Any, float] | PathLike, *, column: str | None = None
    ) -> Agreement:
        """Ask whether the scores say anything about your measurements that the structure does not.

        Parameters
        ----------
        measured : dict or path
            Effects by label, residue number or mutation (``"A123G"``, ``"p.Ala123Gly"``), or a
            table with one row for each. A higher value must mean a larger effect, and the values of
            one residue are averaged. Residue types are checked against the structure.
        column : str, optional
            The header of the effects, in a table with several columns of numbers.

        Returns
        -------
        Agreement
            It has ``rho``, ``structural_rho``, ``partial``, its 95% ``interval``, and ``plot()``.

        Examples
        --------
        >>> scan = analyze(universe, "resid 1:60", source="3-5").scan
        >>> found = scan.against(scan.structural)
        >>> round(found.structural_rho, 2), found.interval[0] <= found.partial <= found.interval[1]
        (1.0, True)
        """
        return self._against(measurements(measured, column, self._results.nodes))

    def _against(self, measured: Measured) -> Agreement:
        nodes, of_residue = self._results.nodes, defaultdict(list)
        for label, resindex in zip(
            nodes["label"].tolist(), nodes["resindex"].tolist(), strict=True
        ):
            if label in self.structural:
                of_residue[resindex].append(label)
        # A residue of several atoms or angles goes by the label of its first.
        scores = {
            resindex: (own[0], np.mean([self.scores[label] for label in own]))
            for resindex, own in of_residue.items()
        }
        effects = effects_by_residue(measured, nodes, self._distances)
        return agreement(effects, scores, _burial(self._results, self.site), measured.column)

    @property
    def _found(self) -> list[Patch]:
        """The patches that pass the test."""
        return [patch for patch in self.patches if patch.p_value <= _LEVEL]

    @property
    def _to_try(self) -> dict[str, str]:
        """Each label and why it is early: found patches, their routes, then by the structure."""
        found, reasons = [*enumerate(self._found, 1)], dict[str, str]()
        for number, patch in found:
            reasons |= dict.fromkeys(patch.residues, f"in patch {number}")
        for number, patch in found:
            for label in patch.path.residues[1:-1] if patch.path else ():
                reasons.setdefault(label, f"on the route to patch {number}")
        return reasons | {label: "" for label in self.structural if label not in reasons}

    @cached_property
    def _distances(self) -> np.ndarray:
        """Of each node from the nearest of the site."""
        nodes = self._results.nodes
        inside = np.isin(nodes["label"], self.site)
        return cdist(nodes["position"][inside], nodes["position"]).min(axis=0)


def measurements(measured: Any, column: str | None, nodes: Mapping[str, np.ndarray]) -> Measured:
    """The rows of a dict or a table, as `Scan.against` takes them."""
    if isinstance(measured, str | os.PathLike):
        return read_measured(os.fspath(measured), column)
    if not hasattr(measured, "items") or hasattr(measured, "columns") or column is not None:
        raise InputError(
            "Give the measurements as a dict of residue to effect, or as the path of a table. "
            "Only a table has a `column=`."
        )
    return from_mapping(measured, nodes)


def scan_of(results: NMIResults, graph: nx.Graph, site: list[str]) -> Scan:
    """Scan the matrix from the nodes `site`. The routes to the patches run through `graph`."""
    labels, owners = results.nodes["label"], results.nodes["resindex"]
    inside = np.flatnonzero(np.isin(labels, site))
    if not (found := scanned(results, inside)).patches:
        warn(f"No patch is sought. {TOO_SMALL}")
    positions = results.nodes["position"]

    def patch(own: FoundPatch, error: float) -> Patch:
        residues, partners = labels[own.members].tolist(), labels[own.partners].tolist()
        try:
            path = network.paths(graph, site, residues, n=1)[0]
        except UnreachableError:
            path = None
        distance = float(cdist(positions[inside], positions[own.members]).min())
        return Patch(residues, own.score, error, own.p_value, distance, partners, path)

    buried = _burial(results, site)
    structural = dict(zip(buried.resindices.tolist(), buried.score.tolist(), strict=True))
    return Scan(
        site=labels[inside].tolist(),
        scores=_ranked(labels, found.scores),
        structural=_ranked(labels, np.array([structural.get(own, np.nan) for own in owners])),
        patches=list(map(patch, found.patches, core_errors(results, found))),
        least_p=found.least_p,
        _results=results,
    )


def scanned(results: NMIResults, site: np.ndarray) -> Found:
    """`scan_site` of some results, from the places of the site's nodes."""
    if results.labels != results.column_labels:
        raise NoScanError("It needs the coupling of all pairs. Omit `against=`.")
    angles = results.nodes.get("angles", np.zeros(len(results.labels))) > 0
    like = np.equal.outer(angles, angles)  # a position may be paired with no distant rotamer
    if np.isfinite(results.mi).mean(where=like) < _LEAST_KNOWN:
        raise NoScanError(
            "Only residues that touch the site are ranked. For the others, omit `pairs=`."
        )
    if (known := np.isfinite(results.nmi[site]).mean(where=like[site])) < _LEAST_KNOWN:
        raise NoScanError(
            f"{1 - known:.0%} of the site's couplings have no NMI, as when a ligand is not always "
            "bound. Choose the frames in which it is with `start=` and `stop=`, or take the "
            "residues of its pocket as the site."
        )
    owners, contacts = results.nodes["resindex"], results.node_contacts
    if (owners < 0).any():
        raise NoScanError("It needs nodes that each lie in one residue. Choose other `nodes=`.")
    touching = contacts[np.isin(contacts, site).any(axis=1)].ravel()
    per_residue = round(len(owners) / len(np.unique(owners)))
    positions, dims = results.nodes["position"], results.nodes.get("angles")
    return scan_site(results.nmi, positions, site, touching, per_residue, dims)


def core_errors(results: NMIResults, found: Found) -> list[float]:
    """The jackknife's error of each patch's score. What is usual is taken as known."""
    estimate = results._estimate
    if not estimate.left_out:
        return [np.nan] * len(found.patches)
    count, errors = len(results.labels), []
    codes = estimate.layout.pairs[0].astype(np.int64) * count + estimate.layout.pairs[1]
    for patch in found.patches:
        i, j = np.sort([own.ravel() for own in np.meshgrid(patch.partners, patch.core)], axis=0)
        whole = results.nmi[i, j]
        without = np.maximum(
            whole + estimate._nmi_changes(np.searchsorted(codes, i * count + j)), 0
        )
        shifts = np.nan_to_num((np.sqrt(without) - np.sqrt(whole)) / found.scatter[i, j])
        errors.append(float(estimate._jackknife.combined(shifts.mean(axis=1))))
    return errors


def packed(scan: Scan) -> dict[str, Any]:
    """Plain containers, for a result file."""
    plain = {name: getattr(scan, name) for name in ("site", "scores", "structural", "least_p")}
    return plain | {"patches": list(map(asdict, scan.patches))}


def unpacked(saved: Mapping[str, Any], results: NMIResults) -> Scan:
    """The inverse of `packed`."""
    patches = [
        Patch(**own | {"path": own["path"] and network.Path(**own["path"])})
        for own in saved["patches"]
    ]
    return Scan(**{**saved, "patches": patches}, _results=results)


def _burial(results: NMIResults, site: list[str]) -> Burial:
    nodes = results.nodes
    return burial(results.structure, nodes["resindex"][np.isin(nodes["label"], site)])


def _ranked(labels: np.ndarray, values: np.ndarray) -> dict[str, float]:
    order = np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]
    return dict(zip(labels[order].tolist(), values[order].tolist(), strict=True))
