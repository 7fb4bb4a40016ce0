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
from ..common.errors import InputError, SamplingWarning, recorded_warnings, unheard_warnings, warn
from ..common.files import PathLike
from ..common.messages import Message, listening, tell
from ..io.measured.residues import effects_by_residue
from ..io.measured.table import Measured
from ..network.baseline import NoBaselineError
from ..structure.topology.nodes import node_table
from ..structure.topology.residues import Residues
from ..structure.topology.selection import Selection, universe_of
from . import sites
from .agreement import check_effects
from .cost import announcement
from .groups.asked import AskedGroups
from .groups.copies import copies_in
from .record.call import recorded
from .route_contacts import route_contacts
from .scan import measurements
from .step import automatic_step, is_automatic
from .study import Study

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
        ``run``, such as ``step=``. ``step="auto"`` takes only as many frames as still shrink the
        errors, and says what it chose.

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
        if is_automatic(run.get("step")):
            given, reader = analysis._source, analysis._reader
            with unheard_warnings():
                every = given.record(run.get("start"), run.get("stop"), reader=reader).drawn()
            system = given, reader, every.analysed
            run["step"], why = automatic_step([system], run, analysis._options, analysis._execution)
            run_notes.append(why)
            analysis.thinned = True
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
        execution = replace(analysis._execution, verbose=bool(run.get("verbose")))
        del analysis  # with its copy of the frames
        try:
            return study._about(ends, notes, execution)
        except BaseException as error:
            error.study = study  # type: ignore[attr-defined]  # so that the matrix can be saved
            raise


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


class _Analysis(NMIAnalysis):
    """It says how long the study will take, and keeps what sites and routes need of the frames."""

    shapes: ShapeReader
    thinned = False

    def _plan(self, frames: np.ndarray, more_bytes: int = 0) -> np.ndarray:
        frames = super()._plan(frames, 12 * len(self.shapes.table["label"]))
        job = self._options, self._pairs is not None, self._execution.n_jobs, self.thinned
        tell(announcement(self._reader, [self._source.replicas_of(frames)], *job))
        return frames

    def _collect(self, *others: Any) -> Collected:
        return super()._collect(self.shapes)

    def _analyse(self, collected: Collected) -> NMIResults:
        results = super()._analyse(collected)
        if self._reader.columns is None:
            used = results.parameters
            blocks = "replicas" if used.get("errors_from") == "replicas" else used["blocks"]
            results["route_contacts"] = route_contacts(
                self._ensemble,
                results.nodes["position"],
                blocks,
                lambda every: self._options.estimated_alone(every, self._layout.size),
            )
        return results
