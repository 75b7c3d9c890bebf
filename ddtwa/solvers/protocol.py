"""What every solver is: its options, its plan, the code that computes it and the way its shards merge."""

import math
from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import WithJsonSchema

from ddtwa.engine.plan.step_rule import Outliers
from ddtwa.errors import InputError
from ddtwa.limits import MAX_TRAJECTORIES
from ddtwa.model import Problem, Term
from ddtwa.parsing.base import Section
from ddtwa.parsing.numbers import auto_or, positive, whole
from ddtwa.statistics.expectations import Arrays, Expectations
from ddtwa.statistics.jackknife import Estimate
from ddtwa.statistics.observables import from_expectations

Role = Literal["sampled", "exact", "steady", "approximate"]
"""How a solver is drawn and compared: as points with errors, a line, a light line or dashes."""

_SETUP_SECONDS = 0.005
"""The time to build and plan one realisation."""
METHOD = "Needed when the label is not a method's name."


def _or_auto(kind: str) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [{"type": kind, "exclusiveMinimum": 0}, {"const": "auto"}]})


AutoStep = Annotated[float | Literal["auto"], auto_or(positive), _or_auto("number")]
AutoCount = Annotated[int | Literal["auto"], auto_or(whole(1, MAX_TRAJECTORIES).func), _or_auto("integer")]


@dataclass(frozen=True)
class Cost:
    """What a solver will do at one point, known without solving."""

    description: str
    """How the engine sums the couplings, or the exact algorithm."""
    seconds: float
    """The estimated CPU time of one trajectory, realisation or deterministic solve."""
    memory_mb: float
    """The estimated memory of each thread."""
    batch: int = 1
    """How many trajectories run side by side."""
    kernels: str | None = None
    """The precision of the engine's kernels, if they are needed."""
    dt: float | None = None
    warnings: tuple[str, ...] = ()
    outliers: Outliers | None = None
    keeps_spin_length: bool = True
    """Whether the mean s² should stay at 3. In a cluster, a spin trades its length with the strings."""


class Solver(Section):
    """The base of all solvers. A subclass's fields are its options. The defaults suit one without noise."""

    method: str

    role: ClassVar[Role] = "approximate"
    source: ClassVar[str]
    """The module whose `compute` makes a shard. It and what it imports decide the shard's identity."""
    rule: ClassVar[str] = "exact"
    """The workflow's rule that runs it."""
    terms: ClassVar[Collection[type[Term]]] = ()
    """The kinds of term that it takes."""

    def plan(self, problem: Problem) -> Cost:
        """Returns the cost of solving `problem`. Raises InputError for a term that it does not take."""
        if unknown := problem.model.unknown_to(self.terms):
            raise InputError(f"{self.method} does not take {unknown}. Remove that, or use another solver.")
        return self.estimate(problem)

    def cost_of_a_realization(self, costs: Sequence[Cost]) -> Cost:
        """Returns the cost of a typical realisation with all its trajectories, from those of a few."""
        lanes = costs[0].batch * math.ceil(self.samples / costs[0].batch) if self.samples else 1
        outliers = [cost.outliers for cost in costs if cost.outliers]
        return replace(
            costs[0],
            seconds=_SETUP_SECONDS + lanes * sum(cost.seconds for cost in costs) / len(costs),
            memory_mb=max(cost.memory_mb for cost in costs),
            batch=1,
            warnings=max((cost.warnings for cost in costs), key=len),
            outliers=Outliers(
                shift=sum(each.shift for each in outliers) / len(costs),
                worst=sum(each.worst for each in outliers) / len(costs),
                resolving_step=min(each.resolving_step for each in outliers),
            )
            if outliers
            else None,
        )

    @abstractmethod
    def estimate(self, problem: Problem) -> Cost:
        """Returns the cost of `problem`, whose terms it takes. Raises InputError if it cannot solve it."""

    def merge(self, shards: Iterable[Arrays], problem: Problem) -> dict[str, Estimate]:
        """Returns the variables of a result, from the arrays of all its shards."""
        (arrays,) = shards
        return from_expectations(Expectations.from_arrays(arrays), problem)

    def run(self, problem: Problem, trajectories: int = 0) -> dict[str, Estimate]:
        """Solves `problem` in this process, on one thread, and returns its variables."""
        compute = import_module(self.source).compute
        arrays, _ = compute(problem, self.options, range(trajectories), 1, lambda count: None)
        return self.merge([arrays], problem)

    def for_a_cut(self, spins: int) -> Self:
        """Returns the solver to use on a cut of a model with this many `spins`. A cut numbers them anew."""
        return self

    @property
    def exact_spins(self) -> int:
        """How many spins it treats exactly, so that a cut must have more to show its error."""
        return 1

    def doubts(self, details: Mapping[str, Any]) -> list[str]:
        """Returns the warnings that follow from the details which `compute` returned."""
        return []

    @property
    def samples(self) -> int:
        """How many trajectories it runs."""
        return getattr(self, "trajectories", 0)

    @property
    def options(self) -> dict[str, Any]:
        """The options that `compute` is given.

        The number of trajectories and the size of a shard are left out, since they change no single
        trajectory.
        """
        return self.model_dump(mode="json", exclude={"trajectories", "shard_size"})
