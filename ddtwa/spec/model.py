"""The `model` of a spec: spins, Hamiltonian, dissipation and initial state."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, create_model, field_validator, model_validator

from ddtwa.limits import MAX_SPINS
from ddtwa.model.channels import CHANNELS
from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.numbers import Angle, Complex, Duration, NonNegative, Real, whole
from ddtwa.spec.values import (
    Angles,
    ArrayName,
    Axis,
    Direction,
    DriveSchedule,
    FieldValue,
    FilePath,
    PerSpinRate,
    PerSpinValue,
    ScheduleSpec,
)

SpinCount = Annotated[int, whole(1, MAX_SPINS)]


class LatticeSpec(Section):
    """A chain, square or cubic lattice of unit spacing. Sites are numbered with the last axis fastest."""

    lattice: Annotated[SpinCount | tuple[SpinCount, ...], ByShape("a list such as [4, 4, 4]")] = Field(
        description="Sites along each of one to three axes."
    )
    periodic: bool = Field(False, description="Measure distances to the nearest periodic image.")

    @field_validator("lattice")
    @classmethod
    def _fits(cls, lattice: int | tuple[int, ...]) -> tuple[int, ...]:
        shape = (lattice,) if isinstance(lattice, int) else lattice
        if not 1 <= len(shape) <= 3:
            raise ValueError(f"a lattice has 1 to 3 axes, not {len(shape)}; write a list such as [4, 4, 4]")
        if math.prod(shape) > MAX_SPINS:
            side = int(MAX_SPINS ** (1 / len(shape)))
            raise ValueError(
                f"{math.prod(shape):,} spins are past the limit of {MAX_SPINS:,}; "
                f"{[side] * len(shape)} would fit"
            )
        return shape

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.lattice,) if isinstance(self.lattice, int) else self.lattice


class PositionsSpec(Section):
    """Spins at any positions."""

    positions: FilePath = Field(description="A table with a row for each spin and one to three coordinates.")
    array: ArrayName = None


class FieldSpec(Section):
    """The field Ω_i in H = ½ Σ Ω_i·σ_i."""

    x: FieldValue = Field(0.0, description="Ω along x: the Rabi frequency of a drive.")
    y: FieldValue = Field(0.0, description="Ω along y.")
    z: FieldValue = Field(0.0, description="Ω along z: the detuning.")


class CouplingSpec(Section):
    """J_ij = strength / r^exponent, or strength times the matrix in `file`."""

    strength: Annotated[Real | ScheduleSpec, ByShape("a number or {times, values}")] = Field(
        1.0, description="J at unit distance."
    )
    exponent: NonNegative = Field(0.0, description="0 is all-to-all. Any other needs a lattice or positions.")
    cutoff: NonNegative = Field(0.0, description="J_ij is zero where 1 / r^exponent is below this.")
    divide_by_n: bool = Field(False, description="Divide every J_ij by the number of spins.")
    file: FilePath | None = Field(
        None, description="A symmetric or triangular N×N matrix. Its diagonal has no effect."
    )
    array: ArrayName = None

    @model_validator(mode="after")
    def _matrix_or_power_law(self) -> Self:
        if self.file and (self.exponent or self.cutoff):
            raise ValueError("a matrix file takes no exponent or cutoff; remove them, or remove file")
        if self.array is not None and not self.file:
            raise ValueError("array names a matrix in a file; add file, or remove array")
        return self


class CouplingsSpec(Section):
    """The couplings in H = ½ Σ_{i≠j} σ_i J_ij σ_j."""

    xx: CouplingSpec | None = Field(None, description="σˣσˣ.")
    yy: CouplingSpec | None = Field(None, description="σʸσʸ.")
    zz: CouplingSpec | None = Field(None, description="σᶻσᶻ.")
    xy: CouplingSpec | None = Field(None, description="σˣσʸ + σʸσˣ.")
    xz: CouplingSpec | None = Field(None, description="σˣσᶻ + σᶻσˣ.")
    yz: CouplingSpec | None = Field(None, description="σʸσᶻ + σᶻσʸ.")


class CavitySpec(Section):
    """One lossy mode: H = Σ (g_i/√N)(σ⁺_i a + σ⁻_i a†) + detuning a†a + drive a† + drive* a."""

    g: PerSpinValue = Field(description="The collective coupling.")
    kappa: NonNegative = Field(0.0, description="The field's decay rate κ. Photons are lost at 2κ.")
    detuning: Real = Field(0.0, description="The mode's frequency in the rotating frame.")
    initial: Complex = Field(0j, description="The initial coherent amplitude, such as `1+2j`.")
    drive: Annotated[
        Complex | DriveSchedule, ByShape("a number, such as 0.3 or 1+2j, or {times, values}")
    ] = Field(0j, description="The complex amplitude of a coherent drive.")


class ColoredNoiseSpec(Section):
    """A stationary Gaussian field along z with ⟨ξ(t) ξ(0)⟩ = σ² exp(−t/τ), new in each trajectory."""

    sigma: NonNegative = Field(description="The standard deviation σ.")
    tau: Duration = Field(description="The correlation time τ. `.inf` is static disorder.")
    collective: bool = Field(False, description="One field for all spins instead of one for each.")


class PulseSpec(Section):
    """An instantaneous rotation of every spin, exp(−i angle axis·S). Output at its time comes after it."""

    time: NonNegative = Field(description="In the unit of the output times.")
    axis: Direction = Field(description="The axis of rotation.")
    angle: Angle = Field(description="In radians, or a form such as `pi/2`.")


class _WithoutChannels(Section):
    spins: Annotated[
        SpinCount | LatticeSpec | PositionsSpec,
        ByShape("a number of spins, {lattice: [4, 4, 4]} or {positions: PATH}"),
    ] = Field(description="How many spins there are, or where they sit.")
    initial: Annotated[
        Axis | Angles | tuple[Direction, ...],
        ByShape("+x … -z, {theta, phi}, or a list with one for each spin"),
    ] = Field("-z", description="The product state at t = 0: one direction, or one for each spin.")
    field: FieldSpec = Field(default_factory=FieldSpec, description="Drives and detunings.")
    couplings: CouplingsSpec = Field(default_factory=CouplingsSpec, description="Spin–spin interactions.")
    cavity: CavitySpec | None = Field(None, description="A cavity mode coupled to the spins.")
    colored_noise: ColoredNoiseSpec | None = Field(None, description="Dephasing with a memory.")
    pulses: tuple[PulseSpec, ...] = Field(
        (), description="Rotations. Those at one time act in the order given."
    )


_RATES: dict[str, Any] = {
    channel.name: (
        NonNegative if channel.is_collective else PerSpinRate,
        Field(0.0, description=channel.description),
    )
    for channel in CHANNELS
}


class ModelSpec(create_model("_WithChannels", __base__=_WithoutChannels, **_RATES)):  # type: ignore[misc]
    """The open spin system, with ħ = 1 and S = ½ Σ σ_i. D[c]ρ = cρc† − ½{c†c, ρ}."""
