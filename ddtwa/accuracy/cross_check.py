"""The cross-check at one point of a sweep: beside the sweep's own exact solver, or beside one of its own."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ddtwa.accuracy import findings
from ddtwa.accuracy.classical_limit import (
    NEGLIGIBLE,
    changes_unseen,
    distance_from_the_limit,
    fills_levels_unseen,
    has_biased_decay,
)
from ddtwa.accuracy.comparison import Budget, Comparison, Unchecked, compare
from ddtwa.accuracy.findings import Finding
from ddtwa.accuracy.gaps import gaps
from ddtwa.accuracy.subject import Subject
from ddtwa.model import Classes, Model, Polarization
from ddtwa.model.atoms import Atoms
from ddtwa.problem import Problem
from ddtwa.solvers.protocol import Solver
from ddtwa.solvers.quantum import ExactSolver
from ddtwa.statistics.jackknife import Estimate, Estimates


def beside_exact(subject: Subject, solver: Solver, sampled: Estimates, exact: Estimates) -> Finding:
    """Returns the finding from the `exact` result that the sweep has itself."""
    problem = subject.problem
    # Both have the same realisations, so the spread between those is no error of their difference.
    differing = {
        name: Estimate(each.value, np.sqrt(np.abs(each.error**2 - exact[name].error ** 2)))
        for name, each in sampled.items()
    }
    values = {name: each.value for name, each in exact.items()}
    if problem.times[0] == 0 and len(problem.times) > 1:
        initial = {
            name: values[name][0] for name, each in problem.variables.items() if "time" in each.dimensions
        }
    else:
        initial = _initial_spin(problem.model)
    found = gaps(differing, values, problem.variables.values(), problem.model.spins, initial=initial)
    comparison = Comparison((problem.model.spins,), problem.times, found, solver.samples)
    return findings.compared(subject, solver, comparison, has_exact=True)


def _initial_spin(model: Model) -> dict[str, np.ndarray]:
    """Returns the moments of the collective spin and the populations before anything acts on them."""
    free = Model(
        model.sites, model.initial, (*model.all(Polarization), *model.all(Classes), *model.all(Atoms))
    )
    return {name: each.value[0] for name, each in ExactSolver().run(Problem(free, np.zeros(1))).items()}


def on_cuts(
    subject: Subject, solvers: Mapping[str, Solver], budget: Budget
) -> tuple[dict[str, Finding], Comparison | None]:
    """Returns the finding for each solver, and the comparison of the first if there is one."""
    problem = subject.problem
    try:
        found = compare(problem, solvers, budget, subject.photons)
    except Unchecked as reason:
        return {
            label: findings.skipped(
                subject, str(reason), is_vouched_for=distance_from_the_limit(problem, solver) < NEGLIGIBLE
            )
            for label, solver in solvers.items()
        }, None
    except Exception as error:  # The result is computed but not yet stored, and must not be lost.
        finding = findings.skipped(
            subject, f"it failed with {type(error).__name__}: {error}", is_vouched_for=False
        )
        return dict.fromkeys(solvers, finding), None
    return {
        label: findings.compared(
            subject,
            solvers[label],
            own,
            unseen=_unseen(problem, solvers[label], own.until),
        )
        for label, own in found.items()
    }, next(iter(found.values()))


def _unseen(problem: Problem, solver: Solver, until: float) -> str:
    """Returns what happens after `until` that the times before do not vouch for, or "" if nothing does."""
    if has_biased_decay(problem, solver, until):
        return (
            "what decay and pump do later was not compared. They can bias variances at any number of spins."
        )
    if changes_unseen(problem, solver, until):
        return "what the waveforms do later was not compared. Compare with the solver exact on a few spins."
    if fills_levels_unseen(problem, solver, until):
        return "most of the run was not compared. Compare with the solver exact on a few atoms."
    return ""


def of_the_first_realization(finding: Finding) -> Finding:
    if finding.is_skipped:
        return finding
    note = " Only the first realisation was compared."
    return replace(
        finding, summary=finding.summary + note, warning=finding.warning and finding.warning + note
    )
