"""One point of a sweep as the cross-check sees it: what was asked for, and how strictly it is judged."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from ddtwa.accuracy.gaps import PHOTONS, TOLERANCE_IF_REQUESTED, Gap
from ddtwa.outputs.base import ESTIMATORS
from ddtwa.problem import Problem

_LENIENCE_ON_A_CUT = 1.4
"""A cut tends to overstate a gap, so a variable that is not looked at is allowed this factor there."""


@dataclass(frozen=True, eq=False)
class Subject:
    problem: Problem
    times: np.ndarray
    """The output times in the spec's unit."""
    in_plot: Collection[str] = ()
    """The names that the spec's plot shows."""
    result: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The values that the run found."""
    by_inputs: tuple[str, ...] = ()
    """The formulas that were not compared themselves. Their inputs are judged in their place."""

    @cached_property
    def stand_ins(self) -> list[str]:
        """The inputs of those formulas."""
        return list(dict.fromkeys(n for name in self.by_inputs for n in self.problem.formulas[name].inputs))

    @property
    def photons(self) -> float:
        """The most that the run found in its dimmest mode."""
        peaks = (self.result[name].max(axis=0).min() for name in PHOTONS if name in self.result)
        return float(min(peaks, default=0.0))

    @cached_property
    def plotted(self) -> list[str]:
        shown = (
            self.problem.formulas[name].inputs if name in self.by_inputs else [name] for name in self.in_plot
        )
        return [name for name in dict.fromkeys(chain.from_iterable(shown)) if name in self.problem.variables]

    @cached_property
    def requested(self) -> set[str]:
        """The variables that the spec plots or observes. Radiation is there to be seen in the emission."""
        model = self.problem.model
        observed = (variable.name for output in self.problem.observe for variable in output.reported(model))
        return {
            *self.plotted,
            *observed,
            *self.problem.formulas,
            *self.stand_ins,
            *(["emission"] if model.decay_matrix else []),
        }

    @cached_property
    def judged(self) -> list[str]:
        """The variables that must be right: each by the estimator that is plotted, or else by the default."""
        replaced = {
            name.removesuffix(ending)
            for name in self.plotted
            for ending in ESTIMATORS
            if name.endswith(ending)
        }
        named = {*self.plotted, *self.problem.formulas, *self.stand_ins}
        return [
            name
            for name, variable in self.problem.variables.items()
            if variable.scale
            and name not in self.by_inputs
            and (name in named or not (name in replaced or name.endswith(tuple(ESTIMATORS))))
        ]

    def judge(self, found: Mapping[str, Gap], *, on_a_cut: bool = False) -> dict[str, Gap]:
        """Returns the gaps of the judged variables, with the stricter tolerance for requested ones."""

        def tolerance(name: str) -> float:
            own = found[name].tolerance
            own = min(own, TOLERANCE_IF_REQUESTED) if name in self.requested else own
            return (
                _LENIENCE_ON_A_CUT * own if on_a_cut and name not in (self.plotted or self.requested) else own
            )

        names = [name for name in self.judged if name in found and (not on_a_cut or self._has_meaning(name))]
        return {name: replace(found[name], tolerance=tolerance(name)) for name in names}

    def _has_meaning(self, name: str) -> bool:
        """Returns whether a variable ever means something in the run, as ξ² does not in a Néel state."""
        compared_at = self.problem.variables[name].compared_at
        return compared_at is None or bool(compared_at(self.result).any())

    def in_spec_units(self, time: float) -> float:
        last = self.problem.times[-1]
        return float(time * self.times[-1] / last) if last else 0.0
