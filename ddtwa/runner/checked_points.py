"""Runs the cross-check on the records of a sweep, within its budget."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress

from ddtwa.accuracy import cross_check
from ddtwa.accuracy.advice import cluster_advice
from ddtwa.accuracy.comparison import Budget, Comparison
from ddtwa.accuracy.findings import Finding
from ddtwa.accuracy.points import Index, telling_points
from ddtwa.accuracy.subject import Subject
from ddtwa.errors import Doubt
from ddtwa.process import one_blas_thread
from ddtwa.runner.dataset import Record
from ddtwa.runner.tasks import Task
from ddtwa.spec.build.experiment import build, output_times
from ddtwa.spec.schema.spec import Spec

NO_CHECK = "no check ran; ask for one with cross_check: true"
LEAST_SECONDS, _MOST_SECONDS = 3.0, 60.0
"""Estimated. The first leaves room in five seconds for imports and for estimates that are too low."""
_SHARE_OF_CPU_TIME = 0.025
"""A tenth of the time that a run on four cores takes."""
ADVICE, _GLANCES = 0.25, 0.3
"""Shares of the budget: to try remedies, and to glance at the points that get no full check."""
_FEW_POINTS, _MOST_POINTS, _MOST_GLANCES = 3, 8, 200
_PLANNING_SECONDS = 0.02
_GLANCE = Budget(seconds=0.1, most_spins=4, most_trajectories=1024)


@one_blas_thread()
def check(spec: Spec, records: Mapping[Task, Record]) -> tuple[dict[str, str], list[tuple[Task, Doubt]]]:
    """Returns the dataset's attributes, and the doubts, each with its task."""
    sweep = _Sweep(spec, records)
    findings = sweep.findings()
    raised: list[tuple[Task, Doubt]] = []
    for task, finding in sorted(findings.items(), key=lambda item: -item[1].severity):
        if finding.failed:
            # Only a solver's worst point is shown, so only there are clusters tried out.
            is_worst = all(task.label != earlier.label for earlier, _ in raised)
            advice = sweep.advice(task, finding.failed) if is_worst else ""
            raised.append((task, Doubt("large-gap", f"cross-check: {finding.warning}{advice}")))
    for task, finding in findings.items():
        if omission := finding.omission or (
            spec.cross_check is True and finding.is_skipped and finding.summary
        ):
            raised.append((task, Doubt("unchecked", f"cross-check: {omission}")))
    details = [{"solver": task.label, "point": task.point.label, **f.details} for task, f in findings.items()]
    lines = (" ".join(line.split()) for line in _summaries(findings, len(sweep.sampled)))
    return {"cross_check": "\n".join(lines), "cross_check_gaps": json.dumps(details)}, raised


def unchecked(spec: Spec) -> dict[str, str]:
    """Returns the attributes of a dataset for which no check was asked."""
    is_sampled = any(solver.role == "sampled" for solver in spec.solvers.values())
    return {"cross_check": NO_CHECK if is_sampled else "", "cross_check_gaps": "[]"}


def summary_lines(attributes: Mapping[str, str]) -> list[str]:
    """Returns what the check said of each solver, from a dataset's attributes."""
    return [line for line in attributes["cross_check"].splitlines() if line != NO_CHECK]


def _summaries(findings: Mapping[Task, Finding], points: int) -> Iterator[str]:
    """Yields for each solver the point with the largest gap, and the first that could not be checked."""
    kinds: dict[tuple[str, bool], list[Task]] = defaultdict(list)
    for task, finding in findings.items():
        kinds[task.label, finding.is_skipped].append(task)
    for (_, is_skipped), tasks in kinds.items():
        task = max(tasks, key=lambda task: findings[task].severity)
        counted = f"{len(tasks)} of {points:,}" if len(tasks) < points else f"all {points:,}"
        among = "" if is_skipped or points == 1 else f" This is the worst of the points checked, {counted}."
        others = [each for each in tasks if "replaced_modes" in findings[each].details]
        if others and task not in others:
            among += (
                f" At {others[0].point.label}, effective couplings stood for far-detuned modes, whose own "
                "variables were not compared."
            )
        yield f"{task.work.where}: {findings[task].summary}{among}"


