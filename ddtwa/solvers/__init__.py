"""The table of solvers, by the name of their method."""

from ddtwa.solvers.classical import DdtwaSolver, MeanFieldSolver
from ddtwa.solvers.protocol import Role, Solver
from ddtwa.solvers.quantum import ExactSolver, SteadyStateSolver

SOLVERS: dict[str, type[Solver]] = {
    solver.model_fields["method"].default: solver
    for solver in (DdtwaSolver, MeanFieldSolver, ExactSolver, SteadyStateSolver)
}


def role_of(method: str) -> Role:
    """Returns the role of a method. One that only a stored result knows counts as approximate."""
    return SOLVERS[method].role if method in SOLVERS else "approximate"
