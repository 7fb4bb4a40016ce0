"""Numbers as programs and spreadsheets spell them."""

import re
from collections.abc import Iterable

_MISSING = {"", "-", "--", "?", ".", "na", "n/a", "#n/a", "nan", "-nan", "none", "null", "<na>"}
_SPELLING = str.maketrans({"−": "-", "–": "-", "d": "e", "D": "e", "E": "e"})
# Fortran leaves out the letter of a three-digit exponent: 0.1234-100.
_BARE_EXPONENT = re.compile(r"^([+-]?\d*\.\d+)([+-]\d{3})$")
_GROUPING = " '’\u00a0\u202f\u2009"
_UNGROUP = {
    ".": str.maketrans("", "", _GROUPING + ","),
    ",": str.maketrans(",", ".", _GROUPING + "."),
}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{_GROUPING}{other}]\d{{3}})+)"
        rf"(?:{fraction})?|[{mark}]\d+)(?:e[+-]?\d+)?"
    )
    for mark, other, fraction in [(".", ",", r"\.\d*"), (",", ".", r",\d+")]
}


def parse_number(cell: str, decimal: str) -> float | None:
    """The value of `cell` with the decimal mark `decimal`, or None if it is not a number."""
    text = _BARE_EXPONENT.sub(r"\1e\2", cell.translate(_SPELLING))
    return float(text.translate(_UNGROUP[decimal])) if _NUMBER[decimal].fullmatch(text) else None


def is_number(cell: str) -> bool:
    """Whether `cell` is a number with either decimal mark."""
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def is_missing(cell: str) -> bool:
    """Whether `cell` is empty or one of the usual words for no value."""
    return cell.lower() in _MISSING


def is_value(cell: str) -> bool:
    """Whether `cell` stands where a number belongs, be it missing, infinite or overflowed."""
    return is_number(cell) or is_missing(cell) or cell.lower().strip("+-*") in ("", "inf")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that can be read in one way only. ``1,234`` has two ways."""
    for cell in cells:
        point, comma = parse_number(cell, "."), parse_number(cell, ",")
        if (point is None) != (comma is None):
            return "," if point is None else "."
    return None


def why_not_a_number(cell: str, decimal: str) -> str:
    """The cause and the remedy for a cell that has no finite value."""
    if is_missing(cell):
        shown = f" ({cell!r})" if cell else ""
        return f"the value is missing{shown}. Fill it in or delete the line"
    if set(cell) == {"*"}:
        return f"{cell!r} is a number that overflowed its Fortran field. Write it with a wider one"
    if parse_number(cell, decimal) is not None or is_value(cell) != is_number(cell):
        return f"{cell!r} is not finite. Correct it or delete the line"
    if is_number(cell):
        return f"{cell!r} does not have the decimal mark {decimal!r} of the rest. Use one mark"
    return f"{cell[:40]!r} is not a number. Correct it, or choose other columns with `columns=`"
