"""The base class of all solvers, and the cost that each states before it runs."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import WithJsonSchema

from ddtwa.engine.plan.step_rule import Outliers
from ddtwa.errors import Doubt, InputError
from ddtwa.limits import MAX_TRAJECTORIES
from ddtwa.model import Model, Term
from ddtwa.parsing.base import Section
from ddtwa.parsing.numbers import auto_or, positive, whole
from ddtwa.problem import Problem
from ddtwa.solvers.estimates import from_shards
from ddtwa.statistics.jackknife import Estimate

Role = Literal["sampled", "exact", "steady", "approximate"]
"""How a solver is drawn and compared: as points with errors, a line, a light line or dashes."""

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
    fixed_seconds: float = 0.0
    """What a shard takes however few trajectories or realisations it has."""
    kernels: str | None = None
    """The engine's kernel, if one is needed: its precision, followed by `-levels` for atoms with levels."""
    dt: float | None = None
    warnings: tuple[Doubt, ...] = ()
    outliers: Outliers | None = None
    decay_noise: str | None = None
    """The process for decay and pump, if trajectories need one."""
    keeps_spin_length: bool = True
    """Whether the mean s² should stay at 3. It does not in a cluster, whose spins become entangled."""


class Solver(Section):
    """The base of all solvers. A subclass's fields are its options. The defaults suit one without noise."""

    method: str

    role: ClassVar[Role] = "approximate"
    source: ClassVar[str]
    """The module whose `compute` makes a shard. It and what it imports decide the shard's identity."""
    rule: ClassVar[str] = "exact"
    """The workflow's rule that runs this solver."""
    terms: ClassVar[Collection[type[Term]]] = ()
    """The kinds of term that this solver takes."""
    records: ClassVar[frozenset[str]] = frozenset({"paths"})
    """The fields of `Needs` that this solver can meet. One without trajectories leaves `paths` NaN."""

    def plan(self, problem: Problem) -> Cost:
        """Returns the cost of solving `problem`. Raises InputError for a term that it does not take."""
        if unknown := problem.model.unknown_to(self.terms):
            raise InputError(f"{self.method} does not take {unknown}. Remove that, or use another solver.")
        for output in problem.outputs:
            if output.needs.kinds - self.records:
                raise InputError(
                    f"{self.method} cannot report {output.name}. Remove that, or use another solver."
                )
        return self.estimate(problem)

    @abstractmethod
    def estimate(self, problem: Problem) -> Cost:
        """Returns the cost of `problem`, whose terms it takes. Raises InputError if it cannot solve it."""

    def run(self, problem: Problem, trajectories: int = 0) -> dict[str, Estimate]:
        """Solves `problem` in this process, on one thread, and returns its variables."""
        compute = import_module(self.source).compute
        arrays, _ = compute(problem, self.options, range(trajectories), 1, lambda count: None)
        return from_shards([arrays], problem)

    def for_a_cut(self, model: Model) -> Self:
        """Returns the solver for the cross-check on a part of `model`.

        The sites of that part are numbered anew, so options that name sites must go. What the solver would
        choose for the whole model must stay.
        """
        return self

    @property
    def exact_spins(self) -> int:
        """How many spins this solver treats exactly. A cross-check needs more to show its error."""
        return 1

    def doubts(self, details: Mapping[str, Any]) -> list[Doubt]:
        """Returns the warnings that follow from the details which `compute` returned."""
        return []

    @property
    def samples(self) -> int:
        """The number of trajectories, which is 0 for a deterministic solver."""
        return getattr(self, "trajectories", 0)

    @property
    def options(self) -> dict[str, Any]:
        """The options that `compute` is given.

        The number of trajectories and the size of a shard are left out, since they change no single
        trajectory.
        """
        return self.model_dump(mode="json", exclude={"trajectories", "shard_size"})
