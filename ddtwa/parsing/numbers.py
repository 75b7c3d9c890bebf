"""Numbers as people write them, each stored in one canonical form so that equal specs dump alike."""

import math
import re
from collections.abc import Callable
from numbers import Integral
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, PlainSerializer, PlainValidator, WithJsonSchema

from ddtwa.limits import MAX_MAGNITUDE

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_MULTIPLE_OF_PI = re.compile(rf"([-+]?)({_NUMBER})?\*?(?:pi|π)(?:/({_NUMBER}))?")


def tidy(text: str) -> str:
    """Undo what word processors do to a sign, and drop surrounding space."""
    return text.replace("−", "-").replace("–", "-").strip()


def shown(value: Any) -> str:
    """A value as it appears in a message: short, and in YAML's words."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def thousands_advice(written: str) -> str:
    """What to write in place of a number such as 10,000."""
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
    if isinstance(value, str) and THOUSANDS.fullmatch(tidy(value)):
        raise ValueError(thousands_advice(tidy(value)))
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?", tidy(value)):
        raise ValueError(f"{shown(value)} is not a number; use a decimal point: {value.replace(',', '.')}")
    raise ValueError(f"{shown(value)} is not a number; write one such as 0.5 or 1e-3, without a unit")


def real(value: Any) -> float:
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


def _angle(value: Any) -> float:
    if not isinstance(value, str) or not re.search("pi|π", value.lower()):
        return real(value)
    match = _MULTIPLE_OF_PI.fullmatch(tidy(value).lower().replace(" ", ""))
    if not match or float(match[3] or 1) == 0:
        raise ValueError(f"{shown(value)} is not an angle; write radians, or a form such as pi/2 or -3pi/4")
    return real(float(match[1] + (match[2] or "1")) * math.pi / float(match[3] or 1))


def _complex(value: Any) -> complex:
    if isinstance(value, str) and re.search(r"[ij]\)?$", value.strip()):
        try:
            value = complex(tidy(value).replace(" ", "").replace("i", "j"))
        except ValueError:
            raise ValueError(f"{shown(value)} is not a complex number; write it like 1+2j") from None
    return complex(real(value.real), real(value.imag)) if isinstance(value, complex) else complex(real(value))


def dump_complex(value: complex) -> float | str:
    return f"{value.real!r}{value.imag:+}j" if value.imag else value.real


def whole(smallest: int, largest: int) -> BeforeValidator:
    """Accepts 10000, 1e4 and 10000.0 alike."""

    def check(value: Any) -> int:
        exact = isinstance(value, Integral) or (isinstance(value, str) and value.isdecimal())
        number = int(value) if exact and not isinstance(value, bool) else real(value)
        if number != int(number):
            raise ValueError(f"{number} is not a whole number; write {max(round(number), smallest)}")
        if number < smallest:
            raise ValueError(f"{int(number)} is too small; write {smallest} or more")
        if number > largest:
            raise ValueError(f"{int(number):,} is past the limit; write {largest:,} or less")
        return int(number)

    return BeforeValidator(check)


def auto_or(parse: Callable[[Any], Any]) -> PlainValidator:
    def check(value: Any) -> Any:
        try:
            return "auto" if isinstance(value, str) and value.strip().lower() == "auto" else parse(value)
        except ValueError as error:
            raise ValueError(f"{error}, or write auto") from None

    return PlainValidator(check)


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


def _check_corners(times: tuple[float, ...]) -> tuple[float, ...]:
    if not times:
        raise ValueError("the list is empty; give at least one time")
    for index in range(1, len(times)):
        time = times[index]
        if time < times[index - 1]:
            raise ValueError(
                f"times must not decrease, but {time:g} follows {times[index - 1]:g}; "
                "sort them together with their values"
            )
        if index > 1 and time == times[index - 2]:
            raise ValueError(
                f"{time:g} is given three times; for a jump give it twice, with the values before and after"
            )
    return times


def _number_or_text(pattern: str) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string", "pattern": pattern}]})


Real = Annotated[float, BeforeValidator(real)]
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
Angle = Annotated[float, BeforeValidator(_angle), _number_or_text("pi|π")]
Complex = Annotated[complex, PlainValidator(_complex), PlainSerializer(dump_complex), _number_or_text("[ij]")]
Seed = Annotated[int, whole(0, 2**63 - 1)]
IncreasingTimes = Annotated[tuple[NonNegative, ...], AfterValidator(_check_increasing)]
CornerTimes = Annotated[tuple[NonNegative, ...], AfterValidator(_check_corners)]
