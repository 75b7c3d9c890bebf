"""Finds lines whose classes are too few for the length of a run."""

import math
from collections.abc import Iterator

import numpy as np

from ddtwa.errors import Doubt
from ddtwa.model.axes import spread
from ddtwa.problem import Problem
from ddtwa.spec.build.classes import draws_in
from ddtwa.spec.build.experiment import time_unit, values_for
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.spec.schema.spins import ClassesSpec

_FORGOTTEN = 5.0
"""After this many coherence times, nothing is left to rephase."""


def rephasing(experiment: Experiment, problem: Problem) -> Iterator[Doubt]:
    """Yields a doubt for each drawn field whose classes come back into phase, as the true line never does.

    Those at the median spacing do so at 2π over it, and the sparser ones in the wings sooner. So the doubt
    comes at half of that time.
    """
    spins = experiment.model.spins
    if not isinstance(spins, ClassesSpec):
        return
    values, duration = values_for(experiment, 0), problem.duration
    loss = float(problem.model.coherence_loss.min())
    remembered = min(duration, _FORGOTTEN / loss) if loss else duration
    for key, _ in (
        *draws_in(experiment.model.field, ("field",)),
        *draws_in(experiment.model.local, ("local",)),
    ):
        frequencies = values.per_spin(*key)
        if key[0] == "local":
            frequencies = frequencies * spread(values.operator(*key[:2], "operator"))
        if key[-1] == "profile":
            frequencies = frequencies * values.real_schedule(*key[:-1]).peak
        spacing = float(np.median(np.diff(np.sort(frequencies)))) if len(frequencies) > 1 else 0.0
        if (phase := spacing * remembered) > math.pi:
            name, safe = ".".join(key), math.pi / spacing / time_unit(experiment)
            yield Doubt(
                "rephasing",
                f"the {spins.classes:,} classes of {name} begin to rephase at t = {safe:.3g}, which gives "
                f"false echoes. Use at least {math.ceil(spins.classes * phase / math.pi):,} classes.",
                subject=name,
            )
