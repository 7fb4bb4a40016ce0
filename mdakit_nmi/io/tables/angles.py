"""Which columns are angles, and of what period."""

import re

import numpy as np

from ...common.errors import listing, warn
from .grid import Grid
from .headers import xvg_names

_TORSION = re.compile(
    r"(?<![a-z])(?:phi|psi|omega|chi[pn]?|dih|dihedral|torsion|pucker)(?![a-z])"
    r"|^(?:alpha|beta|gamma|delta|epsilon|zeta|nu\d):\d+$",  # cpptraj's, of nucleic acids
    re.IGNORECASE,
)
_DEGREES = re.compile(r"[(\[](?:deg|degrees?|°)[)\]]", re.IGNORECASE)
_RADIANS = re.compile(r"[(\[]rad(?:ians?)?[)\]]", re.IGNORECASE)
_TURN = 2 * np.pi
_ROUNDING = 1.001
# Many quantities span ±3, but few ±180, so radians must come closer to both ends.
_NEAR_END = {360.0: 0.05, _TURN: 0.01}


def column_periods(grid: Grid, kept: list[int], values: np.ndarray) -> np.ndarray:
    """The period of each of the `kept` columns, which hold `values`; 0 for none."""
    declared = grid.text.periods if grid.text else {}
    headers, names = [grid.headers[index] for index in kept], np.array(grid.names)[kept]
    periods = np.array([declared.get(header, 0.0) for header in headers])
    # The y axis of an XVG file gives the unit of all columns.
    comments = [text for text in grid.text.comments if "yaxis" in text] if grid.text else []
    axis = (xvg_names(comments, 2) or [""])[-1]
    for unit, period in ((_DEGREES, 360.0), (_RADIANS, _TURN)):
        own = np.array([bool(unit.search(f"{header} {axis}")) for header in headers])
        # Bond angles stay within half a turn.
        if (np.abs(values[:, own] - period / 4) > _ROUNDING * period / 4).any():
            periods[own & (periods == 0)] = period
    states_periods = grid.text and any(text.startswith("#! FIELDS") for text in grid.text.comments)
    by_name, suspects = np.zeros((2, len(kept)))
    for index in np.flatnonzero(periods == 0).tolist():
        column = values[:, index]
        turn = 360.0 if np.abs(column).max() > _ROUNDING * _TURN else _TURN
        low = -turn / 2 if column.min() < -0.001 else 0.0
        if np.abs(column - low - turn / 2).max() > _ROUNDING * turn / 2:
            continue
        large = np.abs(column).max() > 20 if turn == 360 else np.ptp(column) > np.pi
        ends = np.abs(column - [[low], [low + turn]]) < _NEAR_END[turn] * turn
        if large and not states_periods and _TORSION.search(headers[index]):
            by_name[index] = turn
        elif ends.sum(axis=1).min() >= 3:
            suspects[index] = turn
    for turn in _NEAR_END:
        if named := names[by_name == turn].tolist():
            warn(
                f"Took {listing(named)} of {grid.path} for dihedrals with a period of {turn:.7g}. "
                "If they are not, give `periods=`."
            )
        if unnamed := names[suspects == turn].tolist():
            warn(
                f"The values of {listing(unnamed)} in {grid.path} reach both ends of a full turn, "
                f"but have no period. If they are angles, give them {turn:.7g} in `periods=`."
            )
    return periods + by_name
