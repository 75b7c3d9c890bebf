"""Doubts about an average: over too few realisations, or over a window of time that still drifts."""

from collections.abc import Iterator

import numpy as np

from ddtwa.accuracy.doubts import unlikely_errors
from ddtwa.errors import Doubt
from ddtwa.outputs.base import ESTIMATORS
from ddtwa.outputs.coverage import Coverage
from ddtwa.problem import Problem
from ddtwa.statistics.blocks import BLOCKS, SITE_BLOCKS
from ddtwa.statistics.jackknife import Estimates

FEW_REALIZATIONS = 10
"""With fewer, two errors cover the truth less than nine times in ten."""
_SLIGHT_DRIFT = 0.005
"""Of a variable's scale."""


def few_realizations(estimates: Estimates, realizations: int) -> Iterator[Doubt]:
    """Yields a doubt if the error bars rest on too few realisations to be relied on."""
    if 1 < realizations < FEW_REALIZATIONS:
        yield Doubt(
            "few-realizations",
            f"{realizations} realisations are too few to show how they spread, so the errors may be too "
            f"small, most of all for a variance. Use at least {FEW_REALIZATIONS}.",
        )
        return
    for name in (variable.name for variable in Coverage.variables if variable.name in estimates):
        counts = estimates[name].value
        if few := np.count_nonzero((counts > 0) & (counts < FEW_REALIZATIONS)):
            yield Doubt(
                "few-realizations",
                f"{few:,} of the {np.count_nonzero(counts):,} entries that {name} counts rest on fewer than "
                f"{FEW_REALIZATIONS} realisations, so their errors may be too small. Leave those out, or "
                "raise realizations.",
                subject=name,
            )


def drifting_window(estimates: Estimates, problem: Problem, samples: int) -> Iterator[Doubt]:
    """Names the variable that moves most between the two halves of the window, if noise cannot explain that.

    `samples` is the number of trajectories or realisations from which the errors come.
    """
    if problem.average_from is None:
        return
    judged = [
        (name, drift, variable.scale.of(estimates[name].value[problem.average_from :], problem.model.spins))
        for name, variable in problem.variables.items()
        if (drift := estimates[name].drift) and variable.scale and not name.endswith(tuple(ESTIMATORS))
    ]
    found = []
    for name, drift, scale in judged:
        blocks = min(samples, SITE_BLOCKS if drift.value.ndim else BLOCKS)
        noise = unlikely_errors(blocks, drift.value.size * len(judged)) * drift.error
        shares = np.where(np.abs(drift.value) > noise, np.abs(drift.value) / scale, 0.0)
        found.append(
            (shares.max(), name, drift.value.flat[shares.argmax()], drift.error.flat[shares.argmax()])
        )
    share, name, change, error = max(found)
    if share > _SLIGHT_DRIFT:
        yield Doubt(
            "drift",
            f"the window of average_from is not steady: {name} changes by {change:.3g} ± {error:.2g} from "
            "its first half to its second, so the average is not that of a steady state. Run for longer, and "
            "start it later.",
        )
