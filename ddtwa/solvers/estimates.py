"""Turns the moments in shards into every variable with its standard error."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ddtwa.problem import Problem
from ddtwa.statistics.blocks import BY_TRAJECTORY, Arrays, Blocks
from ddtwa.statistics.jackknife import Estimate, Means

_RESOLVED = 3.0
"""A ratio is undefined until its denominator lies this many standard errors from zero."""
_VALUES_AT_ONCE = 200_000


def from_shards(shards: Iterable[Arrays], problem: Problem) -> dict[str, Estimate]:
    """Merges the shards of one task, one at a time, and returns its variables."""
    merged: dict[str, Blocks] = {}
    for arrays in shards:
        for prefix in ("", BY_TRAJECTORY):
            if f"{prefix}counts" in arrays:
                blocks = Blocks.from_arrays(arrays, prefix)
                merged[prefix] = merged[prefix].merge(blocks) if prefix in merged else blocks
    if BY_TRAJECTORY in merged:
        return from_realizations(merged[""], merged[BY_TRAJECTORY], problem)
    return from_blocks(merged[""], problem)


def from_blocks(blocks: Blocks, problem: Problem) -> dict[str, Estimate]:
    """Returns the variables of one model, from its trajectories or its deterministic state."""
    return _defined(_estimates(Means(blocks, is_one_sample=len(blocks.counts) > 1), problem), problem)


def from_realizations(by_realization: Blocks, by_trajectory: Blocks, problem: Problem) -> dict[str, Estimate]:
    """Returns the variables of the mixture of all realisations.

    The spread between realisations includes the noise of their trajectories. But a few realisations can agree
    by chance, so an error is never taken to be less than that noise alone.
    """
    estimates = _estimates(Means(by_realization), problem)
    if by_trajectory.counts.any():
        sampling = _estimates(Means(by_trajectory), problem)
        estimates = {name: _with_larger_error(each, sampling[name]) for name, each in estimates.items()}
    return _defined(estimates, problem)


def _with_larger_error(own: Estimate, other: Estimate) -> Estimate:
    drift = _with_larger_error(own.drift, other.drift) if own.drift and other.drift else None
    return Estimate(own.value, np.fmax(own.error, other.error), drift)


@np.errstate(divide="ignore", invalid="ignore")
def _estimates(means: Means, problem: Problem) -> dict[str, Estimate]:
    parts: dict[str, list[Estimate]] = defaultdict(list)
    for_formulas: dict[str, list[np.ndarray]] = defaultdict(list)
    averages: dict[str, _Average] = {}
    denominators = {name for variable in problem.variables.values() for name in variable.denominator}
    for name, start, values in _values(means, problem):
        dimensions = problem.variables[name].dimensions if name in problem.variables else ("time",)
        if dimensions[0] == "time" and problem.average_from is not None:
            # Averaging inside the jackknife accounts for the correlation between times.
            average = averages.setdefault(name, _Average(problem.average_from, len(problem.times)))
            values = average.running(values, start)
        if dimensions == ("time",) or name in denominators:
            for_formulas[name].append(values)
        parts[name].append(means.estimate(values))
    estimates = {
        name: Estimate(
            np.concatenate([part.value for part in each]),
            np.concatenate([part.error for part in each]),
            means.estimate(averages[name].drift) if name in averages else None,
        )
        for name, each in parts.items()
    }
    by_time = {name: np.concatenate(each, axis=1) for name, each in for_formulas.items()}
    for name, variable in problem.variables.items():
        if variable.formula:
            estimates[name] = means.estimate(variable.formula(by_time, problem.model))
    return {name: estimates[name] for name in problem.variables}


def _values(means: Means, problem: Problem) -> Iterator[tuple[str, int, np.ndarray]]:
    """Yields the values of each variable with the index of their first time, a few times at once.

    The jackknife holds several copies of a variable for each block, which all times together would not fit.
    """
    count, step = len(problem.times), max(_VALUES_AT_ONCE // max(problem.resolved_values, 1), 1)
    for output in problem.outputs:
        if any(variable.dimensions[0] != "time" for variable in output.variables):
            yield from ((name, 0, values) for name, values in output.values(means, problem.model))
            continue
        for start in range(0, count, step):
            some = replace(means, blocks=means.blocks.at_times(slice(start, start + step)))
            yield from ((name, start, values) for name, values in output.values(some, problem.model))


class _Average:
    """The mean of one variable from the output time with the index `first` on, among `count` in all."""

    def __init__(self, first: int, count: int) -> None:
        self._first, self._count, self._half = first, count, (count - first) // 2
        self._total = np.zeros(())
        self.drift = np.zeros(())
        """The mean over the second half of the window, less that over the first."""

    def running(self, values: np.ndarray, start: int) -> np.ndarray:
        """Returns the mean up to each time, given `values` at the next times from the index `start` on."""
        result = values.copy()
        for index in range(max(start, self._first), start + values.shape[1]):
            value = values[:, index - start]
            self._total = self._total + value
            result[:, index - start] = self._total / (index - self._first + 1)
            if index < self._first + self._half:
                self.drift = self.drift - value / self._half
            elif index >= self._count - self._half:
                self.drift = self.drift + value / self._half
        return result


def _defined(estimates: dict[str, Estimate], problem: Problem) -> dict[str, Estimate]:
    """Returns the estimates with NaN where they are not finite, or a denominator is zero within errors."""
    defined = {}
    for name, each in estimates.items():
        parts = [estimates[part] for part in problem.variables[name].denominator]
        is_zero = sum(k.value**2 for k in parts) < _RESOLVED**2 * sum(k.error**2 for k in parts)
        no_value = is_zero | ~np.isfinite(each.value)
        no_error = no_value | ~np.isfinite(each.error)
        defined[name] = Estimate(
            np.where(no_value, np.nan, each.value), np.where(no_error, np.nan, each.error), each.drift
        )
    return defined
