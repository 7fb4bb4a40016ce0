"""From the distances of contacts to their occupancies, similarities and clusters."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..._version import __version__
from ...common.errors import InputError, check_choice, listing, recorded_warnings, warn
from ...common.files import PathLike
from ...common.memory import require_memory
from ...estimators import clustering, linear
from ...estimators.inputs.blocks import MOST_PARTS, Jackknife, divide
from ...estimators.inputs.frames import Discard
from ...estimators.inputs.pairs import Layout
from ...estimators.inputs.rows import fair_rows
from ...estimators.inputs.sample import Sample
from ...estimators.inputs.sampling import SamplingCheck, sampling_of
from ...estimators.inputs.ties import distinct_frames
from ...estimators.inputs.timeline import Timeline
from ...estimators.ksg.running.execution import Execution
from ...estimators.nmi.options import NMIOptions
from ...estimators.nmi.plan import in_state, plan
from ...structure.contacts.rule import check_cutoff
from ..base.frame_states import Assignment, FrameStates, States
from ..base.source import Replicas, numbered_replicas

CUTOFF = 4.5  # Å
_LEAST_FRAMES = 3


def either_name(names: tuple[str, str], common: Any, released: Any, default: Any) -> Any:
    """The value of an option that has two `names`, the common one with the default None."""
    if common is None:
        return released
    if released not in (default, common):
        raise InputError(f"{names[0]} and {names[1]} are one option. Give only {names[0]}.")
    return common


def distinct_rows(distances: np.ndarray) -> np.ndarray:
    """The frames that repeat no earlier one. A single distance can recur by chance."""
    return distinct_frames([distances]) if distances.shape[1] > 1 else np.arange(len(distances))


@dataclass(frozen=True)
class Comparison:
    """How contacts are compared and grouped; see `ContactCorrelation`."""

    metric: str = "pearson"
    resolution: float = 0.5
    min_size: int = 3
    seed: int = 0
    k: int = 5
    theiler: int | str = 0
    blocks: int | str | None = None
    check_sampling: bool = True
    n_jobs: int = -1
    client: Any = None
    checkpoint: PathLike | None = None
    verbose: bool = False

    def __post_init__(self) -> None:
        check_choice("metric", self.metric, ("pearson", "nmi"))
        clustering.check_clustering(self.resolution, self.seed, self.min_size)
        options, execution = self._nmi_options(), self._execution()
        if self.metric == "nmi":
            return
        if (options.k, options.theiler) != (5, 0):
            raise InputError('k and theiler apply only with `metric="nmi"`.')
        if execution.client is not None or execution.checkpoint is not None:
            warn('client and checkpoint have an effect only with `metric="nmi"`.')

    def _nmi_options(self) -> NMIOptions:
        return NMIOptions(
            self.k, theiler=self.theiler, blocks=self.blocks, check_sampling=self.check_sampling
        )

    def _execution(self) -> Execution:
        return Execution(self.n_jobs, self.client, self.checkpoint, self.verbose)

    def check_job(self, frames: int, contacts: int) -> None:
        """Refuse too few frames, and a job that cannot fit in memory."""
        parts = MOST_PARTS if isinstance(self.blocks, str) else self.blocks or 0
        needed = 8.0 * frames * contacts + (40.0 + 32 * parts) * contacts**2
        remedy = "Use a larger `step=`, a smaller `select=` or a higher `contact_occupancy=`."
        if self.metric == "nmi":
            self._nmi_options().check_job(
                frames=frames,
                variables=contacts,
                columns=contacts,
                pairs=contacts**2 // 2,
                n_jobs=self.n_jobs,
                remedy=remedy,
                noun="contacts",
                unread_bytes=needed,
            )
        elif frames < _LEAST_FRAMES:
            raise InputError(
                f"Too few frames: a correlation needs at least {_LEAST_FRAMES}, not {frames}. "
                "Give a trajectory, and check start, stop and step."
            )
        require_memory(
            needed, f"The correlation of {contacts} contacts over {frames} frames", remedy
        )

    def check_parts(
        self, frames: np.ndarray, replicas: np.ndarray | None, states: Assignment | None
    ) -> None:
        """Refuse `blocks` that these frames, or those of a state, cannot fill."""
        if self.blocks is None:
            return
        timeline, order = Timeline.sorted(len(frames), frames, replicas)
        if len(frames) - np.bincount(divide(timeline, self.blocks)).max() < _LEAST_FRAMES:
            raise InputError("Too few frames are left without one block. Analyse more frames.")
        if states is not None:
            for number, name in enumerate(states.names):
                with in_state(name):
                    divide(timeline.at(np.flatnonzero(states.which[order] == number)), self.blocks)

    def entries(
        self,
        contacts: list[tuple[str, str]],
        distances: np.ndarray,
        cutoff: float,
        frames: np.ndarray,
        replicas: np.ndarray | None,
        states: Assignment | None,
    ) -> dict[str, Any]:
        """What `ContactResults` holds of these (frames, contacts) distances."""
        labels = ["-".join(contact) for contact in contacts]
        timeline, order = Timeline.sorted(len(frames), frames, replicas)
        ordered = distances[order] if (np.diff(order) != 1).any() else distances
        correlation, changes, check, window = self._similarity(ordered, labels, timeline)
        parameters = {"n_frames": len(frames), "cutoff": cutoff, "metric": self.metric}
        parameters |= {"seed": self.seed, "blocks": None if changes is None else len(changes)}
        if self.metric == "nmi":
            parameters |= {"k": self.k, "theiler": window}
        entries = {
            "contacts": contacts,
            "labels": labels,
            "frames": frames,
            "distances": distances,
            "correlation": correlation,
            "sampling_check": check and asdict(check),
            "parameters": parameters,
        }
        if changes is not None:
            changes *= np.sqrt(1 - 1 / len(changes))
            entries["correlation_error"] = np.linalg.norm(changes, axis=0)
            entries["correlation_jackknife"] = changes.astype(np.float32)
        formed = ordered <= distances.dtype.type(cutoff)
        states = states and states._replace(which=states.which[order])
        entries |= _occupancies(formed, timeline, states, self.blocks)
        return clustered(entries, self.resolution, self.min_size)

    def _similarity(
        self, distances: np.ndarray, labels: list[str], timeline: Timeline
    ) -> tuple[np.ndarray, np.ndarray | None, SamplingCheck | None, int]:
        """The matrix, how it changes without each part, the sampling check and the window."""
        moving = np.flatnonzero(~linear.constant_columns(distances))
        if constant := [labels[i] for i in np.setdiff1d(np.arange(len(labels)), moving)]:
            warn(
                f"The distance of {listing(constant)} is constant in all {len(distances)} frames "
                "(restrained?), so its correlation with every other is taken as 0."
            )
        sample = None
        if len(moving):
            sample = Sample.of(
                [distances[:, contact] for contact in moving],
                labels=[labels[contact] for contact in moving],
                drop_repeats=False,
            )._replace(timeline=timeline)
        if self.metric == "nmi" and sample and len(moving) > 1:
            estimate = plan(sample, Layout.choose(len(moving)), self._nmi_options()).run(
                self._execution()
            )
            nmi, changes = np.eye(len(labels)), None
            nmi[np.ix_(moving, moving)] = np.nan_to_num(estimate.nmi)  # it warns of NaN
            if self.blocks:
                own, (first, second) = estimate._nmi_changes(), moving[estimate.layout.pairs]
                changes = np.zeros((len(own), *nmi.shape))
                changes[:, first, second] = changes[:, second, first] = np.nan_to_num(own)
            return nmi, changes, estimate.sampling, estimate.theiler
        check = sampling_of(*sample) if sample and self.check_sampling else None
        if check:
            check.warn_if_poor()
        return *_pearson(distances, timeline, self.blocks), check, 0


def _pearson(
    distances: np.ndarray, timeline: Timeline, blocks: int | str | None
) -> tuple[np.ndarray, np.ndarray | None]:
    covariance = linear.covariance_matrix(distances)
    signed = linear.pearson_from(covariance)
    if blocks is None:
        return np.abs(signed), None
    parts = divide(timeline, blocks)
    without = map(linear.pearson_from, linear.covariances_without(distances, covariance, parts))
    changes = Jackknife(np.bincount(parts)).changes(signed, np.array(list(without)))
    # The modulus would fold the scatter of a correlation near 0 onto one side.
    changes *= np.where(signed < 0, -1, 1)
    return np.abs(signed), changes


def _occupancies(
    formed: np.ndarray, timeline: Timeline, states: Assignment | None, blocks: int | str | None
) -> dict[str, Any]:
    entries: dict[str, Any] = {"occupancy": formed.mean(axis=0)}
    if blocks:
        entries["occupancy_error"] = _error_of_mean(formed, divide(timeline, blocks))
    if states is None:
        return entries
    rows = [np.flatnonzero(states.which == state) for state in (0, 1)]
    first, second = (formed[own].mean(axis=0) for own in rows)
    entries["state_occupancy"] = dict(zip(states.names, (first, second), strict=True))
    entries["occupancy_change"] = second - first
    if blocks:
        errors = (_error_of_mean(formed[own], divide(timeline.at(own), blocks)) for own in rows)
        entries["occupancy_change_error"] = np.hypot(*errors)
    return entries


def _error_of_mean(formed: np.ndarray, parts: np.ndarray) -> np.ndarray:
    sizes = np.bincount(parts)
    counts = np.array([formed[parts == part].sum(axis=0) for part in range(len(sizes))])
    without = (counts.sum(axis=0) - counts) / (len(parts) - sizes)[:, None]
    return Jackknife(sizes).error(formed.mean(axis=0), without)


def clustered(entries: Mapping[str, Any], resolution: float, min_size: int) -> dict[str, Any]:
    """The `entries` with the clusters of their correlation at this resolution."""
    matrix, seed = entries["correlation"], entries["parameters"]["seed"]
    clustering.check_clustering(resolution, seed, min_size)
    found = clustering.cluster_correlations(matrix, resolution=resolution, seed=seed)
    clusters = clustering.without_small(found, min_size)
    new = {
        "quality": clustering.potts_quality(matrix, found, resolution),
        "clusters": clusters,
        "cluster_correlation": clustering.within_clusters(matrix, clusters),
        "parameters": entries["parameters"] | {"resolution": resolution, "min_size": min_size},
    }
    if "correlation_jackknife" in entries:
        changes = [
            clustering.within_clusters(c, clusters) for c in entries["correlation_jackknife"]
        ]
        new["cluster_correlation_error"] = np.linalg.norm(changes, axis=0)
    return {**entries, **new}


def table_entries(
    distances: np.ndarray,
    contacts: Sequence[Any],
    *,
    cutoff: float = CUTOFF,
    contact_cutoff: float | None = None,
    states: States | None = None,
    replicas: Replicas = None,
    discard: Discard = None,
    frame_weights: np.ndarray | None = None,
    **options: Any,
) -> dict[str, Any]:
    """The entries of `ContactResults` for a table of distances."""
    cutoff = either_name(("contact_cutoff", "cutoff"), contact_cutoff, cutoff, CUTOFF)
    check_cutoff("contact_cutoff", cutoff)
    distances = np.asarray(distances, dtype=float)
    if distances.ndim != 2 or not distances.size or not np.isfinite(distances).all():
        raise InputError("distances must be finite numbers, as (frames, contacts).")
    pairs = _pairs(contacts, distances.shape[1])
    if callable(states):
        raise InputError("A table has no current frame. Give states as labels or a dict.")
    rows, runs = np.arange(len(distances)), numbered_replicas(replicas, len(distances))
    found = None if states is None else FrameStates(states, rows, runs).of(None, rows)
    with recorded_warnings() as messages:
        comparison = Comparison(**options)
        record = fair_rows(distances, discard, frame_weights, replicas=runs)
        comparison.check_job(len(rows := record.analysed), distances.shape[1])
        if comparison.metric == "nmi":  # exact copies would be each other's neighbours
            rows = rows[distinct_rows(distances[rows])]
        if len(rows) < len(distances):
            distances, runs = distances[rows], None if runs is None else runs[rows]
            found = found and found._replace(which=found.which[rows])
        comparison.check_parts(rows, runs, found)
        entries = comparison.entries(pairs, distances, cutoff, rows, runs, found)
    entries["frame_table"] = record.only(rows, "repeat").table()
    unplaced = dict.fromkeys(("nodes", "node_contacts", "contact_rule", "structure"))
    return unplaced | entries | {"warnings": messages, "package_version": __version__}


def _pairs(contacts: Sequence[Any], count: int) -> list[tuple[str, str]]:
    split = [name.split("-") if isinstance(name, str) else np.atleast_1d(name) for name in contacts]
    if len(split) != count or any(len(pair) != 2 for pair in split):
        raise InputError(
            f"The labels must name two residues for all {count} columns, as pairs or as text with "
            'one hyphen, such as "GLU22-ARG137".'
        )
    pairs = [(str(first), str(second)) for first, second in split]
    if len({frozenset(pair) for pair in pairs if pair[0] != pair[1]}) < len(pairs):
        raise InputError("contacts must be distinct pairs of two different residues.")
    return pairs
