"""Reads text as a table: an optional count, titles and header, then rows of equal length."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ddtwa.errors import InputError
from ddtwa.parsing.numbers import THOUSANDS, shown
from ddtwa.readers.cells import cells_of, delimiter_of, is_complex, is_label, is_number
from ddtwa.readers.contents import Table
from ddtwa.readers.coordinates import is_units, names_coordinates
from ddtwa.readers.header import with_header

_COMMENT = re.compile(r"(^|\s)#(?!N/A|[A-Z/0]+[!?])")
_ONE_COORDINATE = re.compile(r"([xyz]|position)(\s*[(\[/_].*)?", re.I)
_SPELLING = str.maketrans(",dD", ".ee")
_SAMPLE = 200


def parse_table(path: Path, text: str, *, decimal_comma: bool | None = None) -> Table:
    """Returns the table in `text`. No row of it is ever skipped.

    `decimal_comma` says whether rows such as `0,5` are meant as one number, if the caller knows.
    """
    # A CSV writer marks a missing value in a single column as "", to tell it from a blank line.
    if gap := re.search(r'(?m)^""\n(?=\s*"?[-+.\d])', text):
        line = text.count("\n", 0, gap.start()) + 1
        raise InputError(f"{path}:{line}: a value is missing; fill it in, or delete the line")
    rows, lines, comments = _content(text)
    delimiter = delimiter_of(rows)
    first = _first_row(path, rows, delimiter, 0)
    above = rows[first - 1] if first else comments.get(lines[0] - 1, "")
    if delimiter == "," and "," not in above and all(is_number(row.strip()) for row in rows[first:]):
        decimal_comma = bool(_ONE_COORDINATE.fullmatch(above.strip())) or decimal_comma
        if _commas_are_decimal(f"{path}:{lines[first]}", rows[first : first + _SAMPLE], decimal_comma):
            delimiter = None
    skipped = {}
    if re.fullmatch(r"\s*[0-9]{1,9}\s*", rows[0]) and len(cells_of(rows[-1], delimiter)) > 1:
        first, skipped[lines[0]] = _first_row(path, rows, delimiter, 1), "the count"
        check_count(f"{path}:{lines[0]}", int(rows[0]), len(rows) - first)
    titles = {lines[index]: rows[index] for index in range(len(skipped), first)}
    table = _parse(path, rows[first:], lines[first:], delimiter)
    if len(titles) > 1 and is_units(units := cells_of(rows[first - 1], delimiter)):
        table, skipped[titles.popitem()[0]] = replace(table, units=dict(enumerate(units))), "units"
    table = with_header(table, rows[first], delimiter, titles, comments)
    titles.pop(table.header_line, None)
    skipped |= {line: shown(title.strip()) for line, title in titles.items()}
    notes = [f"line {line} ({skipped[line]})" for line in sorted(skipped)]
    is_count = len(rows) > 2 and rows[0].strip() == str(len(rows) - 1) and not first
    if is_count and not names_coordinates(list(table.names)):
        doubt = "this may be a position or the count of the rows; add the header x, or delete it"
        table = replace(table, doubt=f"{path}:{lines[0]}: {doubt}")
    return replace(
        table, skipped_lines=notes if len(notes) < 9 else [f"lines {min(skipped)} to {max(skipped)}"]
    )


def check_count(place: str, count: int, rows: int) -> None:
    if count != rows:
        raise InputError(
            f"{place}: {count} alone on the first line counts the rows, but {rows:,} follow; "
            "correct it, or complete the row. Of several frames, keep one"
        )


def _content(text: str) -> tuple[list[str], list[int], dict[int, str]]:
    """Returns the rows that hold anything, their line numbers, and the first comments by line number."""
    rows: list[str] = []
    lines, comments = [], {}
    for number, line in enumerate(text.replace("−", "-").split("\n"), start=1):
        if "#" in line and (match := _COMMENT.search(line)):
            line, comment = line[: match.start()], line[match.end() :]
            if len(rows) < _SAMPLE and not line.strip():
                comments[number] = comment
        if line.strip().strip(' \t,;|"'):
            rows.append(line)
            lines.append(number)
    return rows, lines, comments


def _first_row(path: Path, rows: list[str], delimiter: str | None, start: int) -> int:
    """Returns the index of the first row of data.

    A mistyped row counts as data, so that it is reported and not skipped as a title.
    """
    sample = [cells_of(row, delimiter) for row in reversed(rows[start:][-9:])]
    shapes = Counter(tuple(map(is_label, cells)) for cells in sample if any(map(is_number, cells)))
    usual = max(shapes, key=shapes.__getitem__, default=())
    header: list[str] = []
    for index in range(start, len(rows)):
        cells = cells_of(rows[index], delimiter)
        filled = [cell for cell in cells if cell]
        numeric = [cell for cell in filled if not is_label(cell)]
        # Data frames head their row numbers with an empty cell, and may number their columns.
        is_numbering = cells == ["", *map(str, range(len(cells) - 1))] and sample[0][:1] != [""]
        if (is_numbering and not header) or (is_units(cells) and (len(cells) > 1 or not numeric)):
            continue
        is_like_data = tuple(map(is_label, cells)) == usual or len(numeric) == len(filled)
        is_like_data |= 2 * len(numeric) >= len(filled) and len(cells) - len(usual) in (0, 1)
        is_under_header = header and (numeric or len(header) >= len(usual)) and not names_coordinates(cells)
        if (numeric and is_like_data) or is_under_header:
            return index
        header = cells if names_coordinates(cells) else []
    raise InputError(f"{path} holds no rows of numbers; write one row for each spin or time")


def _commas_are_decimal(place: str, rows: list[str], expected: bool | None) -> bool:
    """Returns whether rows such as `-1,4368` are one number each. Raises InputError if that is in doubt.

    Short whole numbers are taken as the two coordinates of a grid.
    """
    before, _, after = zip(*(row.strip().partition(",") for row in rows), strict=True)
    if expected and len(rows) > 1:
        numberings = [tuple(map(str, range(k, k + len(rows)))) for k in (0, 1)]
        is_doubtful = len(rows) > 2 and before in numberings
    else:
        extra_digits = max(map(len, after)) - max(len(cell.lstrip("-")) for cell in before)
        is_chain = len(set(before)) == len(rows) > 2 and not any(cell.endswith("0") for cell in after)
        has_odd_zeros = "-0" in before or any(re.match(r"0\d", cell) for cell in after)
        is_doubtful = has_odd_zeros or (expected is not False and extra_digits > (0 if is_chain else 1))
    if is_doubtful:
        raise InputError(
            f"{place}: {shown(rows[0].strip())} may be two columns or one number with a decimal comma; "
            "use decimal points, or add a header such as x,y"
        )
    return bool(expected) and len(rows) > 1


def _parse(path: Path, rows: list[str], lines: list[int], delimiter: str | None) -> Table:
    try:
        return Table(path, np.loadtxt(rows, delimiter=delimiter, ndmin=2, comments=None), lines=lines)
    except ValueError:
        body = [cells_of(row, delimiter) for row in rows]
    width = Counter(map(len, body)).most_common(1)[0][0]
    for line, row, cells in zip(lines, rows, body, strict=True):
        if len(cells) != width:
            hint = ", and use decimal points" if "," in row and len(cells) > width else ""
            raise InputError(
                f"{path}:{line}: this row has {len(cells)} values and others have {width}; "
                f"make all rows alike, start notes with #{hint}"
            )
    commas = [(k, cell) for k, cells in enumerate(body) for cell in cells if "," in cell and is_number(cell)]
    if commas and (
        any("." in cell and is_number(cell) for cells in body for cell in cells)
        or (delimiter != ";" and all(THOUSANDS.fullmatch(cell) for _, cell in commas))
    ):
        raise InputError(
            f"{path}:{lines[commas[0][0]]}: the comma in {shown(commas[0][1])} may mark decimals or "
            "thousands; use decimal points throughout, and no thousands separators"
        )
    table = Table.of(path, np.array([list(map(_value, cells)) for cells in body]))
    columns = list(enumerate(zip(*body, strict=True)))
    not_data = {k: "labels" for k, cells in columns if all(map(is_label, cells))}
    not_data |= {k: "empty" for k, cells in columns if not any(cells)}
    return replace(table, lines=lines, cells=body, not_data=not_data)


def _value(cell: str) -> float | complex:
    if is_number(cell):
        return float(cell.translate(_SPELLING))
    return complex(cell.replace("i", "j")) if is_complex(cell) else np.nan
