"""A spec as tasks, one for each point and solver, each with its hash and its estimated cost."""

from dataclasses import dataclass
from pathlib import Path

from ddtwa.errors import InputError
from ddtwa.jobs.identity import by_content, code_digest, imported_files, shard_digest, short_hash, task_key
from ddtwa.jobs.solving import Work
from ddtwa.limits import MAX_RESULT_VALUES
from ddtwa.problem import Problem
from ddtwa.solvers.protocol import Cost, Solver
from ddtwa.spec.build import build
from ddtwa.spec.experiment import Experiment
from ddtwa.spec.files import data_files
from ddtwa.spec.schema import Spec
from ddtwa.spec.sweep import Point, Sweep, expand

_PLANNED_REALIZATIONS = 8
"""They stand for all in the estimate of the cost."""
_IN_EVERY_DATASET = ("solver", "method", "case", "time", "dt", "trajectories", "time_unit", "n_spins")


@dataclass(frozen=True, eq=False)
class Task:
    point: Point
    label: str
    solver: Solver
    work: Work
    key: str
    """Equal for tasks that compute the same thing, in any sweep."""
    cost: Cost
    """Of one of its `units`."""

    @property
    def units(self) -> int:
        """What its shards divide: realisations, else trajectories, else nothing."""
        return int(self.point.experiment.model.realizations) if self.work.is_ensemble else self.solver.samples

    @property
    def unit_name(self) -> str:
        return "realisations" if self.work.is_ensemble else "trajectories"

    @property
    def seconds(self) -> float:
        """Estimated CPU time of the whole task."""
        return self.cost.seconds * max(self.units, 1)


def plan_tasks(spec: Spec) -> list[Task]:
    """Raises InputError, naming the point and the solver, if any task cannot be run."""
    digests = {solver.source: shard_digest(solver.source) for solver in spec.solvers.values()}
    options = {label: solver.options for label, solver in spec.solvers.items()}
    sweep, tasks = expand(spec), []
    for point in sweep.points:
        experiment, realizations = point.experiment, point.experiment.model.realizations
        costs = _costs(spec, sweep, experiment)
        for label, solver in spec.solvers.items():
            where = f"solver {label} at {point.label}" if point.label else f"solver {label}"
            own = options[label]
            cost = costs[label][0] if realizations == 1 else solver.cost_of_a_realization(costs[label])
            if realizations > 1 and solver.samples:
                own = own | {"trajectories": solver.samples}
            work = Work(experiment, own, solver.source, where)
            tasks.append(Task(point, label, solver, work, task_key(work, digests[solver.source]), cost))
    return tasks


def _costs(spec: Spec, sweep: Sweep, experiment: Experiment) -> dict[str, list[Cost]]:
    """Of each solver in the first few realisations. Those may be large, so one is held at a time."""
    costs: dict[str, list[Cost]] = {label: [] for label in spec.solvers}
    realizations, shots = experiment.model.realizations, experiment.observe.shots
    for index in range(min(realizations, _PLANNED_REALIZATIONS)):
        problem = build(experiment, index)
        if index == 0:  # All realisations report the same variables.
            _check_size(spec, len(sweep.points), problem.value_count)
            _check_names(spec, sweep, problem)
        for label, solver in spec.solvers.items():
            with experiment.origin.blaming("solvers", label):
                costs[label].append(solver.plan(problem))
                if 0 < solver.samples * realizations < shots:
                    raise InputError(f"{shots:,} shots need as many trajectories; raise those")
    return costs


def made_from(spec: Spec, tasks: list[Task], preset: str, *, cross_checked: bool) -> str:
    """The hash of all that decides a sweep's dataset. It is the same in any folder and on any machine."""
    labels, code = [task.work.where for task in tasks], code_digest(imported_files("ddtwa.jobs.collecting"))
    described = by_content(spec.model_dump_json(), files_of(tasks))
    return short_hash([described, labels, [task.key for task in tasks], preset, cross_checked, code])


def files_of(tasks: list[Task]) -> list[Path]:
    return sorted({path for task in tasks for path in data_files(task.point.experiment)})


def _check_names(spec: Spec, sweep: Sweep, problem: Problem) -> None:
    if sweep.parameters:
        variables = problem.variables
        taken = {
            *_IN_EVERY_DATASET,
            *problem.coordinates,
            *variables,
            *(f"{name}_err" for name in variables),
        }
        for name in taken.intersection(sweep.parameters):
            raise spec.origin.error(("vary", name), f"the result has its own {name}; rename the parameter")


def _check_size(spec: Spec, points: int, each: int) -> None:
    """Every point takes the room of the largest."""
    if (total := each * points * len(spec.solvers)) > MAX_RESULT_VALUES:
        raise spec.origin.error(
            ("vary",) if spec.vary else ("times",),
            f"the dataset would hold {total:,} values and errors, past the limit of {MAX_RESULT_VALUES:,}. "
            f"{MAX_RESULT_VALUES // each:,} runs of a solver at a point would fit; split the sweep, or ask "
            "for fewer times or less under observe",
        )
