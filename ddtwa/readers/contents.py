"""What a data file holds, in any format, and an account of what is taken from it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_MAGNITUDE
from ddtwa.parsing.numbers import shown


class Reading(NamedTuple):
    """The values that were taken from a file, with an account of where they stood."""

    values: np.ndarray
    account: str
    """The rows and columns that were taken and skipped, as `ddtwa check` prints them."""


@dataclass(frozen=True)
class Table:
    """The content of a data file as rows and columns, with what is needed to point at a fault."""

    path: Path
    values: np.ndarray
    """Every column of the file, shaped (row, column), with NaN where a cell is not a number."""
    imaginary: np.ndarray | None = None
    """The imaginary parts of a complex table. `values` are then the real parts."""
    array: str = ""
    """The name of the array, in a file that can hold several."""
    names: tuple[str, ...] = ()
    """The header, if there is one."""
    unfilled_names: tuple[str, ...] = ()
    """The headings after those in `names`. Their columns are empty in every row, and not in `values`."""
    is_listed: bool = False
    """Whether the user listed these columns, one array for each, so that no heading overrules that."""
    units: dict[int, str] = field(default_factory=dict)
    """The unit of each column, from a row below the header."""
    header_line: int = 0
    is_header_a_comment: bool = False
    lines: list[int] | None = None
    """The line number of each row of a text file."""
    cells: list[list[str]] | None = None
    """The text of each cell, unless all are plain numbers."""
    not_data: dict[int, str] = field(default_factory=dict)
    """Columns that hold no values, each with the reason."""
    skipped_lines: list[str] = field(default_factory=list)
    doubt: str = ""
    """An error about the top of the table. It matters only where no known size confirms the reading."""

    @classmethod
    def of(cls, path: Path, array: np.ndarray, name: str = "") -> Self:
        """Returns a real or complex array with one or two axes as a table."""
        rows = array.reshape(len(array), -1)
        imaginary = rows.imag.astype(float) if np.iscomplexobj(rows) else None
        return cls(path, np.array(rows.real, float, order="C", copy=None), imaginary, name)

    @property
    def header_place(self) -> str:
        return f"{self.path}:{self.header_line}" if self.header_line else str(self.path)

    @property
    def data_columns(self) -> list[int]:
        return [column for column in range(self.values.shape[1]) if column not in self.not_data]

    def counts_rows(self, column: int) -> bool:
        """Returns whether `column` counts up in steps of one, from 0 or 1."""
        values = self.values[:, column]
        return bool(values[0] in (0, 1) and (values == values[0] + np.arange(len(values))).all())

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def place(self, row: int) -> str:
        return f"{self.path}, row {row + 1}" if self.lines is None else f"{self.path}:{self.lines[row]}"

    def listed(self, columns: list[int]) -> str:
        """Returns `columns` as text for a message: counted from 1, and with their headings."""
        if len(columns) > 12:
            return f"{self.listed(columns[:2])}, ..., {self.listed(columns[-1:])}"
        return ", ".join(
            f"{column + 1} {shown(self.names[column])}"
            if self.names and self.names[column]
            else str(column + 1)
            for column in columns
        )

    def take(self, columns: list[int], *, may_be_complex: bool = False) -> Reading:
        """Returns these columns, which must hold a usable number in every row."""
        if not columns:
            raise self.error(0, "no column holds numbers; write plain numbers such as -1.5 or 2e-3")
        is_all = columns == list(range(self.values.shape[1]))
        values = self.values if is_all else np.ascontiguousarray(self.values[:, columns])
        if not (values.min() >= -MAX_MAGNITUDE and values.max() <= MAX_MAGNITUDE):
            row, index = divmod(int((np.abs(values) <= MAX_MAGNITUDE).argmin()), len(columns))
            raise self.error(row, self._fault(row, columns[index]))
        if self.imaginary is not None and (imaginary := self.imaginary[:, columns]).any():
            is_faulty = ~(np.abs(imaginary) <= MAX_MAGNITUDE) if may_be_complex else imaginary != 0
            if is_faulty.any():
                row, index = divmod(int(is_faulty.argmax()), len(columns))
                number = complex(values[row, index], imaginary[row, index])
                wanted = f"finite numbers below {MAX_MAGNITUDE:g}" if may_be_complex else "real numbers"
                cell = f"{number:g} in column {self.listed([columns[index]])}"
                raise self.error(row, f"{cell} cannot be used here; save {wanted}")
            values = values + 1j * imaginary
        return Reading(values, self._account(columns))

    def _fault(self, row: int, column: int) -> str:
        value = self.values[row, column]
        if self.cells is None or not np.isnan(value):
            written = str(value).replace("nan", "NaN")
            return f"{written} cannot be used; write a finite number below {MAX_MAGNITUDE:g}"
        cell = self.cells[row][column]
        fault = f"{shown(cell)} is not a number" if cell else "a value is missing"
        return (
            f"{fault} in column {self.listed([column])}; write plain numbers such as -1.5 or 2e-3, "
            "and start notes with #"
        )

    def _account(self, columns: list[int]) -> str:
        rows, width = self.values.shape
        account = f"{rows:,} {'row' if rows == 1 else 'rows'}"
        if self.array:
            account += f" of the array {shown(self.array)}"
        if self.lines:
            account += f" in lines {self.lines[0]} to {self.lines[-1]}"
        account += f", {'column' if len(columns) == 1 else 'columns'} {self.listed(columns)}"
        if len(columns) < width or not self.names:
            account += f" (of {width:,}, counted from 1)"
        others = sorted(set(range(width)) - set(columns))
        skipped = [*self.skipped_lines]
        skipped += [f"column {self.listed([k])} ({self.not_data.get(k, 'not used')})" for k in others[:12]]
        if len(others) > 12:
            skipped.append(f"{len(others) - 12:,} more columns")
        return f"{account}\nskipped {', '.join(skipped)}" if skipped else account
