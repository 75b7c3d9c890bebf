"""The experiment at one point of a sweep: all of a spec that a solver's numbers depend on."""

from collections.abc import Callable, Mapping
from typing import Any, Self

from pydantic import (
    Field,
    FieldSerializationInfo,
    PrivateAttr,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from ddtwa.outputs import OUTPUTS
from ddtwa.parsing.arithmetic import scope
from ddtwa.parsing.base import Section
from ddtwa.parsing.grids import TimesValue
from ddtwa.parsing.numbers import NonNegative
from ddtwa.spec.origin import Origin
from ddtwa.spec.schema.formulas import FormulaTexts
from ddtwa.spec.schema.model import ModelSpec
from ddtwa.spec.schema.parameters import Parameters, values_of
from ddtwa.spec.tree import plain


class _AfterSolving(Section):
    average_from: NonNegative | None = Field(
        None,
        description="For a steady state: each later output is the mean over the output times from this "
        "time up to it. `g2` and `xi2` are formed from averaged moments. In the unit of the output times.",
    )
    formulas: FormulaTexts = Field(
        default_factory=dict,
        description="Named arithmetic on the result's variables, earlier formulas, parameters, `n_spins` and "
        "`t`. Each becomes a variable with an error. A label picks an entry, as in `group_Sz(left)`.",
    )


# Pydantic lists the fields of the last base class first. Some outputs share their keys.
_KEYS = list(dict.fromkeys(kind.Keys for kind in OUTPUTS if kind.Keys.model_fields))[::-1]


class ObserveSpec(_AfterSolving, *_KEYS):  # type: ignore[misc]
    """Output beyond the collective moments."""


_WITH_ARITHMETIC = ("model", "times", "observe")


class Experiment(Section):
    """One model, and what is asked of it."""

    parameters: Parameters = Field(
        default_factory=dict,
        description="Named numbers for arithmetic in `model`, `times` and `observe`. One that is drawn "
        "takes a new value in each realisation.",
    )
    model: ModelSpec = Field(description="The physical system.")
    times: TimesValue = Field(description="The times at which results are stored.")
    observe: ObserveSpec = Field(
        default_factory=ObserveSpec,
        description="Output beyond the means and covariances of the collective spin.",
    )

    _origin: Origin = PrivateAttr(default_factory=Origin)
    _written: dict[str, tuple[Section, Any]] = PrivateAttr(default_factory=dict)
    """Each validated section with the data it was read from, whose arithmetic other parameters will need."""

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
        if self.parameters and info.field_name in self._written:
            read_as, written = self._written[info.field_name]
            if section == read_as:
                return plain(written)
        return handler(section)

    @property
    def written(self) -> dict[str, Any]:
        """The experiment as plain data, with its arithmetic and without its defaults."""
        return self.model_dump(mode="json", include={"parameters", *_WITH_ARITHMETIC}, exclude_defaults=True)

    @property
    def origin(self) -> Origin:
        """Where its keys were written, for messages."""
        return self._origin
