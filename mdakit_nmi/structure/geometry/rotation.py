"""The compiled steps that every fit takes for one frame."""

import numpy as np

from ...common.compiled import keep_compact, subroutine, subroutine_with


@subroutine_with(fastmath={"reassoc"})
def centre_points(
    frame: np.ndarray, fit: np.ndarray, centred: np.ndarray, centre: np.ndarray
) -> None:
    """Write the `fit` points about their centre into `centred` (3, n), and that into `centre`."""
    for axis in range(3):
        total = 0.0
        for i in range(len(fit)):
            centred[axis, i] = frame[fit[i], axis]
            total += centred[axis, i]
        middle = centre[axis] = total / len(fit)
        for i in range(len(fit)):
            centred[axis, i] -= middle


@subroutine_with(fastmath={"reassoc"})
def dot(a: np.ndarray, b: np.ndarray) -> float:
    """The scalar product, without the overhead of a BLAS call."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


Row = tuple[float, float, float]


@subroutine
def best_rotation(
    mobile: np.ndarray, reference: np.ndarray, work: np.ndarray
) -> tuple[Row, Row, Row]:
    """The best rotation of centred (3, n) coordinates, by Horn's quaternion method."""
    keep_compact()
    s, key, vectors = work[0], work[1], work[2]
    for a in range(3):
        for b in range(3):
            s[a, b] = dot(mobile[a], reference[b])
    key[0, 0] = s[0, 0] + s[1, 1] + s[2, 2]
    for a in range(3):
        b, c = (a + 1) % 3, (a + 2) % 3
        key[a + 1, a + 1] = s[a, a] - s[b, b] - s[c, c]
        key[0, a + 1] = key[a + 1, 0] = s[b, c] - s[c, b]
        key[a + 1, b + 1] = key[b + 1, a + 1] = s[a, b] + s[b, a]
    top = _diagonalize(key, vectors)
    w, x, y, z = vectors[top, 0], vectors[top, 1], vectors[top, 2], vectors[top, 3]
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        (2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        (2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    )


@subroutine
def _diagonalize(matrix: np.ndarray, vectors: np.ndarray) -> int:
    """Jacobi's method; gives the row of `vectors` with the largest eigenvalue.

    LAPACK's call overhead on a 4 x 4 matrix would cost more than reading the frame.
    """
    keep_compact()
    negligible = 0.0
    for p in range(4):
        for q in range(4):
            vectors[p, q] = p == q
            negligible += 1e-11 * abs(matrix[p, q])
    turned = True
    while turned:
        turned = False
        for p in range(3):
            for q in range(p + 1, 4):
                if abs(matrix[p, q]) > negligible:
                    turned = True
                    gap, twice = matrix[q, q] - matrix[p, p], 2 * matrix[p, q]
                    tangent = twice / (gap + np.copysign(np.sqrt(gap**2 + twice**2), gap))
                    c = 1 / np.sqrt(1 + tangent**2)
                    s = tangent * c
                    for i in range(4):
                        a, b = matrix[p, i], matrix[q, i]
                        matrix[p, i], matrix[q, i] = c * a - s * b, s * a + c * b
                        a, b = vectors[p, i], vectors[q, i]
                        vectors[p, i], vectors[q, i] = c * a - s * b, s * a + c * b
                    for i in range(4):
                        a, b = matrix[i, p], matrix[i, q]
                        matrix[i, p], matrix[i, q] = c * a - s * b, s * a + c * b
    top = 0
    for p in range(1, 4):
        if matrix[p, p] > matrix[top, top]:
            top = p
    return top
