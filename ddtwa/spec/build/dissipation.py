"""Builds the terms of a model from its channels and its `jumps`."""

from collections.abc import Iterator

from ddtwa.model import Field, PerSpin, Schedule, Term
from ddtwa.model.channels import CHANNELS
from ddtwa.model.jumps import jump_terms
from ddtwa.model.levels import SPIN_HALF
from ddtwa.parsing.operators import matrix_of
from ddtwa.spec.build.values import Values
from ddtwa.spec.schema.radiation import RateMatrix


def dissipation(values: Values) -> tuple[list[Term], list[Field]]:
    """Returns the channels, and the fields that the multiples of 1 in jump operators bring."""
    terms = [*_channels(values), *_jumps(values)]
    fields = [term for term in terms if isinstance(term, Field)]
    return [term for term in terms if not isinstance(term, Field)], fields


def _channels(values: Values) -> Iterator[Term]:
    for kind in CHANNELS:
        if not (given := getattr(values.spec, kind.name)) or isinstance(given, RateMatrix):
            continue
        rate, schedule = values.peak_and_shape(kind.name, is_rate=True)
        if schedule:
            spins = values.spins if kind.is_collective else None
            yield from jump_terms(matrix_of(kind.jump, SPIN_HALF), rate, schedule, summed_over=spins)
        elif rate.any():
            yield kind(rate)


def _jumps(values: Values) -> Iterator[Term]:
    for index, jump in enumerate(values.spec.jumps):
        operator, (rate, schedule) = (
            values.operator("jumps", str(index), "operator"),
            jump_rate(values, index),
        )
        yield from jump_terms(operator, rate, schedule, summed_over=values.spins if jump.collective else None)


def jump_rate(values: Values, index: int) -> tuple[PerSpin, Schedule | None]:
    """Returns the highest rate of one of `jumps` on each site, and its schedule."""
    key = ("jumps", str(index), "rate")
    rate, schedule = values.peak_and_shape(*key, is_rate=True)
    if values.spec.jumps[index].collective and len(rate) > 1:
        message = "a collective jump has one rate; give a number or a waveform, or use a matrix of rates"
        raise values.origin.error(("model", *key), message)
    return rate, schedule
