"""The results of `TransferEntropy`."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from ...common.errors import InputError, check_choice
from ...common.references import FRENZEL, KRASKOV, Citations
from ...estimators.transfer.result import FDR, Transfer
from ...plot.transfer import plot_flow, plot_lags, plot_net
from ..base.matrix_results import MatrixResults, MatrixView
from ..base.methods_text import nodes_sentence

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

SCHREIBER = "T. Schreiber, Measuring information transfer, Phys. Rev. Lett. 85, 461 (2000)."
_ALWAYS = ("transfer", "net", "labels", "lags", "by_lag", "best_lag")
_FROM_SHIFTS = ("p_values", "q_values", "noise_floor")
_MOST_ARROWS, _MOST_CURVES = 40, 5


class TransferEntropyResults(MatrixResults):
    """Transfer entropies in nats. Element ``[i, j]`` is from node i to node j.

    Attributes
    ----------
    transfer : (nodes, nodes) array
        With several lags, each pair's largest value. Pairs that were not estimated are NaN. It is
        not clipped, so noise can make it slightly negative.
    net : (nodes,) array
        What each node sends, less what it receives, over the estimated pairs. It adds up the noise
        and the bias of them all.
    significant_net : (nodes,) array
        The same over only the pairs with a transfer of q ≤ 0.05, and with each transfer less what
        an unrelated source gives. The pictures and the summary show it, unless ``shifts=None``.
    labels : list of str
    lags, lag_times : (lags,) arrays
        In analysed frames, and in ps; NaN unless the trajectory has times at one interval.
    by_lag : (lags, nodes, nodes) array
    best_lag : (nodes, nodes) array
        The lag of each pair's largest value; 0 where there is none.
    p_values, q_values, noise_floor : (nodes, nodes) arrays
        Unless ``shifts=None``. They allow for the choice of the best lag. The floor is what an
        unrelated source exceeds one time in twenty.
    transfer_error, net_error : arrays
        Standard errors, with ``blocks=``.
    """

    citations = Citations((SCHREIBER, FRENZEL, KRASKOV))
    _directed, _errors, _from_shifts = True, "transfer_error", _FROM_SHIFTS
    _on_edges: ClassVar = {"lag": "best_lag"}
    _from_blocks = ("transfer_error", "net_error")
    _tabled = ("transfer", "transfer_error", "best_lag", *_FROM_SHIFTS)

    @classmethod
    def _of(cls, found: Transfer, entries: Mapping[str, Any]) -> Self:
        names = (*_ALWAYS, *_FROM_SHIFTS, "significant_net", *cls._from_blocks)
        arrays = {name: getattr(found, name) for name in names}
        lag = found.lags.tolist()
        applied = {"lag": lag[0] if len(lag) == 1 else lag, "theiler": found.theiler}
        return cls(
            {**entries, **{name: value for name, value in arrays.items() if value is not None}},
            parameters=entries["parameters"] | applied | {"n_frames": found.n_frames},
            sampling_check=found.sampling and asdict(found.sampling),
        )

    def matrix_view(self) -> MatrixView:
        name = "transfer entropy (nats, from row to column)"
        return MatrixView(name, self.transfer, self.labels, self.labels, signed=False)

    def summary(self) -> str:
        """Say in a few plain sentences what was found.

        Returns
        -------
        str
            The number of significant transfers, the nodes that send most, and the caveat.

        Examples
        --------
        >>> text = TransferEntropy(universe, "resid 1:25", pairs="contacts").run().results.summary()
        """
        count = int(np.isfinite(self.transfer).sum()) - len(self.labels)
        if "q_values" not in self:
            found = f"The {count} transfers were not tested against chance."
        elif significant := len(self._telling()):
            found = (
                f"{significant} of {count} transfers exceed chance (false discovery rate {FDR:g})."
            )
        else:
            return (
                f"None of the {count} transfers exceeds chance (false discovery rate {FDR:g}), so "
                "no node can be said to lead. A direction shows only if there are many frames, "
                "saved more often than the motions relax."
            )
        flow = np.nan_to_num(self._flow)
        senders, receivers = (
            ", ".join(
                f"{self.labels[n]} ({flow[n]:+.3f})" for n in np.argsort(-own)[:3] if own[n] > 0
            )
            for own in (flow, -flow)
        )
        return (
            f"{found} The net flow, in nats, is largest out of {senders} and into {receivers}. "
            "At equilibrium a slow motion seems to lead a fast one, so this alone does not show "
            "that a signal travels."
        )

    @property
    def _flow(self) -> np.ndarray:
        """The net flow that is shown."""
        return self.get("significant_net", self.net)

    def _telling(self) -> np.ndarray:
        """(pairs, 2): the significant transfers, or all if none was tested; the largest first."""
        kept = self.q_values <= FDR if "q_values" in self else self.transfer > 0
        return np.argwhere(kept)[np.argsort(-self.transfer[kept], kind="stable")]

    def methods_text(self) -> str:
        given, several = self.parameters, len(self.lags) > 1
        lags = ", ".join(map(str, self.lags)) + " analysed frame" + "s" * int(self.lags[-1] > 1)
        window = f", with a Theiler window of {given['theiler']} frames" if given["theiler"] else ""
        text = (
            f"{nodes_sentence(self)} Transfer entropy (Schreiber 2000), with one frame of "
            f"history, was estimated{' between residues in contact' * bool(given['pairs'])} at "
            f"{'lags' if several else 'a lag'} of {lags} from k = {given['k']} nearest neighbours "
            f"(Frenzel and Pompe 2007){window}."
            + " Each pair's largest value is reported."
            * several
        )
        if shifts := given["shifts"]:
            pooled = ", pooled over sources of like correlation time" * (shifts == "auto")
            text += (
                " p-values are from Student's t over circular time shifts of the source within "
                f"each replica{pooled}."
            )
        return self._with_frames(text + self._errors_sentence())

    def _graph(self, *args: Any, **options: Any) -> "nx.DiGraph":
        graph = super()._graph(*args, **options)
        for name in filter(self.__contains__, ("net", "significant_net")):
            for label, net in zip(self.labels, np.nan_to_num(self[name]).tolist(), strict=True):
                graph.nodes[label][name] = net
        return graph

    def _scores(self, graph: "nx.Graph") -> Mapping[str, float]:
        return dict(zip(self.labels, self._flow.tolist(), strict=True))

    def plot(self, ax: "Axes | None" = None, *, kind: str = "matrix") -> "Axes":
        """Draw the transfers, or another `kind` of picture.

        ``"net"`` is the net flow along the sequence. ``"structure"`` colours a flat view of the
        molecule by it, with arrows for the largest significant transfers. ``"lags"`` follows those
        transfers, and their reverses, through a scan of lags.
        """
        check_choice("kind", kind, ("matrix", "net", "structure", "lags"))
        if kind == "matrix":
            return super().plot(ax)
        if kind == "net":
            return plot_net(
                self.labels, self.net, self.get("net_error"), self.get("significant_net"), ax
            )
        if kind == "structure":
            arrows = self._telling()[:_MOST_ARROWS]
            return plot_flow(self.nodes, self._flow, arrows, self.transfer[tuple(arrows.T)], ax)
        if len(self.lags) < 2:
            raise InputError('`kind="lags"` needs a scan of lags. Run with `lag=[1, 2, 5]`, say.')
        return plot_lags(self.labels, self.lags, self.by_lag, self._telling()[:_MOST_CURVES], ax)
