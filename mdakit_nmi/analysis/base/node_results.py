"""Results about the nodes of a structure: their sampling, their methods text and their view."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from ...common.errors import concerning
from ...estimators.inputs.sampling import SamplingCheck
from .saved_results import SavedResults

if TYPE_CHECKING:
    import networkx as nx

    from ...network import Path


class NodeResults(SavedResults):
    """Results with ``to_networkx``, and the entries ``nodes`` and ``structure``."""

    _from_blocks: ClassVar[tuple[str, ...]] = ()  # the entries that only ``blocks=`` gives
    _from_shifts: ClassVar[tuple[str, ...]] = ()

    def __getattr__(self, name: str) -> Any:
        for entries, option in (
            (self._from_blocks, "blocks=5"),
            (self._from_shifts, 'shifts="auto"'),
        ):
            if name in entries and not any(own in self for own in entries):
                raise AttributeError(f"These results have no {name}. Run with {option}, say.")
        return super().__getattr__(name)

    @property
    def sampling(self) -> SamplingCheck | None:
        """The correlation times and numbers of independent frames, if they were checked."""
        saved = self.get("sampling_check")
        return SamplingCheck(**saved) if saved else None

    def sampling_summary(self) -> str:
        """Say in words how many independent frames the trajectory holds.

        Returns
        -------
        str
            A sentence or two for the reader.

        Examples
        --------
        >>> NMIAnalysis(universe, "resid 1:25").run().results.sampling_summary()
        'The correlation time is ...'
        """
        check = self.sampling
        return self._with_frames(check.summary() if check else "The sampling was not checked.")

    def methods_text(self) -> str:
        """Describe the analysis for the methods section of a paper.

        Returns
        -------
        str
            One paragraph, with the settings that were used.

        Examples
        --------
        >>> results = NMIAnalysis(universe, "resid 1:40").run().results
        >>> paragraph = results.methods_text()
        """
        raise NotImplementedError

    def view(
        self,
        *,
        paths: "Sequence[Path] | None" = None,
        scores: Mapping[str, float] | None = None,
        communities: Mapping[str, int] | None = None,
        graph: "nx.Graph | None" = None,
        max_edges: int = 0,
    ) -> Any:
        """Show the structure in a Jupyter notebook, with paths or scores drawn on it.

        If none of `paths`, `scores` and `communities` is given, the colour is the sum of a
        residue's couplings in the graph; for `SiteCoupling` it is the mediation, and for
        `TransferEntropy` the net flow.

        Parameters
        ----------
        paths : sequence of Path, optional
            These routes from `mdakit_nmi.network.paths` are drawn in blue between green sites.
            The best is darker, and its residues are named.
        scores : dict, optional
            A number for each label colours the residues from yellow to red, or from blue to red
            if some are negative. The range is printed.
        communities : dict, optional
            A community number for each label colours the residues, unless there are `scores`.
        graph : networkx.Graph, optional
            The edges come from this graph; by default from ``to_networkx()``.
        max_edges : int
            This many of the strongest edges are drawn, unless there are `paths`.

        Returns
        -------
        nglview.NGLWidget
            It appears if it is the last line of a cell. It needs the extra ``notebook``.

        Examples
        --------
        >>> from mdakit_nmi import network
        >>> results = NMIAnalysis(universe, "resid 1:30").run().results
        >>> widget = results.view(paths=network.paths(results.to_networkx(), 3, 25))
        """
        from ...io.viewers.notebook import notebook_view

        graph = self.to_networkx() if graph is None else graph
        if not paths and scores is None and communities is None:
            scores = self._scores(graph)
        return notebook_view(graph, self.structure, paths, communities, scores, max_edges)

    def _scores(self, graph: "nx.Graph") -> Mapping[str, float]:
        """What colours the residues by default."""
        return dict(graph.degree(weight="weight"))

    def _site(self, site: Any, name: str = "site") -> list[str]:
        """The labels of the nodes that `site` names, in any form."""
        from ...network.build import node_graph
        from ...network.endpoints import site_nodes

        graph = node_graph(self._node_labels(), self.get("nodes"))
        with concerning(f"the {name}"):
            return site_nodes(graph, site, self.get("structure"))

    def _node_labels(self) -> list[str]:
        return self.labels

    def _errors_sentence(self) -> str:
        if not self.parameters.get("blocks"):
            return ""
        return " Standard errors are from a jackknife over separate parts of the data."
