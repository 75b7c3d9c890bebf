"""The units of a dataset, under the names that its spec gives them."""

from collections.abc import Mapping


def named_unit(unit: str, names: Mapping[str, str]) -> str:
    """`names` are a spec's `units`. A unit that they do not name stays as it is."""
    time, frequency, length = (names.get(quantity) for quantity in ("time", "frequency", "length"))
    duration = time or _inverse(frequency)
    named = {
        "rate unit": frequency or _inverse(time),
        "1 / rate unit": duration,
        "1/frequency": duration,
        "length unit": length,
        "1 / length unit": _inverse(length),
    }
    return named.get(unit) or unit


def _inverse(unit: str | None) -> str | None:
    return unit and (f"1/{unit}" if unit.isalpha() else f"1/({unit})")
