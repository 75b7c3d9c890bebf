"""The grid of steps between the times at which something happens."""

import numpy as np

from ddtwa.model import Problem


def record_times(problem: Problem) -> np.ndarray:
    """The output times, followed by the delays of a two-time correlation."""
    spectrum = problem.observe.spectrum
    if spectrum is None:
        return problem.times
    return np.concatenate([problem.times, problem.times[-1] + spectrum.delays[1:]])


def segment_ends(problem: Problem) -> np.ndarray:
    """The sorted times at which a step must end. Between two of them every coefficient is linear in time."""
    times, breakpoints = record_times(problem), problem.model.breakpoints
    if not len(breakpoints):
        return times
    return np.union1d(times, snapped(breakpoints[breakpoints >= 0], times).clip(max=times[-1]))


def snapped(events: np.ndarray, times: np.ndarray) -> np.ndarray:
    """`events`, where those within rounding of one of the sorted `times` are moved onto it."""
    candidates = times[np.searchsorted(times, events * (1 - 1e-12)).clip(max=len(times) - 1)]
    return np.where(np.abs(candidates - events) <= 1e-12 * events, candidates, events)


def step_counts(ends: np.ndarray, step: float) -> np.ndarray:
    """How many equal steps of at most `step` lead up to each of `ends`. As floats: they can be huge."""
    lengths = np.diff(ends, prepend=0.0)
    return np.maximum(np.ceil(lengths / step * (1 - 1e-9)), lengths > 0)
