"""How often the atlas's models draw a warning when they are run without their exact solver."""

import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import ddtwa
from benchmarks.shared.timing import Table
from ddtwa.accuracy.comparison import Budget
from ddtwa.runner import checked_points, merge
from ddtwa.spec.load.config import load_config
from ddtwa.verdict.atlas import atlas

ATLAS = Path(__file__).resolve().parents[2] / "config" / "atlas" / "atlas.yaml"
HEADER = ("Status in the atlas", "Warned", "Warned, with at most half the spins", "Longest check")
STATUSES = ("good", "means only", "rough", "wrong")
_FEWEST_TO_HALVE = 8


@dataclass(frozen=True)
class Outcome:
    model: str
    status: str
    warnings: str
    seconds: float


def table() -> Table:
    """Prints the exceptions too: a `wrong` model without a warning, and a `good` one with."""
    usual, halved = [], []
    with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
        for row, spec in _models():
            size = int(row["spins"])
            usual.append(Outcome(row["model"], row["status"], *_checked(spec, size)))
            if size >= _FEWEST_TO_HALVE:
                halved.append(Outcome(row["model"], row["status"], *_checked(spec, size // 2)))
    for way, outcomes in (("by default", usual), ("with at most half the spins", halved)):
        for each in outcomes:
            if (each.status, bool(each.warnings)) in (("wrong", False), ("good", True)):
                print(f"Exception {way}: {each.model} ({each.status}): {each.warnings or 'no warning'}")
            elif "no check was possible" in each.warnings:
                print(f"Unchecked {way}: {each.model} ({each.status}): {each.warnings}")
    rows = []
    for status in STATUSES:
        groups = [[each for each in outcomes if each.status == status] for outcomes in (usual, halved)]
        counts = (f"{sum(bool(each.warnings) for each in group)} of {len(group)}" for group in groups)
        rows.append((status, *counts, f"{max((each.seconds for each in groups[0]), default=0):.1f} s"))
    return Table(HEADER, rows)


def _models() -> Iterator[tuple[dict[str, str], dict[str, Any]]]:
    """Yields each model's row of the atlas, and its spec at default settings."""
    for sweep in load_config([ATLAS], {}, Path()).sweeps.values():
        spec = sweep.model_dump(mode="json")
        solvers = {label: spec["solvers"][label] for label in ("ddtwa", "exact")}
        for row in atlas([ddtwa.run(spec | {"solvers": solvers})]):
            cases = {row["model"]: spec["cases"][row["model"]]}
            yield row, spec | {"cases": cases, "solvers": {"ddtwa": {}}, "cross_check": True}


def _checked(spec: dict[str, Any], most_spins: int) -> tuple[str, float]:
    """Returns the warnings of a run whose check may take up to `most_spins`, and that check's seconds."""
    check, seconds = merge.check, []

    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        found = check(*arguments)
        seconds.append(time.perf_counter() - start)
        return found

    limited = partial(Budget, most_spins=most_spins)
    with patch.object(merge, "check", timed), patch.object(checked_points, "Budget", limited):
        return ddtwa.run(spec).attrs["warnings"], sum(seconds)
