"""What to draw: the `plot` of a sweep, and figures that lay out panels from several sweeps."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, FiniteFloat, model_validator

from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.numbers import Formula, NonNegative, Real


def as_list(value: Any) -> list[Any]:
    """Returns a list or tuple as a list, and any other value as a list of one."""
    return list(value) if isinstance(value, list | tuple) else [value]


def _absent_as_empty(value: Any) -> list[Any]:
    return [] if value is None else as_list(value)


class Range(Section):
    """The values of a dimension between two bounds, both included."""

    start: FiniteFloat | None = Field(None, description="The smallest value kept.")
    stop: FiniteFloat | None = Field(None, description="The largest value kept.")


Value = bool | FiniteFloat | str
Selection = dict[str, Value | list[Value] | Range]
Reduction = Literal["final", "min", "max", "late_mean"]
Axis = Literal["x", "y", "color"]
Names = Annotated[list[str], BeforeValidator(_absent_as_empty, json_schema_input_type=str | list[str] | None)]
Rows = Annotated[
    list[str | list[str]],
    BeforeValidator(_absent_as_empty, json_schema_input_type=str | list[str | list[str]] | None),
]
Axes = Annotated[
    list[Axis], BeforeValidator(_absent_as_empty, json_schema_input_type=Axis | list[Axis] | None)
]


class Wording(Section):
    unit: str | None = Field(
        None, description="The name of the unit of energy, such as `J`. Axes then read `Jt` and `Ω/J`."
    )
    labels: dict[str, str] = Field(
        default_factory=dict,
        description="What to call a variable, dimension, case or solver. "
        "A label that is one formula, `$...$`, is typeset; any other is kept as text.",
    )


class Reference(Section):
    """Measured points, or a law, to draw beside the curves."""

    label: str = Field(description="Its entry in the legend. Give the source here.")
    x: tuple[Real, ...] = Field((), description="Where the points lie. A law takes none.")
    y: Annotated[tuple[Real, ...] | Formula, ByShape("a list of values, or a formula of t")] = Field(
        description="A value for each `x`, or a formula in which t stands for the horizontal axis."
    )
    error: tuple[NonNegative, ...] = Field((), description="The error bar of each point.")

    @model_validator(mode="after")
    def _one_value_for_each_point(self) -> Self:
        count = 0 if isinstance(self.y, str) else len(self.y)
        if len(self.x) != count or len(self.error) not in (0, count):
            raise ValueError("give x, y and any error with equal lengths, or a formula as y alone")
        return self


class Plot(Wording):
    """How to draw a sweep. What is left out is chosen to suit the dataset."""

    x: str | None = Field(
        None,
        description="The dimension along the horizontal axis: `time`, a varied key, `case`, `n_spins`, "
        "or any dimension of an output, such as `site` or `frequency`. `shot` gives a histogram.",
    )
    y: Rows = Field(
        default_factory=list,
        description="Variables, one panel each; those in an inner list share a panel. "
        "With `color`, the dimension along the vertical axis.",
    )
    color: Names = Field(default_factory=list, description="Variables to draw as heat maps over `x` and `y`.")
    panels: Names = Field(
        default_factory=list,
        description="Dimensions that get one panel for each value. The others get one curve for each value.",
    )
    select: Selection = Field(
        default_factory=dict,
        description="The part of a dimension to keep: one value, a list of values or `{start, stop}`.",
    )
    reduce: Reduction | None = Field(
        None,
        description="How time is reduced when it is not on an axis: `final` (the default), `min`, `max`, "
        "or `late_mean`, the mean over the last quarter of the run.",
    )
    log: Axes = Field(default_factory=list, description="The logarithmic axes, among `x`, `y` and `color`.")
    limits: dict[Axis, tuple[FiniteFloat, FiniteFloat]] = Field(
        default_factory=dict, description="The range of an axis, such as `{y: [0, 2]}`."
    )
    title: str | None = Field(None, description="Text above each panel.")
    references: list[Reference] = Field(
        default_factory=list,
        description="Measured points or laws to draw beside the curves. `y` must then have one entry.",
    )

    @model_validator(mode="after")
    def _references_have_a_place(self) -> Self:
        if self.references and (len(self.y) != 1 or self.color):
            raise ValueError("references go with curves of one row of y; name one variable there")
        return self

    @model_validator(mode="after")
    def _limits_can_be_drawn(self) -> Self:
        for axis, (low, high) in self.limits.items():
            if low >= high:
                raise ValueError(f"limits of {axis} are [{low:g}, {high:g}]; give the smaller one first")
            if axis in self.log and low <= 0:
                raise ValueError(f"{axis} is logarithmic, so its limits must be positive")
        return self


class Panel(Plot):
    """One or more panels of a figure, drawn from one sweep."""

    sweep: str = Field(description="The name of the sweep to draw.")
    kind: Literal["data", "trajectories", "sketch"] = Field(
        "data",
        description="`data` draws the dataset. `trajectories` draws single trajectories of the first spin "
        "on their sphere, one panel for each point. `sketch` draws the spins and their cavity.",
    )
    inset: Plot | None = Field(None, description="A small plot of the same sweep inside the first panel.")


class StepCheck(Section):
    """Points of a figure's main sweep, run again at half the time step."""

    sweep: str = Field(
        description="A sweep over some of the points of the sweep that has the figure's name. Each of its "
        "solvers `LABEL` has a partner `LABEL_half` with `step_scale: 0.5`."
    )
    of: Names = Field(min_length=1, description="The variables to compare.")
    reduce: Reduction | None = Field(
        None, description="A reduction over time, as in a plot. Without one, all times are compared."
    )


class Figure(Wording):
    """Panels from any sweeps, lettered in order. `unit` and `labels` apply to all of them."""

    plots: list[Panel] = Field(min_length=1, description="The panels, row by row.")
    columns: int | None = Field(None, ge=1, le=6, description="The number of panels in a row.")
    caption: str = Field("", description="Text shown with the figure in the report and the gallery.")
    step_check: StepCheck | None = Field(None, description="Adds rows to `results/step_bias.csv`.")

    @property
    def drawn_sweeps(self) -> list[str]:
        return list(dict.fromkeys(panel.sweep for panel in self.plots))

    @property
    def sweeps(self) -> list[str]:
        """Every sweep that the figure refers to."""
        return self.drawn_sweeps + ([self.step_check.sweep] if self.step_check else [])
