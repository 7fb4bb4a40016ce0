"""What a study takes from its frames so that ``weights="route"`` can weigh the contacts."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ..analysis.base.ensemble import Ensemble
from ..estimators.inputs.blocks import equal_blocks
from ..estimators.local_coupling import local_coupling
from ..estimators.rotamer_coupling import rotamer_coupling
from ..structure.contacts.graph_contacts import FrameSample
from ..structure.node_reader import NodeReader

_BRIEF = 0.2  # the least share of the frames in which a step is a contact, unless the user set one


def route_contacts(
    ensemble: Ensemble,
    positions: np.ndarray,
    blocks: int | str | None,
    chosen: Callable[[list[np.ndarray]], list[np.ndarray]] = list,
) -> dict[str, Any]:
    """The pairs that touch at times. ``local_mi`` has a row for the whole run, then each block.

    Only the blocks that are `chosen` get one.
    """
    reader, (variables, timeline) = ensemble.reader, ensemble.sample
    rule = reader.contact_rule
    rule = replace(rule, occupancy=_BRIEF) if rule.occupancy is None else rule
    sample = FrameSample(reader.sampler, ensemble.frames, ensemble.collected.snapshots)
    found, stretches = sample.contacts(rule), [np.arange(len(timeline))]
    if blocks:
        stretches += chosen(equal_blocks(timeline, blocks))
    values = [variables.raw(node) for node in range(len(variables))]
    if not reader.mixed:
        local = local_coupling(values, positions, found.pairs, stretches, angles=reader.angular)
        return found._asdict() | {"local_mi": local}
    bridges, count = _bridges(reader, found.pairs), len(reader.placed)
    pairs = np.vstack([found.pairs, bridges[:, :2]])
    plain, local = pairs[:, 1] < count, np.empty((len(stretches), len(pairs)))
    local[:, plain] = local_coupling(values[:count], positions[:count], pairs[plain], stretches)
    local[:, ~plain] = [
        rotamer_coupling(values, reader.periodic, pairs[~plain], rows, timeline.replicas)
        for rows in stretches
    ]
    local, bridged = np.split(local, [len(found.pairs)], axis=1)
    return found._asdict() | {"local_mi": local, "bridges": bridges, "bridge_mi": bridged}


def _bridges(reader: NodeReader, pairs: np.ndarray) -> np.ndarray:
    """(n, 3) nodes: two side chains that do not touch, and a residue without one between them."""
    nodes, angles, around = reader.nodes, reader.periodic, defaultdict(list)
    sided = np.array([node.label.rpartition(":")[2].startswith("chi1") for node in nodes]) & angles
    turning = {nodes[place].resindex for place in np.flatnonzero(sided)}
    for middle, end in pairs[~angles[pairs[:, 0]] & sided[pairs[:, 1]]].tolist():
        if nodes[middle].resindex not in turning:
            around[middle].append(end)
    touching = set(map(tuple, pairs.tolist()))
    found = [
        (*ends, middle)
        for middle, own in around.items()
        for ends in combinations(own, 2)
        if ends not in touching
    ]
    return np.array(found, dtype=pairs.dtype).reshape(-1, 3)
