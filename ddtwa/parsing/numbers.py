"""Numbers as people write them, each stored in one canonical form so that equal specs dump alike."""

import math
import re
from collections.abc import Callable
from numbers import Integral
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, PlainSerializer, PlainValidator, WithJsonSchema

from ddtwa.limits import MAX_MAGNITUDE
from ddtwa.parsing.arithmetic import NotArithmetic, evaluate, is_formula, is_parameter, names_in, with_values
from ddtwa.parsing.objects import as_array, is_array

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_A_NUMBER = "a number; write one such as 0.5, 1e-3 or 2*pi*0.5, without a unit"
_ROUNDING = 1e-12
PACKED = ("float64-base64:", "complex128-base64:")
"""The prefixes that mark the text form of an array."""
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_COMPLEX = re.compile(rf"(\()?([-+]?{_NUMBER}(?=[-+]))?[-+]?({_NUMBER})?[ij](?(1)\))")
_MULTIPLE_OF_PI = re.compile(rf"([-+]?)({_NUMBER})?\*?(?:pi|π)(?:/({_NUMBER}))?")


def tidy(text: str) -> str:
    """Returns `text` with plain minus signs in place of typographic ones, and without surrounding space."""
    return text.replace("−", "-").replace("–", "-").strip()


def shown(value: Any) -> str:
    """Returns `value` as text for a message: short, and in YAML's words."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, str) and value.startswith(PACKED):
        return f"a table of {value.split(':')[1][:20].replace('x', '×')} values"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def label_text(label: Any) -> str:
    """Returns the label of a solver, case or group. Refuses a zero character, at which NetCDF ends text."""
    if "\0" in str(label):
        raise ValueError(f"the label {shown(label)} holds a zero character; remove it")
    return str(label)


def thousands_advice(written: str) -> str:
    """Returns the message that says what to write in place of a number such as 10,000."""
    advice = f"{written} has a thousands separator; write {written.replace(',', '')}"
    if written.count(",") == 1 and "." not in written and not written.endswith("000"):
        advice += f", or {written.replace(',', '.')} if the comma marks decimals"
    return advice


def _number(value: Any) -> float:
    if not isinstance(value, bool | complex):
        try:
            text = re.sub(r"(?i)\.(?=inf|nan)", "", tidy(value)) if isinstance(value, str) else value
            return float(text) + 0.0  # Adding zero turns −0.0 into 0.0.
        except OverflowError:
            return math.inf
        except (TypeError, ValueError):
            pass
    if isinstance(value, str) and not (number := _computed(value)).imag:
        return number.real + 0.0
    raise ValueError(f"{shown(value)} is not {_A_NUMBER}")


def _computed(written: str, wanted: str = _A_NUMBER) -> complex:
    """Returns the value of the arithmetic `written`. `wanted` completes the message "… is not …"."""
    text = tidy(written)
    if THOUSANDS.fullmatch(text):
        raise ValueError(thousands_advice(text))
    if re.fullmatch(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?", text):
        raise ValueError(
            f"{shown(written)} is not a number; use a decimal point: {written.replace(',', '.')}"
        )
    # A parameter may be called Pi, and in 2 pi the product is plain without its sign.
    if not any(map(is_parameter, names_in(text))) and (
        match := _MULTIPLE_OF_PI.fullmatch(text.lower().replace(" ", ""))
    ):
        divisor = float(match[3] or 1)
        return complex(float(match[1] + (match[2] or "1")) * math.pi / divisor if divisor else math.inf)
    try:
        return complex(evaluate(text))
    except NotArithmetic:
        raise ValueError(f"{shown(written)} is not {wanted}") from None


def formula(value: Any) -> str:
    """Checks a formula of t, and returns it with the parameters' values filled in."""
    if not isinstance(value, str):
        return repr(real(value))
    try:
        evaluate(tidy(value), np.ones(1))
        evaluate(filled := with_values(tidy(value)), np.ones(1))
    except NotArithmetic:
        raise ValueError(
            f"{shown(value)} is not a formula; write one such as 2*cos(25*t), with every *"
        ) from None
    return filled


