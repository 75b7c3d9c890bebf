"""Cuts the tasks of all sweeps into solver jobs, and tells the rules about each."""

import json
import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from ddtwa.atomic import replacing
from ddtwa.errors import InputError
from ddtwa.limits import MAX_SHARDS
from ddtwa.runner.plan import SweepPlan, plan_sweep
from ddtwa.runner.tasks import Task
from ddtwa.solvers.protocol import Cost
from ddtwa.spec.schema.spec import Spec
from ddtwa.workflow.resources import Resources, resources_for
from ddtwa.workflow.shard_ranges import automatic_size, shard_name, shards_on_disk, tile


class JobGraph:
    """The solver jobs of a workflow. All are planned at once, so a bad sweep stops the run before any starts.

    A task is named by its key. On a node nothing is planned, and a task is read from its ticket.
    """

    def __init__(self, sweeps: Mapping[str, Spec], folder: str, preset: str) -> None:
        self._folder, self._preset = folder, preset
        self._plans: dict[str, SweepPlan] = {}
        self._by_key: dict[str, Task] = {}
        self._shards: dict[Task, list[range]] = {}
        self._ticketed: set[str] = set()
        self.add(sweeps)

    @cached_property
    def _known(self) -> dict[str, set[range]]:
        """The ranges of samples that are on disk or already planned, for each key."""
        return shards_on_disk(Path(self._folder))

    def add(self, sweeps: Mapping[str, Spec]) -> None:
        """Plans more sweeps, and cuts their tasks into shards.

        Tasks with one key share shards. The shortest is cut first, and the longer ones extend it.
        """
        plans = {name: plan_sweep(spec, self._preset) for name, spec in sweeps.items()}
        self._plans |= plans
        tasks = [task for plan in plans.values() for task in plan.tasks]
        count = 0
        for task in sorted(tasks, key=lambda task: task.samples):
            self._by_key.setdefault(task.key, task)
            size = _shard_size(task)
            count += max(math.ceil(task.samples / size), 1)
            if count > MAX_SHARDS:
                raise task.point.experiment.origin.error(
                    ("solvers", task.label),
                    f"its jobs take the workflow past its limit of {MAX_SHARDS:,} shards. "
                    "Raise shard_size, or run the sweeps in parts.",
                )
            self._shards[task] = tile(task.samples, size, self._known[task.key]) or [range(0)]
            self._known[task.key].update(self._shards[task])

    def shards(self, sweep: str) -> list[str]:
        """Returns the paths of all shards of a sweep."""
        return list(dict.fromkeys(path for task in self._plans[sweep].tasks for path in self._paths(task)))

    def made_from(self, sweep: str) -> str:
        """Returns the hash that the sweep's dataset must carry to be current."""
        plan = self._plans[sweep]
        return plan.made_from(cross_checked=plan.spec.is_cross_checked(True))

    def aggregate_job(self, sweep: str) -> str:
        """Returns the JSON for the job that merges a sweep."""
        plan = self._plans[sweep]
        spec, shards = plan.spec.model_dump_json(), list(map(self._paths, plan.tasks))
        return json.dumps({"spec": spec, "preset": self._preset, "shards": shards})

    def solver_job(self, key: str) -> str:
        """Returns the JSON for any job of a task."""
        return json.dumps(
            self._by_key[key].work.to_dict() if key in self._by_key else self._ticket(key)["work"]
        )

    def cost(self, key: str) -> Cost:
        """Returns the estimated cost of a task."""
        return self._by_key[key].cost if key in self._by_key else Cost(**self._ticket(key)["cost"])

    def resources(self, key: str, start: int | str = 0, stop: int | str = 0) -> Resources:
        """Returns the resources of the job for the samples `start` … `stop` − 1 of a task."""
        return resources_for(self.cost(key), range(int(start), int(stop)))

    demand = resources
    """The name that the rules of release 0.2.0 use."""

    def write_tickets(self) -> None:
        """Writes the ticket of every task. The rules of release 0.2.0 call this."""
        for key in self._by_key:
            self.write_ticket(key)

    def write_ticket(self, key: str) -> None:
        """Writes the file from which a node learns its job, so that it reads and plans nothing else."""
        if key in self._ticketed or key not in self._by_key:
            return
        task = self._by_key[key]
        cost = {
            name: getattr(task.cost, name)
            for name in ("description", "seconds", "fixed_seconds", "memory_mb", "batch", "kernels")
        }
        path, text = self._ticket_path(key), json.dumps({"work": task.work.to_dict(), "cost": cost})
        if not path.is_file() or path.read_text() != text:
            with replacing(path) as temporary:
                temporary.write_text(text)
        self._ticketed.add(key)

    def _ticket_path(self, key: str) -> Path:
        return Path(self._folder, "tickets", f"{key}.json")

    def _ticket(self, key: str) -> dict[str, Any]:
        try:
            return dict(json.loads(self._ticket_path(key).read_bytes()))
        except (OSError, ValueError):
            raise InputError(
                f"no sweep has the task {key}, and {self._ticket_path(key)} cannot be read. If the config, a "
                "data file or the code was edited after this job was submitted, run snakemake again. If "
                "every job says this, check that the nodes see that folder, and run: ddtwa init --update"
            ) from None

    def _paths(self, task: Task) -> list[str]:
        return [
            f"{self._folder}/{shard_name(task.key, task.solver.rule, shard)}" for shard in self._shards[task]
        ]


def _shard_size(task: Task) -> int:
    """Returns the most samples that a new shard of `task` may have."""
    given = getattr(task.solver, "shard_size", "auto")
    if given == "auto":
        return automatic_size(max(task.samples, 1), task.seconds, task.cost.batch)
    return max(int(given) // task.solver.samples, 1) if task.work.is_ensemble else int(given)
