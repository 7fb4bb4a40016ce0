"""What a study will take, said before its long part begins."""

from collections.abc import Sequence

import numpy as np
import psutil

from ..analysis.nmi.job import pair_count
from ..common.messages import duration
from ..common.threads import thread_count
from ..estimators.nmi.options import NMIOptions
from ..structure.node_reader import NodeReader

# For the routes, the sites, the pictures and the report.
_SECONDS = 4.0
_SECONDS_PER_NODE = 8e-3
_SECONDS_PER_CELL = 2e-6
_BYTES = 150e6


def announcement(
    reader: NodeReader,
    replicas: Sequence[np.ndarray],
    options: NMIOptions,
    few_pairs: bool,
    n_jobs: int,
    thinned: bool = False,
) -> str:
    """The time and the memory for conditions whose frames are of these `replicas`."""
    count, threads = len(reader.nodes), thread_count(n_jobs)
    columns, pairs = reader.frame_bytes // 4, pair_count(reader, few_pairs)
    sizes = [options.size(len(own), count, columns, pairs, len(set(own))) for own in replicas]
    around = _SECONDS + _SECONDS_PER_NODE * count + _SECONDS_PER_CELL * count**2
    seconds = sum(around + size.seconds(threads) for size in sizes)
    memory = psutil.Process().memory_info().rss + _BYTES
    memory += max(s.memory(threads) + s.movable + 2 * reader.frame_bytes * s.frames for s in sizes)
    kind = "residues" if reader.parameters.get("per_residue") else reader.parameters["nodes"]
    what = {"centers": "residues", "sidechains": "side chains"}.get(kind, kind)
    what = "positions and angles" if reader.mixed else what
    remedies = ['`step="auto"`'] * (not thinned) + ['`pairs="contacts"`'] * (not few_pairs)
    return (
        f"{count:,} {what} and {sum(map(len, replicas)):,} frames. On {threads} "
        f"core{'s' * (threads > 1)} this takes {duration(seconds)} and {memory / 1e9:.1f} GB of "
        "memory, plus the time to read the frames."
        + f" Try {' or '.join(remedies)} to make it quicker."
        * (seconds > 3600 and bool(remedies))
    )
