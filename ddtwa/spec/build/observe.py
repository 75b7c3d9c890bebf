"""From the `observe` of a spec to what solvers are asked for."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_RESOLVED_VALUES
from ddtwa.model import Model
from ddtwa.model.radiation import Emitters
from ddtwa.outputs import OUTPUTS
from ddtwa.outputs.base import Setup
from ddtwa.outputs.formulas import Formulas
from ddtwa.problem import Problem
from ddtwa.spec.build.radiation import in_space
from ddtwa.spec.build.values import Values
from ddtwa.spec.schema.experiment import Experiment, ObserveSpec
from ddtwa.spec.schema.radiation import normalised


def with_outputs(values: Values, model: Model, times: np.ndarray) -> Problem:
    """Returns the problem of `model` with all that the experiment observes."""
    experiment, geometry = values.experiment, values.geometry
    with experiment.origin.blaming("observe"):
        setup = Setup(model, times, experiment.model.realizations, geometry.points, _emitters(values))
        _check_keys(experiment.observe, model)
        asked = (kind.asked(experiment.observe, setup) for kind in OUTPUTS if kind.suits(model))
        outputs = tuple(filter(None, asked))
        if refused := [each.name for each in outputs if model.classes and not each.takes_classes]:
            raise InputError(
                f"classes of spins have no {refused[0]}; observe sites or groups, or use single spins",
                key=(refused[0],),
            )
    formulas = Formulas(experiment.observe.formulas, (times, np.array(experiment.times.grid)))
    problem = Problem(model, times, outputs, _first_averaged(experiment), formulas)
    _check_size(experiment, problem)
    if formulas.texts:
        _check_formula_sizes(experiment, problem)
    return problem


def _check_keys(observe: ObserveSpec, model: Model) -> None:
    """Raises InputError for a key of `observe` whose outputs do not apply to the atoms of `model`."""
    taken = {key for kind in OUTPUTS if kind.suits(model) for key in kind.Keys.model_fields}
    for kind in OUTPUTS:
        for key, field in kind.Keys.model_fields.items():
            if key not in taken and getattr(observe, key) != field.get_default(call_default_factory=True):
                lacking = (
                    "named levels have no spin, and so no"
                    if kind.takes_any_spin
                    else "atoms with levels have no"
                )
                raise InputError(f"{lacking} {key}; observe operators, sites or groups", key=(key,))


def check_formulas(experiment: Experiment, lacking: Sequence[Mapping[str, str]]) -> None:
    """Raises InputError if no point of a sweep has the inputs of a formula, given what each point lacks."""
    for name, message in lacking[0].items():
        if all(name in each for each in lacking):
            raise experiment.origin.error(("observe", "formulas", name), message)


def _check_formula_sizes(experiment: Experiment, problem: Problem) -> None:
    for name, formula in problem.formulas.items():
        count = formula.size * (len(problem.times) if formula.has_time else 1)
        if count > MAX_RESOLVED_VALUES:
            raise experiment.origin.error(
                ("observe", "formulas", name),
                f"along {' and '.join(formula.variable.dimensions)} it has {count:,} values, past the "
                f"limit of {MAX_RESOLVED_VALUES:,}; pick entries by their labels, as in site_z(3)",
            )


def _emitters(values: Values) -> Emitters | None:
    radiation, geometry = values.spec.radiation, values.geometry
    if radiation is None or (geometry.lattice is None and geometry.points is None):
        return None
    phases = math.tau / radiation.wavelength * in_space(geometry)
    (rate,), _ = values.peak_and_shape("radiation", "rate", is_rate=True)
    return Emitters(phases, np.array(normalised(radiation.dipole)), rate)


def _first_averaged(experiment: Experiment) -> int | None:
    """Returns the index of the first output time that `average_from` takes in."""
    start, grid = experiment.observe.average_from, experiment.times.grid
    if start is None:
        return None
    # The slack keeps an output time that misses it by rounding.
    first = int(np.searchsorted(grid, start * (1 - 1e-9)))
    if len(grid) - first < 2:
        message = (
            f"fewer than two output times lie at or after {start:g}, so there is nothing to "
            "average; start earlier, or add output times"
        )
        raise experiment.origin.error(("observe", "average_from"), message)
    return first


def _check_size(experiment: Experiment, problem: Problem) -> None:
    each, times = problem.resolved_values, len(problem.times)
    if each * times <= MAX_RESOLVED_VALUES:
        return
    fitting = MAX_RESOLVED_VALUES // each
    remedies = [f"at most {fitting:,} output times"] if fitting else []
    remedies += ["fewer spins"] if problem.needs_each_spin else []
    remedies += [output.smaller for output in problem.outputs if output.smaller]
    raise experiment.origin.error(
        ("observe",),
        f"{each:,} site-resolved values at {times:,} times are past the limit of {MAX_RESOLVED_VALUES:,} "
        f"in all; use {', or '.join(remedies)}",
    )
