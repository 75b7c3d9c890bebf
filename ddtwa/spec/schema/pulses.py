"""The `pulses` of a model: single ones, blocks of them, and their repeats."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import AfterValidator, Field

from ddtwa.limits import MAX_PULSES
from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.directions import Direction
from ddtwa.parsing.numbers import NonNegative, Positive, Real, whole
from ddtwa.parsing.sites import SitesOrGroup
from ddtwa.spec.origin import Key


class Repeat(Section):
    """Repeats a pulse or a block of pulses at equal intervals."""

    every: Positive = Field(description="The period.")
    count: Annotated[int, whole(0, MAX_PULSES)] = Field(
        description="How many times in all, the first included."
    )


class PulseSpec(Section):
    """An instantaneous rotation, exp(−i angle axis·S). Output at its time comes after it."""

    time: NonNegative = Field(
        description="When it acts: in the model's unit, or in 1/J̄ under `times.unit: mean_coupling`."
    )
    axis: Direction = Field(description="The axis of rotation.")
    angle: Real = Field(description="In radians, such as `pi/2` or `90*deg`.")
    sites: SitesOrGroup | None = Field(
        None, description="The sites that it turns, or a group of `observe.groups`. By default, all."
    )
    repeat: Repeat | None = Field(None, description="Repeats the pulse at equal intervals.")


class PulseBlock(Section):
    """Pulses that are shifted and repeated together, such as one cycle of XY8."""

    pulses: tuple[
        Annotated["PulseSpec | PulseBlock", ByShape("{time, axis, angle} or {pulses, repeat}")], ...
    ] = Field(description="Their times count from the start of the block.")
    time: NonNegative = Field(0.0, description="When the block starts.")
    repeat: Repeat | None = Field(None, description="Repeats the whole block.")


Entry = PulseSpec | PulseBlock
_Timed = tuple[float, Key, PulseSpec]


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


def unrolled(entries: tuple[Entry, ...]) -> list[_Timed]:
    """Returns the time, the key in the model and the spec of every pulse, in the order in which they act."""
    written = list(_as_written(entries, ("pulses",), 0.0))
    # Sums that stand for one time must be equal, or rounding would decide the order of their pulses.
    equal: dict[float, float] = {}
    first = -1.0
    for time in sorted(time for time, _, _ in written):
        if time - first > 1e-13 * time:
            first = time
        equal[time] = first
    return sorted(((equal[time], key, pulse) for time, key, pulse in written), key=lambda each: each[0])


def _as_written(entries: tuple[Entry, ...], key: Key, start: float) -> Iterator[_Timed]:
    for index, entry in enumerate(entries):
        if not _count((entry,)):  # The limit on pulses does not bound the repeats of an empty block.
            continue
        every, count = (entry.repeat.every, entry.repeat.count) if entry.repeat else (0.0, 1)
        for turn in range(count):
            time = start + entry.time + turn * every
            if isinstance(entry, PulseBlock):
                yield from _as_written(entry.pulses, (*key, str(index), "pulses"), time)
            else:
                yield time, (*key, str(index)), entry


Pulses = Annotated[
    tuple[Annotated[Entry, ByShape("{time, axis, angle} or {pulses, repeat}")], ...],
    AfterValidator(_within_the_limit),
]
