"""The units of a dataset, under the names that its spec gives them."""

import re
from collections.abc import Mapping

PER_TIME = "1 / time unit"
"""The unit of a count per time, such as emitted photons. Unlike that of a frequency, it has no radians."""


def named_unit(unit: str, names: Mapping[str, str]) -> str:
    """Returns `unit` in terms of a spec's `units`, which are `names`. One they do not name stays as it is."""
    time, frequency, length = (names.get(quantity) for quantity in ("time", "frequency", "length"))
    duration = time or _inverse(frequency)
    named = {
        "rate unit": frequency or _inverse(time),
        PER_TIME: _inverse(time) or per_time(frequency) or "rate unit",
        "1 / rate unit": duration,
        "1/frequency": duration,
        "length unit": length,
        "1 / length unit": _inverse(length),
    }
    return named.get(unit) or unit


def per_time(frequency: str | None) -> str | None:
    """Returns the unit of a count per time that goes with a unit of frequency, such as 1/s for rad/s."""
    if not frequency or not re.search(r"rad|π|\bpi\b", frequency):
        return frequency
    time = re.fullmatch(r"rad(?:ians?)? *(?:/|per ) *(\w+)", frequency)
    return f"1/{time[1]}" if time else PER_TIME


def unit_attributes(unit: str) -> dict[str, str]:
    """Returns the attributes that store a unit. xarray would read one that contains "since" as a date."""
    if "since" not in unit:
        return {"units": unit}
    return {"units": unit.replace("since", "after"), "units_as_written": unit}


def written_unit(attributes: Mapping[str, str], default: str) -> str:
    """Returns the unit that `unit_attributes` stored."""
    return attributes.get("units_as_written", attributes.get("units", default))


def _inverse(unit: str | None) -> str | None:
    return unit and (f"1/{unit}" if unit.isalpha() else f"1/({unit})")
