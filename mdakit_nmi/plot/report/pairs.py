"""All pairs of a matrix, packed into the page for ``pairs.js``.

Only pairs with a value are stored, each once. A small matrix keeps seven digits. A larger one
keeps the digits that the page shows, and if that is still too much, only its strongest pairs.
"""

import base64
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...verdict import rule
from ...verdict.couplings import Couplings, strengths_of

MOST_BYTES = 16_500_000  # of text in one page; plotly and 3,000 residues add up to 8 MB
_EXACT_SHARE = 0.25  # of these, up to which nothing is rounded
_LEAST_BITS = 4  # that a rounded number can be hoped to take
_SIGNIFICANT, _FAR = 32, 64  # flags above a pair's doubt
_Q_LEVELS = np.concatenate(
    [
        np.outer(10.0 ** np.arange(-12, -3), np.arange(1, 10)).ravel(),
        np.outer([1e-4, 1e-3, 1e-2], np.arange(10, 100)).ravel(),
        [1.0],
    ]
)


class Tests(NamedTuple):
    """A comparison's own judgement of some pairs. It replaces that of their matrix."""

    cells: np.ndarray  # places in the flattened matrix, above its diagonal
    scores: np.ndarray
    q_values: np.ndarray
    doubts: list[str]


def pairs_figure(
    couplings: Couplings, nodes: Mapping | None, tests: Tests | None = None, share: float = 1.0
) -> dict[str, Any]:
    """`nodes` is the results' table of them, and `share` is this matrix's of the page."""
    cells = np.flatnonzero(couplings.listed)

    def listed(matrix: np.ndarray) -> np.ndarray:
        return matrix.take(cells).astype("f4")

    known = {"values": couplings.values, "errors": couplings.errors, "q": couplings.q_values}
    layers = {name: listed(own) for name, own in known.items() if own is not None}
    states = [listed(own.matrix_view().values) for own in couplings.states.values()]
    if tests is None:
        flags, doubts = couplings.doubts.gravest.take(cells), couplings.doubts.names
        if couplings.q_values is not None:
            flags |= (couplings.q_values <= rule.SIGNIFICANT).take(cells) * np.uint8(_SIGNIFICANT)
    else:
        flags, doubts = _judged(layers, cells, tests)
    far = np.zeros(len(cells), bool) if couplings.distant is None else couplings.distant.take(cells)
    flags |= far * np.uint8(_FAR)
    limit = _largest(layers["values"]) or 1.0

    def packed(kept: Any, exact: bool) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        own = {name: _numbers(values[kept], exact, name == "q") for name, values in layers.items()}
        own["flags"] = _packed(flags[kept], "u1")
        own["steps"] = _packed(np.diff(cells[kept], prepend=0), "u4")
        return own, [_numbers(values[kept], exact) for values in states]

    budget, numbers = share * MOST_BYTES, len(layers) + len(states)
    exact = 4 * numbers * len(cells) <= _EXACT_SHARE * budget
    count = min(len(cells), int(6 * budget / (_LEAST_BITS * numbers)))
    while True:
        kept: Any = slice(None)
        if count < len(cells):
            kept = _strongest(strengths_of(layers["values"], couplings.directed), flags, count)
        own, of_states = packed(kept, exact)
        size = sum(len(layer["bytes"]) for layer in (*own.values(), *of_states))
        if size <= budget or not count:
            break
        count = int(0.9 * count * budget / size)
    stored = len(flags[kept])
    remarks = [
        f"This page holds {stored:,} of the {len(cells):,} pairs: the strongest of those that hold "
        "up and of those that do not, near and distant." * (stored < len(cells)),
        "To keep the page small, its pairs have only the digits that it shows. The saved result "
        "has all." * (not exact),
    ]
    return {
        "name": couplings.name,
        "rows": list(map(str, couplings.rows)),
        "columns": list(map(str, couplings.columns)),
        "members": [[str(row), own] for row, own in couplings.members.items() if own != [row]],
        "centres": _centres(couplings, nodes),
        "signed": bool(couplings.signed),
        "directed": couplings.directed,
        "any_far": bool(far.any()),
        "limit": limit,
        "far_limit": _largest(layers["values"][far]) or limit,
        "state_limit": max(map(_largest, states), default=0.0) or 1.0,
        "doubts": doubts,
        "absent": "Not among the strongest pairs, which this page holds."
        if stored < len(cells)
        else "Not estimated.",
        "note": " ".join(filter(None, remarks)),
        "layers": own,
        "states": [
            {"name": name, "values": values}
            for name, values in zip(couplings.states, of_states, strict=True)
        ],
    }


