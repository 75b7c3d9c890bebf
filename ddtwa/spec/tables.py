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
_NUMBER_LIKE = re.compile(r"\W*\d|[-+#]?(nan|inf|infinity|n/?a|null|none|true|false)$|#[a-z/0]+[!?]", re.I)
_COMMENT = re.compile(r"(^|\s)#(?!N/A|[A-Z/0]+[!?])")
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


def read_table(path: Path) -> Table:
    """Skips comments, blank rows, titles above the numbers, and columns that are empty or hold labels."""
    text = read_text(path, MAX_TABLE_BYTES, "save it with numpy.save as a .npy file")
    rows, numbers, comments = _content(text)
    delimiter = _delimiter(rows)
    first = _first_row_of_numbers(path, rows, delimiter)
    sample = [_cells(row, delimiter) for row in rows[first : first + _SAMPLE]]
    above = rows[first - 1] if first else comments.get(numbers[0] - 1, "")
    header = _header(above, delimiter, len(sample[0]))
    rows, lines = rows[first:], np.array(numbers[first:])
    if delimiter == "," and not header:
        _refuse_ambiguous_commas(path, lines[0], sample)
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
    """A row that may be mistyped data counts as data, so that it is reported and not skipped."""
    last = _cells(rows[-1], delimiter) if rows else []
    for index, row in enumerate(rows):
        cells = _cells(row, delimiter)
        filled = [cell for cell in cells if cell]
        numeric = [cell for cell in filled if not _is_label(cell)]
        # Data frames head their row numbers with an empty cell, and may number their columns.
        numbered = cells == ["", *map(str, range(len(cells) - 1))] and last[:1] != [""]
        is_title = len(numeric) < len(filled) and (len(cells) != len(last) or 2 * len(numeric) < len(filled))
        same_labels = [_is_label(cell) for cell in cells] == [_is_label(cell) for cell in last]
        if numeric and not numbered and (same_labels or not is_title):
            return index
    raise InputError(f"{path} holds no rows of numbers; write one row for each spin")


def _header(row: str, delimiter: str | None, width: int) -> tuple[str, ...]:
    cells = _cells(row, delimiter)
    if delimiter is None and len(cells) != width:
        cells = [row.strip()] if width == 1 else re.split(r"\s+(?![(\[])", row.strip())
    return tuple(cells) if len(cells) == width and row.strip() else ()


def _refuse_ambiguous_commas(path: Path, line: int, sample: list[list[str]]) -> None:
    """`-1,4368` is two whole numbers, or one with a decimal comma. Small whole numbers count as a grid."""
    if not all(len(cells) == 2 and re.fullmatch(r"-?\d+,\d+", ",".join(cells)) for cells in sample):
        return
    before, after = ([cells[column] for cells in sample] for column in (0, 1))
    longer = max(map(len, after)) > max(len(cell.lstrip("-")) for cell in before) + 1
    if longer or "-0" in before or any(re.match(r"0\d", cell) for cell in after):
        raise InputError(
            f"{path}:{line}: {','.join(sample[0])} may be two columns or one number with a decimal comma; "
            "use decimal points, or add a header such as x,y"
        )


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
