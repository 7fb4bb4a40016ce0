"""Find the separator, the header and the data rows of a text table."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...common.errors import InputError, warn
from .colvars import colvars_header, component_names, flattened, vector_sizes
from .files import legacy_text
from .headers import (
    colvar_fields,
    colvar_periods,
    from_gmx_angle,
    is_label_name,
    is_time_name,
    xvg_names,
)
from .numbers import is_number, is_value

_BLANK = re.compile(r"""[\s,;|"]*$""")
_RULE = re.compile(r"[\s|+]*[-=]{3}[-=\s|+:]*$")
_COMMENT = re.compile(r"""\s*"?(#(?!N/A|[A-Z/0]+[!?])|[@%]|//)""")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|])"(?:[^"]|"")*$')
_CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*"(?:[,;\t|]|$)')
_MOST_LINES_IN_CELL = 10
_ONE_COMMA = re.compile(r"\s*[+-]?\d+,\d+([eE][+-]?\d+)?\s*$")
_UNIT = re.compile(r"[(\[]\D*[)\]]|[fpnuµm]?s|nm|Å|deg(rees)?|rad|K|k(J|cal)/mol|-|")


@dataclass
class TextTable:
    """The data rows of a file, still as text, and what the file says about its columns."""

    path: str
    rows: list[tuple[int, str]]  # line number, text
    delimiter: str | None  # None is whitespace
    width: int
    names: list[str] | None = None
    names_are_certain: bool = True  # not so if they come from a comment
    periods: dict[str, float] = field(default_factory=dict)
    vectors: list[int] = field(default_factory=list)  # the columns that each written cell fills
    gmx_angle: bool = False
    from_colvars: bool = False
    comments: list[str] = field(default_factory=list)
    set_starts: list[int] = field(default_factory=list)  # the lines that begin further Grace sets

    def cells(self, row: tuple[int, str]) -> list[str]:
        """The `width` cells of a row."""
        cells = split(row[1], self.delimiter)
        if len(cells) < self.width or any(cells[self.width :]):
            raise InputError(
                f"{self.path}, line {row[0]}: {len(cells)} cells where the table has {self.width} "
                f"columns ({row[1].strip()[:40]!r}). Correct or delete the line."
            )
        return cells[: self.width]


