"""Trajectories beside an exact solver: on the whole model if a budget allows, and otherwise on cuts of it."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ddtwa.accuracy import trials
from ddtwa.accuracy.bonds import Bonds
from ddtwa.accuracy.classical_limit import NEGLIGIBLE, distance_from_the_limit
from ddtwa.accuracy.cutting import cut, faithful_times, keeps_the_modes
from ddtwa.accuracy.elimination import without_far_modes
from ddtwa.accuracy.gaps import Gap, combined
from ddtwa.accuracy.regions import MOST_SPINS, Region, Survey
from ddtwa.accuracy.trials import Trial
from ddtwa.engine.plan.modes import uneven_modes
from ddtwa.engine.plan.partners import MANY_PARTNERS
from ddtwa.exact.supported_terms import MASTER_EQUATION
from ddtwa.limits import MAX_SPINS_IN_CLASSES
from ddtwa.model import Classes
from ddtwa.model.single_spins import fair_sample, with_single_spins
from ddtwa.outputs.base import Output, thinned
from ddtwa.outputs.formulas import Formulas
from ddtwa.problem import Problem
from ddtwa.solvers.protocol import Solver

_SIZES = (MOST_SPINS, 48, 40, 32, 24, 20, 16, 14, 12, 10, 8, 6, 5, 4, 3, 2)
_MOST_TIMES, _FEW_TIMES = 51, 12
_ENOUGH_TRAJECTORIES, _FEWEST_TRAJECTORIES = 2048, 512
_NOISIER = 1.3
"""A cut whose spins feel this many times the quantum noise of the full model's overstates its gap."""
_FEWEST_NOISIER_SPINS = 4
_SHARE_OF_THE_HALF = 0.3
"""Of a cut's time, this much goes to half of it, if its gaps must be extrapolated."""
_NEGLIGIBLE_SHARE = 0.01
_ENOUGH_SPINS = 1024
"""Seen from a cut, this many spins are as classical as any larger number."""
_MOST_UNLIKE_CLASSES = 8


class Unchecked(Exception):
    """No comparison is possible, for the reason in the message."""


@dataclass(frozen=True)
class Budget:
    seconds: float
    most_spins: int = MAX_SPINS_IN_CLASSES
    most_trajectories: int = trials.MOST_TRAJECTORIES

    def times(self, share: float) -> "Budget":
        return replace(self, seconds=share * self.seconds)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The gaps of one solver."""

    sizes: tuple[int, ...]
    """The number of spins in each cut, or in the whole model."""
    times: np.ndarray
    """Where the gaps are given, in the model's unit."""
    gaps: dict[str, Gap]
    trajectories: int
    """The fewest that any gap rests on."""
    until: float = math.inf
    """The last time that was compared, if the cuts do not stand for the model to the end."""
    is_extrapolated: bool = False
    spectrum_size: int | None = None
    """The number of spins on which a spectrum was compared, if that took a comparison of its own."""
    is_complete: bool = True
    """Whether no bond was cut."""
    seconds: float = 0.0
    """Estimated, for all solvers together."""
    replaced: tuple[str, ...] = ()
    """The labels of the modes whose effective couplings stood for them."""


def compare(
    problem: Problem, solvers: Mapping[str, Solver], budget: Budget, photons: float
) -> dict[str, Comparison]:
    """Returns a comparison for each solver, or raises Unchecked. `photons` is as in `Subject`."""
    outputs = [each for each in problem.observe if any(v.scale for v in each.reported(problem.model))]
    prompt = tuple(each for each in outputs if not each.needs.delays)
    delayed = tuple(each for each in outputs if each.needs.delays)
    # A spectrum costs so much more that it gets a cut of its own, and the rest does not wait for it.
    found = _compare(replace(problem, observe=prompt), solvers, budget.times(0.4 if delayed else 1), photons)
    if not delayed:
        return found
    try:
        later = _compare(replace(problem, observe=delayed), solvers, budget.times(0.6), photons)
    except Unchecked:
        return found
    others = replace(problem, observe=prompt).formulas
    return {label: _with_spectrum(own, later[label], others) for label, own in found.items()}


