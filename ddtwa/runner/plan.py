"""The plan of a sweep, which is made once and passed on to all that computes or merges it."""

from dataclasses import dataclass
from pathlib import Path

from ddtwa.runner.identity import by_content, code_digest, short_hash
from ddtwa.runner.tasks import Builder, Task, plan_tasks
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.data_files import data_files
from ddtwa.spec.load.sweep import Sweep, expand
from ddtwa.spec.schema.spec import Spec


@dataclass(frozen=True, eq=False)
class SweepPlan:
    """A spec with its points and its tasks."""

    spec: Spec
    sweep: Sweep
    tasks: list[Task]
    """One for each point and solver, with those of a point next to each other."""
    preset: str
    """The preset that the dataset is to name. It has already been applied to the spec."""

    @property
    def data_files(self) -> list[Path]:
        """The files that any point reads."""
        return sorted({path for point in self.sweep.points for path in data_files(point.experiment)})

    def made_from(self, *, cross_checked: bool) -> str:
        """Returns the hash of all that decides the dataset. It is the same in any folder on any machine."""
        described = by_content(self.spec.model_dump_json(), self.data_files)
        labels, keys = [task.work.where for task in self.tasks], [task.key for task in self.tasks]
        code = code_digest("ddtwa.runner.merge")
        return short_hash([described, labels, keys, self.preset, cross_checked, code])


def plan_sweep(spec: Spec, preset: str, sweep: Sweep | None = None, build: Builder = build) -> SweepPlan:
    """Returns the plan of `spec`, or raises InputError. Give `sweep` if the spec is already expanded."""
    sweep = sweep or expand(spec)
    return SweepPlan(spec, sweep, plan_tasks(spec, sweep, build), preset)
