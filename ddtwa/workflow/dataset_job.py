"""The job of the aggregate rule, which checks the stored shards of a sweep and merges them."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from ddtwa.errors import InputError
from ddtwa.runner.checked_points import summary_lines
from ddtwa.runner.merge import collect
from ddtwa.runner.plan import plan_sweep
from ddtwa.runner.tasks import Task
from ddtwa.spec.schema.spec import Spec
from ddtwa.store.netcdf import write_result
from ddtwa.store.shards import read_shard
from ddtwa.workflow.shard_ranges import parse_name

MAX_FAULTS_SHOWN = 20


def aggregate(job: dict[str, Any], output: str) -> None:
    """Writes the dataset of the job's `spec` from its `shards`, and prints the dataset's warnings."""
    shards = [[Path(path) for path in paths] for paths in job["shards"]]
    dataset = merged(Spec.model_validate_json(job["spec"]), shards, job["preset"])
    write_result(dataset, output)
    for line in summary_lines(dataset.attrs):
        print(f"{output}: cross-check of {line}", file=sys.stderr)
    for line in dataset.attrs["warnings"].splitlines():
        print(f"warning: {output}: {line}", file=sys.stderr)


def merged(spec: Spec, shards: list[list[Path]], preset: str) -> xr.Dataset:
    """Returns the dataset of `spec`, or raises InputError naming the faulty shards.

    `shards` has a list of files for each task of the spec's plan.
    """
    plan = plan_sweep(spec, preset)
    paths = dict(zip(plan.tasks, shards, strict=True))
    faults = [fault for task, own in paths.items() for fault in _coverage_faults(task, own)]
    faults += filter(None, map(_content_fault, dict.fromkeys(path for own in shards for path in own)))
    if faults:
        if len(faults) > MAX_FAULTS_SHOWN:
            faults[MAX_FAULTS_SHOWN:] = [f"… and {len(faults) - MAX_FAULTS_SHOWN} more"]
        raise InputError(
            "\n  ".join(["nothing was merged, because of these shards:", *faults])
            + "\nRun the same snakemake command again: it recomputes what is missing and keeps the rest."
        )
    return collect(plan, lambda task: map(read_shard, paths[task]), checks_by_default=True)


def _coverage_faults(task: Task, paths: list[Path]) -> Iterator[str]:
    """Yields a message for each file of another task, and for each sample that is missing or repeated."""
    own = []
    for path in paths:
        key, samples = parse_name(path.name)
        if key == task.key:
            own.append((samples.start, samples.stop, path))
        else:
            yield f"{path} is foreign to {task.work.where}: its parameters, data files or code are others"
    if not paths:
        yield f"every shard of {task.work.where} is missing"
    if not task.samples:
        yield from (f"{path} is duplicated" for _, _, path in own[1:])
        return
    covered = 0
    for start, stop, path in sorted(own):
        if start > covered:
            yield f"{task.sample_name} {covered} to {start - 1} of {task.work.where} are missing"
        if start < covered:
            yield f"{path} is duplicated: it repeats {task.sample_name} {start} to {min(covered, stop) - 1}"
        if stop > task.samples:
            yield f"{path} is foreign to {task.work.where}, which has {task.samples} {task.sample_name}"
        covered = max(covered, stop)
    if own and covered < task.samples:
        yield f"{task.sample_name} {covered} to {task.samples - 1} of {task.work.where} are missing"


def _content_fault(path: Path) -> str | None:
    """Returns what is wrong with the content of a shard, or None.

    A bad file is renamed, so that the next run sees that it is missing and computes it again.
    """
    try:
        name = read_shard(path).name
    except FileNotFoundError:
        return f"{path} is missing"
    except InputError as error:
        fault = str(error)
    else:
        if name == path.name:
            return None
        same_task = parse_name(name)[0] == parse_name(path.name)[0]
        fault = f"{path} is {'duplicated' if same_task else 'foreign'}: it is a copy of {name}"
    rejected = path.replace(path.with_suffix(".rejected"))
    return f"{fault} (set aside as {rejected.name})"
