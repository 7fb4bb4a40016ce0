"""The one or two sites of a study: as residues of the topology, as nodes, and as shapes."""

import warnings
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from MDAnalysis import AtomGroup, Universe
from scipy.spatial.distance import cdist

from ..analysis.base.site import Site
from ..analysis.nmi.results import NMIResults
from ..analysis.sites.results import SiteCouplingResults
from ..analysis.sites.shapes import ShapeReader, Shapes
from ..common.errors import InputError, SamplingWarning, listing, recorded_warnings, warn
from ..common.messages import tell
from ..estimators.ksg.running.execution import Execution
from ..estimators.sites.coupling import SITES, SiteOptions
from ..estimators.sites.shapes import LEAST_POINTS
from ..network.site import check_apart
from ..structure.frames import reading
from ..structure.node_reader import NodeReader
from ..structure.topology.residues import Residues
from ..structure.topology.selection import Selection, resolve

_WIDENED = 5  # residues, for a site that is too small to have a shape
_WANDERING = 6.0  # Å of RMSF, far more than in a bound ligand or a loop
_LISTED = 20  # residues of a selection
_OF_THE_NODES = (
    "node_contacts",
    "contact_rule",
    "structure",
    "checksums",
    "frame_table",
    "package_version",
)
_OF_THE_MATRIX = ("normalization", "invariant_measure", "errors_from", "draws")


class End(NamedTuple):
    """A site within the results."""

    nodes: list[str]
    resindices: np.ndarray


def named_sites(residues: Residues, given: Mapping[str, Any]) -> list[Site]:
    """The sites that are not None. Mistakes are refused before any frame is analysed."""
    sites = [Site(residues, own, name) for name, own in given.items() if own is not None]
    for site in sites:
        if site.selected:  # "around" selects in one frame, and users should see what
            tell(f"The {site.name} is {listing(site.labels, _LISTED)}.")
    if len(sites) == 2:
        check_apart(sites[0].labels, sites[1].labels)
    return sites


def including(
    sites: Sequence[Site], residues: Residues, atoms: Universe | AtomGroup, select: Selection | None
) -> tuple[Universe | AtomGroup, Selection | None]:
    """`atoms` and `select`, with any residues of the sites that they lack, such as a ligand."""
    if select is None and isinstance(atoms, Universe):
        chosen = residues.atoms_of(np.flatnonzero(residues.polymer))
    else:
        with reading(residues.universe):
            chosen = resolve(residues, atoms if select is None else select, "select", atoms.atoms)
    every = np.concatenate([site.resindices for site in sites])
    if not len(added := np.setdiff1d(every, residues.resindices[chosen])):
        return atoms, select
    tell(f"Also analysed, as part of a site: {listing([residues.labels[r] for r in added])}.")
    return residues.universe, residues.universe.atoms[np.union1d(chosen, residues.atoms_of(added))]


def end_of(site: Site, reader: NodeReader) -> End:
    """The nodes of a site's residues; of single atoms, those that it names."""
    nodes = [node for node in reader.nodes if node.resindex in site.resindices]
    if reader.parameters["nodes"] == "atoms":
        nodes = [node for node in nodes if node.atoms[0] in site.atoms]
    if not nodes:
        raise InputError(
            f"The {site.name} ({listing(site.labels)}) has no node of this kind. "
            'Choose other residues, or `nodes="residues+dihedrals"`, in which a ligand has one.'
        )
    return End([node.label for node in nodes], site.resindices)


def shape_reader(reader: NodeReader, sites: Sequence[Site]) -> ShapeReader:
    """Read the points of these sites, and of any other that the results may be asked about."""
    residues, kind = reader.residues, reader.parameters["nodes"]
    atoms = np.concatenate([node.atoms for node in reader.nodes])
    if kind != "atoms":
        atoms = residues.atoms_of(residues.resindices[atoms])
    for site in sites:
        atoms = np.union1d(atoms[~np.isin(residues.resindices[atoms], site.resindices)], site.atoms)
    return ShapeReader(residues, atoms, kind)


