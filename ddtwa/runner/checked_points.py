"""Runs the cross-check on the records of a sweep."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ddtwa.accuracy import cross_check
from ddtwa.accuracy.cluster_advice import cluster_advice
from ddtwa.accuracy.cross_check import Finding, Index
from ddtwa.errors import Doubt
from ddtwa.runner.dataset import Record
from ddtwa.runner.tasks import Task
from ddtwa.spec.build.experiment import build, output_times, spin_count
from ddtwa.spec.schema.spec import Spec


def check(spec: Spec, records: Mapping[Task, Record]) -> tuple[dict[str, str], list[tuple[Task, Doubt]]]:
    """The dataset's attributes, and the doubts, each with its task."""
    findings = dict(_findings(spec, records))
    worst_first = sorted(findings.items(), key=lambda item: -item[1].severity)
    raised: list[tuple[Task, Doubt]] = []
    for task, finding in worst_first:
        if warning := finding.warning:
            # Only a solver's worst point is shown, so only there is a remedy tried out.
            if all(task.label != earlier.label for earlier, _ in raised):
                warning += cluster_advice(
                    build(task.point.experiment), task.solver, cross_check.budget(task.seconds)[1]
                )
            raised.append((task, Doubt("large-gap", warning)))
    if spec.cross_check is True:
        raised += [
            (task, Doubt("unchecked", f"cross-check: {f.summary}"))
            for task, f in findings.items()
            if f.skipped
        ]
    details = [{"solver": task.label, "point": task.point.label, **f.details} for task, f in findings.items()]
    lines = [f"{task.work.where}: {findings[task].summary}" for task in _worth_a_line(findings)]
    text = "\n".join(" ".join(line.split()) for line in lines)
    return {"cross_check": text, "cross_check_gaps": json.dumps(details)}, raised


def _worth_a_line(findings: Mapping[Task, Finding]) -> list[Task]:
    """For each solver, the point with the largest gap and the first that could not be checked."""
    kinds: dict[tuple[str, bool], list[Task]] = defaultdict(list)
    for task, finding in findings.items():
        kinds[task.label, finding.skipped].append(task)
    return [max(tasks, key=lambda task: findings[task].severity) for tasks in kinds.values()]


def _findings(spec: Spec, records: Mapping[Task, Record]) -> Iterator[tuple[Task, Finding]]:
    sampled: dict[Index, list[Task]] = defaultdict(list)
    for task in records:
        if task.solver.role == "sampled":
            sampled[task.point.index].append(task)
    exact = {task.point.index: record for task, record in records.items() if task.solver.role == "exact"}
    times = output_times(spec.times)
    if exact or not sampled:
        for index, tasks in sampled.items():
            problem = build(tasks[0].point.experiment)
            for task in tasks:
                ours, theirs = records[task].estimates, exact[index].estimates
                yield task, cross_check.beside_exact(ours, theirs, problem, task.solver, times)
        return
    count, seconds = cross_check.budget(sum(task.seconds for task in records))
    results = {
        index: (records[first].estimates, spin_count(first.point.experiment))
        for index, (first, *_) in sampled.items()
    }
    chosen = cross_check.telling_points(results, count)
    for tasks in (sampled[index] for index in chosen):
        found = cross_check.on_a_cut(
            {task.label: records[task].estimates for task in tasks},
            build(tasks[0].point.experiment),
            {task.label: task.solver for task in tasks},
            times,
            seconds / len(chosen),
        )
        for task in tasks:
            yield task, _of_the_first(found[task.label]) if task.work.is_ensemble else found[task.label]


def _of_the_first(finding: Finding) -> Finding:
    note = " Only the first realisation was compared."
    warning = finding.warning and finding.warning + note
    return finding if finding.skipped else replace(finding, summary=finding.summary + note, warning=warning)
