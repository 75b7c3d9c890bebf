"""Picks the reader for a data file, by its first bytes and by the ending of its name."""

import re
from dataclasses import replace
from pathlib import Path

from ddtwa.errors import InputError
from ddtwa.limits import MAX_TABLE_BYTES
from ddtwa.readers import arrays
from ddtwa.readers.cells import is_label
from ddtwa.readers.contents import Table
from ddtwa.readers.coordinates import names_coordinates
from ddtwa.readers.json_arrays import parse_json
from ddtwa.readers.tables import check_count, parse_table
from ddtwa.readers.text import read_bytes, read_text


def read_table(
    path: Path, array: str | tuple[str, ...] | None = None, *, decimal_comma: bool | None = None
) -> Table:
    """Returns what a file holds. `array` picks one of its arrays, or lists one for each column."""
    if isinstance(array, tuple):
        return arrays.side_by_side(path, (read_table(path, name) for name in array))
    head, suffix = read_bytes(path, 128), path.suffix.lower()
    if head.startswith(b"\x93NUMPY") or suffix == ".npy":
        return arrays.read_array(path, array, arrays.load_npy, "a .npy array")
    if head.startswith(b"PK\x03\x04") or suffix == ".npz":
        return arrays.read_array(path, array, arrays.load_npz, "a .npz archive")
    # MATLAB also writes text under this ending, and its oldest format has no mark.
    if re.match(rb"MATLAB \d\.\d MAT-file", head) or (suffix == ".mat" and b"\0\0" in head):
        return arrays.read_array(path, array, arrays.load_mat, "a MATLAB file")
    if head.startswith((b"\xd0\xcf\x11\xe0", b"\x89HDF")):
        raise InputError(f"{path} is a spreadsheet or an HDF5 file; export it as CSV, or use numpy.save")
    text = read_text(path, MAX_TABLE_BYTES, "save it with numpy.save as a .npy file")
    is_json = re.match(r'\s*(\[\s*[-\d\[{\]]|\{\s*")', text) and text.rstrip()[-1] in "]}"
    if is_json or (suffix == ".json" and "[" in text):
        return parse_json(path, text, array)
    if len(re.findall(r"(?m)^# name: .*\n# type: ", text)) > 1:
        raise InputError(f"{path} holds several Octave variables as text; use save with the option -v7")
    if text.strip():
        arrays.refuse_name(path, array)
    if suffix == ".xyz" and (table := _xyz(path, text)):
        return table
    return parse_table(path, text, decimal_comma=decimal_comma)


def _xyz(path: Path, text: str) -> Table | None:
    """Returns the table in a standard XYZ file, or None if the text has another form.

    That form is a count, any comment, and then an element, x, y and z in each row.
    """
    count, comment, body = [*text.split("\n", 2), "", ""][:3]
    rows, words = [row.split() for row in body.split("\n") if row.partition("#")[0].strip()], comment.split()
    if not re.fullmatch(r"\s*[0-9]{1,9}\s*", count) or not rows or len(rows[0]) < 4:
        return None
    is_like_row = list(map(is_label, words)) == list(map(is_label, rows[0]))
    is_header = len(words) == len(rows[0]) and names_coordinates(words, at_least=2)
    if is_header or (is_like_row and len(rows) + 1 == int(count)):
        return None
    check_count(f"{path}:1", int(count), len(rows))
    elements = {row[0] for row in rows}
    if not all(is_label(element) or re.fullmatch(r"[1-9]\d{0,2}", element) for element in elements):
        return None
    is_atom = is_like_row and words[0] in elements
    if is_atom or re.search(r'(?i)properties=(?!"?\w+:[si]:1:pos:r:3)', comment):
        raise InputError(
            f"{path}:2: this comment looks like an atom, or puts other columns first; "
            "empty the line, and begin each row with an element, x, y and z"
        )
    table = parse_table(path, "\n\n" + body)
    check_count(f"{path}:1", int(count), len(table.values))
    if table.values.shape[1] < 4:
        return None
    return replace(
        table,
        names=("element", "x", "y", "z", *[""] * (table.values.shape[1] - 4)),
        not_data=table.not_data | {0: "labels"},
        skipped_lines=["line 1 (the count)", "line 2 (the comment)"],
    )
