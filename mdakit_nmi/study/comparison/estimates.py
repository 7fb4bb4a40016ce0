"""Estimate every condition alike: with one fit, one window and one number of frames.

Those are known only once all conditions are read. Meanwhile the frames wait on disk, so that only
one condition is in memory at a time.
"""

import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...analysis.base.ensemble import Ensemble, drop_repeats
from ...analysis.base.fit_check import measure_fit, warn_of_fit, worst_fit
from ...analysis.base.fit_ties import FitTies
from ...analysis.base.source import Collected
from ...analysis.nmi.job import usual_pairs
from ...common.errors import InputError, SamplingWarning, concerning
from ...common.memory import concatenated
from ...estimators.inputs.blocks import divide
from ...estimators.inputs.pairs import Layout
from ...estimators.inputs.sampling import correlation_times, suggested_window
from ...estimators.inputs.timeline import Timeline
from ...estimators.ksg.running.execution import Execution
from ...estimators.nmi.difference import Scale
from ...estimators.nmi.options import NMIOptions
from ...estimators.nmi.plan import Plan, plan
from ...estimators.nmi.result import MutualInformation
from ...estimators.replicas.contrast import LEAST_REPLICAS
from ...estimators.replicas.values import ReplicaValues, local_in_replicas
from ...structure.contacts.graph_contacts import SAMPLE_FRAMES, FrameSample
from ...structure.frames import even_sample
from ...structure.node_reader import Series, Target
from ..groups.coupling import GroupFrames, Groups
from ..groups.members import Parts
from ..route import left_out
from ..route_contacts import route_contacts
from .conditions import Condition

_FIT_FRAMES = 2000  # of all conditions together
_CONTACT_FRAMES = 40  # of each replica
_GROUP_BLOCKS = 5
_OFTEN = 0.3  # the share of a condition's frames from which a contact's coupling is tested


class Estimated(NamedTuple):
    """All that is kept of one condition."""

    estimate: MutualInformation
    entries: dict[str, Any]  # as `Ensemble.describe` gives them
    contacts: np.ndarray  # (pairs, 2) nodes that touch in any condition
    occupancy: list[sparse.csr_array]  # of each replica, or of each group if there are many
    values: ReplicaValues | None  # None if the replicas are too few for tests
    replicas: int
    groups: Groups | None
    group_values: np.ndarray | None  # (replicas, pairs of groups); None if the replicas are too few


class _Waiting:
    """A condition that has been read, with its coordinates in a file."""

    def __init__(self, condition: Condition, file: Path, count: int, backend: dict) -> None:
        self.condition, self._file = condition, file
        reader, source, frames = condition.reader, condition.source, condition.frames
        parts = [
            even_sample(own, _CONTACT_FRAMES) for own in _parts(frames, source.replicas_of(frames))
        ]
        read = source.read(frames, [reader.read], reader.sampler, [frames, *parts], **backend)
        self.occupancy = [
            FrameSample(reader.sampler, own, read.snapshots).occupancy(reader.contact_rule)
            for own in parts
        ]
        record = condition.record.only(read["frames"], "empty").timed(read["frames"], read["times"])
        drop_repeats(read)
        self._table = record.only(read["frames"], "repeat").table()
        self.sample = read["points"][even_sample(np.arange(len(read["frames"])), count)]
        np.save(file, read.pop("points"))
        kept = {own: read.snapshots[own] for own in even_sample(frames, SAMPLE_FRAMES).tolist()}
        self._read = Collected(read, kept)

    def superpose(self, target: Target | None, timed: bool, routed: bool) -> Ensemble:
        """Fit the frames, and note all that follows from them alone."""
        reader, read = self.condition.reader, self._read
        series = reader.series(read | {"points": self._frames()}, read["frames"], onto=target)
        ensemble = Ensemble(reader, read, series, self.condition.step)
        self.entries = ensemble.describe()
        self.entries["frame_table"] = self._table
        self.entries["fit"] = measure_fit(reader, series)
        self.ties = FitTies.of(reader, series)
        self.timeline, self._read = ensemble.sample.timeline, Collected(read, {})
        # Blocks of one run would pass for replicas, so a condition with too few gets no errors.
        self._blocks = "replicas" if len(self.timeline.runs()) >= LEAST_REPLICAS else None
        if routed:
            positions = self.entries["nodes"]["position"]
            self.entries["route_contacts"] = route_contacts(ensemble, positions, self._blocks)
        if timed:
            self.times = correlation_times(ensemble.sample.variables.varying(), self.timeline)
        values = series.values
        np.save(self._file, np.hstack(values) if isinstance(values, list) else values)
        self._period = series.period
        return ensemble

    def couple(self, ensemble: Ensemble, members: Mapping[str, np.ndarray], length: int) -> None:
        """Find the couplings of any groups, also in each replica, by stretches of one `length`."""
        self.groups: Groups | None = None
        self.group_values: np.ndarray | None = None
        if not members:
            return
        reader, contacts = ensemble.reader, self.entries["node_contacts"]
        points = ensemble.series.rigid_positions if reader.placed else None
        with left_out(f"The coupling of the groups in {self.condition.name!r}"):
            frames = GroupFrames(ensemble, points, Parts.of(reader), members, contacts)
            self.groups = frames.groups(self._blocks or _GROUP_BLOCKS)
        if self.groups and self._blocks:
            with left_out("The test of the groups' change"):
                self.group_values = frames.in_replicas(length)

    @property
    def shortest_replica(self) -> int:
        """In frames."""
        return int(np.unique(self._read["replicas"], return_counts=True)[1].min())

    def _frames(self) -> np.ndarray:
        return concatenated([np.load(self._file, mmap_mode="r")])

    @property
    def contacts(self) -> np.ndarray:
        """Those that last, and unless the user says what counts, those that are often there."""
        often = sum(self.occupancy[1:], self.occupancy[0]) / len(self.occupancy) >= _OFTEN
        lasting, rule = self.entries["node_contacts"], self.condition.reader.contact_rule
        more = np.column_stack(often.nonzero())[: None if rule.occupancy is None else 0]
        return np.unique(np.concatenate([lasting, more]), axis=0)

    def plan(self, layout: Layout, options: NMIOptions, least: int) -> Plan:
        reader = self.condition.reader
        values: Any = self._frames()
        if values.ndim == 2:
            ends = np.cumsum([len(node.dihedrals) or 3 for node in reader.nodes])
            values = np.split(values, ends[:-1], axis=1)
        ensemble = Ensemble(
            reader, self._read, Series(values, self._period, None), self.condition.step
        )
        options = replace(options, blocks=self._blocks, optional=(*options.optional, "window"))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SamplingWarning)  # the verdict says it, and of which
            return plan(ensemble.sample, layout, options, least)


