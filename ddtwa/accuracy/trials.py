"""One small problem, solved by trajectories and exactly, and what that costs.

Budgets count estimated seconds and never the clock, so the same spec always gets the same check.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ddtwa.accuracy.gaps import PHOTONS, Gap, gaps
from ddtwa.errors import InputError
from ddtwa.exact.costs import BASE_SECONDS, fock_states_for
from ddtwa.problem import Problem
from ddtwa.solvers.protocol import Solver
from ddtwa.solvers.quantum import ExactSolver

MOST_TRAJECTORIES = 16384
MOST_MODES = 4
"""No exact solver takes more in the time of a check."""
_EXACT_SHARE = 0.6
_HANDLING_SECONDS, _SECONDS_PER_BYTE = 0.012, 1e-8
"""What each solver takes on top of its estimate: to set up, and to find the errors of its blocks."""
_WORTH_A_PILOT = 100
"""If fewer Fock states might cut the exact cost by this factor, a few trajectories count the photons."""


@dataclass(frozen=True, eq=False)
class Trial:
    """`problem` starts its output at t = 0."""

    problem: Problem
    solvers: Mapping[str, Solver]
    trajectories: int
    seconds: float
    """Estimated."""

    def gaps(self, photons: float) -> dict[str, dict[str, Gap]]:
        """Solves the problem, and returns the gaps of each solver. `photons` is as for `gaps`."""
        problem, variables = self.problem, self.problem.variables.values()
        exact = {name: each.value for name, each in ExactSolver().run(problem).items()}
        initial = {each.name: exact[each.name][0] for each in variables if each.dimensions[0] == "time"}
        spins = problem.model.spins
        return {
            label: gaps(
                solver.run(problem, self.trajectories),
                exact,
                variables,
                spins,
                initial=initial,
                photons=photons,
            )
            for label, solver in self.solvers.items()
        }


def within(seconds: float, problem: Problem, solvers: Mapping[str, Solver], wanted: range) -> Trial | None:
    """Returns the trial with the most trajectories in `wanted` that fits `seconds`, or None if none does."""
    handling = (len(solvers) + 1) * _HANDLING_SECONDS + len(
        solvers
    ) * _SECONDS_PER_BYTE * problem.blocks_bytes
    allowed = _EXACT_SHARE * (seconds - handling)
    may_be_dim = 0 < len(problem.model.modes) <= MOST_MODES
    try:
        exact = ExactSolver().plan(problem).seconds - BASE_SECONDS
    except InputError:
        exact = _WORTH_A_PILOT * allowed if may_be_dim else np.inf
    if allowed <= 0 or exact > (_WORTH_A_PILOT if may_be_dim else 1) * allowed:
        return None
    try:
        each = sum(solver.plan(problem).seconds for solver in solvers.values())
        if wanted.start * each > seconds - handling - min(exact, allowed / 2):
            return None
        if exact > allowed:
            exact = _exact_seconds_in_dim_light(problem, next(iter(solvers.values())), allowed)
    except InputError:
        return None
    count = min(int((seconds - handling - exact) / each), wanted.stop)
    if exact > allowed or count < wanted.start:
        return None
    return Trial(problem, solvers, count, handling + exact + count * each)


def _exact_seconds_in_dim_light(problem: Problem, solver: Solver, allowed: float) -> float:
    """Returns the exact cost for the light that trajectories find, which may be far less than was feared."""

    def cost(photons: float) -> float:
        states = fock_states_for(photons, min(photons, 0.5))
        return ExactSolver(fock_states=states).plan(problem).seconds - BASE_SECONDS

    if (in_the_dark := cost(0.0)) > allowed:
        return in_the_dark
    pilot = replace(problem, times=np.linspace(0, problem.times[-1], 41), observe=(), average_from=None)
    found = solver.run(pilot, 128)
    return cost(max(0.0, *(float(found[name].value.max()) for name in PHOTONS if name in found)))
