"""Timing for the cases of `exact` and `planning`."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import exact, planning
from benchmarks.timing import RATIO_HEADER, Table, best_times, one_core, ratio_row


def exact_table() -> Table:
    rows = []
    for work, baseline, *contenders in exact.cases():
        answers: list[list[np.ndarray]] = [[], []]
        recording = [
            lambda f=f, kept=kept: kept.append(f()) for f, kept in zip(contenders, answers, strict=True)
        ]
        with one_core(), threadpool_limits(1):
            times = best_times(*recording)
        gap = np.abs(answers[0][0] - answers[1][0]).max()
        rows.append((*ratio_row(work, baseline, *times), f"{gap:.0e}"))
    return Table((*RATIO_HEADER, "Largest gap"), rows)


def planning_table() -> Table:
    rows = [ratio_row(work, name, *best_times(*both)) for work, name, *both in planning.cases()]
    return Table(RATIO_HEADER, rows)
