"""The configurational entropy of a molecule, from the covariance of its atoms' positions.

Each principal mode of the mass-weighted covariance is treated as a quantum oscillator. That
overestimates modes with several wells or nonlinear coupling, which EPTM corrects in part::

    entropy = ConfigurationalEntropy(universe, temperature=300).run()
    entropy.results.entropy
    entropy.plot()  # does it still rise with the length of the run?
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.timestep import Timestep
from numpy.typing import ArrayLike

from ...common.errors import (
    InputError,
    SamplingWarning,
    check_choice,
    check_integer,
    recorded_warnings,
    warn,
)
from ...common.memory import require_memory
from ...estimators.entropy.eptm import entropy_deficit, fewest_eptm_frames
from ...estimators.entropy.harmonic import (
    principal_modes,
    quasiharmonic_entropy,
    schlitter_entropy,
    thermal_variance,
)
from ...estimators.inputs.frames import Discard
from ...estimators.inputs.timeline import Timeline
from ...estimators.subsets import matched_subsets
from ...structure.geometry.superposition import fit_onto, superpose
from ...structure.node_reader import NodeReader, Series
from ...structure.topology.numbering import Numbering
from ...structure.topology.selection import Selection, universe_of
from ..base.collector import FrameCollector
from ..base.ensemble import drop_repeats
from ..base.fit_check import rigid_core
from ..base.frame_states import FrameStates, States
from ..base.source import Collected, Replicas, Weights
from .configurational_results import ConfigurationalEntropyResults
from .thermal import GAS_CONSTANT, checked_masses, checked_temperature, warn_if_not_eptm

_FORMULAS = {"quasiharmonic": quasiharmonic_entropy, "schlitter": schlitter_entropy}
_FEWEST_FRAMES = 10
_CONVERGENCE_POINTS = 8
_MODES = 6
_REFITS = 3
_STILL_RISING = 0.02  # share of the entropy gained in the second half of the frames


class ConfigurationalEntropy(FrameCollector):
    """Entropy of the internal motion of the selected atoms, momenta included.

    Parameters
    ----------
    atoms : Universe or AtomGroup
        The system to analyse. A Universe without `select` means all atoms of its amino acids and
        nucleotides.
    temperature : float
        The temperature of the simulation, in K. It is required, as a trajectory does not record it.
    method : {"quasiharmonic", "schlitter", "eptm"}
        The first two treat every mode as an oscillator. ``"eptm"`` is the quasi-harmonic entropy
        with a correction for modes that hop between wells or follow a curve.
    modes : int
        ``"eptm"`` corrects this many of the largest modes.
    align : bool, str or AtomGroup
        How overall rotation and translation are removed. True fits on the selected polymer atoms,
        ``"weighted"`` lets mobile atoms count less, a selection fits on its atoms, and False
        leaves the frames as they are. Compare only entropies from the same kind of fit.
    masses : float or array, optional
        The masses in u of the selected atoms, in topology order, in place of the topology's.
    states : dict, list, str or function, optional
        Two states to compare, in any form that `DeltaNMI` takes. If one has more frames, its
        entropy is the mean over subsets that are as large as the other state.
    seed : int
        It chooses the frames that ``"eptm"`` holds out to test its correction.
    select, replicas, numbering, verbose
        As in `NMIAnalysis`.
    discard
        As in `NMIAnalysis`.
    frame_weights
        Weights are refused.

    Attributes
    ----------
    results : ConfigurationalEntropyResults
        ``entropy``, ``convergence``, ``delta`` between states, and more.

    Examples
    --------
    >>> analysis = ConfigurationalEntropy(universe, "name CA", temperature=300).run()
    >>> analysis.results.schlitter > analysis.results.quasiharmonic
    True
    """

    results: ConfigurationalEntropyResults
    _unweighted = (
        "this entropy depends on the number of frames, which weights would lower. Use an unbiased "
        "run."
    )
    _kept_from_workers = ("_states",)

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        temperature: float | None = None,
        method: str = "quasiharmonic",
        modes: int = _MODES,
        align: bool | Selection = True,
        masses: ArrayLike | None = None,
        states: States | None = None,
        replicas: Replicas = None,
        discard: Discard = None,
        frame_weights: Weights = None,
        numbering: Numbering | None = None,
        seed: int = 0,
        verbose: bool = False,
    ) -> None:
        super().__init__(
            universe_of(atoms),
            replicas=replicas,
            discard=discard,
            frame_weights=frame_weights,
            verbose=verbose,
        )
        self._temperature = checked_temperature(temperature)
        check_choice("method", method, (*_FORMULAS, "eptm"))
        check_integer("modes", modes, 2)
        check_integer("seed", seed, 0)
        if isinstance(align, str) and align == "local":
            raise InputError('`align="local"` distorts the covariance. Use True or "weighted".')
        self._method, self._modes, self._seed = method, modes, seed
        self._states = (
            None
            if states is None
            else FrameStates(states, self._trajectory, self._source.given_replicas)
        )
        with recorded_warnings() as self._setup_warnings:
            warn_if_not_eptm(method, modes=modes != _MODES, seed=seed != 0)
            own: dict[str, Any] = {"numbering": numbering, "internal_motion": True}
            self._reader = NodeReader(atoms, select, "atoms", align, least_nodes=1, **own)
        indices = np.array([node.atoms[0] for node in self._reader.nodes])
        self._masses = checked_masses(self._reader.residues, indices, masses)

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        if self._states is not None:
            names, which = self._states.of(self._universe, frames, self._verbose)
            self._members = {name: frames[which == state] for state, name in enumerate(names)}
            frames = np.sort(np.concatenate(list(self._state_frames(frames).values())))
        self._check_frames(len(frames))
        columns = 3 * len(self._masses)
        require_memory(
            (3 * self._reader.frame_bytes + 8.0 * columns) * len(frames)
            + 24.0 * min(len(frames), columns) ** 2,
            f"The covariance of {len(self._masses)} atoms over {len(frames)} frames",
            "Use a larger `step=` or a smaller `select=`.",
        )
        return frames

    def _state_frames(self, frames: np.ndarray) -> dict[Any, np.ndarray]:
        members = {name: np.intersect1d(own, frames) for name, own in self._members.items()}
        for name, own in members.items():
            self._check_frames(len(own), f" in state {name}")
        return members

    def _check_frames(self, frames: int, where: str = "") -> None:
        needed = fewest_eptm_frames(self._modes) if self._method == "eptm" else _FEWEST_FRAMES
        if frames < needed:
            raise InputError(
                f'{frames} frames{where} are too few for `method="{self._method}"`. Use at least '
                f"{needed} different ones: a longer run, or a smaller step."
            )

    def _read_frame(self, timestep: Timestep) -> Mapping[str, Any]:
        return self._reader.read(timestep)

    def _analyse(self, collected: Collected) -> ConfigurationalEntropyResults:
        drop_repeats(collected)
        frames = collected["frames"]
        self._check_frames(len(frames))
        # The fit moves the points in place, and a second one would add its rounding to the first.
        as_read = None if self._states is None else collected["points"].copy()
        series = self._reader.series(collected, frames)
        entries = self._estimate(np.asarray(series.values)) | {"frames": frames}
        if as_read is None:
            _check_convergence(entries, "")
        else:
            entries |= self._compare(as_read, series, frames, collected["replicas"])
        parameters = self._reader.parameters | {
            "temperature": self._temperature,
            "method": self._method,
            "n_frames": len(frames),
            "n_atoms": len(self._masses),
            **({"modes": self._modes, "seed": self._seed} if self._method == "eptm" else {}),
        }
        fit = rigid_core(self._reader, series)
        return ConfigurationalEntropyResults(entries, fit=fit, parameters=parameters)

    def _compare(
        self, as_read: np.ndarray, both: Series, frames: np.ndarray, replicas: np.ndarray
    ) -> dict[str, Any]:
        """Estimate the states on equally many frames, since these entropies grow with the count."""
        state_frames = self._state_frames(frames)
        timeline, order = Timeline.sorted(len(frames), frames, replicas)
        places = {
            name: np.flatnonzero(np.isin(timeline.frames, own))
            for name, own in state_frames.items()
        }
        smaller = timeline.at(min(places.values(), key=len))
        states: dict[Any, dict[str, Any]] = {}
        for name, own in places.items():
            subsets = order[own[matched_subsets(timeline.at(own), smaller)]]
            found = [self._estimate(_on_own_mean(as_read, both, rows)) for rows in subsets]
            states[name] = _averaged(found, len(own) / len(smaller)) | {
                "frames": state_frames[name],
                "n_subsets": len(subsets),
            }
            _check_convergence(states[name], f" of state {name}")
        first, second = (state["entropy"] for state in states.values())
        delta = second - first
        return {"states": states, "state_frames": state_frames, "delta": delta, "difference": delta}

    def _estimate(self, positions: np.ndarray) -> dict[str, Any]:
        leading = self._modes if self._method == "eptm" else 0
        variances, scores = principal_modes(positions, self._masses, leading)
        counts = np.arange(1, _CONVERGENCE_POINTS + 1) * len(positions) // _CONVERGENCE_POINTS
        counts = counts[counts >= 2]
        spectra = [principal_modes(positions[:count], self._masses)[0] for count in counts[:-1]]
        curves = {
            name: np.array([formula(s, self._temperature).sum() for s in (*spectra, variances)])
            * GAS_CONSTANT
            for name, formula in _FORMULAS.items()
        }
        found: dict[str, Any] = {name: float(curve[-1]) for name, curve in curves.items()}
        if self._method == "eptm":
            found["anharmonic"], found["anharmonic_error"] = self._correction(variances, scores)
            found["entropy"] = found["quasiharmonic"] + found["anharmonic"]
        else:
            found["entropy"] = found[self._method]
        convergence = {"n_frames": counts, **curves}
        return found | {"variances": variances, "convergence": convergence}

    def _correction(self, variances: np.ndarray, scores: np.ndarray) -> tuple[float, float]:
        # The correction is classical, so it suits only modes with ħω below kT.
        classical = int(np.sum(variances[: self._modes] > thermal_variance(self._temperature)))
        if classical < self._modes:
            outcome = "only those are corrected" if classical > 1 else "nothing is corrected"
            warn(f"{classical} of the leading {self._modes} modes are classical, so {outcome}.")
        if classical < 2:
            return 0.0, 0.0
        gain, error = entropy_deficit(scores[:, :classical], seed=self._seed, verbose=self._verbose)
        return 0.0 - GAS_CONSTANT * gain, GAS_CONSTANT * error


def _on_own_mean(as_read: np.ndarray, both: Series, rows: np.ndarray) -> np.ndarray:
    """The positions in `rows`, superposed on their own mean structure."""
    values = np.asarray(both.values)
    if both.fit is None:
        return values[rows]
    on, weights = both.fit.on, both.fit.weights
    if weights is None:
        superpose(points := as_read[rows], on)
    else:  # The entropy depends on the weights, so both states must have the same.
        points = both.fit.points[rows]
        for _ in range(_REFITS):
            fit_onto(points, on, points.mean(axis=0, dtype=np.float64)[on], weights)
    return points[:, : values.shape[1]]


def _averaged(subsets: list[dict[str, Any]], independent: float) -> dict[str, Any]:
    """The mean of the estimates. Subsets overlap, so fewer of them are `independent`."""
    numbers = [name for name, value in subsets[0].items() if isinstance(value, float)]
    mean: dict[str, Any] = {
        name: float(np.mean([found[name] for found in subsets])) for name in numbers
    }
    if "anharmonic_error" in mean:
        squares = [found["anharmonic_error"] ** 2 for found in subsets]
        mean["anharmonic_error"] = float(np.sqrt(np.mean(squares) / independent))
    modes = min(len(found["variances"]) for found in subsets)
    mean["variances"] = np.mean([found["variances"][:modes] for found in subsets], axis=0)
    mean["convergence"] = subsets[0]["convergence"] | {
        name: np.mean([found["convergence"][name] for found in subsets], axis=0)
        for name in _FORMULAS
    }
    return mean


def _check_convergence(found: Mapping[str, Any], of: str) -> None:
    curve = found["convergence"]["quasiharmonic"]
    rise = 1 - curve[-1 - _CONVERGENCE_POINTS // 2] / curve[-1]
    if abs(rise) > _STILL_RISING:
        warn(
            f"The entropy{of} has not converged: the second half of the frames changes it by "
            f"{rise:+.0%} of its final value. Use more frames or fewer atoms, and compare only "
            "runs of equal length and frame count.",
            SamplingWarning,
        )
