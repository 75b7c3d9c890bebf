"""A model of classes, written out spin by spin."""

from dataclasses import replace

import numpy as np

from ddtwa.model.classes import Classes
from ddtwa.model.couplings import AllToAll, Coupling, DenseMatrix, Strengths
from ddtwa.model.open_system import Model
from ddtwa.model.radiation import DecayMatrix, Rates
from ddtwa.model.terms import Term, per_spin


def fair_sample(model: Model, count: int) -> np.ndarray:
    """Returns the site of each of `count` spins, spread evenly over all. For all N, that is every spin."""
    ends = np.broadcast_to(model.multiplicity, model.sites).cumsum()
    return np.searchsorted(ends, (np.arange(count) + 0.5) * (ends[-1] / count))


def with_single_spins(model: Model, sites: np.ndarray) -> Model:
    """Returns a model with one spin for each entry of `sites`, in which a site may come many times.

    If those are fewer than all spins, every term between spins is raised so that each feels what it did.
    """
    count, matrices = len(sites), dict[Strengths, Strengths]()
    pairs, raised = np.ix_(sites, sites), model.spins / count

    def between(strengths: Strengths) -> Strengths:
        if isinstance(strengths, AllToAll):
            return AllToAll(count, strengths.mean / max(count - 1, 1))
        matrix = raised * strengths.dense()[pairs]
        np.fill_diagonal(matrix, 0.0)
        return DenseMatrix(matrix)

    def rewritten(term: Term) -> Term:
        if isinstance(term, DecayMatrix):
            return DecayMatrix.of(Rates(raised * term.rates.matrix[pairs]), term.schedule)
        if not isinstance(term, Coupling):
            return term.cut(sites, model.spins)
        if term.strengths not in matrices:
            matrices[term.strengths] = between(term.strengths)
        return replace(term, strengths=matrices[term.strengths])

    initial = model.initial if len(model.initial) == 1 else per_spin(model.initial[sites])
    return Model(count, initial, tuple(map(rewritten, model.terms)))


def without_classes(model: Model) -> Model:
    """Returns a model whose classes are all alike, or hold one spin each, as one of plain spins."""
    terms = tuple(term for term in model.terms if not isinstance(term, Classes))
    return Model(model.spins, model.initial, terms)
