"""The `spins` of a model, and ways to name some of them."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, field_validator, model_validator

from ddtwa.limits import MAX_DENSE_SPINS, MAX_SPINS
from ddtwa.model.lattice import SITES_IN_A_CELL, LatticeKind
from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.numbers import Flat, Fraction, NonNegative, Positive, Seed, distinct, whole
from ddtwa.spec.draws import SEED
from ddtwa.spec.values import ArrayName, FileOrArray

SpinCount = Annotated[int, whole(1, MAX_SPINS)]
_BALL = {1: 2.0, 2: math.pi, 3: 4 * math.pi / 3}
_FULLEST = {1: 0.65, 2: 0.45, 3: 0.3}
"""The packing fraction up to which balls dropped at random find room soon. They jam at 0.75, 0.55, 0.38."""


class LatticeSpec(Section):
    """A lattice. Sites are numbered from 0: by cell with the last axis fastest, then within the cell."""

    lattice: Annotated[SpinCount | tuple[SpinCount, ...], ByShape("a list such as [4, 4, 4]")] = Field(
        description="Unit cells along each of one to three axes."
    )
    shape: LatticeKind = Field(
        "square",
        description="`square` is also the chain and the cube. The others have two axes at 60°, "
        "and 1, 2 and 3 sites in a cell.",
    )
    spacing: Positive = Field(1.0, description="The distance between nearest neighbours.")
    filling: Fraction = Field(
        1.0, description="This share of the sites, rounded and chosen at random, holds spins."
    )
    periodic: bool = Field(False, description="Measure distances to the nearest periodic image.")
    seed: Seed | None = Field(None, description="Picks the holes.")

    @field_validator("lattice")
    @classmethod
    def _fits(cls, lattice: int | tuple[int, ...]) -> tuple[int, ...]:
        cells = (lattice,) if isinstance(lattice, int) else lattice
        if not 1 <= len(cells) <= 3:
            raise ValueError(f"a lattice has 1 to 3 axes, not {len(cells)}; write a list such as [4, 4, 4]")
        _check_count(cells, 1)
        return cells

    @model_validator(mode="after")
    def _holds_spins(self) -> Self:
        if self.shape != "square" and len(self.cells) != 2:
            raise ValueError(f"a {self.shape} lattice has two axes; write a list such as [4, 4]")
        _check_count(self.cells, SITES_IN_A_CELL[self.shape])
        if not self.size:
            raise ValueError(
                f"a filling of {self.filling:g} leaves no spin on {self.site_count} sites; raise it"
            )
        return self

    @property
    def cells(self) -> tuple[int, ...]:
        return (self.lattice,) if isinstance(self.lattice, int) else self.lattice

    @property
    def site_count(self) -> int:
        return math.prod(self.cells) * SITES_IN_A_CELL[self.shape]

    @property
    def size(self) -> int:
        return round(self.filling * self.site_count)


def _check_count(cells: tuple[int, ...], each: int) -> None:
    if (count := each * math.prod(cells)) > MAX_SPINS:
        side = int((MAX_SPINS / each) ** (1 / len(cells)))
        raise ValueError(
            f"{count:,} spins are past the limit of {MAX_SPINS:,}; {[side] * len(cells)} would fit"
        )


class PositionsSpec(Section):
    """Spins at any positions."""

    positions: FileOrArray = Field(
        description="A table with a row for each spin and one to three coordinates."
    )
    array: ArrayName = None


class CloudSpec(Section):
    """Spins at random in a line, a square or a cube."""

    random: Annotated[int, whole(1, MAX_DENSE_SPINS)] = Field(description="How many spins.")
    dimensions: Annotated[int, whole(1, 3)] = Field(3, description="1, 2 or 3.")
    density: Positive = Field(1.0, description="Spins in a unit of length, area or volume. It sets the side.")
    min_distance: NonNegative = Field(
        0.0, description="A spin that falls closer to an earlier one is drawn again."
    )
    periodic: bool = Field(False, description="Measure distances to the nearest periodic image.")
    seed: Seed | None = Field(None, description=SEED)

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        axes = self.dimensions
        if self.min_distance > (most := 2 * (_FULLEST[axes] / _BALL[axes] / self.density) ** (1 / axes)):
            raise ValueError(
                f"at this density, random spins can be kept {most:.3g} apart at most; lower either"
            )
        return self


Spins = SpinCount | LatticeSpec | PositionsSpec | CloudSpec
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
