"""Divides a spec into tasks, one for each point and solver, each with its hash and estimated cost."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ddtwa.errors import Doubt, InputError
from ddtwa.limits import MAX_RESULT_VALUES
from ddtwa.problem import Problem
from ddtwa.runner.identity import shard_digest, task_key
from ddtwa.runner.overhead import cost_of_a_realization, setup_seconds, with_overhead
from ddtwa.runner.work import Work
from ddtwa.solvers.protocol import Cost, Solver
from ddtwa.spec.build.experiment import build
from ddtwa.spec.build.observe import check_formulas
from ddtwa.spec.load.rephasing import rephasing
from ddtwa.spec.load.seeds import shared_seeds
from ddtwa.spec.load.sweep import Point, Sweep, expand
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.spec.schema.spec import Spec

Builder = Callable[[Experiment, int], Problem]
"""Returns the problem of one realisation of an experiment."""

_PLANNED_REALIZATIONS, _PLANNING_SECONDS = 8, 0.5
"""This many stand for all in the estimate of the cost, or fewer if they take longer than this to set up."""
_IN_EVERY_DATASET = ("solver", "method", "case", "time", "dt", "trajectories", "time_unit", "n_spins")


@dataclass(frozen=True, eq=False)
class Task:
    """One solver at one point of a sweep. One job computes it, or several that each take some samples."""

    point: Point
    label: str
    solver: Solver
    work: Work
    key: str
    """The hash that names its shards. It is equal for tasks that compute the same thing, in any sweep."""
    cost: Cost
    """The estimate for one of its samples, or for all of it if it has none."""

    @property
    def samples(self) -> int:
        """What its shards divide: the realisations if there are several, else the trajectories, else 0."""
        return int(self.point.experiment.model.realizations) if self.work.is_ensemble else self.solver.samples

    @property
    def sample_name(self) -> str:
        return "realisations" if self.work.is_ensemble else "trajectories"

    @property
    def seconds(self) -> float:
        """Estimated CPU time of the whole task."""
        return self.cost.fixed_seconds + self.cost.seconds * max(self.samples, 1)


def plan_tasks(spec: Spec, sweep: Sweep | None = None, build: Builder = build) -> list[Task]:
    """Returns a task for each point and solver. Give `sweep` if the spec is already expanded.

    Raises InputError, naming the point and the solver, if any task cannot be run.
    """
    digests = {solver.source: shard_digest(solver.source) for solver in spec.solvers.values()}
    options = {label: solver.options for label, solver in spec.solvers.items()}
    sweep, tasks = sweep or expand(spec), []
    for point, planned in zip(sweep.points, _point_costs(spec, sweep, build), strict=True):
        experiment, doubts = point.experiment, planned.doubts
        for label, solver in spec.solvers.items():
            where = f"solver {label} at {point.label}" if point.label else f"solver {label}"
            own, cost = options[label], planned.costs[label][0]
            if experiment.model.realizations > 1:
                cost = cost_of_a_realization(planned.costs[label], solver.samples, planned.blocks_bytes)
                own = own | ({"trajectories": solver.samples} if solver.samples else {})
            # What is in doubt about the model itself is said once, with the first solver.
            cost, doubts = replace(cost, warnings=doubts + cost.warnings), ()
            work = Work(experiment, own, solver.source, where)
            tasks.append(Task(point, label, solver, work, task_key(work, digests[solver.source]), cost))
    return tasks


@dataclass
class _PointCosts:
    """The estimates for the first few realisations of one point."""

    realizations: int = 1
    """How many realisations are planned."""
    blocks_bytes: float = 0.0
    doubts: tuple[Doubt, ...] = ()
    """About the model itself."""
    lacking: dict[str, str] = field(default_factory=dict)
    """What the formulas lack that it cannot give."""
    costs: dict[str, list[Cost]] = field(default_factory=dict)
    """For each solver, its cost in each of those realisations."""


def _point_costs(spec: Spec, sweep: Sweep, build: Builder) -> list[_PointCosts]:
    """Plans each solver on the first few realisations of every point.

    All points take their turn on one realisation, so that what they share, such as a decay matrix and its
    eigenvalues, is worked out once. A problem may be large, so only one is held at a time.
    """
    costs = [_PointCosts() for _ in sweep.points]
    for index in range(_PLANNED_REALIZATIONS):
        for point, planned in zip(sweep.points, costs, strict=True):
            if index < planned.realizations:
                _plan_realization(spec, sweep, point.experiment, index, planned, build)
    check_formulas(spec, [planned.lacking for planned in costs])
    return costs


def _plan_realization(
    spec: Spec, sweep: Sweep, experiment: Experiment, index: int, planned: _PointCosts, build: Builder
) -> None:
    """Builds realisation `index`, checks it, and adds each solver's cost to `planned`."""
    problem, realizations = build(experiment, index), experiment.model.realizations
    setup, shots = setup_seconds(experiment, problem), experiment.observe.shots
    if index == 0:  # All realisations report the same variables.
        _check_size(spec, len(sweep.points), problem.value_count)
        _check_names(spec, sweep, problem)
        planned.realizations = min(realizations, int(_PLANNING_SECONDS / setup))
        planned.blocks_bytes, planned.lacking = problem.blocks_bytes, problem.lacking
        planned.doubts = (*shared_seeds(experiment), *rephasing(experiment, problem))
    for label, solver in spec.solvers.items():
        with experiment.origin.blaming("solvers", label):
            planned.costs.setdefault(label, []).append(
                with_overhead(solver.plan(problem), solver, problem, setup)
            )
            if 0 < solver.samples * realizations < shots:
                raise InputError(f"{shots:,} shots need as many trajectories; raise those")


def _check_names(spec: Spec, sweep: Sweep, problem: Problem) -> None:
    """Raises InputError if a varied key is named like a variable or coordinate of the result."""
    for name in spec.observe.formulas:
        if name in sweep.dims:
            message = f"the varied key {sweep.keys[name]} has this name in the result; rename the formula"
            raise spec.origin.error(("observe", "formulas", name), message)
    if sweep.parameters:
        variables = problem.variables
        taken = {
            *_IN_EVERY_DATASET,
            *problem.coordinates,
            *variables,
            *(f"{name}_err" for name in variables),
        }
        if clashes := taken.intersection(sweep.parameters):
            name = min(clashes)
            raise spec.origin.error(("vary", name), f"the result has its own {name}; rename the parameter")


def _check_size(spec: Spec, points: int, each: int) -> None:
    """Raises InputError if the dataset would be too large with `each` values for every point and solver."""
    if (total := each * points * len(spec.solvers)) > MAX_RESULT_VALUES:
        raise spec.origin.error(
            ("vary",) if spec.vary else ("times",),
            f"the dataset would hold {total:,} values and errors, past the limit of {MAX_RESULT_VALUES:,}. "
            f"{MAX_RESULT_VALUES // each:,} runs of a solver at a point would fit; split the sweep, or ask "
            "for fewer times or less under observe",
        )
