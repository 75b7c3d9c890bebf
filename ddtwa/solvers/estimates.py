"""From the moments in shards to every variable with its standard error."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from ddtwa.problem import Problem
from ddtwa.statistics.blocks import Arrays, Blocks
from ddtwa.statistics.jackknife import Estimate, Means

_RESOLVED = 3.0
"""A ratio is undefined until its denominator lies this many standard errors from zero."""


def from_shards(
    shards: Iterable[Arrays], problem: Problem, *, is_ensemble: bool = False
) -> dict[str, Estimate]:
    """Merges the shards of one task, one at a time, and returns its variables."""
    return from_blocks(
        reduce(Blocks.merge, map(Blocks.from_arrays, shards)), problem, is_ensemble=is_ensemble
    )


def from_blocks(blocks: Blocks, problem: Problem, *, is_ensemble: bool = False) -> dict[str, Estimate]:
    """Returns the variables of `problem`. In an ensemble, each sample of `blocks` is a realisation."""
    means = Means(blocks, is_one_sample=len(blocks.counts) > 1 and not is_ensemble)
    with np.errstate(divide="ignore", invalid="ignore"):
        estimates = _estimates(means, problem)
    for name, variable in problem.variables.items():
        parts = [estimates[part] for part in variable.denominator]
        is_zero = sum(k.value**2 for k in parts) < _RESOLVED**2 * sum(k.error**2 for k in parts)
        estimates[name] = _masked(estimates[name], is_zero)
    return {name: estimates[name] for name in problem.variables}


def _estimates(means: Means, problem: Problem) -> dict[str, Estimate]:
    estimates, for_formulas = {}, {}
    for output in problem.outputs:
        for name, values in output.values(means, problem.model):
            dimensions = problem.variables[name].dimensions if name in problem.variables else ("time",)
            if dimensions[0] == "time" and problem.average_from is not None:
                # Averaging inside the jackknife accounts for the correlation between times.
                values = _running_mean(values, problem.average_from)
            if dimensions == ("time",):
                for_formulas[name] = values
            estimates[name] = means.estimate(values)
    for name, variable in problem.variables.items():
        if variable.formula:
            estimates[name] = means.estimate(variable.formula(for_formulas, problem.model))
    return estimates


def _running_mean(values: np.ndarray, first: int) -> np.ndarray:
    """Replaces each time after the index `first` by the mean over the times from `first` to it."""
    result = values.copy()
    late = np.moveaxis(result, 1, -1)[..., first:]
    late[...] = late.cumsum(axis=-1) / np.arange(1, late.shape[-1] + 1)
    return result


def _masked(each: Estimate, undefined: np.ndarray | bool) -> Estimate:
    """Returns the estimate with NaN where it is `undefined` or not finite."""
    undefined = undefined | ~np.isfinite(each.value)
    no_error = undefined | ~np.isfinite(each.error)
    return Estimate(np.where(undefined, np.nan, each.value), np.where(no_error, np.nan, each.error))
