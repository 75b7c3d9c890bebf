"""Evenly spaced values: output times, frequencies and the ranges of a sweep."""

from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, Field, WrapValidator, model_validator

from ddtwa.limits import MAX_TIMES
from ddtwa.parsing.base import ByShape, Section, did_you_mean
from ddtwa.parsing.numbers import (
    Flat,
    IncreasingTimes,
    NonNegative,
    Positive,
    Real,
    distinct,
    positive,
    whole,
)

PointCount = Annotated[int, whole(1, MAX_TIMES)]
Scale = Literal["linear", "log"]
_NAMED_UNITS = ("model", "mean_coupling")


@lru_cache(maxsize=64)
def spaced(start: float, stop: float, points: int, scale: Scale = "linear") -> tuple[float, ...]:
    """Returns `points` values from `start` to `stop`, rounded as one would type them: 0.3, not 0.300…04."""
    if points == 1:
        return (stop,)
    last = points - 1
    if scale == "log":
        inner = (float(f"{start ** (1 - k / last) * stop ** (k / last):.13g}") for k in range(1, last))
        return (start, *inner, stop)
    low, high = Decimal(repr(start)), Decimal(repr(stop))
    return tuple(float((low * (last - k) + high * k) / last) for k in range(points))


def _check_ends(start: float, stop: float, points: int, scale: Scale) -> None:
    if scale == "log" and min(start, stop) <= 0:
        raise ValueError("a log scale needs start and stop above 0; raise them, or use scale: linear")
    if len(set(spaced(start, stop, points, scale))) < points:
        raise ValueError(f"{points} points from {start:g} to {stop:g} repeat; move stop, or set points: 1")


class Grid(Section):
    """Evenly spaced values, both ends included."""

    start: Real = Field(description="The first value.")
    stop: Real = Field(description="The last value.")
    points: PointCount = Field(description="How many values. A single one lies at `stop`.")
    scale: Scale = Field("linear", description="Equal differences or equal ratios.")

    @model_validator(mode="after")
    def _spans(self) -> Self:
        _check_ends(self.start, self.stop, self.points, self.scale)
        return self

    @property
    def values(self) -> tuple[float, ...]:
        return spaced(self.start, self.stop, self.points, self.scale)


def _named_or_number(unit: Any, _: Any) -> Any:
    try:
        return unit if unit in _NAMED_UNITS else positive(unit)
    except ValueError as error:
        raise ValueError(
            f"{error}, or write model or mean_coupling.{did_you_mean(unit, _NAMED_UNITS)}"
        ) from None


class Times(Section):
    """The output times. Evolution always starts at 0. A plain list stands for `values`."""

    start: NonNegative = Field(0.0, description="The first output time.")
    stop: NonNegative | None = Field(None, description="The last output time. Give this or `values`.")
    points: PointCount = Field(51, description="How many times. A single one lies at `stop`.")
    scale: Scale = Field("linear", description="Equal differences or equal ratios.")
    values: IncreasingTimes | None = Field(None, description="Any increasing times.")
    unit: Annotated[Literal["model", "mean_coupling"] | Positive, WrapValidator(_named_or_number)] = Field(
        "model",
        description="A number or arithmetic multiplies the output times alone, so that points of different "
        "length share one axis. `mean_coupling` counts output, pulse and schedule times in 1/J̄, where J̄ is "
        "the largest |Σ_ij J_ij| / N among the keys of `couplings`, each with its own J_ij.",
    )

    @model_validator(mode="after")
    def _range_or_list(self) -> Self:
        if (self.stop is None) == (self.values is None):
            raise ValueError("give either stop, as in {stop: 8, points: 41}, or a list of times")
        if self.values is not None and (self.start or self.points != 51 or self.scale != "linear"):
            raise ValueError("a list of times takes no start, points or scale; remove them")
        if self.values is not None and len(self.values) > MAX_TIMES:
            raise ValueError(f"{len(self.values):,} times are past the limit; keep {MAX_TIMES:,} or fewer")
        if self.stop is not None:
            if self.stop < self.start:
                raise ValueError(f"stop ({self.stop:g}) lies before start ({self.start:g}); swap them")
            _check_ends(self.start, self.stop, self.points, self.scale)
        return self

    @property
    def factor(self) -> float:
        return 1.0 if isinstance(self.unit, str) else self.unit

    @property
    def grid(self) -> tuple[float, ...]:
        return self.values or spaced(self.start, self.stop or 0.0, self.points, self.scale)


def _list_as_values(times: Any) -> Any:
    if isinstance(times, Mapping | BaseModel):
        return times
    if isinstance(times, str) or not hasattr(times, "__iter__"):
        raise ValueError("write {stop: 8, points: 41}, or a list of times such as [0, 0.5, 3]")
    return {"values": times}


TimesValue = Annotated[
    Times, BeforeValidator(_list_as_values, json_schema_input_type=Times | IncreasingTimes)
]
VariedValues = Annotated[tuple[Any, ...] | Grid, ByShape("a list of values, or {start, stop, points}")]


Numbers = Annotated[
    Annotated[tuple[Real, ...], distinct("value")] | Grid,
    ByShape("a list of numbers, or {start, stop, points}"),
    Flat,
]


def as_array(given: Grid | tuple[float, ...]) -> np.ndarray:
    """Returns the values of a key of the type `Numbers`."""
    return np.array(given.values if isinstance(given, Grid) else given)
