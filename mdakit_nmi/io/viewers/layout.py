"""From which side a scene is seen, and where its labels go so that they cover nothing."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from .scene import widest_view

_DIRECTIONS = 16
_TILT = 0.02  # the weight of the whole molecule, which decides where the named points are in line


def facing(points: np.ndarray, named: np.ndarray) -> np.ndarray:
    """The rotation that spreads the `named` points over the screen. Its columns are x, y and z."""
    groups = [(points, _TILT), *[(named, 1.0)] * (len(named) > 1)]
    return widest_view(
        np.vstack([(own - own.mean(axis=0)) * (w / len(own)) ** 0.5 for own, w in groups])
    )


def boxes_along(start: np.ndarray, end: np.ndarray, radius: float) -> np.ndarray:
    """Boxes that cover a line. A box is its centre, half width and half height."""
    steps = np.linspace(0, 1, 12)[:, None]
    return np.hstack([start[:2] + steps * (end - start)[:2], np.full((len(steps), 2), radius)])


def spread(points: np.ndarray, halves: np.ndarray, taken: Sequence[np.ndarray]) -> np.ndarray:
    """The centre of a label for each of the `points`, as near to it as there is room.

    `halves` are the labels' half widths and heights, and `taken` are boxes to keep clear.
    """
    boxes, centres = np.vstack([np.empty((0, 4)), *taken]), np.empty((len(points), 2))
    labels = np.empty((0, 4))
    angles = 2 * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    for number, (point, half) in enumerate(zip(points[:, :2], halves, strict=True)):
        for ring in count(1):
            places = point + circle * (half + ring * half[1])
            room = (np.abs(places[:, None] - boxes[:, :2]) - half - boxes[:, 2:]).max(axis=2)
            room = room.min(axis=1, initial=np.inf)
            crossed = np.array([_crosses(point, own, labels) for own in places])
            if (room := np.where(crossed & (ring < 12), -1, room)).max() > 0:
                break
        centres[number] = places[room.argmax()]
        labels = np.vstack([labels, [*centres[number], *half]])
        boxes = np.vstack([boxes, labels[-1], boxes_along(point, centres[number], 0.1 * half[1])])
    return centres


def _crosses(start: np.ndarray, end: np.ndarray, boxes: np.ndarray) -> bool:
    line = boxes_along(start, end, 0)[:, None, :2]
    return bool((np.abs(line - boxes[:, :2]) < boxes[:, 2:]).all(axis=2).any())


def edge_towards(point: np.ndarray, centre: np.ndarray, half: np.ndarray) -> np.ndarray:
    """Where the line from a label's centre to its point leaves the label."""
    return centre + (point[:2] - centre) / (np.abs(point[:2] - centre) / half).max()
