"""Ways to name some of the sites."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from ddtwa.errors import InputError
from ddtwa.limits import MAX_SPINS
from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.numbers import Flat, distinct, whole

SpinCount = Annotated[int, whole(1, MAX_SPINS)]
_Site = Annotated[int, whole(0, MAX_SPINS)]


class SiteRange(Section):
    """Evenly spaced sites."""

    first: _Site = Field(0, description="The first site, counting from 0.")
    last: _Site | None = Field(None, description="The range includes it. By default, the last site of all.")
    step: SpinCount = Field(1, description="2 takes every other site.")


def _group_name(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"write a list of sites such as [{value}], or the name of a group")
    return value


_SiteList = Annotated[tuple[_Site, ...], Flat, distinct("site")]
Sites = Annotated[_SiteList | SiteRange, ByShape("a list of sites, or {first, last, step}")]
SitesOrGroup = Annotated[
    Annotated[str, PlainValidator(_group_name, json_schema_input_type=str)] | _SiteList | SiteRange,
    ByShape("a list of sites, {first, last, step} or the name of a group"),
]


def site_numbers(sites: tuple[int, ...] | SiteRange, count: int) -> Sequence[int]:
    """Returns the numbers of these sites, and raises InputError unless all lie among `count` sites."""
    ends = (sites.first, sites.last or 0) if isinstance(sites, SiteRange) else sites
    if max(ends) >= count:
        raise InputError(f"there is no site {max(ends)}; use 0 to {count - 1}")
    if not isinstance(sites, SiteRange):
        return sites
    if not (numbers := range(sites.first, count if sites.last is None else sites.last + 1, sites.step)):
        raise InputError("last lies before first; swap them")
    return numbers
