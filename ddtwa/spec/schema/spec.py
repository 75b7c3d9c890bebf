"""A whole spec."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from ddtwa.parsing.base import did_you_mean
from ddtwa.parsing.grids import VariedValues
from ddtwa.parsing.numbers import label_text, shown
from ddtwa.solvers.classical import DdtwaSolver
from ddtwa.spec import normal_names
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.spec.schema.plot import Names, Plot, as_list
from ddtwa.spec.schema.solvers import Solvers
from ddtwa.spec.tree import merge, plain

Preset = Literal["full", "quick"]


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


def _phrases(phrases: list[str]) -> list[str]:
    if not all(phrase.strip() for phrase in phrases):
        raise ValueError("an empty phrase would hide every warning; quote a few words of the one you expect")
    return phrases


class Spec(Experiment):
    """An experiment, the solvers to run on it, and the parameters to sweep."""

    solvers: Solvers = Field(
        default_factory=lambda: dict[str, Any](ddtwa=DdtwaSolver()),
        description="The solvers to run, each under a label of your choice. `method` defaults to the label. "
        "Without this key, `ddtwa` runs.",
    )
    vary: Annotated[dict[str, VariedValues], BeforeValidator(_list_varied)] = Field(
        default_factory=dict,
        description="Values for parameters or for keys of `model`, such as `field.x` or "
        "`pulses.0.time`, in every combination.",
    )
    cases: Annotated[dict[str, dict[str, Any]], BeforeValidator(_name_cases)] = Field(
        default_factory=dict,
        description="Labelled overrides of `model` and of parameters. Mappings merge, lists replace, "
        "and null removes a key.",
    )
    quick: Annotated[dict[str, Any], BeforeValidator(plain)] = Field(
        default_factory=dict,
        description="Overrides of this spec under the quick preset. What they leave unsaid is cut to "
        "256 trajectories, 4 realisations and three values of each varied key.",
    )
    cross_check: Annotated[Literal["auto", True, False], BeforeValidator(_switch)] = Field(
        "auto",
        description="Compare `ddtwa` with an exact solver, on a few of the spins if need be, and warn of "
        "a large gap. `auto` is on for the command and the workflow, and off in Python.",
    )
    acknowledge: Annotated[Names, AfterValidator(_phrases)] = Field(
        default_factory=list,
        description="Codes or phrases of warnings that you expect. Those are stored as `acknowledged`, "
        "and not shown.",
    )
    units: dict[str, Annotated[str, AfterValidator(label_text)]] = Field(
        default_factory=dict,
        description="The names of the units of `time`, `frequency`, `length` and of any parameter, "
        "for the axes. They convert nothing.",
    )
    plot: Plot | None = Field(None, description="The figure. Without it, a default is drawn.")

    @model_validator(mode="before")
    @classmethod
    def _with_normal_names(cls, data: Any) -> Any:
        return normal_names.in_spec(data)

    @field_validator("units")
    @classmethod
    def _of_known_quantities(cls, units: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        known = ["time", "frequency", "length", *info.data.get("parameters", units)]
        if unknown := units.keys() - known:
            name = min(unknown)
            raise ValueError(
                f"{shown(name)} has no unit.{did_you_mean(name, known)} Name those of {', '.join(known)}"
            )
        return units

    @property
    def time_unit_text(self) -> str:
        """The text of `times.unit`, with its arithmetic unevaluated."""
        return str(self.times.unit if isinstance(self.times.unit, str) else self.written["times"]["unit"])

    @property
    def written_formulas(self) -> dict[str, str]:
        """The text of each formula, with the names of its parameters."""
        if not (self.parameters and self.observe.formulas):
            return dict(self.observe.formulas)
        texts = [str(text) for text in self.written["observe"]["formulas"].values() if text is not None]
        return dict(zip(self.observe.formulas, texts, strict=True))

    def overridden(self, changes: dict[str, Any]) -> "Spec":
        """Returns the spec with `changes` merged into it. Unlike `model_copy`, this keeps arithmetic."""
        spec = Spec.model_validate(merge(self.model_dump(mode="json", exclude_none=True), changes))
        spec._origin = self.origin
        return spec

    @property
    def plotted(self) -> list[str]:
        """The names of the variables that `plot` asks for."""
        rows = (*self.plot.y, *self.plot.color) if self.plot else ()
        return [name for row in rows for name in as_list(row)]

    def is_cross_checked(self, by_default: bool) -> bool:
        return by_default if self.cross_check == "auto" else self.cross_check
