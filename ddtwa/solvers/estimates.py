"""Turns the moments in shards into every variable with its standard error."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ddtwa.problem import Problem
from ddtwa.statistics.blocks import BY_TRAJECTORY, Arrays, Blocks
from ddtwa.statistics.jackknife import Estimate, Means

_RESOLVED = 3.0
"""A ratio is undefined until its denominator lies this many standard errors from zero."""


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
    estimates, for_formulas, first = {}, {}, problem.average_from
    for output in problem.outputs:
        for name, values in output.values(means, problem.model):
            dimensions = problem.variables[name].dimensions if name in problem.variables else ("time",)
            drift = None
            if dimensions[0] == "time" and first is not None:
                # Averaging inside the jackknife accounts for the correlation between times.
                drift, values = means.estimate(_drift(values[:, first:])), _running_mean(values, first)
            if dimensions == ("time",):
                for_formulas[name] = values
            estimates[name] = replace(means.estimate(values), drift=drift)
    for name, variable in problem.variables.items():
        if variable.formula:
            estimates[name] = means.estimate(variable.formula(for_formulas, problem.model))
    return {name: estimates[name] for name in problem.variables}


def _drift(window: np.ndarray) -> np.ndarray:
    """Returns the mean over the second half of the times in `window`, less that over the first half."""
    half = window.shape[1] // 2
    return np.asarray(window[:, -half:].mean(axis=1) - window[:, :half].mean(axis=1))


def _running_mean(values: np.ndarray, first: int) -> np.ndarray:
    """Replaces each time after the index `first` by the mean over the times from `first` to it."""
    result = values.copy()
    late = np.moveaxis(result, 1, -1)[..., first:]
    late[...] = late.cumsum(axis=-1) / np.arange(1, late.shape[-1] + 1)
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
