"""The keys of a model for light in free space: what atoms radiate, and the lasers that drive them."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.directions import Angles, Axis, unit_vector
from ddtwa.parsing.inline import InlineArray, is_inline
from ddtwa.parsing.numbers import Complex, Positive, RateOrFormula, Real
from ddtwa.spec.schema.values import (
    ArrayName,
    FileOrArray,
    NumberOrWaveform,
    PerSpinValue,
    RateOrWaveform,
    ScheduleSpec,
    Waveform,
    few_terms,
)


def _has_a_direction(given: Any) -> Any:
    if isinstance(given, tuple) and (len(given) != 3 or not any(given)):
        raise ValueError("write three components that are not all zero, such as [0, 0, 1]")
    return given


_FORMS = ByShape("z, {theta, phi} or [x, y, z]")
Vector = Annotated[Axis | Angles | tuple[Real, ...], _FORMS, AfterValidator(_has_a_direction)]


def normalised(given: str | Angles | tuple[Any, ...]) -> tuple[Any, ...]:
    """Returns the unit vector of an axis's name, of angles, or of three components."""
    if not isinstance(given, tuple):
        return unit_vector(given)
    return tuple(part / math.hypot(*np.abs(given)) for part in given)


class RadiationSpec(Section):
    """Atoms in free space: their decay rates Γ_mn and their dipole–dipole exchange, from their positions."""

    rate: RateOrWaveform = Field(1.0, description="The decay rate Γ of one atom alone.")
    wavelength: Positive = Field(
        1.0, description="The transition's wavelength λ, in the unit of the positions and of `spacing`."
    )
    dipole: Annotated[Axis | Angles | tuple[Complex, ...], _FORMS, AfterValidator(_has_a_direction)] = Field(
        "+z",
        description="The direction of the transition dipole. `[1, 1j, 0]` is circular in the xy plane, "
        "where a 2D lattice lies.",
    )


class LaserSpec(Section):
    """A plane wave: H = ½ Σ_i Ω_i (exp(iφ_i) σ⁺_i + h.c.), with φ_i = k·r_i + phase. `field.z` detunes it."""

    rabi: NumberOrWaveform = Field(
        description="The Rabi frequency Ω, with the overlap of the polarisation and the dipole included."
    )
    direction: Vector = Field(description="The direction of the wave vector k. A list is `[x, y, z]`.")
    wavelength: Positive | None = Field(
        None, description="Sets k = 2π/λ. By default, the wavelength of `radiation`."
    )
    phase: Real = Field(
        0.0, description="The phase at the origin, in radians. 0 drives about x, like `field.x`."
    )
    profile: PerSpinValue = Field(1.0, description="Multiplies Ω for each spin.")


Lasers = Annotated[
    LaserSpec | Annotated[tuple[LaserSpec, ...], AfterValidator(few_terms)],
    ByShape("a mapping such as {rabi: 1, direction: x}, or a list of them to add"),
]


class RateMatrix(Section):
    """Decay rates Γ_mn, in Σ Γ_mn (σ⁻_n ρ σ⁺_m − ½{σ⁺_m σ⁻_n, ρ})."""

    file: FileOrArray = Field(description="A symmetric, positive semidefinite N×N matrix, with its diagonal.")
    array: ArrayName = None
    rate: RateOrWaveform = Field(1.0, description="Multiplies the matrix.")


def _matrix_as_table(given: Any) -> Any:
    if not is_inline(given):
        return given
    if len((matrix := InlineArray.of(given)).shape) == 1:
        raise ValueError("a list must be an N×N matrix here; for one rate for each spin, use decay")
    return {"file": matrix}


_CollectiveRates = RateOrFormula | RateMatrix | ScheduleSpec | Waveform
CollectiveRates = Annotated[
    _CollectiveRates,
    ByShape("a rate, an N×N matrix, {file: PATH}, a formula of t, {times, values} or {waveform}"),
    BeforeValidator(_matrix_as_table, json_schema_input_type=_CollectiveRates | list[list[float]]),
]