def _judged(
    layers: dict[str, np.ndarray], cells: np.ndarray, tests: Tests
) -> tuple[np.ndarray, list[str]]:
    """Put the `tests` among the `layers`, and give each pair's doubt and the doubts' names."""
    places = np.searchsorted(cells, tests.cells)
    listed = cells.take(places, mode="clip") == tests.cells
    places = places[listed]
    names = list(dict.fromkeys(["", rule.UNTESTED, *tests.doubts]))
    flags = np.ones(len(cells), "u1")
    flags[places] = np.array([names.index(own) for own in tests.doubts], "u1")[listed]
    flags[places] |= (tests.q_values[listed] <= rule.SIGNIFICANT) * np.uint8(_SIGNIFICANT)
    for name, values in (("scores", tests.scores), ("q", tests.q_values)):
        layers[name] = np.full(len(cells), np.nan, "f4")
        layers[name][places] = values[listed]
    if np.isnan(tests.q_values).all():
        del layers["q"]
    return flags, names


def _largest(values: np.ndarray) -> float:
    return float(np.abs(values).max(initial=0, where=np.isfinite(values)))


def _strongest(strengths: np.ndarray, flags: np.ndarray, count: int) -> np.ndarray:
    """The places of `count` pairs. Each kind gets an equal part, or all its pairs if it is rare."""
    sizes, kept = np.bincount(flags), np.zeros(len(flags), bool)
    kinds = sorted(np.flatnonzero(sizes), key=lambda kind: sizes[kind])
    for done, kind in enumerate(kinds):
        own = np.flatnonzero(flags == kind)
        if part := min(len(own), count // (len(kinds) - done)):
            kept[own[np.argpartition(-strengths[own], part - 1)[:part]]] = True
        count -= part
    return np.flatnonzero(kept)


def _numbers(values: np.ndarray, exact: bool, q: bool = False) -> dict[str, Any]:
    """As they are, or as places among `levels`, of which the last means that there is no value."""
    if exact:
        return _packed(values, "f4")
    if q:
        levels = _Q_LEVELS
        places = np.searchsorted(((levels[1:] + levels[:-1]) / 2).astype("f4"), values)
    else:
        top = max(_largest(values), 1e-3)
        step = max(1e-3, 10 ** np.ceil(np.log10(top / 30_000)))
        steps = int(np.ceil(top / step))
        levels = step * np.arange(-steps * bool((values < 0).any()), steps + 1)
        places = np.rint(values / np.float32(step)) - round(levels[0] / step)
    places[~np.isfinite(values)] = len(levels)
    return _packed(places, "u2") | {"levels": [*np.round(levels, 12).tolist(), None]}


def _packed(values: np.ndarray, kind: str) -> dict[str, Any]:
    """All first bytes, then all second bytes and so on, which compress far better than numbers."""
    numbers = values.astype(f"<{kind}")
    planes = numbers.view("u1").reshape(-1, numbers.itemsize).T.tobytes()
    zipper = zlib.compressobj(strategy=zlib.Z_RLE)  # noise repeats no strings, so do not seek them
    zipped = zipper.compress(planes) + zipper.flush()
    return {"kind": kind, "bytes": base64.b64encode(zipped).decode()}


def _centres(couplings: Couplings, nodes: Mapping | None) -> list | None:
    """Where each row and column lies, from which the page takes the distances."""
    if nodes is None:
        return None
    place = {label: number for number, label in enumerate(nodes["label"].tolist())}
    labels = dict.fromkeys([*couplings.rows, *couplings.columns])
    members = np.array([[place[node] for node in couplings.members[own]] for own in labels])
    centres = nodes["position"][members].mean(axis=1).astype(float)
    return np.round(centres, 3).tolist() if np.isfinite(centres).all() else None
