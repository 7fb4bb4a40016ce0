"""Which residues move together, and along which path does a signal travel?

`analyze` answers both with the safe settings, and says which of its answers hold up::

    study = analyze(universe, source=36, target=156)
    print(study)
    study.save("study")
"""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from inspect import signature
from typing import Any

import networkx as nx
import numpy as np
from MDAnalysis import AtomGroup, Universe

from ..analysis.base.site import SiteSelection
from ..analysis.base.source import Collected
from ..analysis.nmi.analysis import NMIAnalysis
from ..analysis.nmi.results import NMIResults
from ..analysis.sites.shapes import ShapeReader, Shapes
from ..common.errors import InputError, SamplingWarning, recorded_warnings, warn
from ..common.files import PathLike
from ..common.messages import Message, duration, listening, tell
from ..common.threads import thread_count
from ..estimators.ksg.running.execution import Execution
from ..estimators.nmi.pair_terms import seconds_needed
from ..io.measured.residues import effects_by_residue
from ..io.measured.table import Measured
from ..network.baseline import NoBaselineError
from ..structure.node_reader import NodeReader
from ..structure.topology.nodes import node_table
from ..structure.topology.residues import Residues
from ..structure.topology.selection import Selection, universe_of
from . import sites
from .agreement import check_effects
from .groups.asked import AskedGroups
from .groups.copies import copies_in
from .record.call import recorded
from .route_contacts import route_contacts
from .scan import measurements
from .study import Study

_PLAIN_RUNS = 4.5  # the cost of the matrix with its errors and p-values
_CONTACTS_PER_NODE = 5
_AROUND = 10.0  # seconds for the paths, the sites, the pictures and the report
_SITE_BLOCKS = 5


@recorded
def analyze(
    atoms: Universe | AtomGroup,
    select: Selection | None = None,
    *,
    source: SiteSelection | None = None,
    target: SiteSelection | None = None,
    measured: Mapping[Any, float] | PathLike | None = None,
    column: str | None = None,
    groups: str | Mapping[str, SiteSelection] | None = None,
    **options: Any,
) -> Study:
    """Run what ``mdakit-nmi analyze`` runs, in one pass over the trajectory.

    It finds the couplings with their errors and p-values. With one site it scans for distant
    patches that are coupled to it. With two it tests their coupling, and the route between them.

    Parameters
    ----------
    atoms : Universe or AtomGroup
        The system. Several trajectory files are taken as replicas.
    select : str or AtomGroup, optional
        The atoms to analyse; by default the amino acids and nucleotides. A site's residues, such
        as a ligand, are added.
    source, target : optional
        A site is a label (``"A:PHE4"``), a residue number, a range (``"3-6"``, ``"A:3-6"``), a
        selection (``"resname ATP"``, ``"chain B"``), an AtomGroup, or a list of these. Choose the
        sites before you look at the couplings.
    measured, column : optional
        With one site, measured effects of mutations, as ``study.scan.against`` takes them. They are
        checked before the run, and the verdict and the report then compare them with the scan.
    groups : "chains" or dict, optional
        The couplings between these groups are found too, in a way that no superposition can
        create. A dict gives each name its residues, in any form of a site.
    **options
        The keywords of `NMIAnalysis`, in place of those of `NMIAnalysis.recommended`, and of its
        ``run``, such as ``step=``.

    Returns
    -------
    Study

    Examples
    --------
    >>> study = analyze(universe, "resid 1:25", source="3-5", target="resid 18:21")
    >>> study.verdict().headline
    'The run is too short. Take what follows as hints at most, not as findings.'
    """
    run = {
        name: options.pop(name) for name in signature(NMIAnalysis.run).parameters & options.keys()
    }
    with listening(print if run.get("verbose") else None):
        named = []
        with recorded_warnings() as notes:
            asked = AskedGroups(groups, atoms, options.get("numbering"))
            if source is not None or target is not None or asked.ligands:
                residues = Residues(universe_of(atoms), options.get("numbering"))
                named = sites.named_sites(residues, {"source": source, "target": target})
                atoms, select = sites.including(named + asked.ligands, residues, atoms, select)
        with recorded_warnings(without=SamplingWarning) as run_notes:
            analysis = _Analysis.recommended(atoms, select, **options)
            ends = {site.name: sites.end_of(site, analysis._reader) for site in named}
            analysis.shapes = sites.shape_reader(analysis._reader, named + asked.ligands)
            asked.check(analysis._reader, analysis.shapes)
        effects = _checked_effects(measured, column, analysis, [*ends.values()])
        with recorded_warnings(without=SamplingWarning) as later:
            results = analysis.run(**run).results
            graph = pathway_graph(results)
            coupled = asked.coupled(analysis._ensemble, results)
            copies = copies_in(analysis._ensemble, results, analysis._execution)
        from_replicas = results.parameters.get("errors_from") == "replicas"
        study = Study(
            results,
            graph,
            groups=coupled,
            copies=copies,
            _shapes=Shapes.of(analysis._ensemble, analysis.shapes),
            _blocks="replicas" if from_replicas else options.get("blocks", _SITE_BLOCKS),
            _run_notes=list(dict.fromkeys(run_notes + later)),
            _measured=effects,
        )
        execution = Execution(analysis._execution.n_jobs)
        del analysis  # with its copy of the frames
        return study._about(ends, notes, replace(execution, verbose=bool(run.get("verbose"))))


