"""A spec as tasks, one for each point and solver, each with its hash and its estimated cost."""

from dataclasses import dataclass
from pathlib import Path

from ddtwa.jobs.identity import by_content, code_digest, imported_files, shard_digest, short_hash, task_key
from ddtwa.jobs.solving import Work
from ddtwa.limits import MAX_RESULT_VALUES
from ddtwa.solvers.protocol import Cost, Solver
from ddtwa.spec.build import build, data_files
from ddtwa.spec.schema import Spec
from ddtwa.spec.sweep import Point, expand
from ddtwa.statistics.variables import value_count


@dataclass(frozen=True, eq=False)
class Task:
    point: Point
    label: str
    solver: Solver
    work: Work
    key: str
    """Equal for tasks that compute the same thing, in any sweep."""
    cost: Cost

    @property
    def seconds(self) -> float:
        """Estimated CPU time of the whole task."""
        return self.cost.seconds * max(self.solver.samples, 1)


def plan_tasks(spec: Spec) -> list[Task]:
    """Raises InputError, naming the point and the solver, if any task cannot be run."""
    digests = {solver.source: shard_digest(solver.source) for solver in spec.solvers.values()}
    options = {label: solver.options for label, solver in spec.solvers.items()}
    points, tasks = expand(spec).points, []
    for point in points:
        problem = build(point.experiment)
        _check_size(spec, len(points), value_count(problem))
        for label, solver in spec.solvers.items():
            where = f"solver {label} at {point.label}" if point.label else f"solver {label}"
            work = Work(point.experiment, options[label], solver.source, where)
            with point.experiment.origin.blaming("solvers", label):
                cost = solver.plan(problem)
            tasks.append(Task(point, label, solver, work, task_key(work, digests[solver.source]), cost))
    return tasks


def made_from(spec: Spec, tasks: list[Task], preset: str, *, cross_checked: bool) -> str:
    """The hash of all that decides a sweep's dataset. It is the same in any folder and on any machine."""
    labels, code = [task.work.where for task in tasks], code_digest(imported_files("ddtwa.jobs.collecting"))
    described = by_content(spec.model_dump_json(), files_of(tasks))
    return short_hash([described, labels, [task.key for task in tasks], preset, cross_checked, code])


def files_of(tasks: list[Task]) -> list[Path]:
    return sorted({path for task in tasks for path in data_files(task.point.experiment)})


def _check_size(spec: Spec, points: int, each: int) -> None:
    """Every point takes the room of the largest."""
    if (total := each * points * len(spec.solvers)) > MAX_RESULT_VALUES:
        raise spec.origin.error(
            ("vary",) if spec.vary else ("times",),
            f"the dataset would hold {total:,} values and errors, past the limit of {MAX_RESULT_VALUES:,}. "
            f"{MAX_RESULT_VALUES // each:,} runs of a solver at a point would fit; split the sweep, or ask "
            "for fewer times or less under observe",
        )
