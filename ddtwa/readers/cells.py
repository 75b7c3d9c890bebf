"""Splits rows of text into cells, and tells numbers from labels."""

import csv
import re
from collections import Counter

from ddtwa.parsing.numbers import tidy

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
_REAL = r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_COMPLEX = re.compile(rf"(?P<open>\()?([-+]?{_REAL}(?=[-+]))?[-+]?{_REAL}[ij](?(open)\))", re.ASCII)
_FAULTY_NUMBER = re.compile(
    r"\W*\d|\W?\w\.\d|[-+#]?(nan|inf|infinity|n/?a|null|none|true|false)$|#[a-z/0]+[!?]", re.I
)
ISOTOPE = re.compile(r"(Na|\d(H|He|Li|Be)|\d{2,3}(?!Hz|[DE][-+\d])[A-Z][a-z]?)([-+_ ]?\d+)?[-+]*")


def is_label(cell: str) -> bool:
    """Returns whether `cell` is text that is neither a number nor a mistyped or missing one."""
    return bool(ISOTOPE.fullmatch(cell)) or (not _FAULTY_NUMBER.match(cell) and any(map(str.isalpha, cell)))


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_complex(cell: str) -> bool:
    """Returns True for a number such as 1+2j, (1+2j) or 2i, as NumPy, pandas and MATLAB write it."""
    return _COMPLEX.fullmatch(cell) is not None


def delimiter_of(rows: list[str]) -> str | None:
    """Returns the separator that most rows use, or None for white space.

    Only the last rows vote, because they lie below any title.
    """
    words = ((row, re.split(r'[\s,;|"]+', row)) for row in rows[-200:])
    numeric = [row for row, cells in words if any(is_number(cell) or is_complex(cell) for cell in cells)]
    votes = Counter(_separator(row[:1000]) for row in reversed(numeric))
    return votes.most_common(1)[0][0] if votes else None


def _separator(row: str) -> str | None:
    bare = re.sub(r'"[^"]*"', "0", row).strip(" ")
    for delimiter in ";|":
        if delimiter in bare:
            return delimiter
    if "\t" in bare.strip() and not re.search(r",\s*\t|\t\s*,", bare):
        return "\t"
    spaced_decimals = re.search(r"\d +[-+]?\d", bare) and not re.search(r"\s,|,\s", bare)
    return "," if "," in bare and not spaced_decimals else None


def cells_of(row: str, delimiter: str | None) -> list[str]:
    """Returns the cells of a row, without the empty ones at its end."""
    if '"' in row and len(row) < csv.field_size_limit():
        line = row if delimiter else " ".join(row.split())
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    else:
        cells = row.split(delimiter)
    cells = [tidy(cell).strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
