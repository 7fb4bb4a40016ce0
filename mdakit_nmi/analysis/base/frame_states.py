"""Which state each frame is in, however the user said it."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sized
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.timestep import Timestep

from ...common.errors import InputError, listing
from ...common.progress import progress_bar
from ...structure.contacts.rule import check_cutoff
from ...structure.frames import chosen_frames, read_frame, reading, replica_numbers
from ...structure.geometry.whole import WholePositions
from ...structure.topology.numbering import Numbering
from ...structure.topology.residues import Residues
from ...structure.topology.selection import Selection, resolve, universe_of

States: TypeAlias = Mapping[Any, Any] | Iterable[Any] | Callable[[Timestep], Any]

_FORMS = (
    'a dict of two names to frame numbers or masks, one label per frame, "replicas", or a '
    "function of the current frame"
)


class Assignment(NamedTuple):
    """The names, and for each frame the place of its own, or -1 for none."""

    names: list[Hashable]
    which: np.ndarray


class FrameStates:
    """The `states` of an analysis, checked against a trajectory, or the rows of a table.

    A dict keeps its order. Labels are sorted, and None, NaN and negative integers mean no state.
    `replicas` numbers the run of every frame, where the trajectory's files do not tell it. There
    must be two states, or with `many` at least two.
    """

    def __init__(
        self,
        states: States,
        trajectory: Sized,
        replicas: np.ndarray | None = None,
        many: bool = False,
    ) -> None:
        self._many = many
        self._function, length = states if callable(states) else None, len(trajectory)
        if isinstance(states, str) and states == "replicas":
            states = (
                replica_numbers(trajectory, np.arange(length)) if replicas is None else replicas
            )
            if (count := states.max() + 1) != 2 and not many:
                raise InputError(
                    f'`states="replicas"` needs two trajectory files or replicas, not {count}. '
                    "Give two, or one label per frame."
                )
        if isinstance(states, Mapping):
            self._fixed = _from_dict(states, length, many)
        elif isinstance(states, Iterable) and not isinstance(states, str | bytes | set):
            labels = list(states)
            if len(labels) != length:
                raise InputError(
                    f"states has {len(labels)} labels, but the trajectory has {length} frames. "
                    "Give one label for every frame of the trajectory, analysed or not."
                )
            self._fixed = _from_labels(labels, many)
        elif self._function is None:
            raise InputError(f"states must be {_FORMS}, not {states!r}.")

    def of(self, universe: Universe, frames: np.ndarray, verbose: bool = False) -> Assignment:
        """The states of `frames`. A function is called here, so it never has to be pickled."""
        if self._function is None:
            found = self._fixed._replace(which=self._fixed.which[frames])
        else:
            labels = []
            with (
                reading(universe) as trajectory,
                progress_bar("States", len(frames), verbose) as bar,
            ):
                for frame in frames.tolist():
                    labels.append(self._function(read_frame(trajectory, frame)))
                    bar.update()
            found = _from_labels(labels, self._many)
        for number, name in enumerate(found.names):
            if not (found.which == number).any():
                raise InputError(
                    f"Too few frames: state {name!r} has none of the {len(frames)} analysed "
                    "frames. Check states, start, stop and step."
                )
        return found


def states_by_distance(
    atoms: Universe | AtomGroup,
    first: Selection,
    second: Selection,
    distance: float,
    *,
    start: int | None = None,
    stop: int | None = None,
    step: int | None = None,
    numbering: Numbering | None = None,
) -> dict[str, np.ndarray]:
    """Sort the frames into two states by the distance between two groups of atoms.

    Parameters
    ----------
    atoms : Universe or AtomGroup
        The system whose trajectory is read.
    first, second : str or AtomGroup
        The distance is that between the centres of these two selections. Molecules that are
        split over the periodic box are made whole first.
    distance : float
        The dividing line between the states, in Å.
    start, stop, step : int, optional
        Only these frames are read, as in ``run``. The others are in neither state.
    numbering : path or Universe, optional
        A PDB file whose residue numbers and chain names are used in the selections. It is matched
        to the topology by sequence.

    Returns
    -------
    dict
        The frame numbers of the states ``"near"`` and ``"far"``, to be given as ``states=``.

    Examples
    --------
    >>> states = states_by_distance(universe, "resid 30:59", "resid 122:159", 28)
    >>> list(states)
    ['near', 'far']
    >>> results = DeltaNMI(universe, "resid 1:20", states=states).run().results
    """
    check_cutoff("distance", distance)
    universe = universe_of(atoms)
    residues = Residues(universe, numbering)
    with reading(universe) as trajectory:
        groups = [resolve(residues, side, "selection", atoms.atoms) for side in (first, second)]
        centres = WholePositions(residues, groups)
        frames = chosen_frames(trajectory, start, stop, step)
        ends = np.array([centres(read_frame(trajectory, frame)) for frame in frames.tolist()])
    distances = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    states = {"near": frames[distances <= distance], "far": frames[distances > distance]}
    if not all(map(len, states.values())):
        raise InputError(
            f"The distance stays between {distances.min():.2f} and {distances.max():.2f} Å, so "
            f"{distance:g} Å gives only one state. Choose a value in that range."
        )
    return states


def _from_dict(states: Mapping[Any, Any], length: int, many: bool) -> Assignment:
    names = [name.item() if isinstance(name, np.generic) else name for name in states]
    plain = all(isinstance(name, str | int | float) for name in names)
    if not plain or len(names) < 2 or (len(names) > 2 and not many):
        raise InputError(
            f"states must have {'at least' if many else 'exactly'} two names, but has: "
            f"{listing(names)}."
        )
    which = np.full(length, -1)
    for number, (name, frames) in enumerate(zip(names, states.values(), strict=True)):
        mask = frame_mask(name, frames, length)
        if len(both := np.flatnonzero(mask & (which >= 0))):
            raise InputError(
                f"The states {names[which[both[0]]]!r} and {name!r} overlap in {len(both)} frames "
                f"({listing(both.tolist())}). Put each frame in at most one state."
            )
        which[mask] = number
    return Assignment(names, which)


def frame_mask(name: Hashable, frames: Any, length: int) -> np.ndarray:
    """The frames of one state, from numbers, a slice or a mask."""
    if isinstance(frames, slice):
        frames = range(length)[frames]
    given = np.array(list(frames) if isinstance(frames, Iterable) else frames)
    if given.ndim == 2 and isinstance(frames, tuple) and len(frames) == 1:  # from numpy.where
        given = given[0]
    if given.dtype == bool and given.shape == (length,):
        return given
    if given.dtype == bool:
        raise InputError(
            f"The mask of state {name!r} has {given.size} entries, but the trajectory has "
            f"{length} frames. Give one for every frame of the trajectory, analysed or not."
        )
    if given.ndim != 1 or (
        given.size and (given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= length)
    ):
        raise InputError(
            f"State {name!r} must be frame numbers from 0 to {length - 1}, or a boolean mask."
        )
    if len(given) == length > 2 and given.max() <= 1:
        raise InputError(f"State {name!r} looks like a mask of 0 and 1. Give it as booleans.")
    return np.isin(np.arange(length), given)


def _from_labels(given: list[Any], many: bool) -> Assignment:
    labels = [_label(label) for label in given]
    names = sorted(set(labels) - {None}, key=lambda name: (isinstance(name, str), name))
    if len(names) < 2 or (len(names) > 2 and not many):
        raise InputError(
            f"{'At least' if many else 'Exactly'} two states are needed, but the frames are in "
            f"{len(names)}{': ' * bool(names)}{listing(names)}. "
            + ("Label the frames of the others -1." if len(names) > 2 else "Check states.")
        )
    numbers = {name: number for number, name in enumerate(names)} | {None: -1}
    return Assignment(names, np.array([numbers[label] for label in labels]))


def _label(label: Any) -> Any:
    if isinstance(label, np.generic | np.ndarray) and label.size == 1:
        label = label.item()
    if label is None or isinstance(label, str | bool):
        return label
    if not isinstance(label, int | float | np.number):
        raise InputError(f"A state label must be text or a number, not {label!r}.")
    number = float(label)
    if number.is_integer():
        return int(number) if number >= 0 else None
    return None if np.isnan(number) else number
