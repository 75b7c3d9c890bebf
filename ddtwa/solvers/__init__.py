"""The table of solvers, by the name of their method."""

from ddtwa.solvers.classical import DdtwaSolver, MeanFieldSolver
from ddtwa.solvers.protocol import Role, Solver
from ddtwa.solvers.quantum import ExactSolver, SteadyStateSolver

SOLVERS: dict[str, type[Solver]] = {
    solver.model_fields["method"].default: solver
    for solver in (DdtwaSolver, MeanFieldSolver, ExactSolver, SteadyStateSolver)
}


def role_of(method: str) -> Role:
    """A stored result may name a method that this release does not have."""
    return SOLVERS[method].role if method in SOLVERS else "approximate"
