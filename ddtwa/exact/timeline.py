"""A run cut into intervals with no output time, pulse or corner of a schedule inside them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ddtwa.model import Model, Pulse


class Interval(NamedTuple):
    """Evolve from `start` to `stop`, apply `pulses`, then measure if `is_output`."""

    start: float
    stop: float
    pulses: list[Pulse]
    is_output: bool


def intervals(model: Model, times: np.ndarray) -> list[Interval]:
    """The intervals up to the last of `times`. The first has no length and holds what happens at t = 0."""
    pulses = defaultdict(list)
    for pulse in model.pulses:
        # A pulse at 0.3 comes before the output at 0.29999999999999993 of an even grid.
        nearest = float(times[np.abs(times - pulse.time).argmin()])
        pulses[nearest if abs(nearest - pulse.time) <= 1e-12 * nearest else pulse.time].append(pulse)
    stops = np.unique(np.concatenate([[0.0], times, list(pulses), *(s.times for s in model.schedules)]))
    edges = stops[(stops >= 0) & (stops <= times[-1])].tolist()
    outputs = set(times.tolist())
    return [
        Interval(start, stop, pulses.get(stop, []), stop in outputs)
        for start, stop in zip([0.0, *edges], edges, strict=False)
    ]


def settling_time(model: Model) -> float:
    """The time from which the model is constant."""
    return float(model.breakpoints.max(initial=0.0))
