"""Turns the moments in shards into every variable with its standard error."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from ddtwa.outputs.base import Output
from ddtwa.problem import Problem
from ddtwa.statistics.blocks import BY_TRAJECTORY, SITE_BLOCKS, Arrays, Blocks
from ddtwa.statistics.jackknife import Estimate, Estimates, Means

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
    return _from_means([Means(blocks, is_one_sample=len(blocks.counts) > 1)], problem)


def from_realizations(by_realization: Blocks, by_trajectory: Blocks, problem: Problem) -> dict[str, Estimate]:
    """Returns the variables of the mixture of all realisations.

    The spread between realisations includes the noise of their trajectories. But a few realisations can agree
    by chance, so an error is never taken to be less than that noise alone.
    """
    sampling = [Means(by_trajectory)] if by_trajectory.counts.any() else []
    return _from_means([Means(by_realization), *sampling], problem)


def _from_means(groupings: list[Means], problem: Problem) -> dict[str, Estimate]:
    """Returns the variables by the first grouping of the samples, with the largest error of any."""
    by_site: set[str] = set()
    known = _defined(_largest([_estimates(means, problem, by_site) for means in groupings]), problem)
    return known | _defined(
        _largest([_formulas(means, problem, known, by_site) for means in groupings]), problem
    )


def _largest(found: list[dict[str, Estimate]]) -> dict[str, Estimate]:
    return {name: reduce(_with_larger_error, (each[name] for each in found)) for name in found[0]}


def _with_larger_error(own: Estimate, other: Estimate) -> Estimate:
    drift = _with_larger_error(own.drift, other.drift) if own.drift and other.drift else None
    return Estimate(own.value, np.fmax(own.error, other.error), drift)


@np.errstate(divide="ignore", invalid="ignore")
def _estimates(means: Means, problem: Problem, by_site: set[str]) -> dict[str, Estimate]:
    """Returns the variables of the outputs, and adds to `by_site` those that have only SITE_BLOCKS blocks."""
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
        if len(values) == SITE_BLOCKS + 1:
            by_site.add(name)
        parts[name].append(means.estimate(values))
    estimates = {
        name: _joined(each, means.estimate(averages[name].drift) if name in averages else None)
        for name, each in parts.items()
    }
    by_time = {name: np.concatenate(each, axis=1) for name, each in for_formulas.items()}
    for name, variable in problem.variables.items():
        if variable.formula:
            estimates[name] = means.estimate(variable.formula(by_time, problem.model))
    return {name: estimates[name] for name in problem.output_variables}


def _joined(parts: list[Estimate], drift: Estimate | None = None) -> Estimate:
    value, error = (
        np.concatenate([each.value for each in parts]),
        np.concatenate([each.error for each in parts]),
    )
    return Estimate(value, error, drift)


@np.errstate(all="ignore")
def _formulas(means: Means, problem: Problem, known: Estimates, by_site: set[str]) -> dict[str, Estimate]:
    """Returns the formulas, given the `known` variables of the outputs.

    All inputs of a formula must leave out the same samples. So if one is among those `by_site`, the others
    are put into as few blocks.
    """
    parts: dict[str, list[Estimate]] = {name: [] for name in problem.formulas}
    coarse = {name for name, formula in problem.formulas.items() if by_site.intersection(formula.inputs)}
    for wanted in filter(None, (parts.keys() - coarse, coarse)):
        own = replace(means, blocks=means.blocks.coarsened()) if wanted is coarse else means
        inputs = {name for each in wanted for name in problem.formulas[each].inputs}
        formulas = [each for each in problem.formulas.values() if inputs.issuperset(each.inputs)]
        for times, values in _inputs(own, problem, inputs, known):
            for formula in formulas:
                values[formula.name] = formula.of(values, times)
                if formula.name in wanted and (formula.has_time or times.stop >= len(problem.times)):
                    parts[formula.name].append(own.estimate(values[formula.name]))
    return {name: _joined(each) for name, each in parts.items()}


def _inputs(
    means: Means, problem: Problem, names: set[str], known: Estimates
) -> Iterator[tuple[slice, dict[str, np.ndarray]]]:
    """Yields a few times at once, with the variables `names` there: averaged, and NaN where undefined."""
    model, count, variables = problem.model, len(problem.times), problem.variables
    timed: list[Output] = []
    timeless: dict[str, np.ndarray] = {}
    for output in problem.outputs:
        # Ratios such as ξ² draw on several of the outputs that a model implies.
        if output not in problem.observe or any(each.name in names for each in output.reported(model)):
            if _has_time(output):
                timed.append(output)
            else:
                timeless |= dict(output.values(means, model))
    largest = max(problem.resolved_values, sum(formula.size for formula in problem.formulas.values()))
    step, averages = max(_VALUES_AT_ONCE // largest, 1), dict[str, _Average]()
    for start in range(0, count, step):
        times = slice(start, start + step)
        some = replace(means, blocks=means.blocks.at_times(times))
        values = {name: each for output in timed for name, each in output.values(some, model)}
        if (first := problem.average_from) is not None:
            for name, each in values.items():
                values[name] = averages.setdefault(name, _Average(first, count)).running(each, start)
        values |= {name: ratio(values, model) for name in names if (ratio := variables[name].formula)}
        for name in names - timeless.keys():
            values[name] = np.where(np.isnan(known[name].value[times]), np.nan, values[name])
        yield times, values | timeless


def _has_time(output: Output) -> bool:
    return all(variable.dimensions[0] == "time" for variable in output.variables)


def _values(means: Means, problem: Problem) -> Iterator[tuple[str, int, np.ndarray]]:
    """Yields the values of each variable with the index of their first time, a few times at once.

    The jackknife holds several copies of a variable for each block, which all times together would not fit.
    """
    count, step = len(problem.times), max(_VALUES_AT_ONCE // max(problem.resolved_values, 1), 1)
    for output in problem.outputs:
        if not _has_time(output):
            yield from ((name, 0, values) for name, values in output.values(means, problem.model))
            continue
        for start in range(0, count, step):
            some = replace(means, blocks=means.blocks.at_times(slice(start, start + step)))
            yield from ((name, start, values) for name, values in output.values(some, problem.model))


class _Average:
    """The mean of one variable from the output time with the index `first` on, among `count` in all."""

    def __init__(self, first: int, count: int) -> None:
        self._first, half = first, (count - first) // 2
        self._in_drift = np.zeros(count)
        if half:
            self._in_drift[first : first + half], self._in_drift[count - half :] = -1 / half, 1 / half
        self._total = np.zeros(())
        self.drift = np.zeros(())
        """The mean over the second half of the window, less that over the first."""

    def running(self, values: np.ndarray, start: int) -> np.ndarray:
        """Returns the mean up to each time, given `values` at the next times from the index `start` on."""
        result, indices = values.copy(), np.arange(max(start, self._first), start + values.shape[1])
        if not len(indices):
            return result
        window, weights = np.moveaxis(result[:, -len(indices) :], 1, -1), self._in_drift[indices]
        if weights.any():
            self.drift = self.drift + (window * weights).sum(axis=-1, where=weights != 0)
        window[..., 0] += self._total
        np.cumsum(window, axis=-1, out=window)
        self._total = window[..., -1].copy()
        window /= indices - self._first + 1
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
