"""Find the states of a trajectory, and how many of them are worth telling apart.

Frames are clustered by RMSD. Of all the levels of the tree, the most informative has the greatest
*relevance*: the entropy of the sizes of its states::

    found = ResolutionRelevance(universe).run()
    found.results.states, found.results.representatives, found.results.weights
    DeltaNMI(universe, states=found.results.partition(2).states)
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.timestep import Timestep

from ...common import memory
from ...common.errors import InputError, check_choice, check_integer, recorded_warnings, warn
from ...common.files import PathLike
from ...common.threads import thread_count
from ...estimators.inputs.frames import Discard
from ...estimators.states.frame_tree import FrameTree, tree_memory
from ...estimators.states.relevance import LINKAGES
from ...structure.node_reader import NodeReader
from ...structure.topology.nodes import MIXED_KINDS, NodeKind
from ...structure.topology.numbering import Numbering
from ...structure.topology.selection import Selection, universe_of
from ..base.collector import FrameCollector
from ..base.fit_check import rigid_core
from ..base.source import Collected, Weights
from .results import Partition, ResolutionRelevanceResults

_LEAST_FRAMES = 3


class ResolutionRelevance(FrameCollector):
    """Cluster frames by RMSD, and choose the number of states by their relevance.

    Parameters
    ----------
    select : str or AtomGroup, optional
        Only these of the `atoms` count in the RMSD.
    nodes : str or dict
        The points of the RMSD are ``"residues"`` (C-alpha atoms), ``"atoms"``, ``"centers"``,
        ``"sidechains"``, or the centres of a dict of names to groups.
    align : bool, str or AtomGroup
        True superposes each pair of frames on all nodes. With ``"weighted"``, the RMSD is taken
        after all frames have been fitted on the rigid core, with a selection after a fit on its
        atoms, and with False as the frames lie. It always covers all nodes alike.
    linkage : str
        The rule for the distance between two clusters is ``"single"``, ``"average"``,
        ``"complete"``, ``"weighted"``, ``"centroid"``, ``"median"`` or ``"ward"``.
    n_states : int, optional
        The number of states in ``results.states``. By default it is that of greatest relevance.
    compare : bool
        Whether to build the trees of the six other linkages too, for ``results.comparison`` and
        the plot.
    seed : int
        It seeds the random partitions that the linkages are compared with.
    atoms, numbering, n_jobs, verbose
        As in `NMIAnalysis`.
    discard
        As in `NMIAnalysis`.
    frame_weights
        Weights are refused.

    Attributes
    ----------
    results : ResolutionRelevanceResults
        ``resolution``, ``relevance``, ``msr``, ``states``, ``representatives``, ``weights`` and
        more.

    Examples
    --------
    The run opens the protein, so two states divide it into a closed and an open part:

    >>> states = ResolutionRelevance(universe, n_states=2).run().results.states
    >>> bool(states[0] != states[-1])
    True
    """

    results: ResolutionRelevanceResults
    _unweighted = (
        "the states are found by counting frames. Leave it out, and sum the weights of each state "
        "afterwards."
    )

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        nodes: NodeKind = "residues",
        align: bool | Selection = True,
        numbering: Numbering | None = None,
        discard: Discard = None,
        frame_weights: Weights = None,
        linkage: str = "average",
        n_states: int | None = None,
        compare: bool = False,
        seed: int = 0,
        n_jobs: int = -1,
        verbose: bool = False,
    ) -> None:
        super().__init__(
            universe_of(atoms), discard=discard, frame_weights=frame_weights, verbose=verbose
        )
        check_choice("linkage", linkage, LINKAGES)
        check_integer("seed", seed, 0)
        if n_states is not None:
            check_integer("n_states", n_states, 1)
        if nodes in ("dihedrals", *MIXED_KINDS):
            raise InputError('The RMSD needs positions, not dihedrals. Use `nodes="atoms"`, say.')
        if isinstance(align, str) and align == "local":
            raise InputError('An RMSD needs one fit for all nodes. Use `align=True` or "weighted".')
        thread_count(n_jobs)
        self._options: dict[str, Any] = {
            "linkage": linkage,
            "n_states": n_states,
            "seed": seed,
            "n_jobs": n_jobs,
        }
        self._linkages = list(dict.fromkeys([linkage, *(LINKAGES if compare else ())]))
        with recorded_warnings() as self._setup_warnings:
            own: dict[str, Any] = {"numbering": numbering, "internal_motion": True}
            self._reader = NodeReader(atoms, select, nodes, align, least_nodes=3, **own)

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        frames = frames[np.sort(np.unique(frames, return_index=True)[1])]  # one state per frame
        least = max(_LEAST_FRAMES, self._options["n_states"] or 0)
        if len(frames) < least:
            raise InputError(
                f"These states need at least {least} frames, but {len(frames)} are selected. "
                "Give a trajectory, a smaller `step=` or a smaller `n_states=`."
            )
        nodes, budget = len(self._reader.nodes), 0.9 * memory.available_memory()
        factors = range(1, len(frames) // _LEAST_FRAMES + 1)
        fitting = (f for f in factors if tree_memory(len(frames[::f]), nodes) <= budget)
        if (factor := next(fitting, None)) is None:
            remedy = "Use a smaller `select=`."
        elif self.step is None:
            remedy = f"One in {factor} of them fits: use frames[::{factor}]."
        else:
            remedy = (
                f"Use `step={self.step * factor}`, which leaves {len(frames[::factor])} frames."
            )
        needed = tree_memory(len(frames), nodes)
        memory.require_memory(needed, f"Clustering {len(frames)} frames", remedy)
        return frames

    def _read_frame(self, timestep: Timestep) -> Mapping[str, Any]:
        return self._reader.read(timestep)

    def _analyse(self, collected: Collected) -> ResolutionRelevanceResults:
        reader, options = self._reader, self._options
        series = reader.series(collected, self.frames, must_move=False)
        positions, refit = np.asarray(series.values), reader.parameters["align"] is True
        tree = FrameTree(positions, refit, options["linkage"], n_jobs=options["n_jobs"])
        tree = tree.grown(self._linkages, self._verbose)
        if repeats := len(positions) - tree.distinct:
            warn(
                f"{repeats} of {len(positions)} frames repeat an earlier one (overlapping "
                "restarts?). Each copy adds weight to its state[; leave them out with `frames=`]."
            )
        curves, length = tree.curves(options["seed"]), len(self._trajectory)
        n_states = options["n_states"] or curves["most_relevant"]
        return ResolutionRelevanceResults(
            curves | Partition._of(*tree.partition(n_states), self.frames, length)._asdict(),
            n_states=n_states,
            trees=tree.trees,
            positions=positions,
            fit=rigid_core(reader, series),
            labels=reader.labels,
            frames=self.frames,
            trajectory_length=length,
            parameters=reader.parameters | options,
        )

    def write_representatives(self, path: PathLike) -> None:
        """Write one frame per state, largest first, with all atoms as the trajectory has them.

        Parameters
        ----------
        path : path
            The file to write. Its suffix gives the format, such as ``.xtc``, ``.dcd`` or ``.pdb``.

        Examples
        --------
        >>> found = ResolutionRelevance(universe, n_states=3).run()
        >>> found.write_representatives("representatives.xtc")
        """
        self._finished().write_representatives(path, self._universe)
