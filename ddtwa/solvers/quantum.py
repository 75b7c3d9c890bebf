"""The solvers of the master equation itself."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from ddtwa.errors import Doubt
from ddtwa.exact.choice import arguments, choose
from ddtwa.exact.supported_terms import CLOSED_FORM, MASTER_EQUATION
from ddtwa.model import Classes
from ddtwa.outputs.base import ALL_NEEDS
from ddtwa.problem import Problem
from ddtwa.solvers.protocol import METHOD, AutoCount, Cost, Solver

_DOUBTFUL_TAIL = 1e-5
"""A truncation given by the user draws a warning if the last Fock state holds more than this."""


class _Quantum(Solver):
    algorithm: Literal["auto", "closed_form", "permutation", "full"] = Field(
        "auto", description="`auto` picks the cheapest that applies."
    )
    fock_states: AutoCount = Field("auto", description="Where the Hilbert space of each mode is cut.")

    source, terms, records = "ddtwa.exact.solve", CLOSED_FORM | MASTER_EQUATION | {Classes}, ALL_NEEDS

    def estimate(self, problem: Problem) -> Cost:
        choice = choose(problem, **arguments(self.options))
        return Cost(choice.algorithm, choice.seconds, choice.memory_mb)

    def doubts(self, details: Mapping[str, Any]) -> list[Doubt]:
        if (tail := details.get("fock_tail", 0)) <= _DOUBTFUL_TAIL:
            return []
        message = (
            f"fock_states = {self.fock_states} is too few: the last Fock state holds up to {tail:.1e} of "
            "the population, so the result is in doubt. Raise fock_states, or set it to auto."
        )
        return [Doubt("fock-states", message)]


class ExactSolver(_Quantum):
    """The dynamics of the master equation."""

    method: Literal["exact"] = Field("exact", description=METHOD)

    role = "exact"


class SteadyStateSolver(_Quantum):
    """The state that the master equation reaches as t → ∞."""

    method: Literal["steady_state"] = Field("steady_state", description=METHOD)

    role = "steady"
