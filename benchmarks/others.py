"""Timing for the cases of `exact` and `planning`."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import exact, planning
from benchmarks.timing import RATIO_HEADER, Table, best_times, one_core, ratio_row


def exact_table() -> Table:
    rows = []
    for work, baseline, target, *contenders in exact.cases():
        answers: list[list[np.ndarray]] = [[], []]
        recording = [
            lambda f=f, kept=kept: kept.append(f()) for f, kept in zip(contenders, answers, strict=True)
        ]
        with one_core(), threadpool_limits(1):
            times = best_times(*recording)
        gap = np.abs(answers[0][0] - answers[1][0]).max()
        rows.append((*ratio_row(work, baseline, *times, target), f"{gap:.0e}"))
    return Table((*RATIO_HEADER, "Largest gap"), rows)


def planning_table() -> Table:
    cases = planning.cases()
    return Table(
        RATIO_HEADER,
        [ratio_row(work, name, *best_times(*both), target) for work, name, target, *both in cases],
    )
