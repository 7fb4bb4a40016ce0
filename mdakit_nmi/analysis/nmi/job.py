"""Checks and choices that `NMIAnalysis` and `DeltaNMI` share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...common.errors import InputError, concerning
from ...estimators.ksg.warm_up import compile_ahead
from ...estimators.nmi.options import NMIOptions
from ...structure.node_reader import NodeReader
from ..base.site import bare_graph

_CONTACTS_PER_NODE = 5


def check_nmi_job(
    reader: NodeReader,
    frames: np.ndarray,
    options: NMIOptions,
    n_jobs: int,
    few_pairs: bool = False,
    replicas: int = 3,
    more_bytes: int = 0,
) -> None:
    """Refuse, before a frame is read, a job too short for the estimator or too large to fit.

    For any other, start compiling the kernels. `more_bytes` of each frame are read too.
    """
    count, pairs = len(reader.nodes), pair_count(reader, few_pairs)
    options.check_job(
        frames=len(frames),
        variables=count,
        columns=reader.frame_bytes // 4,
        pairs=pairs,
        n_jobs=n_jobs,
        remedy='Use a larger `step=`, a smaller `select=`[, `against=`][ or `pairs="contacts"`].',
        noun="nodes",
        unread_bytes=(reader.frame_bytes + more_bytes) * len(frames),
        replicas=replicas,
    )
    compile_ahead(
        len(frames),
        pairs,
        scattered=few_pairs,
        dims=round(reader.frame_bytes / 4 / count),
        periodic=reader.angular,
        k=options.k,
        jackknife=bool(options.blocks),
        n_jobs=n_jobs,
    )


def pair_count(reader: NodeReader, few_pairs: bool) -> int:
    """How many pairs there are, or about how many contacts."""
    count = len(reader.nodes)
    pairs = count * (count - 1) // 2
    pairs = pairs if reader.columns is None else len(reader.rows) * len(reader.columns)
    return max(1, min(pairs, _CONTACTS_PER_NODE * count) if few_pairs else pairs)


def pair_numbers(pairs: str | Sequence[tuple[str, str]] | None, reader: NodeReader) -> Any:
    """The `pairs` option with node numbers in place of labels."""
    if pairs is None or (isinstance(pairs, str) and pairs == "contacts"):
        return pairs
    if isinstance(pairs, str) or not len(pairs) or any(np.shape(pair) != (2,) for pair in pairs):
        raise InputError('pairs must be "contacts" or a list of pairs of labels.')
    numbers = {label: number for number, label in enumerate(reader.labels)}
    if others := dict.fromkeys(name for pair in pairs for name in pair if name not in numbers):
        from ...network.endpoints import find_nodes

        graph = bare_graph(reader.residues, reader.nodes)
        for name in others:
            with concerning("pairs"):
                if not isinstance(name, str) or len(found := find_nodes(graph, name)) > 1:
                    raise InputError(f"{name!r} is no single node. Give a label, as text.")
            numbers[name] = numbers[found[0]]
    return np.array([[numbers[first], numbers[second]] for first, second in pairs])


def usual_pairs(reader: NodeReader, contacts: np.ndarray) -> np.ndarray | None:
    """The pairs to estimate if the user names none; None for all.

    Backbone and side chains go without the pairs of a residue's position and a distant rotamer,
    which would cost more than all the others together.
    """
    if reader.parameters["nodes"] != "backbone+sidechains":
        return None
    ligands = ~reader.residues.polymer[[node.resindex for node in reader.nodes]]
    wanted = np.equal.outer(reader.periodic, reader.periodic) | ligands[:, None]
    return np.vstack([np.argwhere(np.triu(wanted, 1)), contacts])


def chosen_pairs(pairs: Any, described: Mapping[str, Any], reader: NodeReader) -> np.ndarray | None:
    """The output of `pair_numbers`, with ``"contacts"`` replaced by those that were found."""
    if pairs is None:
        return usual_pairs(reader, described["node_contacts"])
    if not isinstance(pairs, str):
        return pairs
    if not len(described["node_contacts"]):
        raise InputError(f"No two nodes touch ({described['contact_rule']}). Leave out `pairs=`.")
    return described["node_contacts"]