def real(value: Any) -> float:
    """Returns a number or arithmetic as a finite float within the limit. Raises ValueError."""
    number = _number(value)
    if not math.isfinite(number):
        raise ValueError(f"{shown(value)} is not finite; write an ordinary number")
    if abs(number) > MAX_MAGNITUDE:
        raise ValueError(f"{number:g} is past the limit of {MAX_MAGNITUDE:g}; choose larger units")
    return number


def _non_negative(value: Any) -> float:
    if (number := real(value)) < 0:
        raise ValueError(f"{number:g} is negative; write 0 or more")
    return number


def positive(value: Any) -> float:
    if (number := real(value)) <= 0:
        raise ValueError(f"{number:g} is not positive; write a number above 0")
    return number


def _duration(value: Any) -> float:
    return math.inf if _number(value) == math.inf else positive(value)


def _fraction(value: Any) -> float:
    if not 0 <= (number := real(value)) <= 1:
        raise ValueError(f"{number:g} is not a fraction; write a number from 0 to 1")
    return number


def _complex(value: Any) -> complex:
    if isinstance(value, str):
        compact = tidy(value).replace(" ", "")
        is_literal = _COMPLEX.fullmatch(compact) and not is_parameter(compact.rstrip(")")[-1])
        advice = "a complex number; write it like 1+2j"
        value = complex(compact.replace("i", "j")) if is_literal else _computed(value, advice)
    return complex(real(value.real), real(value.imag)) if isinstance(value, complex) else complex(real(value))


def real_or_complex(value: Any) -> float | complex:
    """Returns a real number if the value is one. If it is no number at all, the error is that of `real`."""
    try:
        return real(value)
    except ValueError as error:
        try:
            return _complex(value)
        except ValueError:
            raise error from None


def dump_complex(value: complex) -> float | str:
    return f"{value.real!r}{value.imag:+}j" if value.imag else value.real


def whole(smallest: int, largest: int) -> BeforeValidator:
    """Returns a validator of a whole number in this range. It accepts 10000, 1e4 and 10000.0 alike."""

    def check(value: Any) -> int:
        exact = isinstance(value, Integral) or (isinstance(value, str) and value.isdecimal())
        number = int(value) if exact and not isinstance(value, bool) else real(value)
        if isinstance(value, str) and math.isclose(number, round(number), rel_tol=1e-12):
            number = round(number)
        if number != int(number):
            raise ValueError(f"{number} is not a whole number; write {max(round(number), smallest)}")
        if number < smallest:
            raise ValueError(f"{int(number)} is too small; write {smallest} or more")
        if number > largest:
            raise ValueError(f"{int(number):,} is past the limit; write {largest:,} or less")
        return int(number)

    return BeforeValidator(check)


def auto_or(parse: Callable[[Any], Any]) -> PlainValidator:
    """Returns a validator that accepts `auto`, or else whatever `parse` does."""

    def check(value: Any) -> Any:
        try:
            return "auto" if isinstance(value, str) and value.strip().lower() == "auto" else parse(value)
        except ValueError as error:
            raise ValueError(f"{error}, or write auto") from None

    return PlainValidator(check)


def distinct(noun: str) -> AfterValidator:
    """Returns a validator that refuses an empty list, and one that holds a `noun` twice."""

    def check(values: tuple[Any, ...]) -> tuple[Any, ...]:
        if not values or len(set(values)) < len(values):
            raise ValueError(f"list at least one {noun}, and each only once")
        return values

    return AfterValidator(check)


def _check_increasing(values: tuple[float, ...]) -> tuple[float, ...]:
    if not values:
        raise ValueError("the list is empty; give at least one time")
    for index in range(1, len(values)):
        if values[index] <= values[index - 1]:
            raise ValueError(
                f"times must increase, but {values[index]:g} follows {values[index - 1]:g}; "
                "sort them and remove repeats"
            )
    return values


