"""From the names of files to a Universe."""

from collections.abc import Sequence
from pathlib import Path

from MDAnalysis import Universe

from ..common.errors import InputError, warn
from .file_chain import FileChain
from .formats import open_reader, open_topology
from .run_parts import RunInParts, warn_if_one_run


def open_files(
    topology: str, trajectories: Sequence[str], continuous: bool = False, format: str | None = None
) -> Universe:
    """Open the files, or say which of them is missing or does not fit.

    Several trajectories are replicas, unless they are `continuous`. `format` is theirs.
    """
    for name in (topology, *trajectories):
        if not Path(name).is_file():
            raise InputError(f"There is no file {name}. Check the path.")
    universe = open_topology(str(topology))
    n_atoms = len(universe.atoms)
    if len(trajectories) > 1 and continuous:
        universe.trajectory = RunInParts(trajectories, n_atoms, format)
    elif len(trajectories) > 1:
        universe.trajectory = FileChain(trajectories, n_atoms, format)
        warn_if_one_run(universe.trajectory)
    elif trajectories:
        universe.trajectory = open_reader(str(trajectories[0]), n_atoms, format)
    if len(trajectories) < 2 and continuous:
        warn("`continuous=True` has no effect, because it joins several trajectory files.")
    if format and not trajectories:
        warn("`format=` has no effect, because it is that of the trajectory files.")
    # For the record of a study: a trajectory does not keep the files as they were given.
    universe._opened = [topology, *trajectories], {"continuous": continuous, "format": format}
    return universe
