"""Every variable with its standard error, from trajectories or from a deterministic solver."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ddtwa.model import Problem
from ddtwa.statistics.ensemble import Ensemble
from ddtwa.statistics.expectations import Arrays, Expectations
from ddtwa.statistics.jackknife import Estimate, estimate
from ddtwa.statistics.moments import Moments
from ddtwa.statistics.sampled import sampled
from ddtwa.statistics.variables import variables_of

_RESOLVED = 3.0
"""A ratio is undefined until its denominator lies this many standard errors from zero."""


def from_moments(moments: Moments, problem: Problem) -> dict[str, Estimate]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return _with_errors(sampled(moments, problem, jackknife=True), moments.counts, problem)


def from_realizations(shards: Iterable[Arrays], problem: Problem) -> dict[str, Estimate]:
    ensemble = Ensemble()
    for arrays in shards:
        ensemble.include(arrays)
    with np.errstate(divide="ignore", invalid="ignore"):
        return _with_errors(ensemble.resampled(problem), ensemble.counts, problem)


def _with_errors(resampled: Expectations, counts: np.ndarray, problem: Problem) -> dict[str, Estimate]:
    variables, observe = variables_of(problem), problem.observe
    paths = _as_estimates(resampled.paths, observe.paths, problem)
    shots = _as_estimates(resampled.shots, observe.shots, problem)
    # Averaging inside the jackknife accounts for the correlation between times.
    resampled = replace(resampled, paths=paths, shots=shots).averaged(observe.average_from)
    estimates = {
        name: estimate(variable.compute(resampled, problem), counts) for name, variable in variables.items()
    }

    def is_undefined(name: str) -> np.ndarray | bool:
        parts = [estimates[part] for part in variables[name].denominator]
        return sum(k.value**2 for k in parts) < _RESOLVED**2 * sum(k.error**2 for k in parts)

    return {name: _masked(each, is_undefined(name)) for name, each in estimates.items()}


def from_expectations(expectations: Expectations, problem: Problem) -> dict[str, Estimate]:
    whole = expectations.completed(problem).averaged(problem.observe.average_from)
    values = {
        name: np.asarray(variable.compute(whole, problem)) for name, variable in variables_of(problem).items()
    }
    return {name: _masked(Estimate(value, np.zeros(value.shape)), False) for name, value in values.items()}


def _masked(each: Estimate, undefined: np.ndarray | bool) -> Estimate:
    undefined = undefined | ~np.isfinite(each.value)
    no_error = undefined | ~np.isfinite(each.error)
    return Estimate(np.where(undefined, np.nan, each.value), np.where(no_error, np.nan, each.error))


def _as_estimates(single: np.ndarray | None, count: int, problem: Problem) -> np.ndarray:
    """Single trajectories are no estimates. Equal values without each half of the blocks have no error."""
    padded = np.full((count, len(problem.times), 3), np.nan)
    if single is not None:
        padded[: len(single)] = single
    return np.broadcast_to(padded, (3, *padded.shape))
