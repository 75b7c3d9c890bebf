"""A model cut down to a few of its spins, each of which still feels the field that it felt before."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ddtwa.accuracy.bonds import Bonds, between, common_bond, totals
from ddtwa.accuracy.levels import initial_mean, rungs
from ddtwa.accuracy.mediation import light_rates, mode_bond
from ddtwa.engine.plan.modes import couplings
from ddtwa.model import AllToAll, Coupling, DenseMatrix, Field, Mode, Model, per_spin
from ddtwa.model.channels import Channel
from ddtwa.model.classes import partner_sums
from ddtwa.model.single_spins import with_single_spins

SMALL_PHASE = 1.0
"""While no single bond has turned a spin by more radians, the spins cannot tell how few they are."""
_UNFAIR = 0.5
"""A cut may change the overlap of two modes, or the squared coupling of one, by this share."""


def cut(model: Model, kept: np.ndarray) -> Model:
    """Returns the model on the sites `kept`, in that order."""
    small = with_single_spins(model, kept) if model.classes else _cut_terms(model, kept)
    return replace(small, terms=(*small.terms, *_lost_fields(model, small, kept)))


def _lost_fields(model: Model, small: Model, kept: np.ndarray) -> Iterator[Field]:
    """Yields the fields that make up for the coupling that atoms with levels lose or gain in a cut.

    An interaction of projectors is a coupling and a field that cancel in the ground state. If they no longer
    did, a strong one would detune the cut, which would then stand still and show no gap.
    """
    if not small.atoms:
        return
    for whole, part in zip(model.all(Coupling), small.all(Coupling), strict=True):
        if isinstance(whole.strengths, AllToAll):
            continue
        if model.classes:
            sums = np.broadcast_to(partner_sums(whole.strengths, model.multiplicity), model.sites)[kept]
        else:
            sums = totals(whole.strengths, kept)[0]
        axis, lost = whole.axes[0], sums - part.strengths.row_sums
        shift = 2 * lost * initial_mean(small.atoms, axis)
        if np.abs(shift).max() > 1e-9 * part.strengths.row_bound:
            yield (
                Field(profile=per_spin(shift), schedule=whole.schedule, axis=axis)
                if whole.schedule
                else Field(per_spin(shift), axis=axis)
            )


def _cut_terms(model: Model, kept: np.ndarray) -> Model:
    terms = [
        _cut_mode(term, kept, model.sites) if isinstance(term, Mode) else term.cut(kept, model.sites)
        for term in model.terms
        if not isinstance(term, Coupling)
    ]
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


def _cut_mode(mode: Mode, kept: np.ndarray, spins: int) -> Mode:
    """Returns the mode on the sites `kept`, which are never bound to it more strongly than all spins are.

    Each stands for as many spins as its share of Σ g² asks. So a mode that lies within the cut keeps its
    g/√N, and one that all spins share keeps its g.
    """
    if len(mode.g) == 1 or not (inside := float((mode.g[kept] ** 2).sum())):
        return mode.cut(kept, spins)
    stood_for = min(round(len(kept) * float((mode.g**2).sum()) / inside), spins)
    small = mode.cut(kept, stood_for)
    return replace(small, g=small.g * math.sqrt(stood_for / spins))


def keeps_the_modes(model: Model, small: Model) -> bool:
    """Returns whether the spins of the cut `small` drive each mode, and tell the modes apart, as all do."""
    if not model.modes:
        return True
    whole, part = _overlaps(model), _overlaps(small)
    return bool(
        (np.abs(part - whole) <= _UNFAIR * np.sqrt(np.outer(whole.diagonal(), whole.diagonal()))).all()
    )


def _overlaps(model: Model) -> np.ndarray:
    """Returns Σ_i g_mi g_ni / N for each two modes."""
    strengths = couplings(model)
    return np.asarray(strengths @ strengths.T * model.sites / strengths.shape[1])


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
    excess += _shared_bond(small) - _shared_bond(model)
    limit = max(SMALL_PHASE * rungs(model) ** 2, largest_phase(bonds, kept, float(times[-1])))
    return int(np.count_nonzero(_phases(small, excess, times, _loss(small)) <= limit))


def largest_phase(bonds: Bonds, sites: np.ndarray, time: float, *, surely: bool = False) -> float:
    """Returns the radians by which the strongest single bond of these sites has turned a spin at `time`.

    `surely` counts on no collective noise to wipe the phase out, since that may turn all spins as one. For
    atoms with levels it counts on no noise at all, since some of their coherences may last.
    """
    model = bonds.model
    strongest = float(bonds.strength(sites[:, None], bonds.around(sites)).max()) + _shared_bond(model)
    individual = replace(model, terms=tuple(each for each in model.all(Channel) if not each.is_collective))
    return float(_phases(model, strongest, np.array([time]), _loss(individual if surely else model))[0])


def _shared_bond(model: Model) -> float:
    return common_bond(model) + mode_bond(model).real


def _loss(model: Model) -> float:
    """Returns the rate at which the best-kept spin loses its coherence."""
    return float(model.coherence_loss.min()) + mode_bond(model).imag


def _phases(model: Model, bond: float, times: np.ndarray, loss: float) -> np.ndarray:
    """Returns the phase from one `bond`, and from one spin's light, that the `loss` has not wiped out."""
    phases = 2 * bond * _remembered(times, loss)
    for mode, rate in light_rates(model):
        phases = phases + rate * _remembered(times, loss + mode.least_kappa)
    return np.asarray(phases)


def _remembered(times: np.ndarray, rate: float) -> np.ndarray:
    return np.asarray(-np.expm1(-rate * times) / rate) if rate else times
