"""What a study takes from its frames so that ``weights="route"`` can weigh the contacts."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.base.ensemble import Ensemble
from ..estimators.inputs.blocks import equal_blocks
from ..estimators.local_coupling import local_coupling
from ..structure.contacts.graph_contacts import FrameSample

_BRIEF = 0.2  # the least share of the frames in which a step is a contact, unless the user set one


def route_contacts(
    ensemble: Ensemble, positions: np.ndarray, blocks: int | str | None
) -> dict[str, Any]:
    """The pairs that touch at times. ``local_mi`` has a row for the whole run, then each block."""
    reader, (variables, timeline) = ensemble.reader, ensemble.sample
    rule = reader.contact_rule
    rule = replace(rule, occupancy=_BRIEF) if rule.occupancy is None else rule
    sample = FrameSample(reader.sampler, ensemble.frames, ensemble.collected.snapshots)
    found, stretches = sample.contacts(rule), [np.arange(len(timeline))]
    if blocks:
        stretches += equal_blocks(timeline, blocks)
    values = [variables.raw(node) for node in range(len(variables))]
    local = local_coupling(values, positions, found.pairs, stretches, angles=reader.angular)
    return found._asdict() | {"local_mi": local}