def warn_of_wandering(results: NMIResults, name: str, end: End) -> None:
    """A site that is not bound throughout would pass for one that nothing is coupled to."""
    if "rmsf" not in results.nodes:
        return
    rmsf = np.median(results.nodes["rmsf"][np.isin(results.nodes["label"], end.nodes)])
    if rmsf > _WANDERING:
        warn(
            f"The {name} ({listing(end.nodes)}) strays {rmsf:.0f} Å from its mean position, "
            "as a ligand does that is not bound in all frames. That drowns its couplings, "
            "so finding none means nothing. Choose the frames in which it is bound with "
            "`start=` and `stop=`, or take the residues of its pocket as the site."
        )


def site_coupling(
    results: NMIResults, shapes: Shapes, ends: Sequence[End], blocks: Any, execution: Execution
) -> SiteCouplingResults:
    """What `SiteCoupling` gives, from frames that have been read."""
    owners, table = results.nodes["resindex"], shapes.table
    own = [
        _with_shape(results, table, *order) for order in zip(SITES, ends, ends[::-1], strict=True)
    ]
    labels = dict(zip(table["resindex"].tolist(), table["residue"].tolist(), strict=True))
    sites = [[labels[resindex] for resindex in site if resindex in labels] for site in own]
    membership = np.select([np.isin(owners, site) for site in own], SITES, "")
    parameters = {n: v for n, v in results.parameters.items() if n not in _OF_THE_MATRIX}
    entries = {name: results[name] for name in _OF_THE_NODES if name in results} | {
        "nodes": results.nodes | {"site": membership},
        "parameters": parameters | dict(zip(SITES, map(" ".join, sites), strict=True)),
    }
    others = np.flatnonzero((membership == "") & (owners >= 0))  # a group may hold a site's residue
    # Other sites get checkpoints of their own, and can still resume from that of the matrix.
    execution = execution.stage(f"sites-{zlib.crc32(repr(sites).encode()):08x}")
    with warnings.catch_warnings(), recorded_warnings() as messages:
        warnings.simplefilter("ignore", SamplingWarning)  # the verdict says it, and of which sites
        coupling = shapes.coupling(sites, others, entries, SiteOptions(blocks=blocks), execution)
    coupling.warnings = messages
    return coupling


def _with_shape(
    results: NMIResults, points: Mapping[str, np.ndarray], name: str, end: End, other: End
) -> list[int]:
    """The residues of a site. One that is too small to have a shape gains its nearest."""
    inside = np.isin(points["resindex"], end.resindices)
    residues = np.unique(points["resindex"][inside & points["polymer"]])
    if len(residues) + (inside & ~points["polymer"]).sum() >= LEAST_POINTS:
        return end.resindices.tolist()
    owners, positions = results.nodes["resindex"], results.nodes["position"]
    near, far = (
        cdist(positions, positions[np.isin(results.nodes["label"], own.nodes)]).min(axis=1)
        for own in (end, other)
    )
    nearest = np.argsort(near, kind="stable")
    nearest = owners[nearest[near[nearest] < far[nearest]]]
    free = nearest[(nearest >= 0) & ~np.isin(nearest, other.resindices)]
    widened = sorted([*dict.fromkeys([*end.resindices.tolist(), *free.tolist()])][:_WIDENED])

    def named(resindices: Any) -> str:
        return listing([*dict.fromkeys(points["residue"][np.isin(points["resindex"], resindices)])])

    if len(widened) < LEAST_POINTS or not inside.any():
        raise InputError(
            f"{listing(end.nodes)} is too small to have a shape, and its neighbours lie nearer to "
            f"the {SITES[name == SITES[0]]}. Name {LEAST_POINTS} or more residues as the {name}."
        )
    tell(
        f"{named(end.resindices)} is too small to have a shape, so the coupling of the two "
        f"sites takes it with its nearest residues: {named(widened)}."
    )
    return widened
