"""A spec as tasks, one for each point and solver, each with its hash and its estimated cost."""

from dataclasses import dataclass
from typing import Any

from ddtwa.engine.planning import plan
from ddtwa.engine.step import Outliers
from ddtwa.exact.choice import choose
from ddtwa.jobs.identity import Work, source_digest
from ddtwa.jobs.solving import engine_settings, exact_arguments
from ddtwa.model import Problem
from ddtwa.spec.build import build
from ddtwa.spec.schema import Spec
from ddtwa.spec.sweep import Point, expand

# These say how many trajectories there are and how they are split, and leave each one as it is.
COUNTS = {"trajectories", "shard_size"}


@dataclass(frozen=True, eq=False)
class Task:
    point: Point
    label: str
    work: Work
    key: str
    """Equal for tasks that compute the same thing, in any sweep."""
    description: str
    """The engine's coupling path, or the exact algorithm."""
    seconds: float
    """Estimated CPU time of the whole task."""
    memory_mb: float
    """For each thread."""
    dt: float | None = None
    warnings: tuple[str, ...] = ()
    outliers: Outliers | None = None
    trajectories: int = 0
    """Zero for a deterministic solver."""
    batch: int = 1
    shard_size: int | None = None
    """As the spec gives it, if it does."""

    @property
    def method(self) -> str:
        return self.work.method


def plan_tasks(spec: Spec) -> list[Task]:
    """Raises InputError, naming the point and the solver, if any task cannot be run."""
    sources = {package: source_digest(package) for package in ("engine", "exact")}
    solvers = {label: solver.model_dump(mode="json") for label, solver in spec.solvers.items()}
    tasks = []
    for point in expand(spec).points:
        at = f" at {point.label}" if point.label else ""
        problem = build(point.experiment)
        for label, solver in solvers.items():
            options = {name: value for name, value in solver.items() if name not in COUNTS}
            work = Work(point.experiment, options, f"solver {label}{at}")
            with point.experiment.origin.blaming("solvers", label):
                estimate = _estimate(work, problem, solver)
            tasks.append(Task(point, label, work, work.key(sources[work.package]), **estimate))
    return tasks


def _estimate(work: Work, problem: Problem, solver: dict[str, Any]) -> dict[str, Any]:
    if work.package == "exact":
        choice = choose(problem, **exact_arguments(work.options))
        return {"description": choice.algorithm, "seconds": choice.seconds, "memory_mb": choice.memory_mb}
    planned = plan(problem, engine_settings(work.options))
    trajectories, shard_size = solver.get("trajectories", 0), solver.get("shard_size", "auto")
    return {
        "description": planned.path,
        "seconds": planned.seconds_per_trajectory * max(trajectories, 1),
        "memory_mb": planned.memory_mb,
        "dt": planned.dt,
        "warnings": planned.warnings,
        "outliers": planned.outliers,
        "trajectories": trajectories,
        "batch": planned.batch,
        "shard_size": None if shard_size == "auto" else shard_size,
    }
