"""The keys of a model for bosonic modes: `cavity` and `modes`."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from ddtwa.limits import MAX_MODES
from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.inline import is_inline
from ddtwa.parsing.numbers import Complex, ComplexOrFormula, Flat, NonNegative, Real, label_text
from ddtwa.parsing.operators import NAMES, Operator
from ddtwa.spec.schema.values import (
    ArrayName,
    DataFile,
    DriveSchedule,
    FileOrArray,
    NumberOrWaveform,
    RateOrWaveform,
    VaryingValue,
    Waveform,
)

_OPERATOR = "A. `sigma_x` gives the Dicke model, and `sigma_z` a spin-dependent force."


class CavitySpec(Section):
    """One lossy mode: H = Σ (g_i/√N)(A_i† a + A_i a†) + detuning a†a + drive a† + drive* a."""

    g: VaryingValue = Field(description="The collective coupling. Spin i couples to the mode with g_i/√N.")
    operator: Operator = Field("sigma_minus", description=_OPERATOR)
    kappa: RateOrWaveform = Field(
        0.0, description="The decay rate κ of the amplitude. Photons are lost at 2κ."
    )
    detuning: NumberOrWaveform = Field(0.0, description="The mode's frequency in the rotating frame.")
    initial: Complex = Field(0j, description="The initial coherent amplitude, such as `1+2j`.")
    drive: Annotated[
        ComplexOrFormula | DriveSchedule | Waveform,
        ByShape("a number such as 0.3 or 1+2j, a formula of t, {times, values} or {waveform}"),
    ] = Field(0j, description="The complex amplitude of a coherent drive.")
    thermal_photons: NonNegative = Field(
        0.0, description="The mean thermal photon number of the bath, and of the mode at t = 0."
    )


class ModeVectors(Section):
    """The amplitude b_im of spin i in mode m."""

    file: FileOrArray = Field(description="A table with a row for each spin, and a column for each mode.")
    array: ArrayName = None


def _as_table(given: Any) -> Any:
    return {"file": given} if is_inline(given) else given


_BY_MODE = ByShape("a number, a list with one for each mode, or {file: PATH}")
_RateByMode = Annotated[NonNegative | tuple[NonNegative, ...] | DataFile, _BY_MODE, Flat]


class ModeSetSpec(Section):
    """The normal modes of a crystal: H = Σ_im g_i b_im (A_i† a_m + A_i a_m†) + Σ_m detuning_m a_m† a_m.

    They are named after the set, as NAME_0, NAME_1 and so on.
    """

    vectors: Annotated[
        ModeVectors, BeforeValidator(_as_table, json_schema_input_type=ModeVectors | list[list[float]])
    ] = Field(description="b_im, as a matrix or `{file: PATH}`. It takes the place of 1/√N.")
    g: VaryingValue = Field(description="The collective coupling to a mode whose vector has the length 1.")
    operator: Operator = Field("sigma_minus", description=_OPERATOR)
    kappa: _RateByMode = Field(0.0, description="The decay rate of each amplitude.")
    detuning: Annotated[Real | tuple[Real, ...] | DataFile, _BY_MODE, Flat] = Field(
        0.0, description="The frequency of each mode."
    )
    frame: NumberOrWaveform = Field(
        0.0,
        description="The frequency of the frame, such as a beat note. It is taken off each detuning.",
    )
    thermal_photons: _RateByMode = Field(
        0.0, description="The mean thermal occupation of each mode and its bath."
    )

    by_mode: ClassVar[tuple[str, ...]] = ("kappa", "detuning", "thermal_photons")


def _named_modes(modes: Any) -> Any:
    if not isinstance(modes, Mapping):
        return modes
    if len(modes) > MAX_MODES:
        raise ValueError(f"{len(modes):,} modes are past the limit of {MAX_MODES:,}; use fewer")
    if taken := [name for name in modes if name in (*NAMES, "cavity")]:
        raise ValueError(f"{taken[0]} already names something else; choose another name for this mode")
    return {label_text(name): mode for name, mode in modes.items() if mode is not None}


Modes = Annotated[
    dict[str, Annotated[CavitySpec | ModeSetSpec, ByShape("{g, detuning, …} or {vectors, g, …}")]],
    BeforeValidator(_named_modes),
]
