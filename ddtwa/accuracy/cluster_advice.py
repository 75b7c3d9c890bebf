"""Whether clusters of spins would close a gap. It is tried out, because they make some models worse."""

from ddtwa.accuracy.comparison import compare
from ddtwa.accuracy.gaps import MEANS
from ddtwa.problem import Problem
from ddtwa.solvers.classical import DdtwaSolver
from ddtwa.solvers.protocol import Solver

_SIZES = (2, 4)
_WORTH_IT = 0.6
"""Of the gap in the mean spin, at most this much may remain."""
_NOISE = 0.04
"""A smaller gap than this may be the sampling noise of a short check."""


def cluster_advice(problem: Problem, solver: Solver, seconds: float) -> str:
    """A sentence for the cross-check's warning, or nothing if clusters do not help or cannot be tried."""
    if not isinstance(solver, DdtwaSolver) or not problem.model.couplings:
        return ""
    own = solver.for_a_cut(problem.model.sites)
    sizes = [size for size in _SIZES if own.cluster_size < size < 2 * problem.model.sites]
    # The largest clusters need the largest cut, which may be out of reach.
    while sizes:
        tried = {str(size): own.model_copy(update={"cluster_size": size}) for size in sizes}
        if not isinstance(outcome := _compared(problem, {"own": own, **tried}, seconds), str):
            break
        sizes.pop()
    else:
        return ""
    helpful = [
        size for size in tried if outcome["own"] > _NOISE and outcome[size] < _WORTH_IT * outcome["own"]
    ]
    if not helpful:
        return ""
    results = " and ".join(f"to {outcome[size]:.0%} with cluster_size: {size}" for size in helpful)
    return (
        " Clusters of spins help here: in a short trial, the gap in the mean spin fell from "
        f"{outcome['own']:.0%} {results}."
    )


def _compared(problem: Problem, solvers: dict[str, Solver], seconds: float) -> dict[str, float] | str:
    try:
        outcome = compare(problem, solvers, seconds, photons=0.0)
    except Exception as error:  # The result is computed but not yet stored, and must not be lost.
        return str(error)
    if isinstance(outcome, str):
        return outcome
    return {label: max(each.gaps[name].largest for name in MEANS) for label, each in outcome.items()}
