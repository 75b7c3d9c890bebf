"""Numbers from text tables, as scripts, people and spreadsheets write them."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_TABLE_BYTES
from ddtwa.spec.numbers import shown, tidy
from ddtwa.spec.text import read_text

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
_NUMBER_LIKE = re.compile(
    r"\W*\d|\W?\w\.\d|[-+#]?(nan|inf|infinity|n/?a|null|none|true|false)$|#[a-z/0]+[!?]", re.I
)
_COMMENT = re.compile(r"(^|\s)#(?!N/A|[A-Z/0]+[!?])")
_UNIT = re.compile(r"|-+|[\[(].*[\])]|[^\d\s]?(m|s|Hz)|a\.?u\.?|(rad|1)/.?s")
_ONE_COORDINATE = re.compile(r"([xyz]|position)(\s*[(\[/_].*)?", re.I)
_SAMPLE = 200


@dataclass(frozen=True)
class Table:
    path: Path
    values: np.ndarray
    """Shaped (row, column)."""
    names: tuple[str, ...] = ()
    """The header, if there is one."""
    lines: np.ndarray | None = None

    def place(self, row: int) -> str:
        return f"{self.path}, row {row + 1}" if self.lines is None else f"{self.path}:{self.lines[row]}"


def read_table(path: Path, *, one_column: bool = False) -> Table:
    """Skips comments, blank rows, titles above the numbers, and columns that are empty or hold labels.

    `one_column` says that one number is expected in each row, so that `0,5` can only be 0.5.
    """
    text = read_text(path, MAX_TABLE_BYTES, "save it with numpy.save as a .npy file")
    # A CSV writer marks a missing value in a single column as "", to tell it from a blank line.
    if gap := re.search(r'(?m)^""\n(?=\s*"?[-+.\d])', text):
        line = text.count("\n", 0, gap.start()) + 1
        raise InputError(f"{path}:{line}: a value is missing; fill it in, or delete the line")
    rows, numbers, comments = _content(text)
    delimiter = _delimiter(rows)
    first = _first_row_of_numbers(path, rows, delimiter)
    above = rows[:first] or [comments.get(numbers[0] - 1, "")]
    rows, lines = rows[first:], np.array(numbers[first:])
    if delimiter == "," and "," not in above[-1] and all(_is_number(row.strip()) for row in rows):
        one_column = (one_column and len(rows) > 1) or bool(_ONE_COORDINATE.fullmatch(above[-1].strip()))
        delimiter = None if _commas_are_decimal(f"{path}:{lines[0]}", rows[:_SAMPLE], one_column) else ","
    header = _header(above, rows[0], delimiter)
    values = _parse_plain(rows, delimiter)
    if values is not None:
        return Table(path, values, header, lines)
    return _parse_by_cell(
        Table(path, np.empty(0), header, lines), [_cells(row, delimiter) for row in rows], delimiter
    )


def _content(text: str) -> tuple[list[str], list[int], dict[int, str]]:
    """The rows that hold anything, their line numbers, and the comments above them by line number."""
    rows: list[str] = []
    numbers, comments = [], {}
    for number, line in enumerate(text.replace("−", "-").split("\n"), start=1):
        if "#" in line and (match := _COMMENT.search(line)):
            line, comment = line[: match.start()], line[match.end() :]
            if not rows:
                comments[number] = comment
        if line.strip(' \t,;|"'):
            rows.append(line)
            numbers.append(number)
    return rows, numbers, comments


def _delimiter(rows: list[str]) -> str | None:
    """The separator of most of the last rows, which lie below any title. None stands for white space."""

    def of(row: str) -> str | None:
        bare = re.sub(r'"[^"]*"', "0", row).strip(" ")
        for delimiter in ";|":
            if delimiter in bare:
                return delimiter
        if "\t" in bare.strip() and not re.search(r",\s*\t|\t\s*,", bare):
            return "\t"
        spaced_decimals = re.search(r"\d +[-+]?\d", bare) and not re.search(r"\s,|,\s", bare)
        return "," if "," in bare and not spaced_decimals else None

    numeric = [row for row in rows[-_SAMPLE:] if any(map(_is_number, re.split(r'[\s,;|"]+', row)))]
    votes = Counter(of(row[:1000]) for row in reversed(numeric))
    return votes.most_common(1)[0][0] if votes else None


def _cells(row: str, delimiter: str | None) -> list[str]:
    if '"' in row and len(row) < csv.field_size_limit():
        line = row if delimiter else " ".join(row.split())
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    else:
        cells = row.split(delimiter)
    cells = [tidy(cell).strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _is_label(cell: str) -> bool:
    return bool(cell) and not _NUMBER_LIKE.match(cell) and any(map(str.isalpha, cell))


def _first_row_of_numbers(path: Path, rows: list[str], delimiter: str | None) -> int:
    last = _cells(rows[-1], delimiter) if rows else []
    for index, row in enumerate(rows):
        if _may_be_data(_cells(row, delimiter), last):
            return index
    raise InputError(f"{path} holds no rows of numbers; write one row for each spin")


def _may_be_data(cells: list[str], last: list[str]) -> bool:
    """Judged against the table's last row. Mistyped data counts, so that it is reported and not skipped."""
    filled = [cell for cell in cells if cell]
    numeric = [cell for cell in filled if not _is_label(cell)]
    # Data frames head their row numbers with an empty cell, and may number their columns.
    is_numbering = cells == ["", *map(str, range(len(cells) - 1))] and last[:1] != [""]
    if not numeric or is_numbering or (len(cells) > 1 and _are_units(cells)):
        return False
    if len(numeric) == len(filled) or list(map(_is_label, cells)) == list(map(_is_label, last)):
        return True
    return 2 * len(numeric) >= len(filled) and len(cells) in (len(last), len(last) + 1)