def _with_spectrum(own: Comparison, later: Comparison, others: Collection[str]) -> Comparison:
    """Returns `own` with the gaps that only `later` has, but for the `others`, which are of no spectrum."""
    added = {
        name: gap.at_the_end(len(own.times))
        for name, gap in later.gaps.items()
        if name not in own.gaps and name not in others
    }
    return replace(
        own,
        gaps=own.gaps | added,
        trajectories=min(own.trajectories, later.trajectories),
        spectrum_size=max(later.sizes) if added else None,
        is_complete=own.is_complete and later.is_complete,
        seconds=own.seconds + later.seconds,
        replaced=tuple(dict.fromkeys((*own.replaced, *(later.replaced if added else ())))),
    )


def _compare(
    problem: Problem, solvers: Mapping[str, Solver], budget: Budget, photons: float
) -> dict[str, Comparison]:
    """Compares the model as it is if that can be done, and otherwise with couplings for its far modes."""
    model, correlated = problem.model, problem.needs.correlated
    if not model.modes or (correlated and correlated.operator is None):
        return _whole_or_cut(problem, solvers, budget, photons)
    simpler, replaced = without_far_modes(model, problem.duration)
    if not replaced:
        return _whole_or_cut(problem, solvers, budget, photons)
    with suppress(Unchecked):
        # Several uneven modes may add up to short bonds, which a fair sample of the spins would miss.
        return _whole_or_cut(problem, solvers, budget, photons, may_cut=uneven_modes(model) < 2)
    found = _whole_or_cut(
        replace(problem, model=simpler, asked_formulas=Formulas()),
        {label: solver.for_a_cut(model) for label, solver in solvers.items()},
        budget,
        photons,
    )
    labels = tuple(mode.label for mode in model.modes if mode in replaced)
    return {label: replace(own, replaced=labels, is_complete=False) for label, own in found.items()}


def _whole_or_cut(
    problem: Problem, solvers: Mapping[str, Solver], budget: Budget, photons: float, *, may_cut: bool = True
) -> dict[str, Comparison]:
    model = problem.model
    if len(model.modes) > trials.MOST_MODES:
        raise Unchecked(
            f"{len(model.modes):,} modes are too many for an exact solver, and couplings can stand only for "
            "forces on plain spins ½ that are far detuned and weakly excited"
        )
    whole = _at_times(problem, thinned(problem.times, _MOST_TIMES))
    for fewest in (_ENOUGH_TRAJECTORIES, _FEWEST_TRAJECTORIES):
        wanted = range(min(fewest, budget.most_trajectories), budget.most_trajectories)
        trial = (
            trials.within(budget.seconds, whole, solvers, wanted)
            if model.spins <= budget.most_spins
            else None
        )
        if trial:
            return {
                label: Comparison(
                    (model.spins,), whole.times, found, trial.trajectories, seconds=trial.seconds
                )
                for label, found in trial.gaps(photons=0.0).items()
            }
        if may_cut and (found := _Cuts(problem, solvers, budget, wanted, photons).compared()):
            return found
    if unknown := model.unknown_to({*MASTER_EQUATION, Classes}):
        raise Unchecked(f"no exact solver takes {unknown} together with the other terms of this model")
    raise Unchecked("a cut that is large enough to stand for this model would take too long")


def _at_times(problem: Problem, times: np.ndarray) -> Problem:
    """Returns the problem with output at t = 0 and at `times`, and the same window of its average."""
    times = np.union1d(times, [0.0])
    if problem.average_from is None:
        return replace(problem, times=times)
    first = int(np.searchsorted(times, problem.times[problem.average_from]))
    return replace(problem, times=times, average_from=first if first < len(times) - 1 else None)


