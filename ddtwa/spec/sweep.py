"""From a spec to the experiments at each point of its sweep."""

import itertools
import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ddtwa.limits import MAX_SWEEP_POINTS
from ddtwa.spec.experiment import Experiment
from ddtwa.spec.grids import Grid
from ddtwa.spec.messages import validate
from ddtwa.spec.origin import Key, Origin
from ddtwa.spec.schema import Spec
from ddtwa.spec.tree import assign, contains, lookup, merge, plain


@dataclass(frozen=True)
class Point:
    index: tuple[int, ...]
    label: str
    """Such as "case=bare, field.x=0.5". Empty when nothing varies."""
    experiment: Experiment


@dataclass(frozen=True)
class Sweep:
    dims: dict[str, list[Any]]
    """The coordinates of `case`, if any, and of each varied key: all numbers or all text."""
    keys: dict[str, str]
    """The dotted key of each varied dimension."""
    points: list[Point]
    """In C order."""


@dataclass(frozen=True)
class _Axis:
    name: str
    key: Key
    values: list[Any]


def varied_values(name: str, values: tuple[Any, ...] | Grid) -> list[Any]:
    """A range over a count is rounded to whole numbers."""
    if not isinstance(values, Grid):
        return list(values)
    if name.removeprefix("model.").startswith("spins") or name.endswith(".seed"):
        return list(dict.fromkeys(round(value) for value in values.values))
    return list(values.values)


def expand(spec: Spec) -> Sweep:
    """Apply each case to the model, then each combination of the varied values."""
    axes = _axes(spec)
    base = spec.model.model_dump(mode="json", exclude_defaults=True)
    names = [_names(axis.values) for axis in axes]
    parsed: list[dict[int, Any]] = [{} for _ in axes]
    points = []
    for case_index, (case, override) in enumerate((spec.cases or {"": {}}).items()):
        active = [_applies(spec, axis, case, override) for axis in axes]
        overridden = merge(base, override)
        for index in itertools.product(*(range(len(axis.values)) for axis in axes)):
            words = [f"{axis.name}={name[i]}" for axis, name, i in zip(axes, names, index, strict=True)]
            label = ", ".join([f"case={case}"] * bool(spec.cases) + words)
            chosen = list(itertools.compress(zip(axes, index, strict=True), active))
            experiment = _experiment(spec, overridden, case, chosen, label)
            for axis, i, seen in zip(axes, index, parsed, strict=True):
                if i not in seen and contains(experiment.model, axis.key):
                    seen[i] = lookup(experiment.model, axis.key)
            points.append(Point((case_index,) * bool(spec.cases) + index, label, experiment))
    dims: dict[str, list[Any]] = {"case": list(spec.cases)} if spec.cases else {}
    dims |= {
        "_".join(axis.key): _coordinates(spec, axis, seen) for axis, seen in zip(axes, parsed, strict=True)
    }
    return Sweep(dims, {"_".join(axis.key): ".".join(axis.key) for axis in axes}, points)


def _axes(spec: Spec) -> list[_Axis]:
    axes: list[_Axis] = []
    for name, values in spec.vary.items():
        axis = _Axis(name, tuple(name.removeprefix("model.").split(".")), varied_values(name, values))
        if axis.key[0] in Spec.model_fields:
            remedy = (
                "list several solvers, each with a label" if axis.key[0] == "solvers" else "use two sweeps"
            )
            raise spec.origin.error(("vary", name), f"only keys of model can vary; {remedy}")
        if not axis.values:
            raise spec.origin.error(("vary", name), "the list is empty; give at least one value")
        for other in axes:
            if all(mine == theirs for mine, theirs in zip(axis.key, other.key, strict=False)):
                raise spec.origin.error(("vary", name), f"this overlaps {other.name}; vary only one of them")
        axes.append(axis)
    shape = [len(spec.cases)] * bool(spec.cases) + [len(axis.values) for axis in axes]
    if math.prod(shape) > MAX_SWEEP_POINTS:
        raise spec.origin.error(
            ("vary",) if axes else ("cases",),
            f"{' × '.join(map(str, shape))} makes {math.prod(shape):,} points, past the limit of "
            f"{MAX_SWEEP_POINTS:,}; use fewer values, or split the sweep",
        )
    return axes


def _applies(spec: Spec, axis: _Axis, case: str, override: Any) -> bool:
    """False when the case removes or empties the varied key's section, as `cavity: null` does `cavity.g`."""
    for part in axis.key:
        if not isinstance(override, dict) or part not in override:
            return override not in (None, [])
        override = override[part]
    message = f"this is also varied as {axis.name}; remove it from the case or from vary"
    raise spec.origin.error(("cases", case, *axis.key), message)


def _experiment(spec: Spec, model: Any, case: str, chosen: list[tuple[_Axis, int]], label: str) -> Experiment:
    overrides: list[tuple[Key, Key]] = []
    for axis, index in chosen:
        overrides.append((("model", *axis.key), ("vary", axis.name, str(index))))
        try:
            model = assign(model, axis.key, axis.values[index])
        except ValueError as error:
            raise Origin(spec.origin.places, (), label).error(("vary", axis.name), str(error)) from None
    if spec.cases:
        overrides.append((("model",), ("cases", case)))
    origin = Origin(spec.origin.places, tuple(overrides), label)
    experiment = validate(Experiment, {"model": model, "times": spec.times, "observe": spec.observe}, origin)
    experiment._origin = origin
    return experiment


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _coordinates(spec: Spec, axis: _Axis, parsed: dict[int, Any]) -> list[Any]:
    """Numbers as the model holds them, so that a count stays whole and "pi/2" is 1.57; otherwise text."""
    values = [parsed.get(index, written) for index, written in enumerate(axis.values)]
    if axis.key == ("spins", "lattice"):
        values = [value[0] if isinstance(value, tuple) and len(value) == 1 else value for value in values]
    values = [value.real if isinstance(value, complex) and not value.imag else value for value in values]
    coordinates = values if all(map(_is_number, values)) else _names(axis.values)
    seen = set()
    for index, value in enumerate(coordinates):
        if value in seen:
            raise spec.origin.error(("vary", axis.name, str(index)), f"{value} is listed twice; keep one")
        seen.add(value)
    return coordinates


def _names(values: list[Any]) -> list[str]:
    """Short, distinct text for each value. Files are named from their common folder."""
    texts = [json.dumps(value) for value in values]
    paths = [path for value in values for path in _paths(value)]
    folder = (
        os.path.commonpath([Path(path).parent for path in paths]).rstrip(os.sep) + os.sep if paths else ""
    )
    names = [_name(value, folder) for value in plain(values)]
    return names if len(set(names)) == len(set(texts)) else texts


def _paths(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [path for item in value.values() for path in _paths(item)]
    return [value] if isinstance(value, str) and Path(value).is_absolute() else []


def _name(value: Any, folder: str) -> str:
    if isinstance(value, dict):
        if len(value) == 1 and value.keys() <= {"file", "positions", "lattice"}:
            return _name(next(iter(value.values())), folder)
        return "{" + ", ".join(f"{key}: {_name(item, folder)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_name(item, folder) for item in value) + "]"
    return value.removeprefix(folder) if isinstance(value, str) else json.dumps(value)