class _Sweep:
    def __init__(self, spec: Spec, records: Mapping[Task, Record]) -> None:
        self._records, self._times = records, output_times(spec.times)
        self._plotted = spec.plotted
        self.sampled: dict[Index, list[Task]] = defaultdict(list)
        for task in records:
            if task.solver.role == "sampled":
                self.sampled[task.point.index].append(task)
        cpu_seconds = sum(task.seconds for task in records)
        self._budget = Budget(min(max(_SHARE_OF_CPU_TIME * cpu_seconds, LEAST_SECONDS), _MOST_SECONDS))

    def findings(self) -> dict[Task, Finding]:
        exact = {
            task.point.index: each for task, each in self._records.items() if task.solver.role == "exact"
        }
        if not exact and self.sampled:
            return self._on_cuts()
        found = {}
        for index, tasks in self.sampled.items():
            subject = self._subject(index)
            for task in tasks:
                ours, theirs = self._records[task].estimates, exact[index].estimates
                found[task] = cross_check.beside_exact(subject, task.solver, ours, theirs)
        return found

    def advice(self, task: Task, failed: str) -> str:
        budget = self._budget.times(ADVICE / len(self.sampled[task.point.index]))
        with suppress(Exception):  # The result is computed but not yet stored, and must not be lost.
            return cluster_advice(self._subject(task.point.index), task.solver, failed, budget)
        return ""

    def _on_cuts(self) -> dict[Task, Finding]:
        """Checks a few points in full: the most telling one, and those that look worst at a glance."""
        count = min(max(int(self._budget.seconds), _FEW_POINTS), _MOST_POINTS)
        records = {index: self._records[first] for index, (first, *_) in self.sampled.items()}
        results = {index: (record.estimates, record.size) for index, record in records.items()}
        first, *others = telling_points(results, self._plotted, _MOST_GLANCES)
        found, severities, spent = self._glances(others if len(others) >= count else [])
        chosen = [first, *sorted(others, key=lambda index: -severities.get(index, 0.0))][:count]
        left = (1 - ADVICE) * self._budget.seconds - spent
        for done, index in enumerate(chosen):
            own, comparison = self._at(index, Budget(left / (len(chosen) - done)))
            if not comparison and not done and len(chosen) > 1:
                own, comparison = self._at(index, Budget(left))  # One point is better than none.
            found |= {task: each for task, each in own.items() if comparison or task not in found}
            left -= comparison.seconds if comparison else 0.0
        return found

    def _glances(self, points: list[Index]) -> tuple[dict[Task, Finding], dict[Index, float], float]:
        """Compares a few spins at as many points as their share of the budget allows.

        Returns the findings that stand as they are because no bond was cut, the severity at each point, and
        the seconds spent.
        """
        found: dict[Task, Finding] = {}
        severities: dict[Index, float] = {}
        spent = 0.0
        for index in points:
            tasks = self.sampled[index]
            if spent + tasks[0].cost.fixed_seconds > _GLANCES * self._budget.seconds:
                break
            own, comparison = self._at(index, _GLANCE.times(len(tasks)))
            spent += tasks[0].cost.fixed_seconds + (comparison.seconds if comparison else _PLANNING_SECONDS)
            if not comparison and not severities:
                break
            severities[index] = max(each.severity for each in own.values())
            found |= own if comparison and comparison.is_complete else {}
        return found, severities, spent

    def _at(self, index: Index, budget: Budget) -> tuple[dict[Task, Finding], Comparison | None]:
        tasks = self.sampled[index]
        by_label, comparison = cross_check.on_cuts(
            self._subject(index), {t.label: t.solver for t in tasks}, budget
        )
        found = {task: by_label[task.label] for task in tasks}
        if tasks[0].work.is_ensemble:
            found = {task: cross_check.of_the_first_realization(each) for task, each in found.items()}
        return found, comparison

    def _subject(self, index: Index) -> Subject:
        first = self.sampled[index][0]
        result = {name: each.value for name, each in self._records[first].estimates.items()}
        return Subject(build(first.point.experiment), self._times, self._plotted, result)