def pathway_graph(results: NMIResults) -> nx.Graph:
    """The graph of a study."""
    try:
        return results.to_networkx(weights="route" if "route_contacts" in results else "excess")
    except NoBaselineError as error:
        warn(
            Message(
                "The edges weigh their plain coupling, which misses most routes.",
                error,
            )
        )
        return results.to_networkx()


def _checked_effects(
    measured: Any, column: str | None, analysis: NMIAnalysis, ends: list[sites.End]
) -> Measured | None:
    """Read the measurements, and refuse before the long part any that could not be used."""
    if measured is None and column is None:
        return None
    reader = analysis._reader
    if measured is None or len(ends) != 1 or analysis._pairs is not None:
        raise InputError(
            "Measurements are compared with the scan from one site. Give `measured=` and "
            "`source=`, without `target=` or `pairs=`."
        )
    nodes = node_table(reader.residues, reader.nodes, np.zeros((len(reader.nodes), 3)))
    effects = measurements(measured, column, nodes)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the comparison itself says what is left out
        found = effects_by_residue(effects, nodes, np.zeros(len(reader.nodes)))
    check_effects({own: value for own, value in found.items() if own not in ends[0].resindices})
    return effects


def time_needed(reader: NodeReader, frames: list[int], few_pairs: bool, n_jobs: int) -> str:
    """Say how long a study of each of these numbers of `frames` takes, all together."""
    count, threads = len(reader.nodes), thread_count(n_jobs)
    pairs = count * (count - 1) // 2
    pairs = min(pairs, _CONTACTS_PER_NODE * count) if few_pairs else pairs
    dims = round(reader.frame_bytes / 4 / count)
    seconds = _AROUND + _PLAIN_RUNS * sum(
        seconds_needed(n, dims, count, pairs, threads) for n in frames
    )
    kind = "residues" if reader.parameters.get("per_residue") else reader.parameters["nodes"]
    what = {"centers": "residues", "sidechains": "side chains"}.get(kind, kind)
    what = "positions and angles" if reader.mixed else what
    remedy = "A larger `step=`" + ' or `pairs="contacts"`' * (not few_pairs)
    return (
        f"{count:,} {what} and {sum(frames):,} frames. On {threads} core{'s' * (threads > 1)} this "
        f"takes {duration(seconds)}, plus the time to read the frames."
        + f" {remedy} would be quicker."
        * (seconds > 3600)
    )


class _Analysis(NMIAnalysis):
    """It says how long the study will take, and keeps what sites and routes need of the frames."""

    shapes: ShapeReader

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        frames, few = super()._plan(frames), self._pairs is not None
        tell(time_needed(self._reader, [len(frames)], few, self._execution.n_jobs))
        return frames

    def _collect(self, *others: Any) -> Collected:
        return super()._collect(self.shapes)

    def _analyse(self, collected: Collected) -> NMIResults:
        results = super()._analyse(collected)
        if self._reader.columns is None:
            used = results.parameters
            blocks = "replicas" if used.get("errors_from") == "replicas" else used["blocks"]
            results["route_contacts"] = route_contacts(
                self._ensemble, results.nodes["position"], blocks
            )
        return results