def split(line: str, delimiter: str | None) -> list[str]:
    """The trimmed cells of a line."""
    if not line.isascii():
        line = legacy_text(line)
    line = line.rstrip("\n")
    if delimiter is None:
        if "#" in line:
            line = re.sub(r"\s#(\s.*|$)", "", line)
        if '"' not in line:
            return line.split()
        line, delimiter = " ".join(line.split()), " "
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def parse_text(path: str, lines: list[str], decimal: str | None, labels: bool) -> TextTable:
    """Separate the data rows from titles, headers, comments and lines cut off by a crash."""
    rows, comments, set_starts = _rows_and_comments(path, lines)
    if not rows:
        raise InputError(f"{path} holds no data, only blank lines or comments. Check the file.")
    if labels and set_starts:
        raise InputError(f"{path}, line {set_starts[0]} starts a second data set. Keep only one.")
    if any(not text.isascii() and legacy_text(text) != text for _, text in rows):
        warn(f"{path} is not UTF-8. If its text looks wrong as Windows-1252, give `encoding=`.")
    declared, vectors = colvars_header(path, comments), vector_sizes(rows[0][1])
    if vectors:
        rows = flattened(rows)
    # Titles are at the top and the last line may be cut, so judge by the rows in between.
    body = rows[len(rows) // 2 : -1] or rows[-1:]
    sample = [text for _, text in body[:: -(-len(body) // 12)]]
    delimiter = _delimiter(path, sample, rows, decimal)
    shapes = Counter(tuple(map(is_value, split(text, delimiter))) for text in sample)
    numeric = shapes.most_common(1)[0][0]
    if labels and delimiter is None and not (len(numeric) > 1 and numeric[0]):
        return _one_label_a_line(path, rows)
    if not any(numeric):
        if not labels:
            raise InputError(f"{path} holds text but no rows of numbers. Check the file.")
        return _under_label_header(TextTable(path, rows, delimiter, len(numeric)))

    first = next((i for i, row in enumerate(rows) if _is_data(row[1], delimiter, numeric)), None)
    if first is None:
        raise InputError(f"{path} holds a header but no data. Check the file.")
    while labels and first > 1 and not _is_units(split(rows[first - 1][1], delimiter)):
        if any(len(split(rows[first - i][1], delimiter)) != len(numeric) for i in (1, 2)):
            break
        if not all(split(rows[first - 2][1], delimiter)[1:]):
            break
        first -= 1  # a frame with a damaged time: skipping it would shift every label
    if first == 0 and not labels and not comments and _counts_columns(rows, delimiter):
        warn(f"{path}, line {rows[0][0]} counts the columns, so it was read as their names.")
        first = 1
    table = TextTable(path, rows[first:], delimiter, len(numeric))
    _name_columns(table, rows[:first], comments)
    table.comments, table.set_starts = [text for _, text in comments], set_starts
    table.gmx_angle, table.from_colvars = from_gmx_angle(table.comments), declared is not None
    if sum(vectors) == table.width:
        table.vectors = vectors
        if declared and len(declared) == len(vectors):
            table.names = component_names(declared, vectors)
    repeats = {text.strip() for _, text in rows[:first]}
    if repeats:
        table.rows = [row for row in table.rows if row[1].strip() not in repeats]
    restarts = {n for n, text in comments if colvar_fields(text) or text[1:].split() == declared}
    _drop_cut_lines(table, restarts)
    return table


def _one_label_a_line(path: str, rows: list[tuple[int, str]]) -> TextTable:
    table = TextTable(path, rows, "\n", 1)
    top, *rest = [table.cells(row)[0] for row in rows]
    if not is_value(top) and all(map(is_value, rest)) and any(x[:1].isdigit() for x in rest):
        return TextTable(path, rows[1:], "\n", 1, [top])
    return _under_label_header(table)


def _under_label_header(table: TextTable) -> TextTable:
    """Among text labels, a header shows only by its wording."""
    if len(table.rows) == 1 and any(map(is_label_name, split(table.rows[0][1], table.delimiter))):
        raise InputError(f"{table.path} holds a header but no data. Check the file.")
    for position, row in enumerate(table.rows[:-1][:5]):
        cells = split(row[1], table.delimiter)
        if len(cells) == table.width and any(map(is_label_name, cells)):
            table.names = cells
            table.rows = [r for r in table.rows[position:] if r[1].strip() != row[1].strip()]
            break
    return table


def _is_units(cells: list[str]) -> bool:
    return any(cells) and all(map(_UNIT.fullmatch, cells))


def _rows_and_comments(
    path: str, lines: list[str]
) -> tuple[list[tuple[int, str]], list[tuple[int, str]], list[int]]:
    """Numbered rows and comments, and the lines that part one Grace data set from the next."""
    rows: list[tuple[int, str]] = []
    comments, set_starts, end_of_set = [], [], 0
    for number, line in joined_quotes(lines):
        if _BLANK.match(line) or _RULE.match(line):
            continue
        if _COMMENT.match(line):
            comments.append((number, legacy_text(line).strip()))
            end_of_set = number if line.startswith("@target") else end_of_set
        elif line.strip() == "&":
            end_of_set = number
        elif (restart := line.find("#! FIELDS")) > 0:  # appended to a line that a crash cut off
            warn(f"{path}, line {number} was cut off before a restart and was dropped.")
            comments.append((number, legacy_text(line[restart:]).strip()))
        else:
            if end_of_set and rows:
                set_starts.append(end_of_set)
            end_of_set = 0
            rows.append((number, line))
    return rows, comments, set_starts


def joined_quotes(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Numbered lines, of which those that one quoted cell spans are made one."""
    number = 0
    while number < len(lines):
        line, count = lines[number], 1
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not _COMMENT.match(line):
            following = lines[number + 1 : number + _MOST_LINES_IN_CELL]
            end = next((i for i, text in enumerate(following) if '"' in text), None)
            if end is not None and _CLOSING_QUOTE.match(following[end]):
                count = end + 2
                line = " ".join(text.rstrip("\n") for text in lines[number : number + count]) + "\n"
        yield number + 1, line
        number += count


def _delimiter(
    path: str, sample: list[str], rows: list[tuple[int, str]], decimal: str | None
) -> str | None:
    if decimal != "." and all(_ONE_COMMA.match(text) for text in sample):
        header = [text for _, text in rows[:20] if not is_value(text.strip())]
        if decimal == "," or (header and "," not in header[-1]):
            return None
        if not header:
            raise InputError(
                f"{path}, line {rows[0][0]}: {rows[0][1].strip()!r} may be one number with a "
                "decimal comma or two whole numbers. Say which with `decimal=','` or `decimal='.'`."
            )

    def share_of_numbers(delimiter: str | None) -> float:
        cells = [cell for text in sample for cell in split(text, delimiter)[:200] if cell]
        # "1,5 234,5" split at commas must not pass for three numbers.
        good = [is_number(cell) and not (delimiter == "," and " " in cell) for cell in cells]
        return sum(good) / max(len(good), 1)

    candidates: list[str | None] = [
        mark for mark in "\t;|," if 2 * sum(mark in text for text in sample) > len(sample)
    ]
    if "\t" in candidates and len({text.count("\t") for text in sample}) > 1:
        even = len({len(text.split()) for text in sample}) == 1
        candidates = [mark for mark in candidates if mark != "\t" or not even]  # tabs that align
    return max([*candidates, None], key=share_of_numbers)


def _is_data(line: str, delimiter: str | None, numeric: tuple[bool, ...]) -> bool:
    """A damaged first row must count as data, so that it is reported and not skipped."""
    cells = split(line, delimiter)
    if (is_time_name(cells[0]) and numeric[0]) or _is_units(cells):
        return False
    filled = [
        is_value(cell) for cell, wanted in zip(cells, numeric, strict=False) if wanted and cell
    ]
    if len(cells) != len(numeric):
        return bool(filled) and is_value(cells[0]) and 2 * sum(filled) > len(filled)
    return bool(filled) and 2 * sum(filled) >= len(filled)


def _counts_columns(rows: list[tuple[int, str]], delimiter: str | None) -> bool:
    """Whether the first row is 0, 1, 2, ..., as pandas names unnamed columns."""
    cells = split(rows[0][1], delimiter)
    skip = int(cells[0] == "")
    counts = [[str(start + i) for i in range(len(cells) - skip)] for start in (0, 1)]
    if len(cells) < 2 or cells[skip:] not in counts or len(rows) < 2:
        return False
    return all("." in cell or "," in cell for cell in split(rows[1][1], delimiter)[skip:])


def _name_columns(
    table: TextTable, above: list[tuple[int, str]], comments: list[tuple[int, str]]
) -> None:
    declared = [(number, names) for number, text in comments if (names := colvar_fields(text))]
    if declared:
        table.names = declared[0][1]
        for number, names in declared:
            if _unnumbered(names) != _unnumbered(table.names):
                raise InputError(
                    f"{table.path}, line {number}: the FIELDS differ from those of line "
                    f"{declared[0][0]}. Split the file there, or print the same fields in each run."
                )
        table.width = len(table.names)
        table.periods = colvar_periods(table.path, comments, table.names)
        return
    table.names = xvg_names([text for _, text in comments], table.width)
    if table.names:
        return
    fitting = [found for _, text in above if (found := _header_cells(text, table))]
    named = [names for names in fitting if not _is_units(names)]
    if fitting:
        table.names = (named or fitting)[-1]
    elif above:
        number, text = above[-1]
        cells = [cell for cell in split(text, table.delimiter) if cell]
        if table.delimiter and len(cells) > 1:
            raise InputError(
                f"{table.path}, line {number}: {len(cells)} names for {table.width} columns. "
                "Give each column one name, or start the line with # if it is a title."
            )
        warn(
            f"{table.path}, line {number} does not hold one name for each of the {table.width} "
            "columns. It was read as a title, and the columns are numbered."
        )
    elif before := [text for number, text in comments if number < table.rows[0][0]]:
        table.names = _header_cells(before[-1].lstrip("#%/ "), table)
        table.names_are_certain = False


def _unnumbered(fields: list[str]) -> list[str]:
    """PLUMED numbers the actions without a label, so a RESTART line turns ``@4`` into ``@5``."""
    return [re.sub(r"^@\d+", "@", name) for name in fields]


def _header_cells(line: str, table: TextTable) -> list[str] | None:
    """The names in `line`, if it has one for each column."""
    row = split(table.rows[0][1], table.delimiter)
    readings = [split(line, table.delimiter)]
    if table.delimiter is None:
        text = legacy_text(line).strip()
        readings += [re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", text), re.split(r"\s{2,}|\t", text)]
        readings += [[text]]
    if line.lstrip().startswith('"') and table.rows[0][1].lstrip().startswith('"'):
        readings.append(["", *readings[0]])  # R gives its column of row names no header
    for names in readings:
        if len(names) == table.width - 1 and row[-1] == "":
            names = [*names, ""]
        if len(names) >= table.width and not any(names[table.width :]):
            unnamed = sum(bool(cell) and not name for name, cell in zip(names, row, strict=False))
            if 2 * unnamed < table.width or (unnamed == 1 and not names[0]):
                return names[: table.width]
    return None


def _drop_cut_lines(table: TextTable, restarts: set[int]) -> None:
    last = len(table.rows) - 1
    ends = [i for i, row in enumerate(table.rows) if i == last or row[0] + 1 in restarts]
    for index in reversed(ends):
        if index > 0 and _is_cut(table, index):
            warn(f"{table.path}, line {table.rows.pop(index)[0]} is cut off and was dropped.")


def _is_cut(table: TextTable, index: int) -> bool:
    text = table.rows[index][1]
    cells = split(text, table.delimiter)
    if len(cells) != table.width or text.endswith("\n"):
        return len(cells) < table.width
    earlier = [split(row, table.delimiter)[-1] for _, row in table.rows[max(index - 20, 0) : index]]
    if not all(map(is_number, earlier)):
        return False
    # A cut inside the last number shows only where the column has a fixed number of decimals.
    lengths = [len(re.sub(r"^[^.,]*", "", cell)) for cell in (cells[-1], *earlier)]
    fixed = len(earlier) >= 3 and len(set(lengths[1:])) == 1
    return not is_number(cells[-1]) or (fixed and lengths[0] < lengths[1])
