"""Is the trajectory long enough? Correlation times, whatever the estimator."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import fft

from ...common.errors import SamplingWarning, warn
from .fairness import FAULTS, faults_of
from .timeline import Timeline
from .variables import Variables

LEAST_INDEPENDENT_FRAMES = 50


@dataclass(frozen=True)
class SamplingCheck:
    """How well the frames sample the variables. Times are in analysed frames.

    Attributes
    ----------
    n_frames : int
        This many frames were analysed.
    correlation_times : (variables,) array
        These are the integrated autocorrelation times; independent frames have 0.5.
    independent_frames : (variables,) array
        This is the number of frames over twice the correlation time.
    mean_inflation, largest_inflation : float
        The MI of a sample of pairs exceeds that with `suggested_theiler` by this many nats.
    inflated : bool
        That excess is over 0.05 nats, and over 5% of the MI, for some sampled pair.
    suggested_theiler, suggested_step : int
        Either keeps time-neighbours apart. The step is in the trajectory's own frames.
    probed : bool
        The excess was measured. It is not when the window in use is wide enough already.

    Examples
    --------
    >>> check = NMIAnalysis(universe, "resid 1:25").run().results.sampling
    >>> check.thin, check.independent_frames.shape
    (True, (25,))
    """

    n_frames: int
    correlation_times: np.ndarray
    independent_frames: np.ndarray
    mean_inflation: float
    largest_inflation: float
    inflated: bool
    suggested_theiler: int
    suggested_step: int
    probed: bool = False
    faults: tuple[str, ...] = field(default=(), repr=False)  # keys of `FAULTS`

    @property
    def thin(self) -> bool:
        """Whether both variables of some pair have under 50 independent frames."""
        return self._thin_count >= 2

    @property
    def _thin_count(self) -> int:
        return int((self.independent_frames < LEAST_INDEPENDENT_FRAMES).sum())

    def summary(self) -> str:
        """The check in words.

        Returns
        -------
        str

        Examples
        --------
        >>> print(NMIAnalysis(universe, "resid 1:25").run().results.sampling.summary())
        The correlation time is ... frames (median; longest ...), so the 98 frames hold about ...
        """
        times, independent = self.correlation_times, self.independent_frames
        text = (
            f"The correlation time is {np.median(times):.3g} frames (median; longest "
            f"{times.max():.3g}), so the {self.n_frames} frames hold about "
            f"{np.median(independent):.0f} independent ones (fewest {independent.min():.0f})."
        )
        if not (self.probed or self.largest_inflation):
            return text
        return (
            f"{text} Time-neighbours add {self.mean_inflation:.2f} nats to the MI of sampled pairs "
            f"(at most {self.largest_inflation:.2f})."
        )

    def warn_if_poor(self, *, shifted: bool = False) -> None:
        """Give at most one `SamplingWarning`.

        Parameters
        ----------
        shifted : bool
            The results have p-values from time shifts, which thin sampling spoils too.

        Examples
        --------
        >>> NMIAnalysis(universe, "resid 1:25").run().results.sampling.warn_if_poor()
        """
        problems = [text for fault in self.faults for text in FAULTS[fault]]
        if self.inflated:
            thinner = self.suggested_theiler > 1  # otherwise it is the step in use
            problems.append(
                f"Frames close in time inflate the MI by {self.mean_inflation:.2f} nats on average "
                f"and up to {self.largest_inflation:.2f}, which looks like coupling. Use "
                f'`theiler={self.suggested_theiler}` (or "auto")'
                + (f", or `step={self.suggested_step}`." if thinner else ".")
            )
        if self.thin:
            problems.append(
                f"The sampling is thin: {self._thin_count} of {len(self.correlation_times)} "
                f"motions have under {LEAST_INDEPENDENT_FRAMES} independent frames (fewest "
                f"{self.independent_frames.min():.0f} of {self.n_frames}). [No `step=` or "
                "`theiler=` cures that. ]Simulate for longer or add replicas."
            )
            if shifted:
                problems.append("Until then, p-values between those come out too small.")
        if problems:
            warn(" ".join(problems), SamplingWarning)


def correlation_times(variables: Variables, timeline: Timeline) -> np.ndarray:
    """Each variable's integrated autocorrelation time, summed until it sinks into noise.

    Lags respect gaps and never cross replicas. Deviations are from the mean of all replicas, so
    runs that stay in different states show long times.
    """
    runs = timeline.runs()
    ticks = []
    for run in runs:
        gaps = np.rint(np.diff(timeline.frames[run]) / timeline.step).astype(int)
        ticks.append(np.concatenate([[0], np.cumsum(np.clip(gaps, 1, len(run)))]))
    span = max(tick[-1] for tick in ticks) + 1
    gapless = all(tick[-1] + 1 == len(tick) for tick in ticks)
    lags = max(1, min(span, len(timeline) // 2) if gapless else span)
    length = fft.next_fast_len(span + lags, real=True)

    def summed_products(series: np.ndarray, dtype: type = np.float32) -> np.ndarray:
        power: np.ndarray = np.zeros(length // 2 + 1, dtype=dtype)
        for run, tick in zip(runs, ticks, strict=True):
            spread: np.ndarray = np.zeros((len(series), length), dtype=dtype)
            spread[:, tick] = series[:, run[0] : run[-1] + 1]
            power += np.square(np.abs(fft.rfft(spread))).sum(axis=0)
        return fft.irfft(power, length)[:lags]

    # With gaps, some lags join few frames or none, and would pass for lost correlation. So lags
    # are taken together until they join as many frames as one lag of an unbroken run does.
    groups = np.arange(lags - 1)
    if not gapless:
        joined = np.rint(summed_products(np.ones((1, len(timeline))), np.float64))[1:]
        groups = _groups_of_weight(joined, len(timeline) / 2)
    times = np.empty(len(variables))
    for variable in range(len(variables)):
        covariance = summed_products(variables.fluctuations(variable))
        sums = np.bincount(groups, covariance[1:] / (covariance[0] or 1))
        correlation = np.append(sums[: len(timeline) // 2], 0).astype(np.float32)
        noise = 2 / np.sqrt(len(timeline) * variables.dims[variable])
        times[variable] = 0.5 + correlation[: np.argmax(correlation < noise)].sum()
    return times


def _groups_of_weight(weights: np.ndarray, least: float) -> np.ndarray:
    """Number consecutive entries so that each group but the last weighs at least `least`."""
    totals, starts = np.cumsum(weights), np.zeros(len(weights), dtype=int)
    last = int(np.searchsorted(totals, least))
    while last + 1 < len(weights):
        starts[last + 1] = 1
        last = int(np.searchsorted(totals, totals[last] + least))
    return np.cumsum(starts)


def suggested_window(times: np.ndarray, size: int, timeline: Timeline | None = None) -> int:
    """Twice the second longest time, as a pair is inflated only if both its variables are slow.

    It is at most a twentieth of `size`. Times count analysed frames and windows count steps; the
    `timeline` converts them where gaps make the two differ.
    """
    slow = np.sort(times)[-2:].min()
    rows = 0 if slow < 0.6 else int(min(np.ceil(2 * slow), size // 20))
    if timeline is None or not rows:
        return rows
    within = timeline.replicas[rows:] == timeline.replicas[:-rows]
    spans = (timeline.frames[rows:] - timeline.frames[:-rows])[within]
    if not len(spans):
        return rows
    steps = max(rows, int(np.quantile(spans, 0.5, method="lower")) // timeline.step)
    # Where the frames crowd, so wide a window could leave no neighbours.
    crowded = np.diff(timeline.windows(steps)).max() > len(timeline) // 2
    return rows if crowded else steps


def check_times(timeline: Timeline, times: np.ndarray, least: int | None = None) -> SamplingCheck:
    """What the `correlation_times` alone say. That is all for an estimator without neighbours.

    `least` is the size of the smallest sample that must use the same window.
    """
    size = len(timeline)
    window = suggested_window(times, least or size, timeline)
    return SamplingCheck(
        n_frames=size,
        correlation_times=times,
        independent_frames=size / (2 * times),
        mean_inflation=0.0,
        largest_inflation=0.0,
        inflated=False,
        suggested_theiler=window,
        suggested_step=max(1, window) * timeline.step,
    )


def sampling_of(variables: Variables, timeline: Timeline) -> SamplingCheck:
    """The sampling check of an estimator without neighbours. Call `warn_if_poor` on it."""
    check = check_times(timeline, correlation_times(variables, timeline))
    return replace(check, faults=faults_of(variables, timeline))


def worst_of(*checks: SamplingCheck) -> SamplingCheck:
    """The faults of any of several samples, with a remedy that serves them all."""
    thinnest = min(checks, key=lambda check: np.sort(check.independent_frames)[:2].max())
    names = (
        "mean_inflation",
        "largest_inflation",
        "inflated",
        "suggested_theiler",
        "suggested_step",
    )
    worst = {name: max(getattr(c, name) for c in checks) for name in names}
    faults = tuple(own for own in FAULTS if any(own in check.faults for check in checks))
    return replace(thinnest, faults=faults, **worst)
