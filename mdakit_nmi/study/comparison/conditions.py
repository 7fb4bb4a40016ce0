"""The conditions of a comparison, checked and matched before any frame is analysed."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.memory import MemoryReader

from ...analysis.base.frame_states import FrameStates, States, frame_mask
from ...analysis.base.source import Source
from ...common.errors import InputError, concerning, listing, warn
from ...estimators.inputs.blocks import common_length
from ...estimators.inputs.frames import Discard, Frames
from ...estimators.inputs.timeline import Timeline
from ...structure.matching import MatchedReader, match
from ...structure.topology.selection import universe_of


class Condition(NamedTuple):
    """Some frames of one system. All readers give the same nodes, under the reference's labels."""

    name: str
    source: Source
    frames: np.ndarray
    step: int  # the spacing of the system's analysed frames, in which time is counted
    reader: MatchedReader
    unmatched: list[str]
    renamed: dict[str, str]
    record: Frames


class _Given(NamedTuple):
    atoms: Universe | AtomGroup
    source: Source
    frames: np.ndarray
    step: int
    record: Frames


def conditions_of(
    given: Any,
    reference: Any,
    states: States | None,
    replicas: Any,
    choice: Sequence[Any],
    node_options: Sequence[Any],
    discard: Discard = None,
) -> list[Condition]:
    """The reference first. `choice` is that of `Source.frames`, `node_options` of `NodeReader`."""
    whole = partial(_whole, choice=choice, discard=discard, node_options=node_options)
    named = (
        _named(given, replicas, whole)
        if states is None
        else _states(given, states, replicas, whole)
    )
    names = [name for name, _ in named]
    if twice := [name for name, uses in Counter(names).items() if uses > 1 or not name.strip()]:
        raise InputError(f"Each condition needs a name of its own, but {twice[0]!r} is not one.")
    if len(names) < 2:
        raise InputError(f"A comparison needs at least two conditions, not {len(names)}. Add one.")
    if reference is not None and str(reference) not in names:
        raise InputError(
            f"`reference={reference!r}` is no condition. Choose from {listing(names)}."
        )
    named.sort(key=lambda own: reference is None or own[0] != str(reference))
    for first, second in combinations(named, 2):
        _check_distinct(*first, *second)
    readers = []
    for name, own in named:
        with concerning(f"condition {name!r}"):
            readers.append(MatchedReader(own.atoms, *node_options))
    unmatched, renamed = match(*readers, names=[repr(name) for name, _ in named])
    found = []
    for (name, own), reader, lost, new in zip(
        named, readers, unmatched, [{}, *renamed], strict=True
    ):
        reader.labels, frames = readers[0].labels, _without_short_replicas(name, own)
        record = own.record.only(own.frames, "state").only(frames, "short")
        found.append(Condition(name, own.source, frames, own.step, reader, lost, new, record))
    return found


def _whole(
    atoms: Any, replicas: Any, choice: Sequence[Any], discard: Discard, node_options: Sequence[Any]
) -> _Given:
    source = Source(universe_of(atoms), replicas, discard)
    reader = MatchedReader(atoms, *node_options) if discard == "auto" else None
    frames = (record := source.record(*choice, reader=reader)).analysed
    step = Timeline.sorted(len(frames), frames, source.replicas_of(frames))[0].step
    return _Given(atoms, source, frames, step, record)


def _named(given: Any, replicas: Any, opened: Callable[..., _Given]) -> list[tuple[str, _Given]]:
    if not isinstance(given, Mapping):
        raise InputError(
            "conditions must be a dict of names to Universes, or one Universe with `states=`, not "
            f"a {type(given).__name__}."
        )
    if isinstance(replicas, Mapping) and (unknown := [n for n in replicas if n not in given]):
        raise InputError(f"`replicas=` names {listing(unknown)}, which is no condition.")
    named = []
    for name, own in given.items():
        atoms, part = own if isinstance(own, tuple) and len(own) == 2 else (own, None)
        with concerning(f"condition {name!r}"):
            found = opened(atoms, replicas.get(name) if isinstance(replicas, Mapping) else replicas)
            if part is not None:
                mask = frame_mask(name, part, len(found.source.universe.trajectory))
                found = found._replace(frames=found.frames[mask[found.frames]])
            if not len(found.frames):
                raise InputError(
                    "None of its frames is analysed. Check `start=`, `stop=` and `step=`."
                )
        named.append((str(name), found))
    return named


def _states(
    given: Any, states: States, replicas: Any, opened: Callable[..., _Given]
) -> list[tuple[str, _Given]]:
    if isinstance(given, Mapping):
        if len(given) != 1:
            raise InputError(
                "`states=` divides the frames of one system, so give only that. For some frames of "
                "each of several, give a condition as (universe, frames)."
            )
        (given,) = given.values()
    whole = opened(given, replicas)
    universe = whole.source.universe
    found = FrameStates(states, universe.trajectory, whole.source.given_replicas, many=True)
    names, which = found.of(universe, whole.frames)
    return [
        (str(name), whole._replace(frames=whole.frames[which == n])) for n, name in enumerate(names)
    ]


def _check_distinct(name: str, own: _Given, other_name: str, other: _Given) -> None:
    """Frames that two conditions share would make them look alike."""
    shared, picked = _places(own) & _places(other), (own.atoms.atoms.ix, other.atoms.atoms.ix)
    if shared and np.intersect1d(*picked).size:
        files = sorted({file for file, _ in shared if isinstance(file, str)})
        raise InputError(
            f"The conditions {name!r} and {other_name!r} share {len(shared)} frames"
            f"{f' of {listing(files, 3)}' * bool(files)}. Give each its own trajectories."
        )


def _places(own: _Given) -> set[tuple[object, int]]:
    """Each frame's file and its number there. What may have changed after reading is no file."""
    trajectory = own.source.universe.trajectory
    names = own.source.files["trajectories"]
    parts = getattr(trajectory, "readers", [trajectory])
    if (
        trajectory.transformations
        or None in names
        or any(isinstance(p, MemoryReader) for p in parts)
    ):
        return {(id(trajectory), frame) for frame in own.frames.tolist()}
    files, starts = (
        list(map(os.path.realpath, names)),
        np.asarray(getattr(trajectory, "_start_frames", [0])),
    )
    which = np.searchsorted(starts, own.frames, side="right") - 1
    return set(zip((files[n] for n in which), (own.frames - starts[which]).tolist(), strict=True))


def _without_short_replicas(name: str, own: _Given) -> np.ndarray:
    """Replicas are compared at one length, which the shortest would set for all."""
    _, which, lengths = np.unique(
        own.source.replicas_of(own.frames), return_inverse=True, return_counts=True
    )
    least = common_length(lengths.tolist())
    if short := lengths[lengths < least].tolist():
        warn(
            f"In condition {name!r}, {len(short)} of {len(lengths)} replicas are left out for "
            f"having only {listing(short)} frames, where the others have at least {least}."
        )
    return own.frames[lengths[which] >= least]
