"""When the frames of a trajectory were saved, and whether that was at even intervals."""

import warnings

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader

from ..common.errors import listing, warn
from .frames import even_sample, read_frame, without_cut_frames

_PROBES = 9
_ALIKE = 0.05  # the share by which two intervals may differ


def has_times(trajectory: ProtoReader) -> bool:
    """MDAnalysis gives 1 ps per frame to a file without times."""
    if readers := getattr(trajectory, "readers", None):  # its chain writes times into them
        return all("dt" in reader.ts.data for reader in readers)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        trajectory.ts.time  # noqa: B018
    return not any("no dt information" in str(item.message) for item in caught)


def times_of(trajectory: ProtoReader, frames: np.ndarray, replicas: np.ndarray) -> np.ndarray:
    """In ps, or NaN. Of a replica that is evenly spaced, only a few frames are read."""

    def read(some: np.ndarray) -> np.ndarray:
        return np.array([read_frame(trajectory, frame).time for frame in some.tolist()], float)

    times = np.full(len(frames), np.nan)
    whole = np.isin(frames, without_cut_frames(trajectory, frames))
    for replica in np.unique(replicas[whole]) if has_times(trajectory) else ():
        own = frames[rows := whole & (replicas == replica)]
        probed = read(probes := even_sample(own, _PROBES))
        line = np.interp(own, probes[[0, -1]], probed[[0, -1]])
        slack = 0.01 * np.ptp(probed) / len(own) + 2e-7 * np.abs(probed).max()
        even = np.abs(np.interp(probes, probes[[0, -1]], probed[[0, -1]]) - probed).max() <= slack
        times[rows] = line if even else read(own)
    if (
        whole.any() and not whole.all()
    ):  # half a frame is never analysed, but must not pass for no time
        times = np.where(whole, times, np.roll(times, 1))
    return known_times(times)


def known_times(times: np.ndarray) -> np.ndarray:
    """Some programs write the same time into every frame."""
    return np.full(len(times), np.nan) if len(times) > 1 and not np.ptp(times) else times


def intervals(frames: np.ndarray, times: np.ndarray) -> tuple[list[float], int]:
    """The usual times from one frame of a run to the next, and how often its clock is set back."""
    frames, first = np.unique(frames, return_index=True)
    times = times[first]
    if len(frames) < 2 or np.isnan(times).any():
        return [], 0
    rounding = 2.4e-7 * np.abs(times).max()  # of single precision
    steps, gaps = np.diff(times), np.diff(frames)
    if steps.min() >= -rounding and np.ptp(steps) <= rounding + _ALIKE * steps.max():
        return [float(np.ptp(times) / np.ptp(frames))] * bool(np.ptp(times)), 0
    spacings = np.sort((steps / gaps)[steps >= 0])
    cuts = np.flatnonzero(np.diff(spacings) > rounding + _ALIKE * spacings[1:]) + 1
    usual = [own for own in np.split(spacings, cuts) if len(own) > max(1, _ALIKE * len(spacings))]
    return [float(own.mean()) for own in usual if own.any()], int((steps < -rounding).sum())


def frame_interval(frames: np.ndarray, times: np.ndarray, replicas: np.ndarray) -> float:
    """The ps from one frame of the trajectory to the next. NaN unless there is one such time."""
    found = [each for own, _ in _of_replicas(frames, times, replicas) for each in own]
    return float(np.median(found)) if found and not _differ(found) else np.nan


def warn_of_uneven_times(frames: np.ndarray, times: np.ndarray, replicas: np.ndarray) -> None:
    """Windows, blocks and lags count frames, and every frame counts alike."""
    found = _of_replicas(frames, times, replicas)
    every = [each for own, _ in found for each in own]
    harm = "so those saved more often count more, and a window or lag stands for different times"
    if mixed := next((own for own, _ in found if len(own) > 1), None):
        warn(
            f"The interval between frames changes within a run "
            f"({listing([f'{each:g} ps' for each in mixed])}), {harm}. Write the run again at "
            "the longest interval, for example with gmx trjconv -dt."
        )
    elif _differ(every):
        warn(
            f"The replicas' frames are from {min(every):g} to {max(every):g} ps apart, {harm}. "
            "Write them again at the longest interval, for example with gmx trjconv -dt."
        )
    if resets := sum(count for _, count in found):
        warn(
            f"The time steps back {resets} time{'s' * (resets > 1)} within a run. If it was joined "
            "from separate runs, give those as separate files[, or name them in `replicas=`]."
        )


def _of_replicas(
    frames: np.ndarray, times: np.ndarray, replicas: np.ndarray
) -> list[tuple[list[float], int]]:
    order = np.argsort(replicas, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(replicas[order])) + 1)
    return [intervals(frames[run], times[run]) for run in runs]


def _differ(found: list[float]) -> bool:
    return bool(found) and max(found) - min(found) > _ALIKE * max(found)
