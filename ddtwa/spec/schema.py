"""A whole spec, and the single experiment at one point of its sweep."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr

from ddtwa.limits import MAX_TIMES
from ddtwa.spec.base import Section
from ddtwa.spec.grids import Grid, TimesValue, VariedValues
from ddtwa.spec.numbers import Positive, shown, whole
from ddtwa.spec.origin import Origin
from ddtwa.spec.plot import Plot
from ddtwa.spec.solvers import DdtwaSolver, ExactSolver, MeanFieldSolver, Solver, Solvers, label_text
from ddtwa.spec.system import ModelSpec
from ddtwa.spec.tree import plain

__all__ = ["DdtwaSolver", "ExactSolver", "Experiment", "MeanFieldSolver", "ModelSpec", "Solver", "Spec"]

Preset = Literal["full", "quick"]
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


def _name_cases(cases: Any) -> Any:
    if not isinstance(cases, Mapping):
        raise ValueError(
            "give each case a label and its overrides, such as {bare: {dephasing: 0}, noisy: {}}"
        )
    return {label_text(label): {} if case is None else case for label, case in plain(cases).items()}


def _list_varied(vary: Any) -> Any:
    if not isinstance(vary, Mapping):
        raise ValueError("give each varied key its values, such as {field.x: [0.5, 1, 2]}")
    return {key: values for key, values in plain(vary).items() if values is not None}


def _switch(value: Any) -> Any:
    if value != "auto" and not isinstance(value, bool):
        raise ValueError(f"{shown(value)} is not a choice; write auto, true or false")
    return value


class Spec(Experiment):
    """An experiment, the solvers to run on it, and the parameters to sweep."""

    solvers: Solvers = Field(
        default_factory=lambda: dict[str, Solver](ddtwa=DdtwaSolver()),
        description="Options under any label. `method` defaults to the label.",
    )
    vary: Annotated[dict[str, VariedValues], BeforeValidator(_list_varied)] = Field(
        default_factory=dict,
        description="Values for keys of `model`, such as `field.x` or `pulses.0.time`, in every combination.",
    )
    cases: Annotated[dict[str, dict[str, Any]], BeforeValidator(_name_cases)] = Field(
        default_factory=dict,
        description="Labelled overrides of `model`. Mappings merge, lists replace, and null removes a key.",
    )
    quick: Annotated[dict[str, Any], BeforeValidator(plain)] = Field(
        default_factory=dict,
        description="Overrides of this spec under the quick preset. What they leave unsaid is cut to "
        "256 trajectories and three values of each varied key.",
    )
    cross_check: Annotated[Literal["auto", True, False], BeforeValidator(_switch)] = Field(
        "auto",
        description="Compare `ddtwa` with an exact solver, on a cut of the model if need be, and warn of "
        "a large gap. `auto` is on for the command and the workflow, and off in Python.",
    )
    plot: Plot | None = Field(None, description="The figure. Without it, a default is drawn.")
