"""Text as a table: a count, titles and a header, then rows of equal length, of which none is left out."""

import csv
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ddtwa.errors import InputError
from ddtwa.spec.headings import is_series, is_units, names_coordinates
from ddtwa.spec.numbers import THOUSANDS, shown, tidy
from ddtwa.spec.table import Table

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
_FAULTY_NUMBER = re.compile(
    r"\W*\d|\W?\w\.\d|[-+#]?(nan|inf|infinity|n/?a|null|none|true|false)$|#[a-z/0]+[!?]", re.I
)
_ISOTOPE = re.compile(r"(Na|\d(H|He|Li|Be)|\d{2,3}(?!Hz|[DE][-+\d])[A-Z][a-z]?)([-+_ ]?\d+)?[-+]*")
_COMMENT = re.compile(r"(^|\s)#(?!N/A|[A-Z/0]+[!?])")
_BETWEEN_HEADINGS = re.compile(r"[,;]\s*|(?<![/\s])\s+(?![(\[/\s])")
_ONE_COORDINATE = re.compile(r"([xyz]|position)(\s*[(\[/_].*)?", re.I)
_SPELLING = str.maketrans(",dD", ".ee")
_SAMPLE = 200


def parse_table(path: Path, text: str, *, decimal_comma: bool | None = None) -> Table:
    """`decimal_comma` says whether rows such as `0,5` are meant as one number, if the caller knows."""
    # A CSV writer marks a missing value in a single column as "", to tell it from a blank line.
    if gap := re.search(r'(?m)^""\n(?=\s*"?[-+.\d])', text):
        line = text.count("\n", 0, gap.start()) + 1
        raise InputError(f"{path}:{line}: a value is missing; fill it in, or delete the line")
    rows, lines, comments = _content(text)
    delimiter = _delimiter(rows)
    first = _first_row(path, rows, delimiter, 0)
    above = rows[first - 1] if first else comments.get(lines[0] - 1, "")
    if delimiter == "," and "," not in above and all(_is_number(row.strip()) for row in rows[first:]):
        decimal_comma = bool(_ONE_COORDINATE.fullmatch(above.strip())) or decimal_comma
        if _commas_are_decimal(f"{path}:{lines[first]}", rows[first : first + _SAMPLE], decimal_comma):
            delimiter = None
    skipped = {}
    if re.fullmatch(r"\s*[0-9]{1,9}\s*", rows[0]) and len(_cells(rows[-1], delimiter)) > 1:
        first, skipped[lines[0]] = _first_row(path, rows, delimiter, 1), "the count"
        check_count(f"{path}:{lines[0]}", int(rows[0]), len(rows) - first)
    titles = {lines[index]: rows[index] for index in range(len(skipped), first)}
    table = _parse(path, rows[first:], lines[first:], delimiter)
    if len(titles) > 1 and is_units(units := _cells(rows[first - 1], delimiter)):
        table, skipped[titles.popitem()[0]] = replace(table, units=dict(enumerate(units))), "units"
    table = _with_header(table, rows[first], delimiter, titles, comments)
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


def is_label(cell: str) -> bool:
    """Text that is neither a number nor a mistyped or missing one."""
    return bool(_ISOTOPE.fullmatch(cell)) or (not _FAULTY_NUMBER.match(cell) and any(map(str.isalpha, cell)))


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _content(text: str) -> tuple[list[str], list[int], dict[int, str]]:
    """The rows that hold anything, their line numbers, and the first comments by line number."""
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


def _delimiter(rows: list[str]) -> str | None:
    """The separator of most of the last rows, which lie below any title. None stands for white space."""
    numeric = [row for row in rows[-_SAMPLE:] if any(map(_is_number, re.split(r'[\s,;|"]+', row)))]
    votes = Counter(_delimiter_of(row[:1000]) for row in reversed(numeric))
    return votes.most_common(1)[0][0] if votes else None


def _delimiter_of(row: str) -> str | None:
    bare = re.sub(r'"[^"]*"', "0", row).strip(" ")
    for delimiter in ";|":
        if delimiter in bare:
            return delimiter
    if "\t" in bare.strip() and not re.search(r",\s*\t|\t\s*,", bare):
        return "\t"
    spaced_decimals = re.search(r"\d +[-+]?\d", bare) and not re.search(r"\s,|,\s", bare)
    return "," if "," in bare and not spaced_decimals else None


