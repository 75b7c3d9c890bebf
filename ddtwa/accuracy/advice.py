"""Remedies for a large gap. Clusters and estimators are tried first, because they make some models worse."""

from ddtwa.accuracy.classical_limit import has_own_step
from ddtwa.accuracy.comparison import Budget, Comparison, Unchecked, compare
from ddtwa.accuracy.gaps import Gap
from ddtwa.accuracy.subject import Subject
from ddtwa.engine.plan.automatic import has_decay_noise, settings_for
from ddtwa.errors import InputError
from ddtwa.outputs.base import ESTIMATORS
from ddtwa.solvers.classical import DdtwaSolver
from ddtwa.solvers.protocol import Solver

_SIZES = (2, 4)
_WORTH_IT = 0.6
"""A remedy may leave at most this much of a gap."""
_WORSE = 1.5
_SAME_SITE = "_same_site"


def settings_to_try(subject: Subject, solver: Solver) -> list[str]:
    """Returns the defaults that the solver has left, and that may be to blame."""
    model, options, found = subject.problem.model, solver.options, []
    if has_own_step(solver):
        found.append("try the automatic step")
    if has_decay_noise(model) and (chosen := options.get("decay_noise", "auto")) != "auto":
        automatic = settings_for(options | {"decay_noise": "auto"}, model).decay_noise
        found += [f"try decay_noise: {automatic}"] if automatic != chosen else []
    return found


def better_estimator(failed: Gap, comparison: Comparison) -> list[str]:
    """Returns the advice to use the other estimator of a variable, if that came out much closer."""
    other = comparison.gaps.get(_other_estimator(failed.variable))
    if other is None or other.largest > min(_WORTH_IT * failed.largest, other.tolerance):
        return []
    return [f"use {other.variable}, which {other.wording}"]


def _other_estimator(name: str) -> str:
    return (
        name.removesuffix(_SAME_SITE)
        if name.endswith(_SAME_SITE)
        else name.removesuffix("_classical") + _SAME_SITE
    )


def cluster_advice(subject: Subject, solver: Solver, failed: str, budget: Budget) -> str:
    """Returns a sentence on the clusters that shrink the gap in the variable `failed`, or "" if none does."""
    model = subject.problem.model
    if not isinstance(solver, DdtwaSolver) or not model.couplings or model.classes or model.atoms:
        return ""
    own = solver.for_a_cut(model)
    sizes = [size for size in _SIZES if own.cluster_size < size < 2 * model.sites]
    while sizes:
        tried = {
            f"cluster_size: {n}": solver.model_copy(update={"clusters": (), "cluster_size": n}) for n in sizes
        }
        try:
            for each in tried.values():
                each.plan(subject.problem)  # A cut may take clusters where the model itself refuses them.
            found = compare(subject.problem, {"own": own, **tried}, budget, subject.photons)
        except (Unchecked, InputError):
            sizes.pop()  # The largest clusters need the largest cut, which may be out of reach.
            continue
        return _worded(subject, failed, found.pop("own"), found)
    return ""


def _worded(subject: Subject, failed: str, own: Comparison, tried: dict[str, Comparison]) -> str:
    before = subject.judge(own.gaps).get(failed)
    if before is None or not before.sure.any():
        return ""
    names = [failed] if failed.endswith(tuple(ESTIMATORS)) else [failed, failed + _SAME_SITE]
    results = []
    for setting, comparison in tried.items():
        if _does_harm(subject, own, comparison):
            continue
        closer = (
            gap
            for name in names
            if (gap := comparison.gaps.get(name)) and gap.largest < _WORTH_IT * before.largest
        )
        if gap := next(closer, None):
            results.append(
                f"to {gap.amount} with {setting}" + ("" if gap.variable == failed else f" and {gap.variable}")
            )
    if not results:
        return ""
    fall = f"the gap in {failed} fell from {before.amount} {', and '.join(results)}"
    return f" Clusters of spins help here: in a short trial, {fall}."


def _does_harm(subject: Subject, before: Comparison, after: Comparison) -> bool:
    """Returns whether a remedy makes the gap in some variable large, and clearly larger than it was."""
    return any(
        gap.is_large and gap.largest > _WORSE * before.gaps[name].largest
        for name, gap in subject.judge(after.gaps).items()
        if name in before.gaps
    )
