"""The frames of one condition, read and superposed once."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...estimators.inputs.sample import Sample
from ...estimators.inputs.ties import SHAPE_VALUES, distinct_frames, original_frames
from ...structure.contacts.graph_contacts import describe_nodes
from ...structure.node_reader import NodeReader, Series
from .source import Collected


@dataclass(frozen=True)
class Ensemble:
    """What every analysis of nodes starts from. Rows are in the order in which they were read.

    Attributes
    ----------
    reader : NodeReader
        It knows the nodes.
    collected : Collected
        The number, the time and the replica of each frame, and whatever else was read of it.
    series : Series
        The nodes over time.
    step : int, optional
        The spacing in which time is counted, if these are only some of the frames of a run.
    """

    reader: NodeReader
    collected: Collected
    series: Series
    step: int | None = None

    @classmethod
    def of(cls, reader: NodeReader, collected: Collected) -> Self:
        """Drop repeated frames, then check and superpose the others, in place."""
        drop_repeats(collected)
        return cls(reader, collected, reader.series(collected, collected["frames"]))

    @property
    def frames(self) -> np.ndarray:
        """The trajectory's number of each frame."""
        return self.collected["frames"]

    @cached_property
    def sample(self) -> Sample:
        """The series in time order, as the estimators take them."""
        sample = Sample.of(
            self.series.values,
            periods=self.series.period,
            labels=self.reader.labels,
            frames=self.frames,
            replicas=self.collected["replicas"],
            drop_repeats=False,
        )
        timeline = replace(sample.timeline, step=self.step or sample.timeline.step)
        return sample._replace(timeline=timeline)

    def describe(self, positions: np.ndarray | None = None) -> dict[str, Any]:
        """The entries that let results give a graph and pictures without the trajectory.

        The nodes lie at their mean positions, unless other `positions` are given.
        """
        reader, taken = self.reader, self.collected.snapshots
        mean = self.series.mean if positions is None else positions
        entries = describe_nodes(reader.sampler, self.frames, mean, reader.contact_rule, taken)
        if positions is None and not reader.angular:
            entries["nodes"]["rmsf"] = self.series.rmsf()
        return entries | {"frames": self.frames}


def drop_repeats(collected: Collected, *others: str, moved: bool = True) -> None:
    """Remove frames whose nodes, and `others` of the stacks, repeat those of an earlier one.

    With `moved`, so go the copies that were turned, shifted or rounded.
    """
    kept = distinct_frames([collected[name] for name in ("points", *others)])
    if moved:
        shapes = np.hstack([_shapes(collected[name]) for name in ("points", *others)])
        kept = kept[original_frames(shapes[kept])]
    if len(kept) < len(collected["points"]):
        collected.update(collected.at(kept))


def _shapes(points: np.ndarray) -> np.ndarray:
    """Some values of each frame that no rigid motion changes."""
    some = points[:, :: -(-points.shape[1] // SHAPE_VALUES)]
    if points.ndim == 2:
        return (some - some[0] + np.pi) % (2 * np.pi)  # angles
    first, second = np.triu_indices(some.shape[1], 1)
    pairs = np.random.default_rng(0).permutation(len(first))[:SHAPE_VALUES]
    return np.linalg.norm(some[:, first[pairs]] - some[:, second[pairs]], axis=2)
