"""The `pulses` of a model: single ones, blocks of them, and their repeats."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import AfterValidator, Field

from ddtwa.limits import MAX_PULSES
from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.numbers import NonNegative, Positive, Real, whole
from ddtwa.spec.origin import Key
from ddtwa.spec.spins import SitesOrGroup
from ddtwa.spec.values import Direction


class Repeat(Section):
    """Again and again, at equal intervals."""

    every: Positive = Field(description="The period.")
    count: Annotated[int, whole(0, MAX_PULSES)] = Field(
        description="How many times in all, the first included."
    )


class PulseSpec(Section):
    """An instantaneous rotation, exp(−i angle axis·S). Output at its time comes after it."""

    time: NonNegative = Field(description="In the model's unit, or in 1/J̄ under `times.unit: mean_coupling`.")
    axis: Direction = Field(description="The axis of rotation.")
    angle: Real = Field(description="In radians, such as `pi/2` or `90*deg`.")
    sites: SitesOrGroup | None = Field(
        None, description="The sites that it turns, or a group of `observe.groups`. By default, all."
    )
    repeat: Repeat | None = Field(None, description="Makes it a train.")


class PulseBlock(Section):
    """Pulses that are shifted and repeated together, such as one cycle of XY8."""

    pulses: tuple[
        Annotated["PulseSpec | PulseBlock", ByShape("{time, axis, angle} or {pulses, repeat}")], ...
    ] = Field(description="Their times count from the start of the block.")
    time: NonNegative = Field(0.0, description="When the block starts.")
    repeat: Repeat | None = Field(None, description="Repeats the whole block.")


Entry = PulseSpec | PulseBlock


def _count(entries: tuple[Entry, ...]) -> int:
    return sum(
        (entry.repeat.count if entry.repeat else 1)
        * (_count(entry.pulses) if isinstance(entry, PulseBlock) else 1)
        for entry in entries
    )


def _within_the_limit(entries: tuple[Entry, ...]) -> tuple[Entry, ...]:
    if (count := _count(entries)) > MAX_PULSES:
        raise ValueError(f"these are {count:,} pulses, past the limit of {MAX_PULSES:,}; use fewer repeats")
    return entries


def unrolled(
    entries: tuple[Entry, ...], key: Key, start: float = 0.0
) -> Iterator[tuple[float, Key, PulseSpec]]:
    """Each pulse with its time and its key, in the order written."""
    for index, entry in enumerate(entries):
        every, count = (entry.repeat.every, entry.repeat.count) if entry.repeat else (0.0, 1)
        for turn in range(count if _count((entry,)) else 0):
            # Sums that stand for one time must be equal, or the order of their pulses would be an accident.
            time = float(f"{start + entry.time + turn * every:.14g}") if start or turn else entry.time
            if isinstance(entry, PulseBlock):
                yield from unrolled(entry.pulses, (*key, str(index), "pulses"), time)
            else:
                yield time, (*key, str(index)), entry


Pulses = Annotated[
    tuple[Annotated[Entry, ByShape("{time, axis, angle} or {pulses, repeat}")], ...],
    AfterValidator(_within_the_limit),
]