def estimate_conditions(
    conditions: Sequence[Condition],
    contacts_only: bool,
    routed: bool,
    options: NMIOptions,
    execution: Execution,
    backend: dict[str, Any],
    members: Mapping[str, np.ndarray],
) -> list[Estimated]:
    """Read each condition once, and estimate it on the scale of the smallest."""

    def each(items: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        return zip(
            items, (concerning(f"condition {own.name!r}") for own in conditions), strict=True
        )

    with tempfile.TemporaryDirectory(prefix="mdakit_nmi-") as folder:
        waiting: list[_Waiting] = []
        count = min(
            max(_FIT_FRAMES // len(conditions), 100), *(len(own.frames) for own in conditions)
        )
        for condition, naming in each(conditions):
            with naming:
                waiting.append(
                    _Waiting(condition, Path(folder, f"{len(waiting)}.npy"), count, backend)
                )
        reader = conditions[0].reader
        target = reader.target(np.concatenate([vars(own).pop("sample") for own in waiting]))
        length = min(own.shortest_replica for own in waiting)
        for own, naming in each(waiting):
            with naming:
                own.couple(
                    own.superpose(target, options.theiler == "auto", routed), members, length
                )
        warn_of_fit(worst_fit(*(own.entries["fit"] for own in waiting)), reader.weighted)
        least = min(len(own.timeline) for own in waiting)
        if options.theiler == "auto":
            window = max(suggested_window(own.times, least, own.timeline) for own in waiting)
            options = replace(options, theiler=window)
        contacts = np.unique(np.concatenate([own.contacts for own in waiting]), axis=0)
        if not len(contacts):
            raise InputError("No two nodes touch. Widen `select=`, or raise `contact_cutoff=`.")
        layout = Layout.choose(
            len(reader.nodes), contacts if contacts_only else usual_pairs(reader, contacts)
        )

        def plans(options: NMIOptions) -> Iterator[Plan]:
            for own, naming in each(waiting):
                with naming:
                    yield own.plan(layout, options, least)

        scale = Scale.of(plans(replace(options, check_sampling=False)))
        positions = np.mean([own.entries["nodes"]["position"] for own in waiting], axis=0)
        positions = positions if target else waiting[0].entries["nodes"]["position"]

        def estimated(own: _Waiting, stage: Execution) -> Estimated:
            job, runs, values = own.plan(layout, options, least), own.timeline.runs(), None
            estimate = own.ties.in_null(scale.job(job)(stage, f"NMI of {own.condition.name}"))
            if scale.block and job.parts is not None:
                local = local_in_replicas(
                    job.problem, positions, contacts, len(scale.block), reader.periodic
                )
                values = ReplicaValues.of(estimate, local, job.parts[[run[0] for run in runs]])
            return Estimated(
                estimate,
                own.entries,
                contacts,
                own.occupancy,
                values,
                len(runs),
                own.groups,
                own.group_values,
            )

        found: list[Estimated] = []
        for own, naming in each(waiting):
            with naming:
                found.append(estimated(own, execution.stage(f"condition{len(found)}")))
        return found


def _parts(frames: np.ndarray, replicas: np.ndarray) -> list[np.ndarray]:
    """The frames of each replica, or of each group of them if there are many."""
    timeline = Timeline.sorted(len(frames), frames, replicas)[0]
    parts = divide(timeline, "replicas") if timeline.replicas.any() else timeline.replicas
    return [timeline.frames[parts == part] for part in range(parts.max() + 1)]
