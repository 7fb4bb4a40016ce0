"""What EPTM minimises, as a function of the coefficients of several stages, with its gradient."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .flow import MAX_STRAIN, advance, pull_back, strain_penalty
from .transformation import Stage
from .wavelets import grid_size, length_scale, synthesize, synthesize_adjoint

#: Strain beyond this is penalised, which keeps the optimum inside `MAX_STRAIN`.
_FREE_STRAIN = 0.8
_STRAIN_WEIGHT = 0.02
#: Weight of the bending energy times the number of frames: a prior for smooth flows.
_SMOOTHNESS = 10.0
#: Makes the optimiser's steps in the linear map about as effective as those in the flows.
_LINEAR_RATE = 0.3


@dataclass(frozen=True)
class Layout:
    """Where the flows of a stage act and how finely. Zero parameters give the identity."""

    dimensions: int
    planes: tuple[tuple[int, int], ...]
    level: int
    steps: int  # midpoint steps per flow

    @property
    def size(self) -> int:
        """Number of parameters: those of the linear map, then each flow's wavelet coefficients."""
        return self.dimensions**2 + len(self.planes) * grid_size(self.level) ** 2


class _BuiltStage:
    """A stage made from parameters, with what the chain rule needs to get back to them."""

    def __init__(self, layout: Layout, parameters: np.ndarray, frames: int) -> None:
        self.layout = layout
        d, side = layout.dimensions, grid_size(layout.level)
        self._free_matrix = np.eye(d) + _LINEAR_RATE * parameters[: d * d].reshape(d, d)
        self._norm = abs(np.linalg.det(self._free_matrix)) ** (1 / d)
        ridge = _SMOOTHNESS / frames * (layout.steps * length_scale(layout.level)) ** 2
        self.penalty = 0.0
        self._flows = []
        grids = []
        for coefficients in parameters[d * d :].reshape(-1, side, side):
            grid = synthesize(coefficients / layout.steps, layout.level)
            strain, penalty, slope = strain_penalty(grid, _FREE_STRAIN, ridge / _STRAIN_WEIGHT)
            self.penalty += _STRAIN_WEIGHT * penalty
            shrink = MAX_STRAIN / max(strain, MAX_STRAIN)
            self._flows.append((grid, strain, shrink, _STRAIN_WEIGHT * slope))
            grids.append(grid * shrink)
        self.stage = Stage(
            self._free_matrix / self._norm,
            np.repeat(layout.planes, layout.steps, axis=0),
            np.repeat(grids, layout.steps, axis=0),
        )

    def gradient(self, matrix_gradient: np.ndarray, grid_gradients: np.ndarray) -> np.ndarray:
        """Gradient with respect to the parameters, the penalty included."""
        layout = self.layout
        growth = np.vdot(matrix_gradient, self.stage.matrix) / layout.dimensions
        linear = matrix_gradient / self._norm - growth * np.linalg.inv(self._free_matrix).T
        parts = [_LINEAR_RATE * linear]
        by_flow = grid_gradients.reshape(-1, layout.steps, *grid_gradients.shape[1:]).sum(axis=1)
        for (grid, strain, shrink, slope), gradient in zip(self._flows, by_flow, strict=True):
            if shrink < 1:
                # Just below the largest strain, only that one is penalised: this is its slope.
                steepest = strain_penalty(grid, strain * (1 - 1e-9), 0.0)[2]
                steepest /= np.vdot(steepest, grid)
                gradient = shrink * (gradient - np.vdot(gradient, grid) * steepest)
            parts.append(synthesize_adjoint(gradient + slope, layout.level) / layout.steps)
        return np.concatenate([part.ravel() for part in parts])


class Objective:
    """½ ln det C or (d/2) ln(tr C / d) of the transformed points (Eqs. 4.59 and 4.58).

    `points` has shape (dimensions, frames). Calling returns the value and its gradient.
    """

    def __init__(
        self, layouts: Sequence[Layout], points: np.ndarray, kind: str, tolerance: float = 1e-2
    ) -> None:
        self._layouts, self._points, self._kind = layouts, points, kind
        # Newton's method squares the last correction, so a loose tolerance serves the search.
        self._tolerance = tolerance
        # Kept between calls, when they are nearly right already.
        self._halves = [
            np.zeros((len(layout.planes) * layout.steps, points.shape[1], 2)) for layout in layouts
        ]

    def split(self, parameters: np.ndarray) -> list[np.ndarray]:
        """The parameters of each stage."""
        return np.split(parameters, np.cumsum([layout.size for layout in self._layouts])[:-1])

    def stages(self, parameters: np.ndarray) -> list[Stage]:
        """The stages that the parameters describe."""
        return [built.stage for built in self._build(parameters)]

    def __call__(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        chain = self._build(parameters)
        points, inputs = self._points, []
        for built, halves in zip(chain, self._halves, strict=True):
            stage = built.stage
            inputs.append(points)
            points = stage.matrix @ points
            for (i, j), grid, half in zip(stage.planes, stage.grids, halves, strict=True):
                advance(grid, points[i], points[j], half, self._tolerance)

        value, slopes = self._spread(points)
        gradients = []
        for built, halves in zip(chain[::-1], self._halves[::-1], strict=True):
            stage = built.stage
            grid_gradients = np.zeros_like(stage.grids)
            for step in reversed(range(len(halves))):
                (i, j), grid, out = stage.planes[step], stage.grids[step], grid_gradients[step]
                pull_back(grid, points[i], points[j], halves[step], slopes[i], slopes[j], out)
            points = inputs.pop()
            gradients.append(built.gradient(slopes @ points.T, grid_gradients))
            slopes = stage.matrix.T @ slopes
            value += built.penalty
        return value, np.concatenate(gradients[::-1])

    def _build(self, parameters: np.ndarray) -> list[_BuiltStage]:
        return [
            _BuiltStage(layout, part, self._points.shape[1])
            for layout, part in zip(self._layouts, self.split(parameters), strict=True)
        ]

    def _spread(self, points: np.ndarray) -> tuple[float, np.ndarray]:
        """The objective and its derivative with respect to each point."""
        dimensions, frames = points.shape
        centred = points - points.mean(axis=1, keepdims=True)
        covariance = centred @ centred.T / frames
        if self._kind == "trace":
            covariance = np.eye(dimensions) * np.trace(covariance) / dimensions
        value = float(np.linalg.slogdet(covariance)[1] / 2)
        return value, (np.linalg.inv(covariance) / frames) @ centred
