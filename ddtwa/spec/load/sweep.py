"""From a spec to the experiments at each point of its sweep."""

import itertools
import math
import re
from dataclasses import dataclass
from typing import Any

from ddtwa.limits import MAX_SWEEP_POINTS
from ddtwa.parsing.arithmetic import spelling
from ddtwa.parsing.grids import Grid
from ddtwa.spec.load.messages import validate
from ddtwa.spec.load.value_names import value_names
from ddtwa.spec.origin import Key, Origin
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.spec.schema.levels import AtomStates, levels_of
from ddtwa.spec.schema.model import ModelSpec
from ddtwa.spec.schema.parameters import is_drawn, names_used, values_of
from ddtwa.spec.schema.spec import Spec
from ddtwa.spec.tree import assign, contains, lookup, merge, plain

_COUNT = re.compile(r"spins(\.(lattice.*|random|dimensions))?|realizations|.*\.(seed|count)")
_NEVER_NUMBERS = ("modes", "jumps", "levels", "local", "interactions")
"""A parameter may share the name of one of these keys of a model, unless the model uses the key."""


@dataclass(frozen=True)
class Point:
    """One point of a sweep: its position along each dimension, and its experiment."""

    index: tuple[int, ...]
    label: str
    """Its name in messages, such as "case=bare, field.x=0.5". It is empty when nothing varies."""
    experiment: Experiment


@dataclass(frozen=True)
class Sweep:
    """The dimensions of a spec's sweep, and all of its points."""

    dims: dict[str, list[Any]]
    """The coordinates of `case`, if any, and of each varied key: all numbers or all text."""
    keys: dict[str, str]
    """The dotted key of each varied dimension."""
    points: list[Point]
    """The points in C order, with the last dimension changing fastest."""
    parameters: list[str]
    """The dimensions that are parameters, or belong to one."""


@dataclass(frozen=True)
class _Axis:
    name: str
    key: Key
    """The varied key, which starts with model or parameters."""
    values: list[Any]

    @property
    def names(self) -> list[str]:
        return value_names(self.values, self.key[-1])

    @property
    def dim(self) -> str:
        return "_".join(self.key[1:])


def varied_values(name: str, values: tuple[Any, ...] | Grid) -> list[Any]:
    """Returns the values of the varied key `name`. A range over a count is rounded to whole numbers."""
    if not isinstance(values, Grid):
        return list(values)
    if _COUNT.fullmatch(name.removeprefix("model.")):
        return list(dict.fromkeys(round(value) for value in values.values))
    return list(values.values)


def expand(spec: Spec) -> Sweep:
    """Returns the sweep of `spec`, with a point for each case and each combination of the varied values."""
    axes, base = _axes(spec), spec.written
    if not spec.parameters:
        base |= {"times": spec.times, "observe": spec.observe}
    names = [axis.names for axis in axes]
    parsed: list[dict[int, Any]] = [{} for _ in axes]
    points = []
    for case_index, case in enumerate(spec.cases or [""]):
        override = _override(spec, case)
        active = [_applies(spec, axis, case, override) for axis in axes]
        overridden = merge(base, override)
        for index in itertools.product(*(range(len(axis.values)) for axis in axes)):
            words = [f"{axis.name}={name[i]}" for axis, name, i in zip(axes, names, index, strict=True)]
            label = ", ".join([f"case={case}", *words] if spec.cases else words)
            chosen = list(itertools.compress(zip(axes, index, strict=True), active))
            experiment = _experiment(spec, overridden, case, chosen, label)
            for axis, i, seen in zip(axes, index, parsed, strict=True):
                held = _with_plain_states(experiment) if axis.key[1] == "initial" else experiment
                if contains(held, axis.key):
                    _note_value(seen, i, axis, held)
            if experiment.parameters and not is_drawn(experiment.parameters):
                # Its shards then depend on its numbers alone, however they were arrived at.
                experiment = experiment.model_copy(update={"parameters": {}})
            points.append(Point((case_index, *index) if spec.cases else index, label, experiment))
    dims: dict[str, list[Any]] = {"case": list(spec.cases)} if spec.cases else {}
    dims |= {axis.dim: _coordinates(spec, axis, seen) for axis, seen in zip(axes, parsed, strict=True)}
    parameters = [axis.dim for axis in axes if axis.key[0] == "parameters"]
    return Sweep(dims, {axis.dim: ".".join(axis.key[1:]) for axis in axes}, points, parameters)


def _with_plain_states(experiment: Experiment) -> Experiment:
    """Returns `experiment` with the initial state of atoms with levels as data that a key can reach into."""
    model = experiment.model
    if not isinstance(model.initial, AtomStates):
        return experiment
    initial = model.initial.as_numbers(levels_of(model.levels))
    return experiment.model_copy(update={"model": model.model_copy(update={"initial": initial})})


def _note_value(seen: dict[int, Any], index: int, axis: _Axis, experiment: Experiment) -> None:
    """Records in `seen` the number that the value `index` of an axis has in `experiment`.

    Arithmetic that comes out differently at different points is recorded as its text.
    """
    value = lookup(experiment, axis.key)
    if axis.key[0] == "parameters" and len(axis.key) == 2 and not isinstance(value, dict):
        value = plain(values_of(experiment.parameters)[axis.key[1]])
    if seen.setdefault(index, value) != value and names_used(axis.values[index]):
        seen[index] = axis.values[index]


