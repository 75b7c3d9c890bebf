"""The `spins` of a model."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ddtwa.limits import MAX_DENSE_SPINS, MAX_SPINS, MAX_SPINS_IN_CLASSES
from ddtwa.model.lattice import SITES_IN_A_CELL, LatticeKind
from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.inline import InlineArray, is_inline
from ddtwa.parsing.numbers import Fraction, NonNegative, Positive, Seed, real, whole
from ddtwa.parsing.sites import SpinCount
from ddtwa.spec.schema.draws import SEED
from ddtwa.spec.schema.values import ArrayName, DataFile, FileOrArray

_BALL = {1: 2.0, 2: math.pi, 3: 4 * math.pi / 3}
"""The volume of a ball of radius 1, by the number of dimensions."""
_FULLEST = {1: 0.65, 2: 0.45, 3: 0.3}
"""The packing fraction up to which balls dropped at random find room soon. They jam at 0.75, 0.55, 0.38."""


def _map_as_table(given: Any) -> Any:
    return {"file": given} if is_inline(given) else given


_Filling = Annotated[
    Fraction | DataFile,
    ByShape("a number from 0 to 1, an array with one for each site, or {file: PATH}"),
    BeforeValidator(_map_as_table, json_schema_input_type=Fraction | DataFile | list[Any]),
]
_Spacing = Annotated[Positive | tuple[Positive, ...], ByShape("a distance, or a list with one for each axis")]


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
    spacing: _Spacing = Field(
        1.0, description="The distance between nearest neighbours. `square` also takes one for each axis."
    )
    filling: _Filling = Field(
        1.0,
        description="This share of the sites, rounded and chosen at random, holds spins. Or a map of each "
        "site's chance to hold one: a list, or a table shaped like a lattice with two axes. Every "
        "realisation has as many spins as the chances add up to, rounded.",
    )
    periodic: bool = Field(False, description="Measure distances to the nearest periodic image.")
    seed: Seed | None = Field(None, description="Seeds the random choice of empty sites.")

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
        if isinstance(self.filling, float) and not round(self.filling * self.sites_and_holes):
            raise ValueError(
                f"a filling of {self.filling:g} leaves no spin on {self.sites_and_holes} sites; raise it"
            )
        return self

    @model_validator(mode="after")
    def _spacing_fits(self) -> Self:
        if not isinstance(self.spacing, tuple):
            return self
        if self.shape != "square":
            raise ValueError(
                f"a spacing for each axis has no plain meaning on a {self.shape} lattice; give one spacing, "
                "or give the sites as positions"
            )
        if len(self.spacing) != len(self.cells):
            raise ValueError(
                f"spacing lists {len(self.spacing)} distances for a lattice of {list(self.cells)}; give one "
                "for each axis, or a single number. To sweep it, put the list under vary"
            )
        return self

    @property
    def cells(self) -> tuple[int, ...]:
        return (self.lattice,) if isinstance(self.lattice, int) else self.lattice

    @property
    def sites_and_holes(self) -> int:
        return math.prod(self.cells) * SITES_IN_A_CELL[self.shape]

    @property
    def map_shape(self) -> tuple[int, ...]:
        """The shape of an array with an entry for each site: the cells, then the sites within a cell."""
        within = SITES_IN_A_CELL[self.shape]
        return (*self.cells, within) if within > 1 else self.cells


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


def _listed_clouds(given: Any) -> Any:
    if isinstance(given, str) or not is_inline(given) or not len(given):
        raise ValueError("write a list with a file or an array for each cloud, such as [a.csv, b.csv]")
    # One cloud's rows would otherwise pass for several chains.
    if any(is_inline(cloud) and len(InlineArray.of(cloud).shape) == 1 for cloud in given):
        raise ValueError(
            "each cloud needs a row for each spin, such as [[0, 0], [1, 0]] or for a chain [[0], [1]]; "
            "give a single cloud as positions"
        )
    return [cloud if isinstance(cloud, Mapping | PositionsSpec) else {"positions": cloud} for cloud in given]


class MeasuredClouds(Section):
    """Spins at other positions in each realisation: realisation r takes cloud r."""

    clouds: Annotated[
        tuple[PositionsSpec, ...],
        BeforeValidator(_listed_clouds, json_schema_input_type=list[FileOrArray | PositionsSpec]),
    ] = Field(
        description="A table of positions for each cloud, all with the same number of spins. Set "
        "`realizations` to their number. A smaller one, from 2 on, takes the first clouds."
    )
    array: ArrayName = Field(None, description="Which array, for each cloud that names none itself.")

    def cloud(self, index: int) -> PositionsSpec:
        """Returns one cloud, with the name of its array filled in."""
        cloud = self.clouds[index]
        return cloud.model_copy(update={"array": self.array}) if cloud.array is None else cloud


class CloudSpec(Section):
    """Spins at random in a line, a square or a cube."""

    random: Annotated[int, whole(1, MAX_DENSE_SPINS)] = Field(description="How many spins.")
    dimensions: Annotated[int, whole(1, 3)] = Field(
        3, description="1 for a line, 2 for a square and 3 for a cube."
    )
    density: Positive = Field(
        1.0, description="Spins per unit length, area or volume. It sets the size of the box."
    )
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

    @property
    def packing(self) -> float:
        """The share of the volume that balls with the diameter `min_distance` fill."""
        return self.density * _BALL[self.dimensions] * (self.min_distance / 2) ** self.dimensions


class ClassesSpec(Section):
    """Many spins as a few classes of identical ones. The cost depends on the classes alone."""

    total: Annotated[int, whole(1, MAX_SPINS_IN_CLASSES)] = Field(description="The number of spins N.")
    classes: SpinCount = Field(
        1,
        description="The number of classes, all of one size. A drawn value is then not random: each class "
        "takes one quantile of its distribution.",
    )

    @model_validator(mode="after")
    def _none_is_empty(self) -> Self:
        if self.classes > self.total:
            raise ValueError(f"{self.total:,} spins cannot fill {self.classes:,} classes; use fewer classes")
        return self


def _one_by_one(given: Any) -> int:
    if MAX_SPINS < (count := real(given)) <= MAX_SPINS_IN_CLASSES:
        raise ValueError(
            f"{round(count):,} is past the limit of {MAX_SPINS:,} single spins; write spins: "
            f"{{total: {count:.12g}}} to take them as one class, and add classes: 1000 if their values "
            "are drawn"
        )
    return int(whole(1, MAX_SPINS).func(given))  # type: ignore[call-arg]


_Count = Annotated[int, BeforeValidator(_one_by_one)]
Spins = _Count | LatticeSpec | PositionsSpec | MeasuredClouds | CloudSpec | ClassesSpec
