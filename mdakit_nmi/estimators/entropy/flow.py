"""One implicit-midpoint step along the curl of a spline stream function, and its adjoint.

The stream function is a sum of cubic B-splines on a square grid, zero beyond it. Its curl
(∂ψ/∂y, −∂ψ/∂x) has no divergence. The kernels work in units of the grid spacing, in which the
second derivatives of ψ lie between the second differences of its coefficients.
"""

import numpy as np

from ...common.compiled import compiled_with

#: Half the width of the grid, in standard deviations of the whitened sample.
EXTENT = 4.0
#: Rows of zeros round the coefficients, so that the kernels need no special case at the edge.
MARGIN = 4
#: With second differences up to this, the midpoint equation is a contraction. It then has one
#: solution, so the step is one-to-one, without which the entropy would not be preserved.
MAX_STRAIN = 0.95

_FAST = {"contract", "reassoc", "arcp", "nsz"}
_NEWTON_ITERATIONS = 8
_Four = tuple[float, float, float, float]


@compiled_with(inline="always")
def _basis(position: float, size: int) -> tuple[np.uint64, _Four, _Four, _Four]:
    """First index, values, slopes and curvatures of the four splines that cover a position."""
    position = position if position > 1.0 else 1.0
    position = position if position < size - 3.0 else size - 3.0
    cell = int(position)
    t = position - cell
    s = 1.0 - t
    tt, ss = 0.5 * t * t, 0.5 * s * s
    return (
        np.uint64(cell - 1),
        (ss * s * (1 / 3), 2 / 3 + tt * (t - 2.0), 2 / 3 + ss * (s - 2.0), tt * t * (1 / 3)),
        (-ss, 3.0 * tt - 2.0 * t, 2.0 * s - 3.0 * ss, tt),
        (s, 3.0 * t - 2.0, 3.0 * s - 2.0, t),
    )


@compiled_with(inline="always")
def _derivatives(grid: np.ndarray, x: float, y: float) -> tuple[float, float, float, float, float]:
    """ψ_x, ψ_y, ψ_xx, ψ_xy and ψ_yy."""
    row, bx, dx, cx = _basis(x, len(grid))
    column, by, dy, cy = _basis(y, len(grid))
    px = py = pxx = pxy = pyy = 0.0
    for a in range(4):
        value = slope = curvature = 0.0
        for b in range(4):
            coefficient = grid[row + np.uint64(a), column + np.uint64(b)]
            value += coefficient * by[b]
            slope += coefficient * dy[b]
            curvature += coefficient * cy[b]
        px += dx[a] * value
        py += bx[a] * slope
        pxx += cx[a] * value
        pxy += dx[a] * slope
        pyy += bx[a] * curvature
    return px, py, pxx, pxy, pyy


@compiled_with(inline="always")
def _geometry(grid: np.ndarray) -> tuple[float, float]:
    """The grid's spacing and the index of its centre."""
    return 2 * EXTENT / (len(grid) - 2 * MARGIN - 1), (len(grid) - 1) / 2


@compiled_with(fastmath=_FAST)
def advance(
    grid: np.ndarray, xs: np.ndarray, ys: np.ndarray, halves: np.ndarray, tolerance: float
) -> None:
    """Move the points in place by one step. The step of ``-grid`` undoes it.

    `halves`, shape (points, 2), holds a guess of half of each displacement, and then its value.
    """
    spacing, centre = _geometry(grid)
    # Each sweep treats the unconverged points once; independent points keep the pipeline full.
    waiting = np.arange(len(xs)).astype(np.uint32)
    count = len(xs)
    for sweep in range(1000):
        remaining = 0
        for slot in range(count):
            point = waiting[slot]
            u, v = halves[point, 0], halves[point, 1]
            px, py, pxx, pxy, pyy = _derivatives(
                grid, xs[point] / spacing + centre + u, ys[point] / spacing + centre + v
            )
            du, dv = 0.5 * py - u, -0.5 * px - v
            if sweep < _NEWTON_ITERATIONS:  # after that, plain iteration: slow but certain
                scale = 1.0 / max(1.0 + 0.25 * (pxx * pyy - pxy * pxy), 0.25)
                du, dv = (
                    scale * (du + 0.5 * (pxy * du + pyy * dv)),
                    scale * (dv - 0.5 * (pxx * du + pxy * dv)),
                )
            halves[point, 0], halves[point, 1] = u + du, v + dv
            waiting[remaining] = point
            remaining += abs(du) + abs(dv) > tolerance
        count = remaining
        if count == 0:
            break
    for point in range(len(xs)):
        xs[point] += 2 * spacing * halves[point, 0]
        ys[point] += 2 * spacing * halves[point, 1]


@compiled_with(fastmath=_FAST)
def pull_back(
    grid: np.ndarray,
    xs: np.ndarray,
    ys: np.ndarray,
    halves: np.ndarray,
    x_gradient: np.ndarray,
    y_gradient: np.ndarray,
    grid_gradient: np.ndarray,
) -> None:
    """Take the points and an objective's gradient back through `advance`, in place.

    The derivative with respect to the coefficients is added to `grid_gradient`. This is the
    adjoint of Hennig's Eq. 4.71 for the discrete step: one pass serves every coefficient.
    """
    spacing, centre = _geometry(grid)
    for point in range(len(xs)):
        x = xs[point] / spacing + centre - halves[point, 0]
        y = ys[point] / spacing + centre - halves[point, 1]
        _, _, pxx, pxy, pyy = _derivatives(grid, x, y)
        gx, gy = x_gradient[point], y_gradient[point]
        scale = 1.0 / (1.0 + 0.25 * (pxx * pyy - pxy * pxy))
        mx = scale * (gx + 0.5 * (pxy * gx - pxx * gy))
        my = scale * (gy + 0.5 * (pyy * gx - pxy * gy))
        x_gradient[point], y_gradient[point] = 2 * mx - gx, 2 * my - gy
        xs[point] -= 2 * spacing * halves[point, 0]
        ys[point] -= 2 * spacing * halves[point, 1]
        row, bx, dx, _ = _basis(x, len(grid))
        column, by, dy, _ = _basis(y, len(grid))
        for a in range(4):
            along, across = spacing * mx * bx[a], spacing * my * dx[a]
            for b in range(4):
                grid_gradient[row + np.uint64(a), column + np.uint64(b)] += (
                    along * dy[b] - across * by[b]
                )


@compiled_with(fastmath=_FAST)
def strain_penalty(grid: np.ndarray, free: float, ridge: float) -> tuple[float, float, np.ndarray]:
    """The largest second difference, a penalty on all of them, and the penalty's gradient.

    Each costs `ridge` times its square, plus the square of what exceeds `free`.
    """
    gradient = np.zeros_like(grid)
    largest = penalty = 0.0
    for i in range(1, len(grid) - 1):
        for j in range(1, len(grid) - 1):
            # The two pure second differences and the mixed one, each from four coefficients.
            for a, b, c, d in ((-1, 0, 1, 0), (0, -1, 0, 1), (1, 0, 0, 1)):
                far = (i + a + c, j + b + d)
                strain = grid[i + a, j + b] + grid[i + c, j + d] - grid[i, j] - grid[far]
                excess = max(abs(strain) - free, 0.0)
                largest = max(largest, abs(strain))
                penalty += ridge * strain**2 + excess**2
                slope = 2 * (ridge * strain + np.copysign(excess, strain))
                gradient[i + a, j + b] += slope
                gradient[i + c, j + d] += slope
                gradient[i, j] -= slope
                gradient[far] -= slope
    return largest, penalty, gradient
