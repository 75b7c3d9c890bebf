"""Finds the line above a text table that names its columns."""

import re
from dataclasses import replace

from ddtwa.readers.cells import ISOTOPE, cells_of, is_number
from ddtwa.readers.contents import Table
from ddtwa.readers.coordinates import COUNTER, is_series, names_coordinates

# A unit stays with its name, as in `x (um)` and `x / um`.
_BETWEEN_HEADINGS = re.compile(r"[,;]\s*|(?<![/\s])\s+(?![(\[/\s])")
_MOST_COMMENTS = 20


def with_header(
    table: Table, first: str, delimiter: str | None, titles: dict[int, str], comments: dict[int, str]
) -> Table:
    """Returns `table` with the names of its columns, or with a doubt about the lines above it.

    The header is the last title, else a comment that names coordinates, else the comment just above. `first`
    is the table's first row. Titles and comments are by line number.
    """
    start, width = (table.lines or [0])[0], table.values.shape[1]
    above = {line: comments[line] for line in sorted(comments) if line < start}
    rows = dict([*above.items()][-_MOST_COMMENTS:] + [*titles.items()][-1:])
    headings = {line: _headings(row, table, first, delimiter) for line, row in rows.items()}
    named = [
        line
        for line in reversed(above)
        if len(headings.get(line, ())) == width and names_coordinates(headings[line], at_least=2)
    ]
    for line in [*titles][-1:] + named + [line for line in above if line == start - 1]:
        names, is_comment, place = headings[line], line in comments, f"{table.path}:{line}"
        is_header = names_coordinates(names)
        is_under_header = width == 1 and names_coordinates([comments.get(line - 1, "").strip()])
        if not is_comment and not is_header and (is_under_header or _may_be_row(names, table)):
            doubt = "this may be a title or a faulty row; mend it, or start it with #"
            table = replace(table, doubt=f"{place}: {doubt}")
        if len(names) == width and any(names):
            names, unfilled = _with_unfilled(names, rows[line], delimiter)
            table = replace(table, names=tuple(names), unfilled_names=tuple(unfilled))
            return replace(table, header_line=line, is_header_a_comment=is_comment)
        is_misfit = is_header and (len(names) < width or bool(delimiter and not is_comment))
        if is_misfit or (_is_numbered(table) and _heads_row_numbers(rows[line], first, is_comment)):
            doubt = f"there are {len(names)} headings for {width} columns; give each column one"
            return replace(table, doubt=f"{place}: {doubt}, and use decimal points")
    return table


def _headings(row: str, table: Table, first: str, delimiter: str | None) -> list[str]:
    """Returns the headings in a line above the table, split to fit its columns if that is possible."""
    names, width = cells_of(row.strip(" "), delimiter), table.values.shape[1]
    words = _BETWEEN_HEADINGS.split(row.strip()) if width > 1 else [row.strip()]
    if delimiter and len(names) == first.count(delimiter) + 1:
        names = names[:width]  # The rest are over empty columns.
    elif delimiter and len(names) == 1 and names_coordinates(words):
        names = words  # numpy.savetxt does not apply its delimiter to the header.
    elif not delimiter and '"' not in row and (len(names) != width or names_coordinates(words)):
        names = words
    if len(names) != width - 1 or not names:
        return names
    # R leaves its row numbers without a heading, and people their labels.
    if _is_from_r(first) and 0 not in table.not_data:
        return ["", *names]
    if not names_coordinates(names) and not is_series(names) and names != ["V1"]:
        return names
    if width - 1 in table.not_data:
        return [*names, ""]
    return ["", *names] if _is_numbered(table) or 0 in table.not_data else names


def _with_unfilled(names: list[str], row: str, delimiter: str | None) -> tuple[list[str], list[str]]:
    """Returns the headings of the table's columns, and the further ones in `row` that have no values."""
    words = [word.strip("\"'") for word in _BETWEEN_HEADINGS.split(row.strip()) if word]
    # A single column takes its whole line as the heading, even if that is `x,y`.
    if len(names) == 1 and len(words) > 1 and all(names_coordinates([word]) for word in words):
        return words[:1], words[1:]
    return names, cells_of(row.strip(" "), delimiter)[len(names) :] if delimiter else []


def _is_numbered(table: Table) -> bool:
    return table.values.shape[1] > 1 and table.counts_rows(0)


def _is_from_r(first: str) -> bool:
    """Returns whether R wrote the row `first`. R quotes the row's number and no other."""
    return first[0] == '"' and first.count('"') == 2


def _heads_row_numbers(row: str, first: str, is_comment: bool) -> bool:
    """Returns whether `row` allows for row numbers: like `id x in um`, or by an indent past them."""
    words = row.lower().split() or [""]
    is_indented = row.startswith(" ") and not first.startswith(" ") and not is_comment
    return is_indented or _is_from_r(first) or bool(COUNTER.fullmatch(words[0]) and "x" in words)


def _may_be_row(words: list[str], table: Table) -> bool:
    """Returns whether a line above the table may be a faulty row of it.

    Such a line has a number and the table's width or labels, or is only a label like those of the rows.
    """
    fits, has_number = len(words) == table.values.shape[1], any(map(is_number, words))
    if not table.cells or table.not_data.get(0) != "labels":
        return fits and has_number and words[0] != ""
    kinds = {cells[0].rstrip("0123456789") for cells in table.cells}
    is_labelled = len(words) == 1 and (words[0].rstrip("0123456789") in kinds or ISOTOPE.fullmatch(words[0]))
    return bool(is_labelled or (has_number and words[0] and len(words) <= table.values.shape[1]))
