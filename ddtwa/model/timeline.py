"""A run cut into intervals with no output time, pulse or corner of a schedule inside them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ddtwa.model.open_system import Model
from ddtwa.model.terms import Pulse


class Interval(NamedTuple):
    """A part of a run: it evolves from `start` to `stop`, applies `pulses`, and measures if `is_output`."""

    start: float
    stop: float
    pulses: list[Pulse]
    is_output: bool
    is_breakpoint: bool

    @property
    def rotation(self) -> np.ndarray:
        """The rotation matrix of all its pulses in turn. It holds for every site only if they are global."""
        total = np.eye(3)
        for pulse in self.pulses:
            total = pulse.rotation @ total
        return total


def stops(model: Model, times: np.ndarray) -> np.ndarray:
    """Returns the ends of the intervals up to the last of `times`. The first is 0, for events at t = 0."""
    events = _snapped(model.breakpoints, times)
    return np.union1d([0.0, *events[(events >= 0) & (events <= times[-1])]], times)


def intervals(model: Model, times: np.ndarray) -> list[Interval]:
    """Returns the intervals from 0 to the last of `times`, in order."""
    pulses = defaultdict(list)
    for pulse in model.all(Pulse):
        pulses[float(_snapped(np.array([pulse.time]), times)[0])].append(pulse)
    ends, outputs = stops(model, times).tolist(), set(times.tolist())
    breakpoints = set(_snapped(model.breakpoints, times).tolist())
    return [
        Interval(start, stop, pulses.get(stop, []), stop in outputs, stop in breakpoints)
        for start, stop in zip([0.0, *ends], ends, strict=False)
    ]


def settling_time(model: Model) -> float:
    """Returns the time from which the model is constant."""
    return float(model.breakpoints.max(initial=0.0))


def _snapped(events: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Returns `events`, each moved onto the one of `times` from which it differs only by rounding.

    A pulse at 0.3 thus belongs to the output at 0.29999999999999993 of an even grid.
    """
    candidates = times[np.searchsorted(times, events * (1 - 1e-12)).clip(max=len(times) - 1)]
    return np.where(np.abs(candidates - events) <= 1e-12 * events, candidates, events)
