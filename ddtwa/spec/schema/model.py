"""The `model` of a spec: spins, Hamiltonian, dissipation and initial state."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationInfo,
    create_model,
    field_serializer,
    field_validator,
    model_validator,
)

from ddtwa.limits import MAX_JUMPS, MAX_REALIZATIONS
from ddtwa.model import AXES
from ddtwa.model.channels import CHANNELS, CollectiveDecay
from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.numbers import (
    Duration,
    FlatOrMask,
    NonNegative,
    Positive,
    whole,
)
from ddtwa.parsing.operators import Operator
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.levels import AtomStates, LevelsValue, LocalSpec, levels_of
from ddtwa.spec.schema.modes import CavitySpec, Modes
from ddtwa.spec.schema.pulses import Pulses
from ddtwa.spec.schema.radiation import CollectiveRates, Lasers, LaserSpec, RadiationSpec, Vector, normalised
from ddtwa.spec.schema.spins import Spins
from ddtwa.spec.schema.values import (
    ArrayName,
    DataFile,
    FieldValue,
    FileOrArray,
    Initial,
    NumberOrWaveform,
    PerSpinFraction,
    RateOrWaveform,
    VaryingRate,
    few_terms,
)


class FieldSpec(Section):
    """The field Ω_i in H = ½ Σ Ω_i·σ_i."""

    x: FieldValue = Field(0.0, description="Ω along x: the Rabi frequency of a drive.")
    y: FieldValue = Field(0.0, description="Ω along y.")
    z: FieldValue = Field(0.0, description="Ω along z: the detuning.")


class CouplingSpec(Section):
    """J_ij = strength / r^exponent, or strength times the matrix in `file`."""

    strength: NumberOrWaveform = Field(
        1.0, description="J at unit distance, or the factor on the matrix in `file`."
    )
    exponent: NonNegative = Field(
        0.0,
        description="The power of the distance r. 0 is all-to-all. Others need a lattice or positions.",
    )
    cutoff: NonNegative = Field(0.0, description="J_ij is zero where 1 / r^exponent is below this.")
    max_distance: Positive | None = Field(
        None, description="J_ij is zero between spins further apart than this."
    )
    dipole_axis: Vector | None = Field(
        None,
        description="Multiplies J_ij by 1 − 3cos²θ, with θ the angle between this axis and the bond. "
        "A chain lies along x, and a plane is the xy plane.",
    )
    divide_by_n: bool = Field(False, description="Divide every J_ij by the number of spins.")
    file: FileOrArray | None = Field(
        None,
        description="A symmetric or triangular N×N matrix. Its diagonal acts only within a class of spins.",
    )
    array: ArrayName = None

    @property
    def dipole_direction(self) -> tuple[float, ...] | None:
        return normalised(self.dipole_axis) if self.dipole_axis else None

    @model_validator(mode="after")
    def _matrix_or_power_law(self) -> Self:
        if self.file and (self.exponent or self.cutoff):
            raise ValueError("a matrix file takes no exponent or cutoff; remove them, or remove file")
        if self.file and (self.max_distance or self.dipole_axis):
            raise ValueError(
                "a matrix file takes no max_distance or dipole_axis; remove them, or remove file"
            )
        if self.array is not None and not self.file:
            raise ValueError("array names a matrix in a file; add file, or remove array")
        return self


_Terms = Annotated[
    CouplingSpec | Annotated[tuple[CouplingSpec, ...], AfterValidator(few_terms)],
    ByShape("a mapping such as {strength: 1, exponent: 3}, or a list of them to add"),
]


class CouplingsSpec(Section):
    """Each key adds Σ_{i<j} J_ij times its operator to H. It holds one J_ij, or a list of them to add."""

    xx: _Terms | None = Field(None, description="σˣσˣ.")
    yy: _Terms | None = Field(None, description="σʸσʸ.")
    zz: _Terms | None = Field(None, description="σᶻσᶻ.")
    xy: _Terms | None = Field(
        None, description="σˣσʸ + σʸσˣ. This is not the XY model, which is `flip_flop`."
    )
    xz: _Terms | None = Field(None, description="σˣσᶻ + σᶻσˣ.")
    yz: _Terms | None = Field(None, description="σʸσᶻ + σᶻσʸ.")
    flip_flop: _Terms | None = Field(None, description="σ⁺σ⁻ + σ⁻σ⁺ = ½ (σˣσˣ + σʸσʸ): the XY model.")
    nn: _Terms | None = Field(None, description="n n, with n = (1 + σᶻ)/2: the Rydberg interaction.")

    def terms(self) -> Iterator[tuple[Key, CouplingSpec]]:
        """Yields each coupling with its key in the model."""
        for name, given in vars(self).items():
            if isinstance(given, tuple):
                yield from ((("couplings", name, str(index)), term) for index, term in enumerate(given))
            elif given:
                yield ("couplings", name), given


class InteractionSpec(CouplingSpec):
    """A term between atoms with `levels`. Its J_ij takes the keys of a coupling."""

    operator: Operator | None = Field(None, description="A Hermitian A, in Σ_{i<j} J_ij A_i A_j.")
    exchange: Operator | None = Field(None, description="Any A, in Σ_{i<j} J_ij (A_i† A_j + A_j† A_i).")

    @model_validator(mode="after")
    def _one_operator(self) -> Self:
        if (self.operator is None) == (self.exchange is None):
            raise ValueError("an interaction has either an operator or an exchange; give one of them")
        return self


PAULI_PARTS = {
    **{a + b: [((k, m), 1.0)] for k, a in enumerate(AXES) for m, b in enumerate(AXES) if k <= m},
    "flip_flop": [((0, 0), 0.5), ((1, 1), 0.5)],
    "nn": [((2, 2), 0.25)],
}
"""The axes and the factor of each coupling between Pauli operators that a key stands for."""


class JumpSpec(Section):
    """A jump operator L on one atom: Σ_i rate_i D[L_i], or rate D[Σ_i L_i] if it is collective."""

    operator: Operator = Field(description="L, such as `sigma_x` or `sigma_minus + 0.3*sigma_plus`.")
    rate: VaryingRate = Field(1.0, description="Multiplies D[L]. A collective jump takes one for all spins.")
    collective: bool = Field(False, description="One jump operator for all spins instead of one for each.")


def _few(noun: str) -> AfterValidator:
    def check(entries: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(entries) > MAX_JUMPS:
            raise ValueError(f"{len(entries):,} {noun} are past the limit of {MAX_JUMPS:,}; use fewer")
        return entries

    return AfterValidator(check)


class ColoredNoiseSpec(Section):
    """A stationary Gaussian field along z with ⟨ξ(t) ξ(0)⟩ = σ² exp(−t/τ), new in each trajectory."""

    sigma: NonNegative = Field(description="The standard deviation σ.")
    tau: Duration = Field(description="The correlation time τ. `.inf` is static disorder.")
    collective: bool = Field(False, description="One field for all spins instead of one for each.")


class _WithoutChannels(Section):
    spins: Annotated[
        Spins,
        ByShape(
            "a number, {lattice: [4, 4, 4]}, {positions: PATH}, {clouds: […]}, {random: 100} or {total: 1e12}"
        ),
    ] = Field(description="How many spins there are, or where they sit.")
    multiplicity: Annotated[
        Positive | tuple[Positive, ...] | DataFile,
        ByShape("a number, a list with one for each site, or {file: PATH}"),
        FlatOrMask,
    ] = Field(1.0, description="Makes each site a class of this many identical spins.")
    realizations: Annotated[int, whole(1, MAX_REALIZATIONS)] = Field(
        1,
        description="Average over this many draws of positions, holes and values. Each gets all the "
        "trajectories.",
    )
    levels: LevelsValue | None = Field(
        None, description="Makes each spin an atom with these named levels, or with those of a larger spin."
    )
    initial: Initial = Field(
        "-z",
        description="The product state at t = 0: one direction or Bloch vector, or one for each spin. With "
        "`levels`: a level, amplitudes such as `{g: 1, e: 1j}` or a direction, and by default the lowest.",
    )
    polarization: PerSpinFraction = Field(
        1.0, description="Shortens each initial Bloch vector by this factor."
    )
    field: FieldSpec = Field(default_factory=FieldSpec, description="Drives and detunings.")
    couplings: CouplingsSpec = Field(default_factory=CouplingsSpec, description="Spin–spin interactions.")
    local: Annotated[tuple[LocalSpec, ...], _few("terms")] = Field(
        (), description="With `levels`: the terms of the Hamiltonian that act on single atoms."
    )
    interactions: Annotated[tuple[InteractionSpec, ...], AfterValidator(few_terms)] = Field(
        (), description="With `levels`: the terms between two atoms."
    )
    cavity: CavitySpec | None = Field(None, description="A cavity mode coupled to the spins.")
    modes: Modes = Field(
        default_factory=dict, description="Further modes, such as phonons, each under a name of your choice."
    )
    jumps: Annotated[tuple[JumpSpec, ...], _few("jumps")] = Field(
        (), description="Dissipation with any jump operator on one atom."
    )
    radiation: RadiationSpec | None = Field(None, description="Collective decay and exchange in free space.")
    laser: Lasers | None = Field(None, description="A drive whose phase follows the positions.")
    colored_noise: ColoredNoiseSpec | None = Field(None, description="Dephasing with a memory.")
    pulses: Pulses = Field((), description="Rotations. Those at one time act in the order given.")

    @field_validator("initial", mode="wrap")
    @classmethod
    def _by_the_levels(cls, given: Any, handler: Callable[[Any], Any], info: ValidationInfo) -> Any:
        if "levels" not in info.data or (isinstance(given, str) and given == "-z"):
            return "-z"  # Faulty levels have their own message.
        levels = info.data["levels"]
        return AtomStates.of(given, levels_of(levels)) if levels else handler(given)

    @field_serializer("initial", mode="wrap")
    def _with_atom_states(self, initial: Any, handler: Any) -> Any:
        return initial.dumped if isinstance(initial, AtomStates) else handler(initial)

    @property
    def lasers(self) -> dict[Key, LaserSpec]:
        """The lasers, by their keys in the model."""
        if isinstance(self.laser, tuple):
            return {("laser", str(index)): each for index, each in enumerate(self.laser)}
        return {("laser",): self.laser} if self.laser else {}


_RATES: dict[str, Any] = {
    channel.name: (
        RateOrWaveform if channel.is_collective else VaryingRate,
        Field(0.0, description=channel.description),
    )
    for channel in CHANNELS
} | {
    CollectiveDecay.name: (
        CollectiveRates,
        Field(0.0, description=f"{CollectiveDecay.description} Or a matrix of rates, as for a waveguide."),
    )
}


class ModelSpec(create_model("_WithChannels", __base__=_WithoutChannels, **_RATES)):  # type: ignore[misc]
    """The open spin system, with ħ = 1 and S = ½ Σ σ_i. D[c]ρ = cρc† − ½{c†c, ρ}."""
