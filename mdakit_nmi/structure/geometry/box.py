"""Periodic boxes of any shape."""

import numpy as np

from ...common.compiled import compiled, keep_compact, subroutine

# Half of this must exceed the step from one C-alpha to the next.
SMALLEST_HEIGHT = 10.5
PLACEHOLDER_EDGE = 1.5  # Å; many files without a box hold a cube of 1 Å


@compiled
def box_vectors(dimensions: np.ndarray) -> np.ndarray:
    """The lower triangular cell matrix of ``[a, b, c, alpha, beta, gamma]``."""
    a, b, c = np.float64(dimensions[0]), np.float64(dimensions[1]), np.float64(dimensions[2])
    # sin(90° - angle) is exactly 0 for a right angle, which cos(angle) is not.
    cos_alpha = np.sin(np.deg2rad(90.0 - dimensions[3]))
    cos_beta = np.sin(np.deg2rad(90.0 - dimensions[4]))
    cos_gamma = np.sin(np.deg2rad(90.0 - dimensions[5]))
    sin_gamma = np.sqrt(1.0 - cos_gamma**2)
    cell = np.zeros((3, 3))
    cell[0, 0] = a
    cell[1, 0], cell[1, 1] = b * cos_gamma, b * sin_gamma
    cell[2, 0], cell[2, 1] = c * cos_beta, c * (cos_alpha - cos_beta * cos_gamma) / sin_gamma
    cell[2, 2] = np.sqrt(c**2 - cell[2, 0] ** 2 - cell[2, 1] ** 2)
    return cell


@compiled
def is_real_box(cell: np.ndarray, least_height: float, least_volume: float) -> bool:
    """False for a placeholder, such as the 1 Å cube of many files, that cannot hold the system."""
    tall = cell[0, 0] >= least_height and cell[1, 1] >= least_height and cell[2, 2] >= least_height
    return bool(tall and least_volume <= cell[0, 0] * cell[1, 1] * cell[2, 2] < np.inf)


def usable_box(dimensions: np.ndarray | None, least_volume: float = 0.0) -> np.ndarray | None:
    """`dimensions`, or None where there is no box or only a placeholder."""
    if dimensions is None:
        return None
    return (
        dimensions if is_real_box(box_vectors(dimensions), SMALLEST_HEIGHT, least_volume) else None
    )


@subroutine
def box_height(cell: np.ndarray) -> float:
    """No two images of a point are closer than this; 0 without a box."""
    lower = cell[0, 0] if cell[0, 0] < cell[1, 1] else cell[1, 1]
    return lower if lower < cell[2, 2] else cell[2, 2]


@subroutine
def reduced(x: float, y: float, z: float, cell: np.ndarray) -> tuple[float, float, float]:
    """The shortest image of a vector, provided that it is under half the box's height."""
    shift = np.rint(z / cell[2, 2])
    x, y, z = x - shift * cell[2, 0], y - shift * cell[2, 1], z - shift * cell[2, 2]
    shift = np.rint(y / cell[1, 1])
    x, y = x - shift * cell[1, 0], y - shift * cell[1, 1]
    return x - np.rint(x / cell[0, 0]) * cell[0, 0], y, z


@compiled
def shortest(x: float, y: float, z: float, cell: np.ndarray) -> tuple[float, float, float]:
    """The shortest image of any vector."""
    keep_compact()
    best = x, y, z = reduced(x, y, z, cell)
    least = x * x + y * y + z * z
    skewed = cell[1, 0] != 0 or cell[2, 0] != 0 or cell[2, 1] != 0
    if skewed and 4 * least > box_height(cell) * box_height(cell):
        for c in range(-1, 2):
            w, row = z + c * cell[2, 2], y + c * cell[2, 1]
            for b in range(-1, 2):
                rows = b - np.rint(row / cell[1, 1])
                v, u = row + rows * cell[1, 1], x + c * cell[2, 0] + rows * cell[1, 0]
                u -= np.rint(u / cell[0, 0]) * cell[0, 0]
                if u * u + v * v + w * w < least:
                    best, least = (u, v, w), u * u + v * v + w * w
    return best


def remove_jumps(points: np.ndarray, cells: np.ndarray, order: np.ndarray) -> None:
    """Undo, in place, hops of the whole system between the successive frames in `order`."""
    centres, cells = points.mean(axis=1, dtype=np.float64)[order], cells[order]
    if len(order) < 2 or not cells[:, 2, 2].all():
        return
    fractions = np.linalg.solve(cells.transpose(0, 2, 1), centres[..., None])[..., 0]
    hops = np.cumsum(np.rint(np.diff(fractions, axis=0)), axis=0)
    shifts = np.zeros((len(points), 1, 3), dtype=points.dtype)
    shifts[order[1:], 0] = np.einsum("fa,fab->fb", hops, cells[1:])
    points -= shifts
