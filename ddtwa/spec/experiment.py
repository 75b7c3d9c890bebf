"""The experiment at one point of a sweep: all of a spec that a solver's numbers depend on."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    FieldSerializationInfo,
    PrivateAttr,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from ddtwa.limits import MAX_GROUPS, MAX_PATHS, MAX_RESOLVED_VALUES, MAX_TIMES
from ddtwa.parsing.arithmetic import scope
from ddtwa.parsing.base import Section
from ddtwa.parsing.numbers import NonNegative, Positive, label_text, whole
from ddtwa.spec.grids import Grid, Numbers, TimesValue
from ddtwa.spec.model import ModelSpec
from ddtwa.spec.origin import Origin
from ddtwa.spec.parameters import Parameters, values_of
from ddtwa.spec.spins import Sites
from ddtwa.spec.tree import plain
from ddtwa.spec.values import Direction

Components = Annotated[tuple[Literal["xx", "yy", "zz"], ...], AfterValidator(lambda k: tuple(sorted(set(k))))]


class SpectrumSpec(Section):
    """The cavity's emission spectrum, from the two-time correlation that starts at the last output time."""

    max_delay: Positive = Field(description="The longest delay, in the model's unit. It sets the resolution.")
    delays: Annotated[int, whole(2, MAX_TIMES)] = Field(201, description="How many delays, from 0.")
    frequencies: Grid = Field(description="Angular frequencies in the rotating frame.")


class WaveVectors(Section):
    """A grid of wave vectors: in radians per spacing on a lattice, and otherwise per unit of length."""

    x: Numbers | None = Field(None, description="By default 0.")
    y: Numbers | None = Field(None, description="By default 0.")
    z: Numbers | None = Field(None, description="By default 0.")


class TomographySpec(Section):
    """The variance of Sz after one more pulse, for many angles from one run."""

    axis: Direction = Field(description="The axis of that pulse.")
    angles: Numbers = Field(description="Its angles, in radians.")


class DirectionsSpec(Section):
    """Directions of emission: every polar angle with every azimuth, in radians."""

    theta: Numbers = Field(description="The angles from +z.")
    phi: Numbers = Field((0.0,), description="The angles from +x towards +y.")


def _named_groups(groups: Any) -> Any:
    if not isinstance(groups, Mapping):
        return groups
    if len(groups) > MAX_GROUPS:
        raise ValueError(
            f"{len(groups):,} groups are past the limit of {MAX_GROUPS}; use fewer, or observe pairs"
        )
    return {label_text(name): sites for name, sites in groups.items() if sites is not None}


class ObserveSpec(Section):
    """Output beyond the collective moments."""

    sites: bool = Field(False, description="Each spin's mean: `site_x`, `site_y` and `site_z`.")
    pairs: Components = Field((), description="Connected correlations of every pair, such as `pair_zz`.")
    displacements: Components = Field(
        (), description="Their mean at each displacement on a lattice, such as `correlation_zz`."
    )
    groups: Annotated[dict[str, Sites], BeforeValidator(_named_groups)] = Field(
        default_factory=dict,
        description="Named sets of sites: `group_Sx`, `group_var_Sx`, `group_cov_Sx_Sy` and so on.",
    )
    structure_factor: Components = Field(
        (),
        description="Such as `structure_factor_zz`. A bipartite lattice also gets `staggered_Sz` "
        "and its like.",
    )
    wave_vectors: WaveVectors | None = Field(
        None, description="Where it is taken. By default, over a lattice's Brillouin zone."
    )
    tomography: TomographySpec | None = Field(None, description="The variable `rotated_var_Sz`.")
    directions: DirectionsSpec | None = Field(
        None, description="With `radiation`: `directed_emission`, per unit time and steradian."
    )
    shots: Annotated[int, whole(0, MAX_RESOLVED_VALUES)] = Field(
        0,
        description="Keep the collective spin of this many trajectories: `shot_Sx`, `shot_Sy` and `shot_Sz`.",
    )
    spectrum: SpectrumSpec | None = Field(
        None, description="The variables `spectrum` and `spectrum_symmetric`."
    )
    paths: Annotated[int, whole(0, MAX_PATHS)] = Field(
        0,
        description=f"Keep the first spin of this many single trajectories, up to {MAX_PATHS}: "
        "`path_x`, `path_y` and `path_z`.",
    )
    average_from: NonNegative | None = Field(
        None,
        description="For a steady state: each later output is the mean over the output times from this "
        "time up to it. `g2` and `xi2` are formed from averaged moments. In the unit of the output times.",
    )

    @model_validator(mode="after")
    def _waves_are_used(self) -> Self:
        if self.wave_vectors and not self.structure_factor:
            raise ValueError(
                "wave_vectors are for a structure factor; add structure_factor: [zz], or remove them"
            )
        return self


_WITH_ARITHMETIC = ("model", "times", "observe")


class Experiment(Section):
    """One model, and what is asked of it."""

    parameters: Parameters = Field(
        default_factory=dict,
        description="Named numbers for arithmetic in `model`, `times` and `observe`. One that is drawn "
        "takes a new value in each realisation.",
    )
    model: ModelSpec = Field(description="The physical system.")
    times: TimesValue = Field(description="When to report.")
    observe: ObserveSpec = Field(default_factory=ObserveSpec, description="Further output.")

    _origin: Origin = PrivateAttr(default_factory=Origin)
    _written: dict[str, tuple[Section, Any]] = PrivateAttr(default_factory=dict)
    """Each section beside its arithmetic, which must be stored for other values of the parameters."""

    @field_validator(*_WITH_ARITHMETIC, mode="wrap")
    @classmethod
    def _with_parameters(cls, given: Any, handler: Callable[[Any], Any], info: ValidationInfo) -> Any:
        with scope(values_of(info.data.get("parameters", {}))):
            return handler(given)

    @model_validator(mode="wrap")
    @classmethod
    def _keep_arithmetic(cls, data: Any, handler: Callable[[Any], Self]) -> Self:
        experiment = handler(data)
        if experiment.parameters and isinstance(data, Mapping):
            given = [name for name in _WITH_ARITHMETIC if data.get(name) is not None]
            experiment._written = {name: (getattr(experiment, name), plain(data[name])) for name in given}
        return experiment

    @field_serializer(*_WITH_ARITHMETIC, mode="wrap")
    def _as_written(self, section: Any, handler: Any, info: FieldSerializationInfo) -> Any:
        read_as, written = (
            self._written.get(info.field_name, (None, None)) if self.parameters else (None, None)
        )
        return plain(written) if section == read_as else handler(section)

    @property
    def written(self) -> dict[str, Any]:
        """As plain data, with its arithmetic and without its defaults."""
        return self.model_dump(mode="json", include={"parameters", *_WITH_ARITHMETIC}, exclude_defaults=True)

    @property
    def origin(self) -> Origin:
        """Where its keys were written, for messages."""
        return self._origin
