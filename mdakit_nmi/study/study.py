"""A study: the couplings of one run, what they say about its sites, and the verdict."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from .. import network
from ..analysis.nmi.results import NMIResults
from ..analysis.sites.results import SiteCouplingResults
from ..analysis.sites.shapes import Shapes
from ..common.errors import InputError, SamplingWarning, recorded_warnings
from ..common.files import PathLike
from ..common.messages import KEYWORDS
from ..estimators.ksg.running.execution import Execution
from ..io.measured.table import Measured
from ..network.joined import home_of, on_nodes
from ..network.site import check_apart
from ..plot.report.page import verdict_html
from ..verdict.evidence import Evidence
from ..verdict.verdict import Verdict
from . import files, sites
from .agreement import Agreement
from .groups.copies import Copies
from .groups.coupling import Groups
from .record.call import Call
from .route import Route, left_out, tested_route
from .scan import Scan, scan_of


@dataclass(frozen=True, repr=False, eq=False)
class Study:
    """What `analyze` finds. Print it, or end a notebook's cell with it, to read the verdict.

    Attributes
    ----------
    nmi : NMIResults
        The matrix, with its errors and q-values.
    graph : networkx.Graph
        The contacts, weighed for pathways.
    source, target : list of str
        The nodes of each site; empty if it was not given.
    scan : Scan or None
        With one site, a score for every other residue, and the distant patches coupled to it.
    paths : Paths
        With two sites, the ten best routes between them.
    significance : PathSignificance or None
        The test of the best route against the contact map.
    support : Support or None
        The share of the replicas or blocks whose own best route holds each residue.
    coupling : SiteCouplingResults or None
        Whether the shapes of the two sites are coupled, and through which residues.
    groups : Groups or None
        With ``groups=``, the couplings between them, and the residues that carry each.
    copies : list of Copies
        For each set of chains with one sequence: how well they agree, and their average.
    notes : list of str
        What was left out, and why, and what else to keep in mind.

    Examples
    --------
    >>> study = analyze(universe, "resid 1:25", source="3-5", target=20)
    >>> study.source, study.paths[0].residues[-1]
    (['A:ILE3', 'A:ILE4', 'A:LEU5'], 'A:ILE20')
    """

    nmi: NMIResults
    graph: nx.Graph
    source: list[str] = field(default_factory=list)
    target: list[str] = field(default_factory=list)
    paths: network.Paths = field(default_factory=network.Paths)
    significance: network.PathSignificance | None = None
    support: network.Support | None = None
    coupling: SiteCouplingResults | None = None
    notes: list[str] = field(default_factory=list)
    scan: Scan | None = None
    groups: Groups | None = None
    copies: list[Copies] = field(default_factory=list)
    _agreement: Agreement | None = field(default=None, repr=False)  # of the scan with `_measured`
    # What holds for any sites: the frames, the blocks for their errors, and the notes on the run.
    _shapes: Shapes | None = field(default=None, repr=False)
    _blocks: int | str | None = field(default=None, repr=False)
    _run_notes: list[str] = field(default_factory=list, repr=False)
    _measured: Measured | None = field(default=None, repr=False)
    _call: Call | None = field(default=None, repr=False)  # for run.toml

    def with_sites(self, source: Any = None, target: Any = None, *, n_jobs: int = -1) -> "Study":
        """Ask about other sites. The trajectory is not read, nor the matrix computed, again.

        Parameters
        ----------
        source, target : optional
            One site or two, in the forms of `analyze`, among the analysed residues. A selection
            cannot use distances or atom numbers here.
        n_jobs : int
            This many threads compute; -1 uses every core.

        Returns
        -------
        Study
            A new one; this one is unchanged.

        Examples
        --------
        >>> analyze(universe, "resid 1:25").with_sites("resid 3:5").source
        ['A:ILE3', 'A:ILE4', 'A:LEU5']
        """
        ends, table = {}, self.nmi.nodes
        with recorded_warnings() as notes:
            for name, site in (("source", source), ("target", target)):
                if site is not None:
                    nodes = self.nmi._site(site, name)
                    owners = np.unique(table["resindex"][np.isin(table["label"], nodes)])
                    ends[name] = sites.End(nodes, owners[owners >= 0])
        if len(ends) == 2:
            check_apart(ends["source"].nodes, ends["target"].nodes)
        study = self._about(ends, notes, Execution(n_jobs))
        return replace(study, _call=self._call and self._call.about(study.source, study.target))

    def _about(self, ends: dict[str, sites.End], notes: list[str], execution: Execution) -> "Study":
        """A step that cannot be taken is left out, and named."""
        nodes = [ends[name].nodes if name in ends else [] for name in ("source", "target")]
        route, coupling, scan, agreement = Route(network.Paths()), None, None, None
        with recorded_warnings(without=SamplingWarning) as found:
            for name, end in ends.items():
                sites.warn_of_wandering(self.nmi, name, end)
            if len(ends) == 1:
                with left_out("The scan for distant patches"):
                    scan = scan_of(self.nmi, self.graph, nodes[0] or nodes[1])
            if scan and self._measured:
                with left_out("The comparison with the measurements"):
                    agreement = scan._against(self._measured)
            if len(ends) == 2:
                route = tested_route(self.nmi, self.graph, nodes, self._graph_options)
                with left_out("The coupling of the two sites"):
                    if self._shapes is None:
                        raise InputError("This folder holds no frames. Analyse the run again.")
                    coupling = sites.site_coupling(
                        self.nmi, self._shapes, [*ends.values()], self._blocks, execution
                    )
        notes = list(dict.fromkeys([*self._run_notes, *notes, *found]))
        return replace(
            self,
            source=nodes[0],
            target=nodes[1],
            coupling=coupling,
            notes=notes,
            scan=scan,
            _agreement=agreement,
            **route._asdict(),
        )

    @property
    def _graph_options(self) -> dict[str, Any]:
        return {"weights": self.graph.graph.get("weights", "coupling")}

    @property
    def _pieces(self) -> dict[str, Any]:
        """The keywords of `Evidence`."""
        site = None if self.source and self.target else self.source or self.target or None
        route = Route(self.paths, self.significance, self.support)
        more: dict[str, Any] = {
            "coupling": self.coupling,
            "scan": self.scan,
            "agreement": self._agreement,
        }
        ends = (self.source, self.target) if self.source and self.target else ()
        more |= {"groups": self.groups, "copies": self.copies}
        return route._asdict() | {"site": site, "ends": ends, **more}

    @cached_property
    def _evidence(self) -> Evidence:
        return Evidence(self.nmi, **self._pieces)

    @cached_property
    def _scores(self) -> dict[str, float]:
        """What colours the residues: the current between two sites, or the scan from one."""
        if self.scan:
            return on_nodes(self.graph, {n: max(own, 0.0) for n, own in self.scan.scores.items()})
        if self.paths:
            return network.current_flow(self.graph, self.source, self.target).residues
        if site := self._evidence.site_nodes:
            pairs = self._evidence.couplings.to_site(site)
            return on_nodes(self.graph, {pair.second: pair.value for pair in pairs})
        return dict(self.graph.degree(weight="weight"))

    @property
    def _drawn(self) -> dict[str, Any]:
        """What viewers show: the routes, the colours, and each patch that stands out as spheres."""
        found = self.scan._found if self.scan else []
        patches = {
            home_of(self.graph, label): n for n, own in enumerate(found) for label in own.residues
        }
        paths = self.paths or [own.path for own in found if own.path]
        return {"paths": paths, "scores": self._scores, "communities": patches or None}

    def verdict(self) -> Verdict:
        """Say whether the run is long enough, what holds up, and what to do next.

        Returns
        -------
        Verdict
            Print it, or read its ``headline``, ``findings`` and ``next_steps``.

        Examples
        --------
        >>> analyze(universe, "resid 1:25").verdict().findings["sampling"].answer
        'no'
        """
        return self._evidence.verdict()

    def report(self, path: PathLike, *, title: str | None = None, note: str | None = None) -> None:
        """Write one HTML page with the verdict and its evidence. It needs the extra ``report``.

        Parameters
        ----------
        path : str or path
            The page is written to this file. It needs no other file and no network.
        title, note : str, optional
            The heading, and a remark of your own below it.

        Examples
        --------
        >>> analyze(universe, "resid 1:25", source=13).report("report.html")
        """
        page = {"title": title, "note": note, "warnings": self.notes}
        self.nmi.report(path, graph=self.graph, **page, **self._pieces)

    def view(self) -> Any:
        """Show the structure in a notebook, with the route, or the scores and patches of the scan.

        Returns
        -------
        nglview.NGLWidget
            It appears if it is the last line of a cell. It needs the extra ``notebook``.

        Examples
        --------
        >>> widget = analyze(universe, "resid 1:25", source=13).view()
        Residue colours run from 0 (yellow) to ... (red).
        """
        return self.nmi.view(graph=self.graph, **self._drawn)

    def save(self, folder: PathLike, *, figures: str = "png") -> list[Path]:
        """Write the folder that ``mdakit-nmi analyze`` writes, and that `load` opens again.

        Parameters
        ----------
        folder : str or path
            It gets the results, tables, viewer scripts, ``verdict.txt``, ``report.html``,
            ``methods.md`` and ``run.toml``. Stale files of an earlier study in it are removed, and
            none of yours.
        figures : {"png", "pdf", "svg"}
            The last two are vector figures at the width of a journal's columns.

        Returns
        -------
        list of Path
            The files that were written.

        Examples
        --------
        >>> written = analyze(universe, "resid 1:25", source=13).save("study")
        >>> load("study").source
        ['A:LYS13']
        """
        return files.write_study(self, folder, KEYWORDS, figures=figures)

    def __repr__(self) -> str:
        return files.verdict_text(self, KEYWORDS)

    def _repr_html_(self) -> str:
        return verdict_html(self.verdict(), self.notes)
