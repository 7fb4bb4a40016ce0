"""Read a table of measured effects, with one row for each residue or mutation."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, listing
from ...common.files import PathLike
from ..tables.files import read_contents
from ..tables.numbers import decimal_mark, is_missing, is_number, parse_number
from ..tables.text import joined_quotes, split
from .names import Name, amino_acid, is_other_variant, parse_name

_DELIMITERS = ("\t", ";", ",", "|", None)
_NOT_MEASURED = re.compile(r"n\.?[dabm]\.?|n/d|not .*|[–—]|#.*[!?]", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:grand |sub)?total|sum|mean|average|median", re.IGNORECASE)
# Headers, in lower case and without anything but letters and digits
_POSITION = re.compile(
    r"(?:aa|seq|pdb)?(?:res|residue|pos|position|site)(?:i|id|n[or]|num|number|seq)?|number"
)
_WILD = re.compile(r"(?:aa)?(?:wt|wild(?:type)?|ref|from|native|original)(?:aa|res|residue)?")
_TYPE = re.compile(r"aa|aminoacid|res(?:idue)?(?:n|name|type)?")
_MUTANT = re.compile(
    r"(?:aa)?(?:mt|mut|mutant|mutation|alt|to|new|substitution)(?:aa|res|residue)?"
)
_CHAIN = re.compile(r"chain(?:id)?|segid")
_ICODE = re.compile(r"icode|insertion(?:code)?")
_NO_EFFECT = re.compile(
    r"(?:.*[\W_])?(?:sd|std|stdev|se|sem|err|error|sigma|counts?|reads|id|index)(?:[\W_].*)?"
    r"|n(?:[\W_].*)?|#|no\.?|[pq].?val(?:ue)?",
    re.IGNORECASE,
)
_EXAMPLE = "such as A123G, p.Ala123Gly or ALA123, or residue numbers under the header 'position'"


class Measurement(NamedTuple):
    """One effect. `text` is the user's own name for it."""

    text: str
    name: Name
    value: float


class Measured(NamedTuple):
    """The usable rows, what their numbers are called, and the rows of other kinds of variant."""

    rows: list[Measurement]
    column: str
    others: list[str]

    @classmethod
    def unpacked(cls, saved: tuple) -> "Measured":
        """From the plain tuples that a result file gives back."""
        rows, column, others = saved
        return cls([Measurement(text, Name(*name), v) for text, name, v in rows], column, others)


class _Column(NamedTuple):
    header: str
    cells: list[str]

    def called(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.fullmatch(re.sub(r"[\W_]", "", self.header.lower())))

    def mostly(self, test: Callable[[str], object]) -> bool:
        filled = [cell for cell in self.cells if not _is_blank(cell)]
        return 2 * sum(bool(test(cell)) for cell in filled) > len(filled)


def read_measured(path: PathLike, column: str | None = None) -> Measured:
    """The effects in the `column` of that name, or else in the only one that could hold them."""
    lines, columns = _columns(path)
    naming = _naming_columns(path, columns)
    effects = _effect_column(path, columns, list(naming.values()), column)
    mark = _decimal_mark(path, effects, columns)
    rows, others = [], []
    for row, line in enumerate(lines):
        cells, cell = {role: own.cells[row] for role, own in naming.items()}, effects.cells[row]
        if _is_blank(cell) or any(_SUMMARY.fullmatch(own.cells[row]) for own in columns):
            continue
        where, text = f"{path}, line {line}", " ".join(filter(None, cells.values()))
        if (name := _name(cells, where)) is None:
            others.append(text)
        elif (value := parse_number(cell.removesuffix("%").strip(), mark)) is None:
            raise InputError(
                f"{where}: the effect {cell[:40]!r} is not a number. Correct it, or leave it empty."
            )
        else:
            rows.append(Measurement(text, name, value))
    return Measured(rows, effects.header, others)


def _is_blank(cell: str) -> bool:
    return is_missing(cell) or bool(_NOT_MEASURED.fullmatch(cell))


