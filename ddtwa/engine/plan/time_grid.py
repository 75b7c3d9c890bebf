"""The grid of steps between the times at which something happens."""

import numpy as np

from ddtwa.problem import Problem


def record_times(problem: Problem) -> np.ndarray:
    """The output times, followed by the delays of a two-time correlation."""
    return np.concatenate([problem.times, problem.times[-1] + np.array(problem.needs.delays[1:])])


def step_counts(ends: np.ndarray, step: float) -> np.ndarray:
    """How many equal steps of at most `step` lead up to each of `ends`. As floats: they can be huge."""
    lengths = np.diff(ends, prepend=0.0)
    return np.maximum(np.ceil(lengths / step * (1 - 1e-9)), lengths > 0)
