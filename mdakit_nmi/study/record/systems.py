"""A Universe as the files and keywords that open it again."""

import hashlib
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.coordinates.memory import MemoryReader

from ...common.errors import InputError, recorded_warnings
from ...structure.opening import open_files

# These only say how to read a file. Others, such as transformations, are code.
_KEYWORDS: dict[str, dict[str, Any]] = {
    "MDAnalysis": {
        "format": str,
        "topology_format": str,
        "atom_style": str,
        "dt": int | float,
        "time_offset": int | float,
        "continuous": bool,
        "guess_bonds": bool,
        "all_coordinates": bool,
    },
    "mdakit_nmi": {"format": str, "continuous": bool},
}
_ATTRIBUTES = "names types elements masses altLocs chainIDs resnames resids icodes segids molnums"


class UnrecordedError(Exception):
    """Why a part of a call cannot be written down, and what the user can do instead."""


def described(universe: Universe) -> dict[str, Any]:
    """The entry of ``run.toml`` for a Universe."""
    trajectory = getattr(universe, "_trajectory", None)
    readers = getattr(trajectory, "readers", [trajectory])
    remedy = "Write the frames to a file, and analyse that."
    if any(isinstance(own, MemoryReader) for own in readers):
        raise UnrecordedError(f"The frames were in memory, not in a file. {remedy}")
    if getattr(trajectory, "transformations", None):
        raise UnrecordedError(f"The trajectory has transformations, which are code. {remedy}")
    if opened := getattr(universe, "_opened", None):
        by, (files, given) = "mdakit_nmi", opened
    else:
        by, given = "MDAnalysis", universe.kwargs | getattr(trajectory, "_kwargs", {})
        given |= {name: own for name, own in universe.kwargs.items() if name == "format"}
        files = [universe.filename, *(getattr(own, "filename", None) for own in readers)]
        files = files[:1] if trajectory is None or files[1:] == files[:1] else files
    if not all(isinstance(own, str | os.PathLike) and os.path.isfile(own) for own in files):
        raise UnrecordedError(
            "A Universe is not from files that are still there. Write its topology and frames to "
            "files, and analyse those."
        )
    topology, *trajectories = map(os.fspath, files)
    kinds = _KEYWORDS[by]
    keywords = {n: given[n] for n in kinds if given.get(n) and isinstance(given[n], kinds[n])}
    frame = getattr(trajectory, "frame", 0)  # a selection by distance is made in this one
    entry = {"topology": topology, "trajectories": trajectories, "opened_by": by, **keywords}
    return entry | ({"frame": int(frame)} if frame > 0 else {})


def opened(entry: Mapping[str, Any], place: Callable[[str], str]) -> Universe:
    """The inverse of `described`. `place` says where a recorded file is now."""
    given = dict(entry)
    by, frame = given.pop("opened_by", None), given.pop("frame", 0)
    topology, trajectories = given.pop("topology", None), given.pop("trajectories", [])
    files: list[Any] = [topology, *trajectories] if isinstance(trajectories, list) else [None]
    if by not in list(_KEYWORDS) or not all(isinstance(own, str) for own in files):
        raise InputError(
            "A system needs a topology, a list of trajectories, and opened_by. Restore them."
        )
    kinds = _KEYWORDS[by]
    for name, value in given.items():
        if not isinstance(value, kinds.get(name, ())):
            raise InputError(f"A system cannot have {name} = {value!r}. Remove that line.")
    topology, *trajectories = map(place, files)
    with warnings.catch_warnings(), recorded_warnings():
        warnings.simplefilter("ignore")  # the record holds what was said the first time
        if by == "mdakit_nmi":
            universe = open_files(topology, trajectories, **given)
        else:
            try:
                universe = Universe(topology, *trajectories, **given)
            except Exception as error:  # each format's parser fails in its own way
                raise InputError(f"MDAnalysis cannot open {topology} ({error}).") from None
        if frame:
            if not isinstance(frame, int) or not 0 < frame < len(universe.trajectory):
                raise InputError(f"{topology} has no frame {frame!r}. Remove that line.")
            universe.trajectory[frame]
    return universe


def fingerprint(universe: Universe) -> dict[str, str]:
    """Checksums of all that a script may have changed after it opened the files."""
    topology, found = universe._topology, {}
    for name in _ATTRIBUTES.split():
        if hasattr(topology, name):
            found[name] = getattr(topology, name).values
    found |= {"residues": universe.atoms.resindices, "segments": universe.residues.segindices}
    if hasattr(topology, "bonds"):
        found["bonds"] = np.array(topology.bonds.values)
    if (trajectory := getattr(universe, "_trajectory", None)) is not None:
        found["number of frames"] = np.array(len(trajectory))
        if trajectory.ts.has_positions:
            found["positions"] = trajectory.ts.positions
        if trajectory.ts.dimensions is not None:
            found["box"] = trajectory.ts.dimensions
    return {
        name: hashlib.sha256(
            repr(own.tolist()).encode() if own.dtype.hasobject else own.tobytes()
        ).hexdigest()
        for name, own in found.items()
    }