def _is_effect(cell: str) -> bool:
    return is_number(cell.removesuffix("%").strip())


def _kind(cell: str) -> str:
    return "number" if _is_effect(cell) else "name" if parse_name(cell) else ""


def _is_data(cells: list[str]) -> bool:
    """A residue or variant, and a number in another cell."""
    named = {n for n, cell in enumerate(cells) if parse_name(cell) or is_other_variant(cell)}
    return any(named - {n} for n, cell in enumerate(cells) if _is_effect(cell))


def _columns(path: PathLike) -> tuple[list[int], list[_Column]]:
    """The line of each row, and the columns. Titles above the header and notes below are left."""
    contents = read_contents(path, None)
    texts = [] if isinstance(contents, np.ndarray) else list(joined_quotes(contents))

    def rows(delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
        for line, text in texts:
            if any(cells := split(text, delimiter)):
                yield line, cells

    def is_data(cells: list[str]) -> bool:
        return not cells[0].startswith("#") and _is_data(cells)

    # The first that fits wins, since a comma or a space may also stand inside a cell.
    counts = [sum(is_data(cells) for _, cells in rows(own)) for own in _DELIMITERS]
    if not max(counts):
        raise InputError(
            f"{path} has no row with a residue and a number. It needs a column of residues or "
            f"mutations, {_EXAMPLE}, and a column of effects."
        )
    table = list(
        rows(next(d for d, n in zip(_DELIMITERS, counts, strict=True) if 2 * n > max(counts)))
    )
    data = [n for n, (_, cells) in enumerate(table) if is_data(cells)]
    width = Counter(len(table[n][1]) for n in data).most_common(1)[0][0]
    # A first or last row with a mistyped name or number is no title or note, and must be refused.
    kinds = [set(map(_kind, own)) - {""} for own in zip(*(table[n][1] for n in data), strict=False)]
    alike = [
        n
        for n, (_, cells) in enumerate(table)
        if len(cells) == width
        and any(_kind(c) in own for c, own in zip(cells, kinds, strict=False))
    ]
    start, end = min(data + alike), max(data + alike)
    headers = _header([cells for _, cells in table[:start]], width)
    width = max(width, len(headers))
    body = [
        (line, cells)
        for line, cells in table[start : end + 1]
        if not cells[0].startswith("#") and cells != headers
    ]
    for line, cells in body:
        if any(cells[width:]) or (len(cells) < width and width > 2 and _is_data(cells)):
            raise InputError(
                f"{path}, line {line} has {len(cells)} cells, but the others have {width}. Give "
                "every row the same columns, and put quotes around a cell with a comma in it."
            )
    padded = [[*cells, *[""] * width][:width] for cells in (headers, *(own for _, own in body))]
    return [line for line, _ in body], [
        _Column(top, own) for top, *own in zip(*padded, strict=True)
    ]


def _header(above: list[list[str]], width: int) -> list[str]:
    """The fullest of the rows above the data, and the first of those: units come second."""
    rows = [[cells[0].lstrip("# "), *cells[1:]] for cells in above]
    rows = [cells[1:] if len(cells) > width and not cells[0] else cells for cells in rows]
    rows = [cells for cells in rows if len(cells) >= width]
    known = (_POSITION, _MUTANT, _TYPE)
    return max(
        rows,
        key=lambda row: (
            any(_Column(cell, []).called(own) for cell in row for own in known),
            sum(map(bool, row)),
        ),
        default=[],
    )


def _naming_columns(path: PathLike, columns: list[_Column]) -> dict[str, _Column]:
    """Those that say which residue or mutation a row is, by their role."""

    def typed(cell: str) -> bool:
        name = parse_name(cell)
        return bool(name.wild or name.chain) if name else is_other_variant(cell)

    def first(pattern: re.Pattern[str], test: Callable[[str], object]) -> _Column | None:
        return next((own for own in columns if own.called(pattern) and own.mostly(test)), None)

    named = [own for own in columns if own.mostly(typed) and any(map(parse_name, own.cells))]
    named.sort(key=lambda own: not (own.called(_MUTANT) or own.called(_POSITION)))
    types = [own for own in columns if own.mostly(amino_acid) and not own.called(_CHAIN)]
    unnamed = not any(own.header for own in columns)
    position = next(iter(named), None) or first(_POSITION, parse_name)
    if position is None and unnamed and len(columns) - len(types) == 2:
        position = next((own for own in columns if own.mostly(parse_name)), None)
    if position is None:
        raise InputError(f"{path} has no column of residues or mutations. Give one, {_EXAMPLE}.")
    roles = {
        "chain": first(_CHAIN, bool),
        "wild": first(_WILD, amino_acid) or first(_TYPE, amino_acid),
        "position": position,
        "icode": first(_ICODE, bool),
        "mutant": first(_MUTANT, amino_acid),
    }
    if unnamed and not named:
        roles |= dict(zip(("wild", "mutant"), types, strict=False))
    return {role: own for role, own in roles.items() if own}


def _effect_column(
    path: PathLike, columns: list[_Column], naming: list[_Column], wanted: str | None
) -> _Column:
    numeric = [own for own in columns if own not in naming and own.mostly(_is_effect)]
    headers = listing([repr(own.header) for own in numeric if own.header], 12)
    if wanted is not None:
        chosen = [own for own in numeric if own.header.casefold() == str(wanted).casefold()]
        if len(chosen) != 1:
            raise InputError(
                f"{path} has {len(chosen) or 'no'} columns of numbers named {wanted!r}. Give "
                f"`column=` the header of one{f': {headers}' * bool(headers)}."
            )
        return chosen[0]
    likely = [
        own
        for own in numeric
        if not (own.called(_POSITION) or _NO_EFFECT.fullmatch(own.header) or _counts_rows(own))
    ]
    if not likely:
        remedy = f"Add one, or choose with `column=` from {headers}." if headers else "Add one."
        raise InputError(f"{path} has no column of effects. {remedy}")
    if len(likely) > 1:
        remedy = f"Choose with `column=` from {headers}." if headers else "Keep only one."
        raise InputError(f"{path} has {len(likely)} columns that could be the effect. {remedy}")
    return likely[0]


def _counts_rows(column: _Column) -> bool:
    """The index that pandas and R write."""
    numbers = [int(cell) for cell in column.cells if cell.isdecimal()]
    whole = len(numbers) == len(column.cells)
    return whole and column.header in ("", "Unnamed: 0") and bool((np.diff(numbers) > 0).all())


def _decimal_mark(path: PathLike, effects: _Column, columns: list[_Column]) -> str:
    cells = [cell.removesuffix("%").strip() for cell in effects.cells]
    mark = decimal_mark(cells) or decimal_mark(cell for own in columns for cell in own.cells)
    if mark is None and (unclear := [cell for cell in cells if "," in cell and is_number(cell)]):
        raise InputError(
            f"{path}: the comma in {unclear[0]!r} may be a decimal mark or may separate "
            "thousands. Write the effects with a decimal point and no separator."
        )
    return mark or "."


def _name(cells: dict[str, str], where: str) -> Name | None:
    """None for a row that is no single substitution."""
    text, mutant = cells["position"], cells.get("mutant", "")
    if is_other_variant(text) or (mutant and not amino_acid(mutant)):
        return None
    if (name := parse_name(text)) is None:
        raise InputError(
            f"{where}: {text[:40]!r} names no residue or mutation. Write a name {_EXAMPLE}."
        )
    name = name._replace(
        chain=name.chain or cells.get("chain", ""),
        icode=name.icode or cells.get("icode", "").upper(),
        wild=name.wild or amino_acid(cells.get("wild", "")),
        mutant=name.mutant or amino_acid(mutant),
    )
    return None if name.mutant and name.mutant == name.wild else name