def check_corners(times: tuple[float, ...]) -> tuple[float, ...]:
    """Returns the times of a schedule. One that falls behind another only by rounding is made equal to it."""
    if not times:
        raise ValueError("the list is empty; give at least one time")
    corners = [times[0]]
    for time in times[1:]:
        if time < corners[-1] * (1 - _ROUNDING):
            digits = 6 if f"{time:g}" != f"{corners[-1]:g}" else 15
            raise ValueError(
                f"times must not decrease, but {time:.{digits}g} follows {corners[-1]:.{digits}g}; "
                "sort them together with their values"
            )
        corners.append(max(time, corners[-1]))
    return tuple(corners)


def without_booleans(items: Any) -> Any:
    """Returns a list of Booleans as ones and zeros, and any other list as it is.

    A Boolean among numbers is a slip, so it stays and is refused later.
    """
    is_mask = all(isinstance(item, bool | np.bool_) for item in items)
    return list(map(float, items)) if is_mask else items


def _flattened(given: Any) -> Any:
    """Returns a single column or row as a plain list, and anything else as it is."""
    rows = as_array(given).tolist() if is_array(given) else given
    if not isinstance(rows, list | tuple) or not all(isinstance(row, list | tuple) for row in rows):
        return rows
    is_vector = len(rows) == 1 or all(len(row) == 1 for row in rows)
    return [item for row in rows for item in row] if is_vector else rows


def _flat_numbers(given: Any) -> Any:
    items = _flattened(given)
    return without_booleans(items) if isinstance(items, list | tuple) else items


def _number_or_text(pattern: str) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string", "pattern": pattern}]})


def _or_formula(parse: Callable[[Any], Any]) -> PlainValidator:
    return PlainValidator(lambda value: formula(value) if is_formula(value) else parse(value))


Real = Annotated[float, BeforeValidator(real)]
Fraction = Annotated[
    float, BeforeValidator(_fraction), WithJsonSchema({"type": "number", "minimum": 0, "maximum": 1})
]
Formula = Annotated[str, PlainValidator(formula), WithJsonSchema({"type": "string", "pattern": "t"})]
RealOrFormula = Annotated[float | str, _or_formula(real), _number_or_text("t")]
RateOrFormula = Annotated[
    float | str,
    _or_formula(_non_negative),
    WithJsonSchema({"anyOf": [{"type": "number", "minimum": 0}, {"type": "string", "pattern": "t"}]}),
]
ComplexOrFormula = Annotated[
    complex | str,
    _or_formula(_complex),
    PlainSerializer(lambda value: value if isinstance(value, str) else dump_complex(value)),
    _number_or_text("[ijt]"),
]
NonNegative = Annotated[
    float, BeforeValidator(_non_negative), WithJsonSchema({"type": "number", "minimum": 0})
]
Positive = Annotated[
    float, BeforeValidator(positive), WithJsonSchema({"type": "number", "exclusiveMinimum": 0})
]
Duration = Annotated[
    float,
    BeforeValidator(_duration),
    PlainSerializer(lambda value: "inf" if math.isinf(value) else value, when_used="json"),
    _number_or_text("inf"),
]
Complex = Annotated[complex, PlainValidator(_complex), PlainSerializer(dump_complex), _number_or_text("[ij]")]
Seed = Annotated[int, whole(0, 2**63 - 1)]
Flat = BeforeValidator(_flattened)
"""Lets a list be given as a single column or row, too."""
FlatOrMask = BeforeValidator(_flat_numbers)
"""Like Flat, and also lets true and false stand for 1 and 0."""
IncreasingTimes = Annotated[tuple[NonNegative, ...], Flat, AfterValidator(_check_increasing)]
CornerTimes = Annotated[tuple[NonNegative, ...], Flat, AfterValidator(check_corners)]
