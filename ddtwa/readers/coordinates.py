"""What headings mean, and so which columns of a table are coordinates."""

import re

from ddtwa.errors import InputError
from ddtwa.parsing.numbers import shown
from ddtwa.readers.contents import Table

COUNTER = re.compile(r"|#|i|n|no\.?|nr\.?|id|idx|index|number|row|ion|atom|site|spin|qubit|unnamed: 0", re.I)
"""Matches the heading of a column of row numbers."""

_NAMING = re.compile(
    r"(?<![a-z])(name|label|type|element|species|isotope|ion|atom|site|spin|qubit|pos|position|distance|coord)"
    r"(?![a-z]|\W?\d)",
    re.I,
)
_AXIS = re.compile(r"(?:^|(?<=[\s:(\[]))(?:pos(?:ition)?[\W_]*)?([xyz])(?![a-z])", re.I)
_FILLER = re.compile(r"[\W_]|(?<![a-z])(in|pos|positions?|coords?|coordinates?)(?![a-z])")
_LENGTH = r"[^\d\s]?m|microns?|å|angstroms?|bohr|a0|a\.?u\.?|px|pixels?|sites?"
_UNIT = re.compile(rf"|-+|[\[(](1/|(?![-+.]*\d)).*[\])]|{_LENGTH}|[^\d\s]?(s|Hz)|(rad|1)/.?s")


def is_units(cells: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in cells)


def names_coordinates(cells: list[str], at_least: int = 1) -> bool:
    """Returns True for a header such as `ion,x,y`, and False for a title that only mentions x."""
    axes = [parts for parts in map(_axis_and_rest, cells) if parts]
    return any(map(_is_plain, axes)) and len(axes) >= max(len(cells) / 2, at_least)


def has_coordinates(table: Table) -> bool:
    return any(map(_axis_and_rest, table.names))


def coordinate_columns(table: Table) -> list[int]:
    """Returns the columns that hold coordinates, in the order x, y, z.

    Raises InputError where the header leaves it open which they are.
    """
    columns = table.data_columns
    if table.is_listed or not table.names:
        return columns
    _refuse_empty_coordinates(table)
    parts = {
        column: found
        for column, name in enumerate(table.names)
        if (found := _axis_and_rest(name)) and (column in columns or _is_plain(found))
    }
    plain = [column for column in parts if _is_plain(parts[column])]
    are_alike = len({rest for _, rest in parts.values()}) == 1
    chosen = sorted(plain or (parts if are_alike else []), key=parts.__getitem__)
    if not chosen:
        return _unnamed_coordinates(table, mentions_axes=bool(parts))
    axes = [parts[column][0] for column in chosen]
    units = {parts[column][1] or _bare(table.units.get(column, "")) for column in chosen} - {""}
    if len(set(axes)) < len(axes) or len(units) > 1:
        raise InputError(
            f"{table.header_place}: the columns {table.listed(chosen)} repeat an axis or differ "
            "in their units; give x, y and z once each, in one unit"
        )
    # Beside x and y, x_err is no coordinate, z_detuning may be one, and a rate is none.
    is_clear = bool(plain) or all(re.search(r"[(\[/]", table.names[column]) for column in chosen)
    is_clear = is_clear and (len(chosen) > 1 or len(columns) > 3)
    for column in sorted(set(columns) - set(chosen)):
        if column in parts:
            is_known = parts[column][0] in axes
        else:
            is_known = is_clear or bool(COUNTER.fullmatch(table.names[column]))
        if not is_known:
            raise InputError(
                f"{table.header_place}: column {table.listed([column])} may be a coordinate; "
                "head the coordinates x, y and z, and rename or remove other columns"
            )
    return chosen


def _refuse_empty_coordinates(table: Table) -> None:
    """Raises InputError for a coordinate with a heading but no values. A plane would pass for a chain."""
    filled = {parts[0] for parts in map(_axis_and_rest, table.names) if parts}
    for column, name in enumerate(table.unfilled_names, start=len(table.names)):
        parts = _axis_and_rest(name)
        is_new_axis = parts and _is_plain(parts) and parts[0] not in filled
        if is_new_axis or is_series([*table.names, *table.unfilled_names]):
            raise InputError(
                f"{table.header_place}: column {column + 1} {shown(name)} is empty in every row; "
                "fill it in, with zeros if that is meant, or remove its heading"
            )


def is_series(names: list[str]) -> bool:
    """Returns whether the headings differ in one character that counts up: V1, V2 or rx, ry or i, j."""
    if len(set(map(len, names))) != 1 or names[0] == "row":
        return names in (["row", "col"], ["row", "column"])
    changing = [list(map(ord, place)) for place in zip(*names, strict=True) if len(set(place)) > 1]
    return len(changing) == 1 and changing[0] == [changing[0][0] + step for step in range(len(names))]


def _unnamed_coordinates(table: Table, *, mentions_axes: bool) -> list[int]:
    """Returns all columns of numbers. Raises InputError if the header suggests that one is something else."""
    columns = table.data_columns
    names = [table.names[column].lower() for column in columns]
    if len(columns) < 2:
        # A line such as `Yb,unknown` over labelled rows is no header unless a word in it says so.
        is_clear = len(table.names) == 1 or table.is_header_a_comment or not columns
        is_clear |= any(COUNTER.fullmatch(name) or _NAMING.search(name) for name in table.names)
    else:
        is_title = table.is_header_a_comment or bool({"positions", "coordinates"}.intersection(names))
        names_one_column = re.match(r"pos(itions?)? (?!(in|of|for) )", " ".join(names))
        is_clear = is_series(names) or (is_units(names) and len(set(names)) == 1)
        is_clear |= is_title and not mentions_axes and not names_one_column
    if is_clear:
        return columns
    raise InputError(
        f"{table.header_place}: these headings do not say which columns are coordinates "
        f"({table.listed(columns)}); write x, y and z, or start the line with # if it is a title"
    )


def _axis_and_rest(name: str) -> tuple[str, str] | None:
    """Returns the axis in a heading and the rest of it, such as ("x", "um") for `pos_x (um)`, or None."""
    if not (match := _AXIS.search(name)):
        return None
    return match[1].lower(), _bare(f"{name[: match.start()]} {name[match.end() :]}")


def _bare(words: str) -> str:
    return _FILLER.sub("", re.sub("[µμ\ufffd]", "u", words.lower()))


def _is_plain(parts: tuple[str, str]) -> bool:
    """Returns whether the `parts` of a heading are an axis with at most a unit of length."""
    return re.fullmatch(f"|{_LENGTH}", parts[1]) is not None