def _is_parameter(spec: Spec, name: str, key: Key) -> bool:
    is_key = getattr(spec.model, name) if name in _NEVER_NUMBERS else name in ModelSpec.model_fields
    if name in spec.parameters and is_key:
        raise spec.origin.error(key, f"{name} is both a parameter and a key of model; rename the parameter")
    return name in spec.parameters


def _override(spec: Spec, case: str) -> dict[str, Any]:
    """Returns the changes that a case makes, sorted under the keys model and parameters."""
    given = dict(spec.cases.get(case, {}))
    parameters = given.pop("parameters", None) or {}
    if not isinstance(parameters, dict) or parameters.keys() - spec.parameters.keys():
        raise spec.origin.error(
            ("cases", case, "parameters"), "a case changes parameters; define them all outside it"
        )
    own = {name: given.pop(name) for name in list(given) if _is_parameter(spec, name, ("cases", case, name))}
    return {"model": given, "parameters": parameters | own}


def _axis(spec: Spec, name: str) -> _Axis:
    key = tuple(name.split("."))
    if key[0] not in ("model", "parameters") or len(key) == 1:
        key = ("parameters" if _is_parameter(spec, key[0], ("vary", name)) else "model", *key)
    if key[0] == "model" and key[1] in Spec.model_fields:
        remedy = (
            "list several solvers, each with a label"
            if key[1] == "solvers"
            else "use a parameter, or two sweeps"
        )
        raise spec.origin.error(("vary", name), f"only keys of model can vary, and parameters; {remedy}")
    if key[0] == "parameters" and (
        key[1] not in spec.parameters
        or spelling(key[1]) not in names_used([spec.written, spec.cases, spec.vary])
    ):
        raise spec.origin.error(
            ("vary", name), "nothing uses this parameter; use it in the model, or remove it"
        )
    return _Axis(name, key, varied_values(name, spec.vary[name]))


def _axes(spec: Spec) -> list[_Axis]:
    axes: list[_Axis] = []
    for name in spec.vary:
        axis = _axis(spec, name)
        if not axis.values:
            raise spec.origin.error(("vary", name), "the list is empty; give at least one value")
        for other in axes:
            if axis.dim == other.dim or all(
                mine == theirs for mine, theirs in zip(axis.key, other.key, strict=False)
            ):
                raise spec.origin.error(("vary", name), f"this overlaps {other.name}; vary only one of them")
        axes.append(axis)
    shape = [len(axis.values) for axis in axes]
    if spec.cases:
        shape.insert(0, len(spec.cases))
    if math.prod(shape) > MAX_SWEEP_POINTS:
        raise spec.origin.error(
            ("vary",) if axes else ("cases",),
            f"{' × '.join(map(str, shape))} makes {math.prod(shape):,} points, past the limit of "
            f"{MAX_SWEEP_POINTS:,}; use fewer values, or split the sweep",
        )
    return axes


def _applies(spec: Spec, axis: _Axis, case: str, override: Any) -> bool:
    """Returns False if the case removes the section of the varied key, as `cavity: null` does `cavity.g`.

    Raises InputError if the case sets the varied key itself.
    """
    for part in axis.key:
        if not isinstance(override, dict) or part not in override:
            return override not in (None, [])
        override = override[part]
    message = f"this is also varied as {axis.name}; remove it from the case or from vary"
    raise spec.origin.error(("cases", case, *axis.key[1:]), message)


def _experiment(spec: Spec, data: Any, case: str, chosen: list[tuple[_Axis, int]], label: str) -> Experiment:
    overrides: list[tuple[Key, Key]] = []
    for axis, index in chosen:
        overrides.append((axis.key, ("vary", axis.name, str(index))))
        try:
            data = assign(data, axis.key, axis.values[index])
        except ValueError as error:
            raise Origin(spec.origin.places, (), label).error(("vary", axis.name), str(error)) from None
    if spec.cases:
        overrides.append((("model",), ("cases", case)))
    origin = Origin(spec.origin.places, tuple(overrides), label)
    experiment = validate(Experiment, data, origin)
    experiment._origin = origin
    if experiment.times is not spec.times and experiment.times.grid != spec.times.grid:
        message = (
            "all points share one time axis; put the parameter into its unit, as in {stop: 1, unit: 2*tau}"
        )
        raise origin.error(("times",), message)
    return experiment


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _coordinates(spec: Spec, axis: _Axis, parsed: dict[int, Any]) -> list[Any]:
    """Returns the labels along an axis: numbers if all its values are, or else text.

    The numbers are those that the model holds, so that a count stays whole and "pi/2" is 1.57.
    """
    values = [parsed.get(index, written) for index, written in enumerate(axis.values)]
    if axis.key == ("model", "spins", "lattice"):
        values = [value[0] if isinstance(value, tuple) and len(value) == 1 else value for value in values]
    values = [value.real if isinstance(value, complex) and not value.imag else value for value in values]
    coordinates = values if all(map(_is_number, values)) else axis.names
    seen = set()
    for index, value in enumerate(coordinates):
        if value in seen:
            raise spec.origin.error(("vary", axis.name, str(index)), f"{value} is listed twice; keep one")
        seen.add(value)
    return coordinates
