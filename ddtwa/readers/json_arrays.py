"""Arrays in JSON: lists of numbers, of rows or of records, at any depth.

A dotted name leads to one. A number in it picks an entry of a list, and a key on a list of records picks
that field of them all.
"""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_INLINE_VALUES
from ddtwa.parsing.numbers import shown, without_booleans
from ddtwa.readers.arrays import MOST_OFFERED, ask_for_name, refuse_name
from ddtwa.readers.cells import is_label
from ddtwa.readers.contents import Table

_REPEATED = object()
"""Stands for the value of a key that an object has twice."""


def parse_json(path: Path, text: str, name: str | None) -> Table:
    """Returns the array called `name`, or else the only one."""
    try:
        data = json.loads(text, parse_int=float, object_pairs_hook=_object)
        name, rows = _chosen(path, data, name)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}:{error.lineno}: this is not valid JSON ({error.msg}); "
            "write a list such as [[0, 0], [1, 0]]"
        ) from None
    except RecursionError:
        raise InputError(f"{path}: lists are nested too deep; write one such as [[0, 0], [1, 0]]") from None
    return _from_records(path, rows, name) if _are_records(rows) else _from_rows(path, rows, name)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        found[key] = _REPEATED if key in found else value
    return found


def _chosen(path: Path, data: Any, name: str | None) -> tuple[str, Any]:
    offered = list(islice(_array_names(data, ()), MOST_OFFERED))
    if name is None:
        if offered in ([], [""]) and not isinstance(data, dict):
            return "", data
        if len(offered) != 1:
            raise ask_for_name(path, _nameable(offered, data), None)
        name = offered[0]
        # A lone flat list among other numbers is as likely to be a size or an origin.
        if not _is_nested(next(_lookup(data, name))) and _has_loose_numbers(data):
            raise InputError(
                f"{path} has other numbers beside its only list; if that is the data, name it with "
                f"array: {name}. Otherwise save the data as a list of rows or of records"
            )
    found = [node for node in _lookup(data, name) if isinstance(node, list) or node is _REPEATED]
    if len(found) > 1 or any(node is _REPEATED for node in found):
        raise InputError(f"{path} holds two with one name, {shown(name)}; rename one of these arrays")
    if not found:
        if not (names := _nameable(offered, data)):
            refuse_name(path, name)
        raise ask_for_name(path, names, name)
    return name, found[0]


def _nameable(offered: list[str], data: Any) -> list[str]:
    """Returns the names to offer in a message. Records at the top have none, so their fields stand in."""
    fields = _numeric_fields(data) if _are_records(data) else []
    return [*fields, *filter(None, offered)]


def _lookup(node: Any, name: str) -> Iterator[Any]:
    """Yields all that a dotted name can mean, since a key may hold dots itself."""
    keys = _keys(node)
    if isinstance(node, list) and (index := name.partition(".")[0]).isdecimal() and int(index) < len(node):
        keys = [index]
    for key in keys:
        if name == key:
            yield _child(node, key)
        elif name.startswith(f"{key}."):
            yield from _lookup(_child(node, key), name.removeprefix(f"{key}."))


def _array_names(node: Any, trail: tuple[str, ...]) -> Iterator[str]:
    """Yields the name of each list that may be data.

    Faulty lists count too, or another list would be taken as the only one.
    """
    keys = _keys(node)
    if _are_records(node):
        if _numeric_fields(node):
            yield ".".join(trail)
        keys = [key for key in keys if any(isinstance(row.get(key), list | dict) for row in node)]
    elif isinstance(node, list) and node and _is_nested(node[0]):
        keys = list(map(str, range(len(node))))
    elif node is _REPEATED or (isinstance(node, list) and not _is_text(node)):
        yield ".".join(trail)
    for key in keys:
        yield from _array_names(_child(node, key), (*trail, key))


def _keys(node: Any) -> list[str]:
    if _are_records(node):
        return list(dict.fromkeys(key for row in node for key in row))
    return list(node) if isinstance(node, dict) else []


def _child(node: Any, key: str) -> Any:
    if isinstance(node, dict):
        return node[key]
    is_index = key.isdecimal() and int(key) < len(node)
    return node[int(key)] if is_index else [row.get(key) for row in node]


def _are_records(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(row, dict) for row in node)


def _numeric_fields(records: list[dict[str, Any]]) -> list[str]:
    numeric = (key for row in records for key, value in row.items() if isinstance(value, float))
    return list(dict.fromkeys(numeric))


def _is_nested(node: Any) -> bool:
    return isinstance(node, list) and any(isinstance(item, list | dict) for item in node)


def _has_loose_numbers(node: Any) -> bool:
    return any(map(_has_loose_numbers, node.values())) if isinstance(node, dict) else isinstance(node, float)


def _is_text(node: Any) -> bool:
    return all(map(_is_text, node)) if isinstance(node, list) else isinstance(node, str) and is_label(node)


def _from_rows(path: Path, data: Any, name: str) -> Table:
    rows: list[Any] = without_booleans(data) if isinstance(data, list) and data else [None]
    rows = [without_booleans(row) if isinstance(row, list) else row for row in rows]
    for index, row in enumerate(rows):
        numbers = row if isinstance(row, list) else [row]
        if not numbers or not all(isinstance(number, float) for number in numbers):
            raise InputError(
                f"{path}, row {index + 1}: this is not a number or a list of numbers; "
                "write a list such as [[0, 0], [1, 0]], without quotes or null"
            )
        if type(row) is not type(rows[0]) or (numbers is row and len(row) != len(rows[0])):
            raise InputError(f"{path}, row {index + 1}: its length is not that of row 1; make all rows alike")
    return Table(path, np.array(rows).reshape(len(rows), -1), array=name)


def _from_records(path: Path, records: list[dict[str, Any]], name: str) -> Table:
    """Returns a table with a row for each record, headed by their keys."""
    keys = _keys(records)
    if not 0 < len(keys) * len(records) <= MAX_INLINE_VALUES:
        raise InputError(
            f"{path} has {len(records):,} records with {len(keys):,} keys; give them the same keys, and "
            f"1 to {MAX_INLINE_VALUES:,} values in all"
        )
    columns = [without_booleans([row.get(key) for row in records]) for key in keys]
    values = [[cell if isinstance(cell, float) else np.nan for cell in column] for column in columns]
    return Table(
        path,
        np.array(values).T,
        array=name,
        names=tuple(keys),
        cells=[list(map(_cell_text, row)) for row in zip(*columns, strict=True)],
        not_data={k: "labels" for k, column in enumerate(columns) if _is_text(column)},
    )


def _cell_text(cell: Any) -> str:
    if cell is _REPEATED:
        return "a repeated key"
    return "" if cell is None else str(cell)
