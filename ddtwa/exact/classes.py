"""Lets the exact solvers take classes, by treating each as its spins."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ddtwa.errors import InputError
from ddtwa.exact.atoms.identical import identical_atoms, squares
from ddtwa.exact.structure import what_tells_spins_apart
from ddtwa.model import Model
from ddtwa.model.single_spins import fair_sample, with_single_spins, without_classes
from ddtwa.outputs.base import Needs, Output
from ddtwa.outputs.expectations import Expectations, identical_groups
from ddtwa.problem import Problem

_MOST_WITH_A_MATRIX, _MOST_WRITTEN_OUT = 1000, 1_000_000
"""Spins in classes that differ, each of which gets its own entry."""


@dataclass(frozen=True, eq=False)
class _AsAsked(Output):
    """Asks of the single spins what the outputs of their classes need."""

    wanted: Needs
    rows: np.ndarray

    name, variables = "the output of classes", ()

    @property
    def needs(self) -> Needs:
        return self.wanted

    def weights(self, model: Model) -> list[np.ndarray]:
        return list(self.rows)


def as_spins(problem: Problem) -> Problem:
    """Returns the problem without classes. Raises InputError if that would have too many different spins."""
    model = problem.model
    if not model.classes:
        return problem
    if _are_alike(model):
        # Their sites and groups follow from the collective spin, so nothing as long as N is needed.
        needs = problem.needs
        operators = needs.operators + squares(problem) if model.atoms else ()
        wanted = Needs(delays=needs.delays, correlated=needs.correlated, operators=operators)
        asked = _AsAsked(wanted, problem.group_weights[:0])
        return replace(problem, model=without_classes(model), observe=(asked,))
    if model.spins > (most := _MOST_WITH_A_MATRIX if model.has_matrix else _MOST_WRITTEN_OUT):
        raise InputError(
            f"No exact solver applies to these {model.spins:,} spins: their classes differ, so they are "
            f"taken one by one, and that fits at most {most:,}. Use fewer spins, or the solver `ddtwa`."
        )
    sites = fair_sample(model, model.spins)
    asked = _AsAsked(problem.needs, problem.group_weights[:, sites])
    return replace(problem, model=without_classes(with_single_spins(model, sites)), observe=(asked,))


def by_class(found: Expectations, problem: Problem) -> Expectations:
    """Returns what was found for `as_spins(problem)`, with one entry for each site of `problem`."""
    model = problem.model
    if not model.classes:
        return found
    if _are_alike(model) and model.atoms:
        assert found.sums is not None and found.sum_variances is not None
        return replace(found, **identical_atoms(problem, found.sums[:, 0], found.sum_variances[:, 0]))
    if _are_alike(model):
        groups: dict[str, Any] = identical_groups(
            found.spin, found.covariance, problem.group_weights, model.multiplicity
        )
        means = (2 * found.spin / model.spins)[:, :, None]
        return replace(
            found, sites=means.repeat(model.sites, axis=2) if problem.needs.sites else None, **groups
        )
    firsts = np.searchsorted(fair_sample(model, model.spins), np.arange(model.sites))
    coherences = found.coherences
    if coherences is not None:
        coherences = np.add.reduceat(np.add.reduceat(coherences, firsts, axis=1), firsts, axis=2)
    return replace(
        found, sites=None if found.sites is None else found.sites[..., firsts], coherences=coherences
    )


def _are_alike(model: Model) -> bool:
    return not model.has_matrix and what_tells_spins_apart(model) is None
