"""A model cut down to a few of its spins, each of which still feels the field that it felt before."""

import math
from dataclasses import replace

import numpy as np

from ddtwa.accuracy.bonds import Bonds, between, common_bond, totals
from ddtwa.model import AllToAll, Coupling, DenseMatrix, Model, per_spin
from ddtwa.model.single_spins import with_single_spins

SMALL_PHASE = 1.0
"""While no single bond has turned a spin by more radians, the spins cannot tell how few they are."""


def cut(model: Model, kept: np.ndarray) -> Model:
    """Returns the model on the sites `kept`, in that order."""
    if model.classes:
        return with_single_spins(model, kept)
    terms = [term.cut(kept, model.sites) for term in model.terms if not isinstance(term, Coupling)]
    initial = model.initial if len(model.initial) == 1 else per_spin(model.initial[kept])
    matrices: dict[object, DenseMatrix] = {}
    for coupling in model.couplings:
        strengths = coupling.strengths
        if isinstance(strengths, AllToAll):
            terms.append(replace(coupling, strengths=AllToAll(len(kept), strengths.mean / (len(kept) - 1))))
            continue
        if strengths not in matrices:
            inside = between(strengths, kept[:, None], kept)
            matrices[strengths] = DenseMatrix(_closed(inside, *totals(strengths, kept)))
        terms.append(replace(coupling, strengths=matrices[strengths]))
    return Model(len(kept), initial, tuple(terms))


def _closed(inside: np.ndarray, sums: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Ties the bonds that left the patch back into it, so that a piece of a chain becomes a ring."""
    missing, loose = sums - inside.sum(axis=1), bounds - np.abs(inside).sum(axis=1)
    partners = np.where(loose > 1e-9 * bounds, loose, 0.0) * (1 - np.eye(len(inside)))
    offered = missing[:, None] * partners / np.maximum(partners.sum(axis=1, keepdims=True), 1e-300)
    return np.asarray(inside + (offered + offered.T) / 2)


def faithful_times(bonds: Bonds, kept: np.ndarray, small: Model, times: np.ndarray) -> int:
    """Returns for how many of `times` the cut `small`, of the sites `kept`, stands for the model.

    Its few spins are bound more strongly than the many, so they revive sooner. It stands for the model until
    that excess matters, or until it has come as near to a revival as the model does by the end.
    """
    model, own = bonds.model, np.arange(len(kept))
    added = Bonds(small).strength(own[:, None], own) - bonds.strength(kept[:, None], kept)
    excess = float(np.median(np.abs(added[np.triu_indices(len(kept), 1)])))
    excess += common_bond(small) - common_bond(model)
    limit = max(SMALL_PHASE, largest_phase(bonds, kept, float(times[-1])))
    return int(np.count_nonzero(_phases(small, excess, times) <= limit))


def largest_phase(bonds: Bonds, sites: np.ndarray, time: float) -> float:
    """Returns the radians by which the strongest single bond of these sites has turned a spin at `time`."""
    strongest = float(bonds.strength(sites[:, None], bonds.around(sites)).max()) + common_bond(bonds.model)
    return float(_phases(bonds.model, strongest, np.array([time]))[0])


def _phases(model: Model, bond: float, times: np.ndarray) -> np.ndarray:
    """Returns the phase from one `bond`, and from one spin's light, that decoherence has not wiped out."""
    loss = float(model.coherence_loss.min())
    phases = 2 * bond * _remembered(times, loss)
    if cavity := model.cavity:
        light = math.sqrt(2 * np.mean(cavity.g**2)) / model.spins
        phases = phases + light * _remembered(times, loss + cavity.kappa)
    return np.asarray(phases)


def _remembered(times: np.ndarray, rate: float) -> np.ndarray:
    return np.asarray(-np.expm1(-rate * times) / rate) if rate else times
