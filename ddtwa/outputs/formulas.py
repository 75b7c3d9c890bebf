"""Arithmetic on the variables of a result, with its inputs found among those of one problem."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from ddtwa.dimensions import DIMENSIONS
from ddtwa.outputs import OUTPUTS
from ddtwa.outputs.base import ESTIMATORS, OWN_PEAK, Scale, Variable
from ddtwa.parsing.arithmetic import CONSTANTS, TIME, Labels, evaluate, references, spelling
from ddtwa.parsing.base import did_you_mean

SPINS = "n_spins"
BUILT_IN = {TIME, SPINS, *CONSTANTS}
"""The names that a formula may use besides variables."""
_SAME_LABEL = 1e-3
"""The relative distance within which 0.333 picks 1/3."""
_NUDGE, _LEAST_SHARE = 1e-6, 0.05
_MOST_LISTED = 8

Named = Mapping[str, np.ndarray]


class Lacking(Exception):
    """A problem lacks a variable or an entry that a formula uses. Another point of the sweep may have it."""


@dataclass(frozen=True, eq=False)
class Use:
    """One input of a formula: a whole variable, or the entry at `index` along its dimensions but time."""

    variable: Variable
    labels: Labels | None = None
    index: tuple[int, ...] = ()

    @property
    def has_time(self) -> bool:
        return "time" in self.variable.dimensions

    @property
    def kept(self) -> tuple[str, ...]:
        """The dimensions besides time that it brings to the formula."""
        return () if self.index else _own(self.variable)

    def along(self, dimensions: tuple[str, ...], values: np.ndarray) -> np.ndarray:
        """Returns the variable's `values` with a leading axis, time and `dimensions`, ready to broadcast."""
        entry: tuple[Any, ...] = (..., *self.index)
        values = (values if self.has_time else values[:, None])[entry]
        values = values.transpose(0, 1, *(2 + self.kept.index(dim) for dim in dimensions if dim in self.kept))
        return np.expand_dims(values, [2 + k for k, dim in enumerate(dimensions) if dim not in self.kept])