def _are_units(cells: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in cells)


def _header(above: list[str], first: str, delimiter: str | None) -> tuple[str, ...]:
    """The names in the last of the rows `above`, or in the one before it if the last gives units."""
    if len(above) > 1 and _are_units(_cells(above[-1], delimiter)):
        above = above[:-1]
    row, width = above[-1].strip(" "), len(_cells(first, delimiter))
    names = _cells(row, delimiter)
    if delimiter is None and len(names) != width and '"' not in row:
        names = [row] if width == 1 else re.split(r"\s+(?![(\[])", row)
    if delimiter and len(first.split(delimiter)) == len(names):
        names = names[:width]
    # R leaves its row numbers without a heading.
    if names and len(names) == width - 1 and all(re.fullmatch(r"[xyzXYZ]|V\d+", name) for name in names):
        names = ["", *names]
    return tuple(names) if len(names) == width and row else ()


def _commas_are_decimal(place: str, rows: list[str], one_column: bool) -> bool:
    """`-1,4368` is one number or two. Short whole numbers count as a grid, and doubtful ones are refused."""
    before, _, after = zip(*(row.strip().partition(",") for row in rows), strict=True)
    longer = max(map(len, after)) > max(len(cell.lstrip("-")) for cell in before) + 1
    like_decimals = longer or "-0" in before or any(re.match(r"0\d", cell) for cell in after)
    like_row_numbers = len(rows) > 2 and any(
        before == tuple(map(str, range(k, k + len(rows)))) for k in (0, 1)
    )
    if like_row_numbers if one_column else like_decimals:
        raise InputError(
            f"{place}: {rows[0].strip()} may be two columns or one number with a decimal comma; "
            "use decimal points, or add a header such as x,y"
        )
    return one_column


def _parse_plain(rows: list[str], delimiter: str | None) -> np.ndarray | None:
    """NumPy's fast reader, for the large and regular files that scripts write."""
    try:
        return np.loadtxt(rows, delimiter=delimiter, ndmin=2, comments=None)
    except ValueError:
        return None


def _parse_by_cell(table: Table, rows: list[list[str]], delimiter: str | None) -> Table:
    width = Counter(map(len, rows)).most_common(1)[0][0]
    for row, cells in enumerate(rows):
        if len(cells) != width:
            hint = ", and use decimal points" if delimiter in (",", None) else ""
            raise InputError(
                f"{table.place(row)}: this row has {len(cells)} values and others have {width}; "
                f"make all rows alike, start notes with #{hint}"
            )
    names = table.names if len(table.names) == width else ()
    columns = [
        column
        for column in range(width)
        if not all(_is_label(cells[column]) for cells in rows)
        and (any(cells[column] for cells in rows) or (names and names[column]))
    ]
    body = [[cells[column] for column in columns] for cells in rows]
    _check_numbers(table, body, delimiter)
    spelling = str.maketrans(",dD", ".ee")
    values = np.array([[float(cell.translate(spelling)) for cell in cells] for cells in body])
    return Table(table.path, values, tuple(names[column] for column in columns) if names else (), table.lines)


def _check_numbers(table: Table, body: list[list[str]], delimiter: str | None) -> None:
    with_comma = []
    for row, cells in enumerate(body):
        for cell in cells:
            if not _is_number(cell):
                fault = f"{shown(cell)} is not a number" if cell else "a value is missing"
                raise InputError(
                    f"{table.place(row)}: {fault}; write plain numbers such as -1.5 or 2e-3, "
                    "and start notes with #"
                )
            if "," in cell:
                with_comma.append((row, cell))
    if not with_comma:
        return
    has_points = any("." in cell for cells in body for cell in cells)
    like_thousands = all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for _, cell in with_comma)
    if has_points or (like_thousands and delimiter != ";"):
        row, cell = with_comma[0]
        raise InputError(
            f"{table.place(row)}: the comma in {cell} may mark decimals or thousands; "
            "use decimal points throughout, and no thousands separators"
        )