def _cells(row: str, delimiter: str | None) -> list[str]:
    """Without the empty ones at the end."""
    if '"' in row and len(row) < csv.field_size_limit():
        line = row if delimiter else " ".join(row.split())
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    else:
        cells = row.split(delimiter)
    cells = [tidy(cell).strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _first_row(path: Path, rows: list[str], delimiter: str | None, start: int) -> int:
    """Where the table begins. Mistyped data counts, so that it is reported and not skipped as a title."""
    sample = [_cells(row, delimiter) for row in reversed(rows[start:][-9:])]
    shapes = Counter(tuple(map(is_label, cells)) for cells in sample if any(map(_is_number, cells)))
    usual = max(shapes, key=shapes.__getitem__, default=())
    header: list[str] = []
    for index in range(start, len(rows)):
        cells = _cells(rows[index], delimiter)
        filled = [cell for cell in cells if cell]
        numeric = [cell for cell in filled if not is_label(cell)]
        # Data frames head their row numbers with an empty cell, and may number their columns.
        is_numbering = cells == ["", *map(str, range(len(cells) - 1))] and sample[0][:1] != [""]
        if (is_numbering and not header) or (is_units(cells) and (len(cells) > 1 or not numeric)):
            continue
        is_like_data = tuple(map(is_label, cells)) == usual or len(numeric) == len(filled)
        is_like_data |= 2 * len(numeric) >= len(filled) and len(cells) - len(usual) in (0, 1)
        is_under_header = header and (numeric or len(header) == len(usual)) and not names_coordinates(cells)
        if (numeric and is_like_data) or is_under_header:
            return index
        header = cells if names_coordinates(cells) else []
    raise InputError(f"{path} holds no rows of numbers; write one row for each spin")


def _commas_are_decimal(place: str, rows: list[str], expected: bool | None) -> bool:
    """`-1,4368` is one number or two. Short whole numbers are a grid, and doubtful ones are refused."""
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
        body = [_cells(row, delimiter) for row in rows]
    width = Counter(map(len, body)).most_common(1)[0][0]
    for line, row, cells in zip(lines, rows, body, strict=True):
        if len(cells) != width:
            hint = ", and use decimal points" if "," in row and len(cells) > width else ""
            raise InputError(
                f"{path}:{line}: this row has {len(cells)} values and others have {width}; "
                f"make all rows alike, start notes with #{hint}"
            )
    commas = [(k, cell) for k, cells in enumerate(body) for cell in cells if "," in cell and _is_number(cell)]
    if commas and (
        any("." in cell and _is_number(cell) for cells in body for cell in cells)
        or (delimiter != ";" and all(THOUSANDS.fullmatch(cell) for _, cell in commas))
    ):
        raise InputError(
            f"{path}:{lines[commas[0][0]]}: the comma in {shown(commas[0][1])} may mark decimals or "
            "thousands; use decimal points throughout, and no thousands separators"
        )
    values = [[float(c.translate(_SPELLING)) if _is_number(c) else np.nan for c in cells] for cells in body]
    columns = list(enumerate(zip(*body, strict=True)))
    not_data = {k: "labels" for k, cells in columns if all(map(is_label, cells))}
    not_data |= {k: "empty" for k, cells in columns if not any(cells)}
    return Table(path, np.array(values), lines=lines, cells=body, not_data=not_data)


def _with_header(
    table: Table, first: str, delimiter: str | None, titles: dict[int, str], comments: dict[int, str]
) -> Table:
    """The header is the last title, or else a comment: the one just above, or one that names coordinates."""
    start, width = (table.lines or [0])[0], table.values.shape[1]
    for line in [*titles][-1:] + [line for line in reversed(comments) if line < start]:
        is_comment, is_next = line in comments, line in titles or line == start - 1
        names = _headings(titles.get(line) or comments[line], table, first, delimiter)
        place, is_header = f"{table.path}:{line}", names_coordinates(names)
        is_under_header = width == 1 and names_coordinates([comments.get(line - 1, "").strip()])
        if not is_comment and not is_header and (is_under_header or _may_be_row(names, table)):
            doubt = "this may be a title or a faulty row; mend it, or start it with #"
            table = replace(table, doubt=f"{place}: {doubt}")
        if len(names) == width and any(names) and (is_next or is_header):
            return replace(table, names=tuple(names), header_line=line, is_header_a_comment=is_comment)
        if is_header and is_next and (len(names) < width or (delimiter and not is_comment)):
            doubt = f"there are {len(names)} headings for {width} columns; give each column one"
            return replace(table, doubt=f"{place}: {doubt}, and use decimal points")
    return table


def _headings(row: str, table: Table, first: str, delimiter: str | None) -> list[str]:
    """A line above the table, split to fit its columns if it can be. `first` is the table's first row."""
    names, width = _cells(row.strip(" "), delimiter), table.values.shape[1]
    words = _BETWEEN_HEADINGS.split(row.strip()) if width > 1 else [row.strip()]
    if delimiter and len(names) == first.count(delimiter) + 1:
        names = names[:width]  # The rest are over empty columns.
    elif '"' not in row and (len(names) != width or names_coordinates(words)):
        names = words if not delimiter or (len(names) == 1 and names_coordinates(words)) else names
    if len(names) != width - 1 or not names:
        return names
    # R leaves its row numbers without a heading, and people their labels.
    if first[0] == '"' and first.count('"') == 2 and 0 not in table.not_data:
        return ["", *names]
    if not names_coordinates(names) and not is_series(names) and names != ["V1"]:
        return names
    is_numbered = set(table.values[:, 0] - np.arange(len(table.values))) in ({0}, {1})
    if width - 1 in table.not_data:
        return [*names, ""]
    return ["", *names] if is_numbered or 0 in table.not_data else names


def _may_be_row(words: list[str], table: Table) -> bool:
    """True of a line with a number that has the table's width or labels, or with only a label of its kind."""
    fits, has_number = len(words) == table.values.shape[1], any(map(_is_number, words))
    if not table.cells or table.not_data.get(0) != "labels":
        return fits and has_number and words[0] != ""
    kinds = {cells[0].rstrip("0123456789") for cells in table.cells}
    is_labelled = len(words) == 1 and (words[0].rstrip("0123456789") in kinds or _ISOTOPE.fullmatch(words[0]))
    return bool(is_labelled or (has_number and words[0] and len(words) <= table.values.shape[1]))