def _spin_by_spin(problem: Problem) -> Problem:
    """Returns a problem of classes with one spin on each site, and with no more than enough of them."""
    model = problem.model
    if model.has_matrix and model.sites > _MOST_UNLIKE_CLASSES:
        raise Unchecked(f"a few spins cannot stand for the couplings between {model.sites:,} classes")
    sites = fair_sample(model, min(model.spins, _ENOUGH_SPINS))
    few = np.flatnonzero(np.broadcast_to(model.multiplicity < MANY_PARTNERS, model.sites))
    if len(model.multiplicity) > 1 and len(np.setdiff1d(few, sites)):
        raise Unchecked("a fair sample of the spins would leave out a class of only a few")
    observe = tuple(filter(None, (each.cut(sites, model) for each in problem.observe)))
    return replace(problem, model=with_single_spins(model, sites), observe=observe)


@dataclass(frozen=True, eq=False)
class _Cut:
    region: Region
    kept: np.ndarray
    trial: Trial
    noise: float
    """The quantum noise on its spins, over that on the same spins in the model."""


class _Cuts:
    """Compares on the largest cut of each region that the budget allows."""

    def __init__(
        self, problem: Problem, solvers: Mapping[str, Solver], budget: Budget, wanted: range, photons: float
    ) -> None:
        self._solvers = {label: solver.for_a_cut(problem.model) for label, solver in solvers.items()}
        self._is_at_the_limit = all(
            distance_from_the_limit(problem, solver) < NEGLIGIBLE / 10 for solver in solvers.values()
        )
        # A formula may hold sizes or sites of the full model, and so mean something else on a cut.
        problem = replace(problem, asked_formulas=Formulas())
        problem = _spin_by_spin(problem) if problem.model.classes else problem
        self._problem, self._budget, self._wanted = problem, budget, wanted
        # Vacuum noise weighs on a cut as it does on the full model, whose cavity holds more light.
        self._photons = min(photons, 1.0)
        # One cluster is exact, and shows nothing of what happens between clusters.
        self._cluster = max(solver.exact_spins for solver in self._solvers.values())
        self._bonds = Bonds(problem.model)
        self._survey = Survey(self._bonds, float(problem.times[-1]), least=2 * self._cluster)
        times = thinned(problem.times, _MOST_TIMES)
        if len(times) < _FEW_TIMES and problem.average_from is None:
            # A cut oscillates out of step with the model, so at a single time its gap may vanish by chance.
            times = np.concatenate([times, 0.85 * times])
        self._times = np.union1d(times, [0.0])

    def compared(self) -> dict[str, Comparison] | None:
        if not (cuts := self._chosen()):
            return None
        others = [self._survey.share(each.region, each.kept) for each in cuts[1:]]
        shares, found, seconds = [max(1 - sum(others), 1e-9), *others], [], 0.0
        for each in cuts:
            own, spent = self._gaps(each)
            found.append(own)
            seconds += spent
        until = min(float(each.trial.problem.times[-1]) for each in cuts)
        common = Comparison(
            sizes=tuple(len(each.kept) for each in cuts),
            times=self._times,
            gaps={},
            trajectories=min(each.trial.trajectories for each in cuts),
            until=until if until < self._times[-1] else math.inf,
            is_extrapolated=any(each.noise > _NOISIER for each in cuts),
            is_complete=all(_is_complete(each) for each in cuts),
            seconds=seconds,
        )
        return {
            label: replace(common, gaps=dict(self._combined([own[label] for own in found], shares)))
            for label in self._solvers
        }

    def _combined(
        self, found: Sequence[dict[str, Gap]], shares: Sequence[float]
    ) -> Iterator[tuple[str, Gap]]:
        for name, variable in self._problem.variables.items():
            if known := [(own[name], share) for own, share in zip(found, shares, strict=True) if name in own]:
                padded = [gap.padded(len(self._times)) for gap, _ in known]
                yield name, combined(padded, [share for _, share in known], is_local=variable.is_local)

    def _chosen(self) -> list[_Cut]:
        """Returns a cut of each region that matters and is in reach. The typical one must be."""
        survey, (typical, *others) = self._survey, self._survey.regions
        if not any(variable.is_local for variable in self._problem.variables.values()):
            size = min(12, self._problem.model.sites)
            others = [
                each for each in others if survey.share(each, survey.kept(each, size)) > _NEGLIGIBLE_SHARE
            ]
        seconds = self._budget.seconds / (1 + len(others))
        if not (first := self._largest(typical, seconds)):
            return []
        return [first, *filter(None, (self._largest(each, seconds) for each in others))]

    def _largest(self, region: Region, seconds: float) -> _Cut | None:
        most = min(self._problem.model.sites - 1, self._budget.most_spins)
        most = most if region.patch is None else min(most, len(region.patch))
        for size in sorted({*_SIZES, min(most, MOST_SPINS)}, reverse=True):
            if self._cluster < size <= most and (found := self._cut(region, size, seconds)):
                return found
        return None

    def _cut(self, region: Region, size: int, seconds: float, *, is_half: bool = False) -> _Cut | None:
        problem, kept = self._problem, self._survey.kept(region, size)
        model = cut(problem.model, kept)
        if region is self._survey.regions[0] and not keeps_the_modes(problem.model, model):
            return None
        own, full = Bonds(model).noise(np.arange(size)), self._bonds.noise(kept)
        noise = own / full if full and not region.is_detached else 1.0
        if noise > _NOISIER and not is_half:
            if size < _FEWEST_NOISIER_SPINS:
                return None
            seconds *= 1 - _SHARE_OF_THE_HALF
        times = self._times[: faithful_times(self._bonds, kept, model, self._times)]
        if len(times) < 2 <= len(self._times):
            return None
        outputs = (each for each in problem.observe if times[-1] == self._times[-1] or not each.needs.delays)
        observe: tuple[Output, ...] = tuple(filter(None, (each.cut(kept, problem.model) for each in outputs)))
        small = replace(_at_times(problem, times), model=model, observe=observe)
        wanted = range(1 if is_half else self._wanted.start, self._wanted.stop)
        trial = trials.within(seconds, small, self._solvers, wanted)
        return _Cut(region, kept, trial, noise) if trial else None

    def _gaps(self, chosen: _Cut) -> tuple[dict[str, dict[str, Gap]], float]:
        """Returns the gaps of each solver on a cut, extrapolated if it is noisier, and the seconds spent."""
        found, seconds = chosen.trial.gaps(self._photons), chosen.trial.seconds
        if chosen.noise <= _NOISIER:
            return found, seconds
        if self._is_at_the_limit:  # No part of a gap stays, so half of the cut could only mislead.
            return {
                label: {name: gap.scaled(1 / chosen.noise) for name, gap in own.items()}
                for label, own in found.items()
            }, seconds
        allowed = max(seconds * _SHARE_OF_THE_HALF / (1 - _SHARE_OF_THE_HALF), self._budget.seconds / 10)
        half = self._cut(chosen.region, len(chosen.kept) // 2, allowed, is_half=True)
        if half is None:
            return found, seconds
        coarser = half.trial.gaps(self._photons)
        ratios = half.noise / chosen.noise, chosen.noise
        extrapolated = {label: _extrapolated(own, coarser[label], *ratios) for label, own in found.items()}
        return extrapolated, seconds + half.trial.seconds


def _is_complete(each: _Cut) -> bool:
    return (
        each.region.is_detached and each.region.patch is not None and len(each.region.patch) == len(each.kept)
    )


def _extrapolated(
    found: dict[str, Gap], coarser: dict[str, Gap], from_coarser: float, to_full: float
) -> dict[str, Gap]:
    """Returns the gaps at 1/`to_full` of the noise, given the `coarser` ones at `from_coarser` times it.

    A gap is taken to have a part that stays at any size, and one that is proportional to the quantum noise.
    """

    def factor(name: str) -> float:
        if from_coarser < _NOISIER or name not in coarser:
            return 1.0
        if not (own := found[name].sizes[: len(coarser[name].sizes)].max()):
            return 1.0
        fading = float(np.clip((coarser[name].largest / own - 1) / (from_coarser - 1), 0, 1))
        return 1 - fading * (1 - 1 / to_full)

    return {name: gap.scaled(factor(name)) for name, gap in found.items()}
