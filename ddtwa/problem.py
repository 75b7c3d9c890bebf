"""A model together with what is asked of it."""

import math
import operator
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np

from ddtwa.model import Model
from ddtwa.outputs import OUTPUTS
from ddtwa.outputs.base import Needs, Output, Variable
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.formulas import Formula, Formulas
from ddtwa.outputs.samples import Samples
from ddtwa.outputs.sites import sites_and_holes
from ddtwa.statistics.blocks import BLOCKS, SITE_BLOCKS, Blocks

_COLLECTIVE_VALUES = 28
"""About how many numbers the outputs that every model has keep in a block at each time."""


@dataclass(frozen=True, eq=False)
class Problem:
    """`times` are strictly increasing, non-negative and in the model's own unit. Evolution starts at 0."""

    model: Model
    times: np.ndarray
    observe: tuple[Output, ...] = ()
    """The outputs that were asked for, beyond those that the model implies."""
    average_from: int | None = None
    """The index of an output time. Each later output is the mean over the outputs from this one up to it."""
    asked_formulas: Formulas = field(default_factory=Formulas)

    @cached_property
    def outputs(self) -> list[Output]:
        implied = (kind.implied_by(self.model) for kind in OUTPUTS if kind.suits(self.model))
        return [*filter(None, implied), *self.observe]

    @cached_property
    def needs(self) -> Needs:
        """What a solver must record for all outputs together."""
        return reduce(operator.or_, (output.needs for output in self.outputs))

    @property
    def duration(self) -> float:
        """The last time that any output depends on. A spectrum goes on after the last output time."""
        return float(self.times[-1]) + max(self.needs.delays, default=0.0)

    @property
    def needs_each_spin(self) -> bool:
        """Whether the engine must record every spin at every output time."""
        return self.needs.sites or self.needs.coherences

    @cached_property
    def group_weights(self) -> np.ndarray:
        """The weights w of the sums ½ Σ_i w_i σ_i that the outputs need, shaped (group, spin)."""
        rows = [row for output in self.outputs for row in output.weights(self.model)]
        return np.array(rows, float).reshape(len(rows), self.model.sites)

    @cached_property
    def operators(self) -> list[np.ndarray]:
        """What is measured on atoms with levels: each population, any s_x, s_y and s_z, and `needs`."""
        levels = self.model.levels
        return [
            *map(np.diag, np.eye(levels.count, dtype=complex)),
            *levels.spin_matrices,
            *self.needs.operators,
        ]

    @cached_property
    def uneven_decays(self) -> list[np.ndarray]:
        """The rates of each of `Model.decays` that differ between sites. Each needs its own sum."""
        return [rates for rates, _ in self.model.decays(collective=False) if len(rates) > 1]

    @cached_property
    def coordinates(self) -> dict[str, np.ndarray]:
        """The labels along every dimension of its variables but time."""
        return {
            dim: labels for output in self.outputs for dim, labels in output.coordinates(self.model).items()
        }

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """What a solver reports: the variables of the outputs, and then the formulas."""
        return self.output_variables | {name: formula.variable for name, formula in self.formulas.items()}

    @property
    def formulas(self) -> dict[str, Formula]:
        """The formulas whose inputs it has."""
        return self._resolved_formulas[0]

    @property
    def lacking(self) -> dict[str, str]:
        """For each other formula, the message that says what it lacks."""
        return self._resolved_formulas[1]

    @cached_property
    def _resolved_formulas(self) -> tuple[dict[str, Formula], dict[str, str]]:
        return self.asked_formulas.resolved(
            self.output_variables, self.coordinates, self.times, self.model.spins
        )

    @cached_property
    def output_variables(self) -> dict[str, Variable]:
        """What the outputs report, without the dimensions that the model lacks, such as dz in a plane."""
        present = {"time", *self.coordinates}
        return {
            variable.name: replace(
                variable, dimensions=tuple(filter(present.__contains__, variable.dimensions))
            )
            for output in self.outputs
            for variable in output.reported(self.model)
        }

    @property
    def value_count(self) -> int:
        """How many values and errors one solver reports."""
        sizes = {"time": len(self.times)} | {dim: len(labels) for dim, labels in self.coordinates.items()}
        return 2 * sum(math.prod(sizes[dim] for dim in each.dimensions) for each in self.variables.values())

    @property
    def resolved_values(self) -> int:
        """How many site-resolved values the statistics keep at each output time."""
        each_site = len(self.operators) if self.model.atoms else 3
        each_spin = each_site * sites_and_holes(self.model) if self.needs_each_spin else 0
        return each_spin + sum(output.size(self.model) for output in self.outputs)

    @property
    def blocks_bytes(self) -> float:
        """About how large the blocks of its trajectories are."""
        each_time = _COLLECTIVE_VALUES * BLOCKS + self.resolved_values * SITE_BLOCKS
        return 8.0 * (len(self.times) * each_time + 22 * BLOCKS * len(self.needs.delays))

    def blocks_of_trajectories(self, first: int, samples: Samples) -> Blocks:
        """Returns the moments of the trajectories in `samples`, the first of which has the index `first`."""
        blocks = Blocks.for_samples(first, len(samples.spin))
        for output in self.outputs:
            output.add_trajectories(blocks, samples, self.model)
        return blocks

    def blocks_of_state(self, state: Expectations) -> Blocks:
        """Returns the moments of what a deterministic solver found."""
        blocks = Blocks.for_a_state()
        state = replace(state, times=self.times) if state.times is None else state
        for output in self.outputs:
            output.add_state(blocks, state, self.model)
        return blocks
