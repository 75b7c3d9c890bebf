"""Values that differ from spin to spin, or change in time."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.numbers import Angle, Complex, CornerTimes, NonNegative, Real, Seed, shown, tidy

FilePath = Annotated[Path, AfterValidator(Path.absolute)]
ArrayName = Annotated[
    str | None, Field(description="Which array, if a `.npz`, `.mat` or JSON file holds several.")
]


def _column(value: Any) -> int | str:
    if isinstance(value, str) or (isinstance(value, int) and not isinstance(value, bool) and value >= 1):
        return value
    raise ValueError(f"{shown(value)} is not a column; write its heading, or its number counting from 1")


class Disorder(Section):
    """Independent Gaussian values, drawn once and shared by all trajectories."""

    mean: Real = Field(0.0, description="Their mean.")
    std: NonNegative = Field(description="Their standard deviation.")
    seed: Seed | None = Field(
        None, description="Picks the draw. Without it, each key has a fixed draw of its own."
    )


class DataFile(Section):
    """One value for each spin, from a text table or a `.npy`, `.npz`, `.mat` or JSON file."""

    file: FilePath = Field(description="Path, relative to the file that names it.")
    column: Annotated[int | str, BeforeValidator(_column)] | None = Field(
        None, description="Which of several columns: its heading, or its number counting from 1."
    )
    array: ArrayName = None


_PER_SPIN = "a number, a list with one for each spin, {mean, std, seed} or {file: PATH}"
PerSpinValue = Annotated[Real | tuple[Real, ...] | Disorder | DataFile, ByShape(_PER_SPIN)]
PerSpinRate = Annotated[NonNegative | tuple[NonNegative, ...] | Disorder | DataFile, ByShape(_PER_SPIN)]


class BaseSchedule(Section):
    times: CornerTimes = Field(
        description="The corners, in the unit of the output times. A time that is given twice is a jump."
    )
    values: tuple[Any, ...]
    shape: Literal["linear", "step"] = Field(
        "linear", description="Join the values by lines, or hold each until the next time."
    )

    @model_validator(mode="after")
    def _one_value_for_each_time(self) -> Self:
        if len(self.times) != len(self.values):
            raise ValueError(
                f"there are {len(self.times)} times but {len(self.values)} values; give one value for each"
            )
        return self


class ScheduleSpec(BaseSchedule):
    """A function of time. It is constant before the first corner and after the last."""

    values: tuple[Real, ...] = Field(description="The value at each corner.")


class DriveSchedule(BaseSchedule):
    """A complex function of time."""

    values: tuple[Complex, ...] = Field(description="The value at each corner.")


class FieldSchedule(ScheduleSpec):
    """A field that changes in time: Ω_i(t) = offset_i + profile_i · values(t)."""

    profile: PerSpinValue = Field(1.0, description="How strongly each spin feels the schedule.")
    offset: PerSpinValue = Field(0.0, description="A constant field on top.")


FieldValue = Annotated[
    Real | tuple[Real, ...] | Disorder | DataFile | FieldSchedule,
    ByShape("a number, a list with one for each spin, {mean, std, seed}, {file: PATH} or {times, values}"),
]


class Angles(Section):
    """A direction on the Bloch sphere. An angle is in radians, or a form such as `pi/2`."""

    theta: Angle = Field(description="The angle from +z.")
    phi: Angle = Field(0.0, description="The angle from +x towards +y.")


def _signed_axis(value: Any) -> str:
    name = tidy(value).lower() if isinstance(value, str) else ""
    if name[-1:] not in ("x", "y", "z") or name[:-1] not in ("", "+", "-"):
        raise ValueError(f"{shown(value)} is not a direction; write +x, -x, +y, -y, +z, -z or {{theta, phi}}")
    return name.rjust(2, "+")


Axis = Annotated[Literal["+x", "-x", "+y", "-y", "+z", "-z", "x", "y", "z"], BeforeValidator(_signed_axis)]
Direction = Annotated[Axis | Angles, ByShape("+x, -x, +y, -y, +z, -z or {theta, phi}")]
