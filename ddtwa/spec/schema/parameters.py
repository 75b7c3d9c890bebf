"""The named numbers of a spec."""

import keyword
from collections.abc import Mapping
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any

from pydantic import BeforeValidator, TypeAdapter, ValidationError

from ddtwa.parsing.arithmetic import CONSTANTS, FUNCTIONS, TIME, names_in, scope, spelling
from ddtwa.parsing.base import ByShape, first_fault
from ddtwa.parsing.numbers import Real, shown
from ddtwa.spec.schema.draws import DRAWS, Draw, generator
from ddtwa.spec.tree import plain

_Parameter = Annotated[Real | Draw, ByShape(f"a number, arithmetic or one of {DRAWS}")]
_RESERVED = {TIME, *CONSTANTS, *FUNCTIONS}
_NUMBERS = ("inf", "infinity", "nan")


def is_drawn(parameters: Mapping[str, Any]) -> bool:
    """Returns whether any of the parameters is drawn at random."""
    return any(isinstance(value, Mapping) for value in parameters.values())


def values_of(parameters: Mapping[str, Any], realization: int | None = None) -> dict[str, float]:
    """Returns the number that each parameter has in one realisation. Raises ValueError.

    Without a realisation, a drawn parameter takes the middle of its distribution.
    """
    written = {spelling(name): name for name in parameters}
    needs = {
        name: [written[used] for used in names_used(value) if used in written]
        for name, value in parameters.items()
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise ValueError(f"{' → '.join(error.args[1])} is a circle; give one of them a number") from None
    values: dict[str, float] = {}
    for name in order:
        with scope(values):
            value = _parsed(name, parameters[name])
        if isinstance(value, float):
            values[name] = value
        elif realization is None:
            values[name] = value.middle
        else:
            values[name] = float(value.draw(generator(value.seed, f"parameters.{name}", realization), 1)[0])
    return values


def names_used(value: Any) -> set[str]:
    """Returns the names that occur in any text inside the plain data `value`."""
    if isinstance(value, Mapping | list | tuple):
        return set().union(*map(names_used, value.values() if isinstance(value, Mapping) else value))
    return names_in(value) if isinstance(value, str) else set()


@cache
def _adapter() -> TypeAdapter[Any]:
    return TypeAdapter(_Parameter)


def _parsed(name: str, value: Any) -> float | Draw:
    try:
        return _adapter().validate_python(value)
    except ValidationError as error:
        key, message = first_fault(error)
        raise ValueError(f"{'.'.join([name, *key])}: {message}") from None


def _checked(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise ValueError("give each parameter a name and a value, such as {tau: 1.5, J: 2*pi*0.25}")
    parameters = {name: value for name, value in plain(given).items() if value is not None}
    for name in parameters:
        if (
            not name.isidentifier()
            or keyword.iskeyword(name)
            or spelling(name) in _RESERVED
            or name.lower() in _NUMBERS
        ):
            raise ValueError(
                f"{shown(name)} cannot name a parameter; use letters, digits and _, and none of t, pi, "
                "deg, a function's name or a Python keyword"
            )
    if len(set(map(spelling, parameters))) < len(parameters):
        raise ValueError("two names differ only in the form of a letter; rename one")
    values_of(parameters)
    return parameters


Parameters = Annotated[
    dict[str, Any], BeforeValidator(_checked, json_schema_input_type=dict[str, _Parameter])
]