@dataclass(frozen=True, eq=False)
class Formula:
    """A formula whose inputs the problem has. A spectrum among them ties it to the last output time."""

    name: str
    text: str
    uses: tuple[Use, ...]
    sizes: Mapping[str, int]
    """The length of each of its dimensions besides time, in order."""
    times: np.ndarray
    """The values of t."""
    spins: int
    inputs: Mapping[str, Variable]
    """The variables of outputs that it rests on, also through earlier formulas."""

    @property
    def size(self) -> int:
        """How many values it has at one time."""
        return math.prod(self.sizes.values())

    @cached_property
    def has_time(self) -> bool:
        return all(use.has_time or use.index for use in self.uses)

    @cached_property
    def variable(self) -> Variable:
        is_compared = bool(self.inputs) and all(each.scale for each in self.inputs.values())
        return Variable(
            self.name,
            self.text,
            self.name,
            dimensions=("time", *self.sizes) if self.has_time else tuple(self.sizes),
            scale=OWN_PEAK if is_compared else None,
            scale_given=self._scale if is_compared else None,
            compared_at=self._is_telling if any(use.variable.compared_at for use in self.uses) else None,
        )

    def of(self, values: Named, times: slice = slice(None)) -> np.ndarray:
        """Returns its values at some `times`, from those of its inputs there. All have a leading axis."""
        return self._evaluated(self._arguments(values, times), times)

    def _arguments(self, values: Named, times: slice) -> list[np.ndarray]:
        is_last = self._along_time(self.times[times] == self.times[-1])
        arguments = []
        for use in self.uses:
            each = use.along(tuple(self.sizes), values[use.variable.name])
            if not self.has_time:
                each = each[:, -1:]
            elif not use.has_time:
                each = np.where(is_last, each, np.nan)
            arguments.append(each)
        return arguments

    def _along_time(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(1, -1, *[1] * len(self.sizes))

    def _evaluated(self, arguments: list[np.ndarray], times: slice) -> np.ndarray:
        time = self._along_time(self.times[times] if self.has_time else self.times[-1:])
        given = {
            (spelling(use.variable.name), use.labels): x for use, x in zip(self.uses, arguments, strict=True)
        }
        value = with_inputs(self.text, given, time, self.spins)
        # Some arithmetic would hide an undefined input, as x^0 does.
        for each in arguments:
            value = np.where(np.isnan(each), np.nan, value)
        value = np.where(np.isfinite(value), value, np.nan) + np.zeros(time.shape)
        return np.asarray(value if self.has_time else value[:, 0])

    def _telling(self, exact: Named) -> dict[str, np.ndarray]:
        """Returns the `exact` inputs, with NaN where a gap in them means nothing."""
        return {
            each.name: np.where(
                each.compared_at(exact) if each.compared_at else True, exact[each.name], np.nan
            )[None]
            for each in (use.variable for use in self.uses)
        }

    def _is_telling(self, exact: Named) -> np.ndarray:
        return np.asarray(np.isfinite(self.of(self._telling(exact))[0]))

    def _scale(self, exact: Named) -> Scale:
        """Returns its least scale: a twentieth of how far it moves if each input moves by its own scale.

        Its peak alone would not do for what is zero by symmetry, such as the difference of two equal groups.
        """
        inputs, every = self._telling(exact), slice(None)
        arguments = self._arguments(inputs, every)
        centre, reach = self._evaluated(arguments, every), np.zeros(())
        for k, variable in enumerate(use.variable for use in self.uses):
            if variable.scale is None:  # It is a formula of t alone.
                continue
            span = variable.scale.of(inputs[variable.name][0], self.spins).max()
            if variable.scale_given:
                span = max(span, np.max(variable.scale_given(exact).least) / _LEAST_SHARE)
            nudged = [each + _NUDGE * span * (k == m) for m, each in enumerate(arguments)]
            reach = reach + np.abs(self._evaluated(nudged, every) - centre) / _NUDGE
        reach = reach[np.isfinite(reach)]
        least = _LEAST_SHARE * float(np.median(reach)) if reach.size else 0.0
        return Scale("a twentieth of the scale of its inputs", max(least, float(OWN_PEAK.least)))


def with_inputs(
    text: str, given: Mapping[tuple[str, Labels | None], Any], time: np.ndarray, spins: int
) -> Any:
    """Returns the value of `text`, given that of each name with its labels."""

    def entry(name: str, labels: Labels) -> Any:
        return given[name, labels]

    names = {name: value for (name, labels), value in given.items() if labels is None}
    labelled = {name: partial(entry, name) for name, labels in given if labels is not None}
    return evaluate(text, time, names=names | {SPINS: np.float64(spins)}, labelled=labelled)


@dataclass(frozen=True, eq=False)
class Formulas:
    """The formulas of an experiment as text, in order, with the parameters filled in."""

    texts: Mapping[str, str] = field(default_factory=dict)
    clock: tuple[np.ndarray, np.ndarray] | None = None
    """The output times in the model's unit, and as they stand on the time axis."""

    def resolved(
        self, variables: Mapping[str, Variable], coordinates: Named, times: np.ndarray, spins: int
    ) -> tuple[dict[str, Formula], dict[str, str]]:
        """Returns the formulas whose inputs are there, and for each other one what it lacks."""
        found: dict[str, Formula] = {}
        lacking: dict[str, str] = {}
        if self.texts and self.clock:
            # The cross-check adds t = 0 to the output times.
            in_the_model, on_the_axis = (np.union1d(each, [0.0]) for each in self.clock)
            times = np.interp(times, in_the_model, on_the_axis)
        known = dict(variables)
        for name, text in self.texts.items():
            try:
                uses = tuple(
                    _use(used, labels, known, coordinates)
                    for used, labels in references(text)
                    if used not in BUILT_IN
                )
            except Lacking as reason:
                lacking[name] = str(reason)
                continue
            sizes = {dim: len(coordinates[dim]) for dim in DIMENSIONS if any(dim in use.kept for use in uses)}
            sizes |= {dim: len(coordinates[dim]) for use in uses for dim in use.kept}
            direct = [use.variable.name for use in uses]
            inputs = [n for each in direct for n in (found[each].inputs if each in found else [each])]
            found[name] = Formula(
                name, text, uses, sizes, times, spins, {each: variables[each] for each in inputs}
            )
            known[spelling(name)] = found[name].variable
        return found, lacking


def _own(variable: Variable) -> tuple[str, ...]:
    return tuple(dim for dim in variable.dimensions if dim != "time")


def _use(name: str, labels: Labels | None, known: Mapping[str, Variable], coordinates: Named) -> Use:
    if name not in known:
        raise Lacking(f"the result has no {name}; {_source_of(name, has_levels='level' in coordinates)}")
    variable = known[name]
    if labels is None:
        return Use(variable)
    if not (own := _own(variable)):
        raise Lacking(f"{name} takes no label, as it has one value at each time; write * for a product")
    if len(labels) != len(own):
        example = ", ".join(_shown(coordinates[dim][0]) for dim in own)
        raise Lacking(f"{name} takes a label for {' and '.join(own)}; write it as {name}({example})")
    index = (_position(label, dim, coordinates[dim]) for label, dim in zip(labels, own, strict=True))
    return Use(variable, labels, tuple(index))


def _source_of(name: str, *, has_levels: bool) -> str:
    """Returns how to get the variable `name` into a result."""
    kind = next((kind for kind in OUTPUTS if any(each.name == name for each in kind.variables)), None)
    if kind is None:
        return "no point has both that formula and the other inputs of this one, so change one of them"
    is_of_plain_spins = name == "spin_length" or name.endswith(tuple(ESTIMATORS))
    shared = (
        each for other in OUTPUTS if other.takes_levels or other.takes_any_spin for each in other.variables
    )
    if has_levels and (is_of_plain_spins or all(each.name != name for each in shared)):
        return "atoms with levels do not have it, so use population or observe.operators"
    if name.startswith(("site_", "group_")) and (kind.takes_levels or has_levels):
        key = "sites" if name.startswith("site_") else "groups"
        other = "observe.operators" if "operator" in name else "model.levels"
        return f"it needs observe.{key} and {'levels: {spin: S}' if name[-2] == 'S' else other}"
    if name.startswith("staggered_"):
        return "ask for observe.structure_factor on a bipartite lattice"
    keys = list(kind.Keys.model_fields)
    return f"ask for it with observe.{keys[0]}" if keys else f"it comes with {kind.comes_with}"


def _position(label: str, dim: str, labels: np.ndarray) -> int:
    """Returns where `label` lies along a dimension. A number may be arithmetic, as in pi/2."""
    texts = list(map(_shown, labels[:_MOST_LISTED]))
    listed = ", ".join(texts) + (f", …, {_shown(labels[-1])}" if len(labels) > _MOST_LISTED else "")
    if labels.dtype.kind not in "iuf":
        # What is no name, such as `left half`, can be written with underscores.
        spelled = [spelling(each) for each in labels.tolist()]
        for forms in (spelled, ["".join(c if c.isalnum() else "_" for c in each) for each in spelled]):
            if forms.count(label) == 1:
                return forms.index(label)
        raise Lacking(f"there is no {dim} {label}.{did_you_mean(label, spelled)} Use one of {listed}")
    try:
        wanted = complex(evaluate(label))
    except ValueError:
        wanted = complex(math.nan)
    distances = np.abs(labels - wanted)
    slack = 1e-9 if labels.dtype.kind != "f" else _SAME_LABEL * abs(wanted) + 1e-12 * np.abs(labels).max()
    if not distances.min() <= slack < math.inf:
        raise Lacking(f"there is no {dim} {label}; use one of {listed}")
    return int(distances.argmin())


def _shown(label: Any) -> str:
    return f"{label:.6g}" if isinstance(label, float) else str(label)
