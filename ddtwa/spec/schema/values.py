"""Values that differ from site to site, or change in time."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from ddtwa.limits import MAX_TERMS
from ddtwa.parsing.arithmetic import is_parameter, names_in
from ddtwa.parsing.base import TERMS, ByShape, Section
from ddtwa.parsing.directions import Angles, Axis, Direction
from ddtwa.parsing.inline import InlineArray, is_inline
from ddtwa.parsing.numbers import (
    Complex,
    CornerTimes,
    FlatOrMask,
    Formula,
    Fraction,
    NonNegative,
    Positive,
    RateOrFormula,
    Real,
    RealOrFormula,
    distinct,
    shown,
)
from ddtwa.spec.schema.draws import DRAWS, Draw


def _file_or_array(value: Any) -> Path | InlineArray:
    if is_inline(value):
        return InlineArray.of(value)
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{shown(value)} does not fit here; write the path of a file, or an array")
    return Path(value).absolute()


FileOrArray = Annotated[
    Path | InlineArray,
    PlainValidator(_file_or_array),
    PlainSerializer(lambda value: value.dumped if isinstance(value, InlineArray) else value),
    WithJsonSchema({"anyOf": [{"type": "string", "format": "path"}, {"type": "array"}]}),
]
ArrayName = Annotated[
    Annotated[
        str | Annotated[tuple[str, ...], distinct("array")], ByShape("a name, or a list such as [x, y, z]")
    ]
    | None,
    Field(
        description="Which array, if a `.npz`, `.mat` or JSON file holds several. A list such as `[x, y, z]` "
        "takes one for each column, and a dotted name such as `lattice.sites` reaches into nested JSON."
    ),
]


def _column(value: Any) -> int | str:
    if isinstance(value, str) or (isinstance(value, int) and not isinstance(value, bool) and value >= 1):
        return value
    raise ValueError(f"{shown(value)} is not a column; write its heading, or its number counting from 1")


Column = Annotated[int | str, BeforeValidator(_column)]


def _two_parts(columns: tuple[int | str, ...]) -> tuple[int | str, ...]:
    if len(columns) != 2 or columns[0] == columns[1]:
        raise ValueError("a list names two columns, the real and the imaginary part; write it like [I, Q]")
    return columns


_WaveColumns = Annotated[
    Annotated[int | str, PlainValidator(_column, json_schema_input_type=int | str)]
    | Annotated[tuple[Column, ...], AfterValidator(_two_parts)],
    ByShape("a heading, a number, or a list of two for the real and the imaginary part"),
]


class DataFile(Section):
    """One value for each spin, from a text table or a `.npy`, `.npz`, `.mat` or JSON file."""

    file: FileOrArray = Field(description="The file, relative to the one that names it.")
    column: Column | None = Field(
        None, description="Which of several columns: its heading, or its number counting from 1."
    )
    array: ArrayName = None


_PER_SPIN = f"a number, a list with one for each spin, {DRAWS} or {{file: PATH}}"
PerSpinValue = Annotated[Real | tuple[Real, ...] | Draw | DataFile, ByShape(_PER_SPIN), FlatOrMask]
PerSpinFraction = Annotated[Fraction | tuple[Fraction, ...] | Draw | DataFile, ByShape(_PER_SPIN), FlatOrMask]
_Shape = Annotated[
    Literal["linear", "step"],
    Field(description="Join the values by lines, or hold each until the next time."),
]


class BaseSchedule(Section):
    times: CornerTimes = Field(
        description="The times of the corners, in the same unit as the time of a pulse. A time that is "
        "given twice is a jump."
    )
    values: tuple[Any, ...]
    shape: _Shape = "linear"

    @model_validator(mode="after")
    def _one_value_for_each_time(self) -> Self:
        if len(self.times) != len(self.values):
            raise ValueError(
                f"there are {len(self.times)} times but {len(self.values)} values; give one value for each"
            )
        return self


class ScheduleSpec(BaseSchedule):
    """Values at a few times, its corners. It is constant before the first corner and after the last."""

    values: Annotated[tuple[Real, ...], FlatOrMask] = Field(description="The value at each corner.")


class DriveSchedule(BaseSchedule):
    """A schedule of complex amplitudes. It is constant before the first corner and after the last."""

    values: Annotated[tuple[Complex, ...], FlatOrMask] = Field(description="The value at each corner.")


class WaveformFile(Section):
    """A table with times in its first column and values in another, or with evenly spaced samples."""

    file: FileOrArray = Field(description="The file, relative to the one that names it.")
    column: _WaveColumns | None = Field(
        None,
        description="Which of several columns holds the values. For a mode's `drive`, a list of two gives "
        "the real and the imaginary part.",
    )
    spacing: Positive | None = Field(
        None, description="For samples without times: the time from one to the next. The first is at 0."
    )
    array: ArrayName = None
    shape: _Shape = "linear"


class Waveform(Section):
    """A function of time, from a formula or a table. Its times count like those of a schedule."""

    waveform: Annotated[Formula | WaveformFile, ByShape("a formula of t, or {file: PATH}")] = Field(
        description="Such as `25*cos(25*t)`, or `{file: ramp.csv}`."
    )


NumberOrWaveform = Annotated[
    RealOrFormula | ScheduleSpec | Waveform,
    ByShape("a number, a formula of t, {times, values} or {waveform}"),
]
RateOrWaveform = Annotated[
    RateOrFormula | ScheduleSpec | Waveform,
    ByShape("a number, a formula of t, {times, values} or {waveform}"),
]
_Profile = Annotated[PerSpinValue, Field(description="The factor on the time-dependent part, for each spin.")]
_Offset = Annotated[PerSpinValue, Field(description="A constant field that is added.")]


class ScaledSchedule(ScheduleSpec):
    """A rate or a coupling that changes in time: profile_i · values(t)."""

    profile: _Profile = 1.0


class ScaledWaveform(Waveform):
    """A rate or a coupling that changes in time: profile_i · waveform(t)."""

    profile: _Profile = 1.0


_VARYING = ByShape(
    f"a number, a list with one for each spin, a formula of t, {DRAWS}, {{file: PATH}}, {{times, values}} "
    "or {waveform}"
)
VaryingValue = Annotated[
    RealOrFormula | tuple[Real, ...] | Draw | DataFile | ScaledSchedule | ScaledWaveform, _VARYING, FlatOrMask
]
VaryingRate = Annotated[
    RateOrFormula | tuple[NonNegative, ...] | Draw | DataFile | ScaledSchedule | ScaledWaveform,
    _VARYING,
    FlatOrMask,
]


class FieldSchedule(ScheduleSpec):
    """A field that changes in time: Ω_i(t) = offset_i + profile_i · values(t)."""

    profile: _Profile = 1.0
    offset: _Offset = 0.0


class FieldWaveform(Waveform):
    """A field that changes in time: Ω_i(t) = offset_i + profile_i · waveform(t)."""

    profile: _Profile = 1.0
    offset: _Offset = 0.0


def few_terms(terms: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(terms) > MAX_TERMS:
        raise ValueError(f"a list of terms to add takes {MAX_TERMS} at most, not {len(terms):,}; join some")
    return terms


_FieldTerm = RealOrFormula | tuple[Real, ...] | Draw | DataFile | FieldSchedule | FieldWaveform
_FIELD = (
    f"a number, a list with one for each spin, a formula of t, {DRAWS}, {{file: PATH}}, {{times, values}}"
)
_FieldTerms = tuple[Annotated[_FieldTerm, ByShape(f"{_FIELD} or {{waveform}}"), FlatOrMask], ...]
FieldValue = Annotated[
    _FieldTerm | Annotated[_FieldTerms, AfterValidator(few_terms), TERMS],
    ByShape(f"{_FIELD}, {{waveform}} or a list of these to add"),
    FlatOrMask,
]


class BlochVectors(Section):
    """One vector for all spins, or a row for each. One that is shorter than 1 is a mixed state."""

    file: FileOrArray = Field(description="A table with the columns x, y and z.")
    array: ArrayName = None


def _vectors_as_table(value: Any) -> Any:
    """Wraps a list of numbers as BlochVectors. A list of directions, such as +x, is returned as it is."""
    if not is_inline(value) or (isinstance(value, list | tuple) and all(map(_may_be_direction, value[:3]))):
        return value
    return {"file": value}


def _may_be_direction(value: Any) -> bool:
    if not isinstance(value, str):
        return isinstance(value, Mapping | Angles)
    names = names_in(value)
    if names <= set("xyz") and any(map(is_parameter, names)) and len(value.strip()) <= 2:
        raise ValueError(f"{value} may be a direction or a parameter; rename the parameter")
    return not any(map(is_parameter, names)) and not re.search(r"[\d(*/]", value)


_Initial = Axis | Angles | tuple[Direction, ...] | BlochVectors
Initial = Annotated[
    _Initial,
    ByShape("+x … -z, {theta, phi}, a list with one for each spin, Bloch vectors or {file: PATH}"),
    BeforeValidator(_vectors_as_table, json_schema_input_type=_Initial | list[float] | list[list[float]]),
]
