"""Are the frames a fair sample of one equilibrium? Three faults that pass for coupling.

Each acts on all variables at the same moments, so shifts in time do not show it to be chance.
``benchmarks/validation/unfair_frames.py`` measures what the thresholds catch and what they miss.
"""

import numpy as np

from .timeline import Timeline
from .variables import Variables

#: What each fault is, and its remedy.
FAULTS = {
    "relaxing": (
        "The first frames of the runs differ from the later ones. All parts settle at the same "
        "time, which looks like coupling.",
        'Leave out the start of each replica with `discard="auto"`, or give `discard=` a time.',
    ),
    "copied": (
        "A stretch of frames comes a second time, almost unchanged (a run and its fitted copy?). "
        "Each frame then finds its own copy, which looks like coupling.",
        "Give each run only once.",
    ),
    "exchanged": (
        "The frames jump to another structure and later take up the old one again, as in a file "
        "of one temperature from replica exchange. That looks like coupling, and like more "
        "independent frames than there are.",
        "Sort the frames into one file for each walker, and keep those at your temperature with "
        "`frame_weights=` of 1 and 0[, or name each frame's walker in `replicas=`].",
    ),
}
_MOST_VALUES = 5e6  # of the sketch, unless that leaves under `_VARIABLES[0]` variables
_VARIABLES = (16, 96)
_LEAST_COLUMNS = 6  # in fewer, a frame can look like any other by chance
_LEAST_FRAMES = 20
_QUERIES = 200
_AHEAD = 30  # frames within which a walker should be back
_LATER = 7  # frames after which a copy must still be in step
_STANDS_OUT = 3.0  # times what the later frames reach
_LEAST_SHARE = 0.02  # of the variance


def faults_of(variables: Variables, timeline: Timeline) -> tuple[str, ...]:
    """The keys of `FAULTS` that these frames show."""
    if len(timeline) < _LEAST_FRAMES or variables.dims.sum() < _LEAST_COLUMNS:
        return ()
    sketch = _sketch(variables)
    found = [_relaxing(sketch, timeline) > 0]
    sketch /= np.maximum(np.linalg.norm(sketch, axis=1, keepdims=True), 1e-30)
    found += [_copied(sketch, timeline), _exchanged(sketch, timeline)]
    return tuple(name for name, own in zip(FAULTS, found, strict=True) if own)


def unsettled_rows(variables: Variables, timeline: Timeline) -> int:
    """How many rows to leave out at the start of each replica, so that none still relaxes."""
    # What is left where the start sinks into the noise still adds up, so twice as much goes.
    return min(2 * _relaxing(_sketch(variables), timeline), _usual_length(timeline) // 2)


def _sketch(variables: Variables) -> np.ndarray:
    """(frames, columns): the standardized motion of variables from all over the system."""
    count = int(np.clip(_MOST_VALUES / (variables.n_frames * variables.dims.mean()), *_VARIABLES))
    chosen = np.unique(np.linspace(0, len(variables) - 1, count).round().astype(int))
    parts = [variables.fluctuations(own).astype(np.float32) for own in chosen.tolist()]
    return np.ascontiguousarray(np.concatenate(parts).T) * np.float32(variables.n_frames**0.5)


def _usual_length(timeline: Timeline) -> int:
    return int(np.median(np.bincount(timeline.replicas)[np.unique(timeline.replicas)]))


def _relaxing(sketch: np.ndarray, timeline: Timeline) -> int:
    """The number of rows in which the mean of the replicas is still on its way; 0 if it is not.

    A slow drift puts the end as far from the mean as the start, and is thin sampling instead.
    """
    if (length := _usual_length(timeline)) < _LEAST_FRAMES:
        return 0
    runs = [run[:length] for run in timeline.runs() if len(run) >= length]
    squares = np.square(sum(sketch[run] for run in runs) / len(runs))
    half = length // 2
    # The median is blind to a loose end or a ligand, and the upper quartile sees one domain.
    start = squares[: 1 + length // 100].mean(axis=0, keepdims=True)
    levels = np.quantile(np.vstack([start, squares[half :: 1 + half // 500]]), 0.75, axis=1)
    if levels[0] < _STANDS_OUT * np.quantile(levels[1:], 0.95):
        return 0
    offsets = squares.mean(axis=1)
    excess = np.cumsum(offsets[:half] - np.quantile(offsets[half:], 0.75))
    return int(excess.argmax()) + 1 if excess.max() > _LEAST_SHARE * length else 0


def _spread(rows: np.ndarray) -> np.ndarray:
    return rows[:: 1 + len(rows) // _QUERIES]


def _most_alike(
    sketch: np.ndarray, queries: np.ndarray, windows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each query the most similar row outside its (first, last) window, and their cosine."""
    rows, cosines = np.empty(len(queries), dtype=int), np.empty(len(queries))
    batch = 1 + int(_MOST_VALUES) // len(sketch)
    for start in range(0, len(queries), batch):
        for place, own in enumerate(sketch[queries[start : start + batch]] @ sketch.T, start):
            own[max(windows[place, 0], 0) : windows[place, 1] + 1] = -1
            rows[place], cosines[place] = own.argmax(), own.max()
    return rows, cosines


def _copied(sketch: np.ndarray, timeline: Timeline) -> bool:
    """Whether frames have a twin elsewhere, nearer than the next frame, that keeps in step."""
    queries = _spread(np.flatnonzero(timeline.replicas[:-_LATER] == timeline.replicas[_LATER:]))
    if len(queries) < _LEAST_FRAMES:
        return False
    windows = timeline.windows(max(2 * _LATER, _usual_length(timeline) // 10))
    (twins, cosines), (later, _) = (
        _most_alike(sketch, own, windows[own]) for own in (queries, queries + _LATER)
    )
    near = cosines > np.maximum((sketch[queries] * sketch[queries + 1]).sum(axis=1), 0.7)
    in_step = np.abs(later - twins - _LATER) <= 1
    return bool((near & in_step).mean() > 0.1 + 10 / len(sketch))


def _exchanged(sketch: np.ndarray, timeline: Timeline) -> bool:
    """Whether the frames jump, and soon return to where they left off.

    In unbroken motion the likeness of successive frames varies less than that of any two frames.
    Real jumps between states vary it too, but lead back to no frame in particular.
    """
    size, ahead = len(sketch), min(_AHEAD, _usual_length(timeline) // 4)
    even = (np.diff(timeline.frames) == timeline.step) & (np.diff(timeline.replicas) == 0)
    if len(steady := np.flatnonzero(even[:-2] & even[2:])) < 2 * _LEAST_FRAMES or ahead < 2:
        return False
    likeness = np.einsum("ij,ij->i", sketch[:-1], sketch[1:])
    some = sketch[_spread(np.arange(size))]
    anywhere = (some @ some.T)[np.triu_indices(len(some), 1)].std()
    varies = (likeness[steady] - likeness[steady + 2]).std() / np.sqrt(2)
    if varies <= (1.05 + 2 / np.sqrt(len(steady))) * anywhere:
        return False
    jumps = _spread(steady[likeness[steady] <= np.quantile(likeness[steady], 0.2)])
    lags = _most_alike(sketch, jumps, np.column_stack([jumps - ahead, jumps + 1]))[0] - jumps
    return bool(((lags > 0) & (lags <= ahead)).mean() > 0.05 + 1.5 * ahead / (size - ahead))
