"""Computing one shard. Solvers are imported on use: a job needs only one, and must start quickly."""

import warnings
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from ddtwa.engine.settings import Settings
from ddtwa.errors import AccuracyWarning, InputError, SolverError
from ddtwa.jobs.identity import Work
from ddtwa.model import Problem
from ddtwa.spec.build import build
from ddtwa.statistics.expectations import Expectations
from ddtwa.store.shards import Shard


def engine_settings(options: dict[str, Any]) -> Settings:
    known = {field.name for field in fields(Settings)}
    given = {name: value for name, value in options.items() if name in known and value != "auto"}
    return Settings(**given, mean_field=options["method"] == "mean_field")


def exact_arguments(options: dict[str, Any]) -> dict[str, Any]:
    return {
        "steady": options["method"] == "steady_state",
        "algorithm": options["algorithm"],
        "fock_states": None if options["fock_states"] == "auto" else options["fock_states"],
    }


def compute(
    work: Work,
    name: str,
    trajectories: range,
    *,
    threads: int,
    progress: Callable[[float], None] | None = None,
) -> Shard:
    """Moments of `trajectories` for DDTWA, and finished estimates for a deterministic solver."""
    details: dict[str, Any] = {}
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AccuracyWarning)
            problem = build(work.experiment)
            if work.method == "ddtwa":
                from ddtwa.engine.simulate import simulate

                settings = engine_settings(work.options)
                start, stop = trajectories.start, trajectories.stop
                arrays = simulate(
                    problem, settings, start, stop, threads=threads, progress=progress
                ).to_arrays()
            else:
                expectations = _solve(work, problem)
                arrays, details = _estimates(expectations, problem), expectations.details
    except (InputError, SolverError) as error:
        raise type(error)(f"{work.where}: {error}\nParameters: {_parameters(work)}") from error
    for other in caught:
        if not issubclass(other.category, AccuracyWarning):
            warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    doubts = [str(doubt.message) for doubt in caught if issubclass(doubt.category, AccuracyWarning)]
    return Shard(name, arrays, doubts, details)


def _solve(work: Work, problem: Problem) -> Expectations:
    if work.method == "mean_field":
        from ddtwa.engine.simulate import mean_field

        return mean_field(problem, engine_settings(work.options))

    from threadpoolctl import threadpool_limits

    from ddtwa.exact.solve import solve

    # The time goes into sparse products and short vectors, where more BLAS threads only wait on each other.
    with threadpool_limits(1):
        return solve(problem, **exact_arguments(work.options))


def _estimates(expectations: Expectations, problem: Problem) -> dict[str, np.ndarray]:
    from ddtwa.statistics.observables import from_expectations

    estimates = from_expectations(expectations, problem)
    return {name: np.stack([estimate.value, estimate.error]) for name, estimate in estimates.items()}


def _parameters(work: Work) -> str:
    model = work.experiment.model.model_dump_json(exclude_defaults=True)
    options = ", ".join(f"{name}: {value}" for name, value in work.options.items())
    return f"{options}; model: {model if len(model) <= 2000 else model[:2000] + ' …'}"
