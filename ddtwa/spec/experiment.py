"""The experiment at one point of a sweep: all of a spec that a solver's numbers depend on."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PrivateAttr

from ddtwa.limits import MAX_PATHS, MAX_TIMES
from ddtwa.parsing.base import Section
from ddtwa.parsing.numbers import NonNegative, Positive, whole
from ddtwa.spec.grids import Grid, TimesValue
from ddtwa.spec.model import ModelSpec
from ddtwa.spec.origin import Origin

Components = Annotated[tuple[Literal["xx", "yy", "zz"], ...], AfterValidator(lambda k: tuple(sorted(set(k))))]


class SpectrumSpec(Section):
    """The cavity's emission spectrum, from the two-time correlation that starts at the last output time."""

    max_delay: Positive = Field(description="The longest delay, in the model's unit. It sets the resolution.")
    delays: Annotated[int, whole(2, MAX_TIMES)] = Field(201, description="How many delays, from 0.")
    frequencies: Grid = Field(description="Angular frequencies in the rotating frame.")


class ObserveSpec(Section):
    """Output beyond the collective moments."""

    sites: bool = Field(False, description="Each spin's mean: `site_x`, `site_y` and `site_z`.")
    pairs: Components = Field((), description="Connected correlations of every pair, such as `pair_zz`.")
    displacements: Components = Field(
        (), description="Their mean at each displacement on a lattice, such as `correlation_zz`."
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


class Experiment(Section):
    """One model, and what is asked of it."""

    model: ModelSpec = Field(description="The physical system.")
    times: TimesValue = Field(description="When to report.")
    observe: ObserveSpec = Field(default_factory=ObserveSpec, description="Further output.")

    _origin: Origin = PrivateAttr(default_factory=Origin)

    @property
    def origin(self) -> Origin:
        """Where its keys were written, for messages."""
        return self._origin
