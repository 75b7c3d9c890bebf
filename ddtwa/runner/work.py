"""Computes one shard. A solver's code is imported on use: a job needs only one, and must start quickly."""

import json
import platform
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import version
from typing import Any

from ddtwa.errors import InputError, SolverError
from ddtwa.problem import Problem
from ddtwa.runner.realizations import compute_realizations
from ddtwa.spec.build.experiment import build
from ddtwa.spec.schema.experiment import Experiment, ObserveSpec
from ddtwa.store.shards import Shard


@dataclass(frozen=True, eq=False)
class Work:
    """One experiment under one solver: what a task's jobs are told, apart from their range of samples."""

    experiment: Experiment
    options: dict[str, Any]
    source: str
    where: str
    """The solver's label and the point, for messages."""

    @property
    def is_ensemble(self) -> bool:
        return bool(self.experiment.model.realizations > 1)

    def canonical_form(self) -> dict[str, Any]:
        """Returns the experiment as plain data that a trip through JSON does not change.

        `numbers` is what was read, without defaults or spelling. Drawn parameters can change only the model,
        so they add its `arithmetic`. That has sorted keys, since an order that matters shows in `numbers`.
        """
        as_read = self.experiment.model_copy(update={"parameters": {}})
        form = {"numbers": _for_solvers(as_read)}
        if self.experiment.parameters:
            written = {"parameters": self.experiment.parameters, "model": self.experiment.written["model"]}
            form["arithmetic"] = json.loads(json.dumps(written, sort_keys=True))
        return form

    def to_dict(self) -> dict[str, Any]:
        """Returns the work as data for JSON.

        Defaults are left out, because Snakemake prints it with the command of a failed job.
        """
        experiment = _for_solvers(self.experiment)
        return {"where": self.where, "source": self.source, "options": self.options, "experiment": experiment}

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Work":
        """Returns the work that `to_dict` wrote."""
        return cls(
            Experiment.model_validate(fields["experiment"]),
            fields["options"],
            fields["source"],
            fields["where"],
        )


def _for_solvers(experiment: Experiment) -> dict[str, Any]:
    """Returns an experiment as plain data, without defaults or formulas. No shard depends on a formula."""
    data: dict[str, Any] = json.loads(experiment.model_dump_json(exclude_defaults=True))
    data.get("observe", {}).pop("formulas", None)
    if experiment.observe.model_copy(update={"formulas": {}}) == ObserveSpec():
        data.pop("observe", None)
    return data


def compute(
    work: Work,
    name: str,
    samples: range,
    *,
    threads: int,
    progress: Callable[[float], None] = lambda count: None,
    problem: Problem | None = None,
) -> Shard:
    """Solves a range of samples, and returns their shard under `name`.

    The samples are realisations if there are several, and otherwise trajectories. `problem` spares building
    the experiment again, if it has one realisation.
    """
    try:
        solver = import_module(work.source).compute
        if work.is_ensemble:
            arrays, details = compute_realizations(
                solver, work.experiment, work.options, samples, threads, progress
            )
        else:
            problem = problem or build(work.experiment)
            arrays, details = solver(problem, work.options, samples, threads, progress)
    except (InputError, SolverError) as error:
        raise type(error)(f"{work.where}: {error}\nParameters: {_parameters(work)}") from error
    return Shard(name, arrays, details, _versions(), work.to_dict())


@cache
def _versions() -> dict[str, str]:
    packages = {package: version(package) for package in ("ddtwa", "numba", "numpy", "scipy")}
    return packages | {"python": platform.python_version()}


def _parameters(work: Work) -> str:
    """Returns the solver's options and the model as one line, for the message of a failed job."""
    model = work.experiment.model.model_dump_json(exclude_defaults=True)
    options = ", ".join(f"{name}: {value}" for name, value in work.options.items())
    return f"{options}; model: {model if len(model) <= 2000 else model[:2000] + ' …'}"
