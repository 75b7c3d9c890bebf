"""The solver jobs of a whole workflow, as the rules ask for them."""

import json
from collections.abc import Mapping
from pathlib import Path

from ddtwa.errors import InputError
from ddtwa.jobs.resources import Demand, demand
from ddtwa.jobs.sharding import automatic_size, shard_name, shards_on_disk, tile
from ddtwa.jobs.tasks import Task, plan_tasks
from ddtwa.limits import MAX_SHARDS
from ddtwa.spec.schema import Spec


class JobGraph:
    """Plans every sweep at once, so that a bad one stops the run before any job starts."""

    def __init__(self, sweeps: Mapping[str, Spec], folder: str, preset: str) -> None:
        self._sweeps, self._folder, self._preset = sweeps, folder, preset
        self._tasks = {name: plan_tasks(spec) for name, spec in sweeps.items()}
        everything = [task for tasks in self._tasks.values() for task in tasks]
        self._by_key = {task.key: task for task in reversed(everything)}
        self._shards = _share_shards(everything, Path(folder))

    def shards(self, sweep: str) -> list[str]:
        return list(dict.fromkeys(path for own in self._paths(sweep) for path in own))

    def aggregate_job(self, sweep: str) -> str:
        spec = self._sweeps[sweep].model_dump_json()
        return json.dumps({"spec": spec, "preset": self._preset, "shards": self._paths(sweep)})

    def solver_job(self, key: str) -> str:
        return self._task(key).work.to_json()

    def demand(self, key: str, start: int | str = 0, stop: int | str = 0) -> Demand:
        return demand(self._task(key), range(int(start), int(stop)))

    def precision(self, key: str) -> str:
        """Of the kernels that an engine task needs. Mean field has no such option and runs in double."""
        return self._task(key).work.options.get("precision", "double")

    def _task(self, key: str) -> Task:
        if key not in self._by_key:
            raise InputError(
                f"no sweep has the task {key} any more: the config, a data file or the code was edited after "
                "this job was submitted. Run snakemake again to compute what the config now asks for."
            )
        return self._by_key[key]

    def _paths(self, sweep: str) -> list[list[str]]:
        return [
            [f"{self._folder}/{shard_name(task.key, task.work, shard)}" for shard in self._shards[task]]
            for task in self._tasks[sweep]
        ]


def _share_shards(tasks: list[Task], folder: Path) -> dict[Task, list[range]]:
    """Tasks with one key share shards. The shortest goes first, and the longer ones extend it."""
    known = shards_on_disk(folder)
    shards, count = {}, 0
    for task in sorted(tasks, key=lambda task: task.trajectories):
        if not task.trajectories:
            shards[task] = [range(0)]
            continue
        size = task.shard_size or automatic_size(task.trajectories, task.seconds, task.batch)
        count += task.trajectories // size
        if count > MAX_SHARDS:
            raise task.point.experiment.origin.error(
                ("solvers", task.label),
                f"shards of {size:,} trajectories take the workflow past its limit of "
                f"{MAX_SHARDS:,} shards. Raise shard_size, or run the sweeps in parts.",
            )
        shards[task] = tile(task.trajectories, size, known[task.key])
        known[task.key].update(shards[task])
    return shards
