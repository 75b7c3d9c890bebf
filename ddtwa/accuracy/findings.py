"""What the cross-check says of one solver at one point: in a summary, in a warning and in numbers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ddtwa.accuracy.advice import better_estimator, settings_to_try
from ddtwa.accuracy.classical_limit import NEGLIGIBLE, distance_from_the_limit
from ddtwa.accuracy.comparison import Comparison
from ddtwa.accuracy.gaps import ALL_MEANS, ALL_VARIANCES, PHOTONS, TOLERANCE_IF_REQUESTED, Gap, worst
from ddtwa.accuracy.subject import Subject
from ddtwa.solvers.protocol import Solver

_MOST_NAMED = 6
_POPULATIONS = ("population", "site_population", "group_population")


@dataclass(frozen=True)
class Finding:
    summary: str
    details: dict[str, object] = field(default_factory=dict)
    """For the attribute `cross_check_gaps`."""
    failed: str | None = None
    """The variable that leads the `warning` of a large gap."""
    warning: str = ""
    omission: str = ""
    """What was not compared although it matters, and nothing else vouches for."""
    severity: float = 0.0
    """The largest gap over its tolerance."""
    is_skipped: bool = False


def skipped(subject: Subject, reason: str, *, is_vouched_for: bool) -> Finding:
    """Returns the finding for a point at which nothing could be compared."""
    summary = f"no check was possible: {reason}."
    if is_vouched_for:
        summary += " No single bond has time to matter in this model, which is where the method works best."
        return Finding(summary, {"reason": reason}, is_skipped=True)
    names = _listed(
        subject.plotted or [name for name in (*ALL_MEANS, *PHOTONS) if name in subject.problem.variables]
    )
    summary += f" Nothing vouches for {names} or the other variables."
    remedy = "Compare with the solver exact on fewer spins or a shorter time."
    return Finding(summary, {"reason": reason}, omission=f"{summary} {remedy}", is_skipped=True)


def compared(
    subject: Subject,
    solver: Solver,
    comparison: Comparison,
    *,
    has_exact: bool = False,
    unseen: str = "",
) -> Finding:
    """Returns the finding from a comparison. `unseen` words what is missed after `comparison.until`."""
    model, formulas = subject.problem.model, subject.problem.formulas
    left_out = (name for name, each in formulas.items() if each.inputs and name not in comparison.gaps)
    subject = replace(subject, by_inputs=tuple(left_out))
    is_whole = comparison.sizes == (model.spins,) and not comparison.replaced
    found = subject.judge(
        comparison.gaps, on_a_cut=comparison.sizes != (model.spins,) and not comparison.is_complete
    )
    basis = _basis(comparison, model.spins)
    caveat = (
        ""
        if is_whole and comparison.spectrum_size in (None, model.spins)
        else " This is an indication, not a bound."
    )
    scope = " ".join(_scope(subject, comparison, found))
    summary = f"{basis}, {_headline(subject, found)}. {scope}{caveat}"
    large = [gap for gap in found.values() if gap.is_large]
    details: dict[str, object] = {
        "spins": max(comparison.sizes),
        "cuts": [] if comparison.sizes == (model.spins,) else list(comparison.sizes),
        "extrapolated": comparison.is_extrapolated,
        "gaps": {name: float(f"{gap.largest:.3g}") for name, gap in found.items()},
        "large": [gap.variable for gap in large],
        "constant": [name for name, gap in found.items() if gap.is_constant],
        "not_compared": [name for name in (*subject.judged, *subject.by_inputs) if name not in found],
    }
    if comparison.until < math.inf:
        details["until"] = subject.in_spec_units(comparison.until)
    if comparison.replaced:
        details["replaced_modes"] = list(comparison.replaced)
    omission = _omission(subject, solver, comparison, found, unseen)
    severity = max((gap.severity for gap in found.values()), default=0.0)
    if not large:
        return Finding(summary, details, omission=omission, severity=severity)

    lead = _foremost(subject, large)[0]
    first, onset, safe = _onset(subject, comparison, found.values())
    details["onset"] = onset
    others = [gap.variable for gap in _foremost(subject, large) if gap is not lead]
    also = f"Also large are the gaps in {_listed(others)}" if others else "No other gap is large"
    remedies = [*settings_to_try(subject, solver), *better_estimator(lead, comparison)]
    remedies += [f"rely only on times up to {safe:.3g}"] if safe else []
    if has_exact:
        remedies.append("use the result of the exact solver")
    else:
        remedies.append(
            "add the solver exact" + (", which can solve this model" if is_whole else " on fewer spins")
        )
    warning = (
        f"{basis}, {lead.variable} {lead.wording}. {also}. The trouble starts at t = {onset:.3g}, in {first}."
        f"{caveat} More trajectories do not help: {', or '.join(remedies)}."
    )
    return Finding(summary, details, lead.variable, warning, omission, severity)


def _basis(comparison: Comparison, spins: int) -> str:
    sizes = comparison.sizes
    basis = "beside the exact result"
    if sizes != (spins,):
        counted = f"{min(sizes)}" if min(sizes) == max(sizes) else f"{min(sizes)} to {max(sizes)}"
        cuts = "a cut" if len(sizes) == 1 else f"{len(sizes)} places, each with a cut"
        basis += f" for {cuts} of {counted} of the {spins:,} spins"
    if comparison.is_extrapolated:
        basis += ", and extrapolated to all"
    if comparison.spectrum_size not in (None, max(sizes)):
        basis += f" (a cut of {comparison.spectrum_size} for the spectrum)"
    if count := len(comparison.replaced):
        basis += f", with effective couplings in place of {count:,} far-detuned mode{'s' * (count > 1)}"
    return basis


def _foremost(subject: Subject, found: Iterable[Gap]) -> list[Gap]:
    """Returns the gaps by what a reader looks at first: the plot, then `observe`, then the mean spin."""

    def rank(gap: Gap) -> tuple[float, ...]:
        kinds = subject.plotted, subject.requested, ALL_MEANS, (*PHOTONS, *ALL_VARIANCES)
        return *(gap.variable in kind for kind in kinds), gap.largest / gap.tolerance

    return sorted(found, key=rank, reverse=True)


def _headline(subject: Subject, found: dict[str, Gap]) -> str:
    """Returns the gaps of the foremost variable and of the worst. A constant one that agrees is left out."""
    telling = [gap for gap in found.values() if gap.is_large or not gap.is_constant]
    if not telling:
        return "nothing that was compared changes in time, so the check says nothing of the dynamics"
    lead = _foremost(subject, telling)[0]
    chosen = filter(None, (lead, worst(gap for gap in telling if gap is not lead)))
    return " and ".join(f"{gap.variable} {gap.wording}" for gap in chosen) + ", sampling noise included"


def _scope(subject: Subject, comparison: Comparison, found: dict[str, Gap]) -> Iterator[str]:
    """Yields the sentences on what was compared, and what was not."""
    problem = subject.problem
    outputs = [
        output.title
        for output in problem.outputs
        if any(v.name in found and not found[v.name].is_constant for v in output.reported(problem.model))
    ]
    outputs += [name for name in problem.formulas if name in found and not found[name].is_constant]
    if outputs:
        yield f"Compared: {', '.join(dict.fromkeys(outputs))}."
    constant = [
        name
        for name in (*subject.plotted, *ALL_MEANS, *ALL_VARIANCES)
        if name in found and found[name].is_constant
    ]
    if constant := [name for name in dict.fromkeys(constant) if not found[name].is_large]:
        yield f"Constant, and so no evidence: {_listed(constant)}."
    if missing := _not_compared(subject, found):
        yield f"Not compared: {_listed(missing)}."
    if comparison.replaced:
        names = (
            "the modes"
            if len(comparison.replaced) == len(problem.model.modes)
            else _listed([*comparison.replaced])
        )
        yield f"The variables of {names} were not compared, nor what they do beyond their couplings."
    if subject.by_inputs:
        inputs = [name for name in subject.stand_ins if name in found]
        instead = (
            f" Their inputs were judged instead, and a formula can magnify a gap in those: {_listed(inputs)}."
        )
        yield f"Formulas not compared: {_listed(list(subject.by_inputs))}.{instead if inputs else ''}"
    if comparison.until < math.inf:
        until = subject.in_spec_units(comparison.until)
        yield f"Times after {until:.3g} were not compared, because a few spins revive where many do not."


def _not_compared(subject: Subject, found: dict[str, Gap]) -> list[str]:
    """Returns the plotted variables and the observed outputs that have no gap, and g² if it has none."""
    model = subject.problem.model
    outputs = [
        output.title
        for output in subject.problem.observe
        if not any(variable.name in found for variable in output.reported(model))
    ]
    variables = [
        name
        for name in (*subject.plotted, *sorted({"g2", "mode_g2"} & set(subject.judged)))
        if name not in found
    ]
    return list(dict.fromkeys([*variables, *outputs]))


def _omission(
    subject: Subject, solver: Solver, comparison: Comparison, found: dict[str, Gap], unseen: str
) -> str:
    """Returns the warning for requested variables, or late times, that the comparison does not cover."""
    variables = subject.problem.variables
    # A ratio has no gap where it is undefined, which the result itself shows.
    wanted = [
        name for name in subject.judged if name in subject.requested and not variables[name].denominator
    ]
    if names := [name for name in wanted if name not in found]:
        return (
            f"{_listed(names)} could not be compared within the time of the check. "
            "Compare with the solver exact on a few spins."
        )
    if comparison.replaced and (names := [name for name in wanted if "mode" in variables[name].dimensions]):
        return (
            f"{_listed(names)} could not be compared for {_listed([*comparison.replaced])}. "
            "Compare with the solver exact on a few spins and modes."
        )
    if (magnified := _magnified(subject, found)) and distance_from_the_limit(
        subject.problem, solver
    ) >= NEGLIGIBLE:
        return magnified
    # A run with no more trajectories than the check shows that noise in its own error bars.
    noisy = [name for name in subject.plotted if name in found and found[name].is_lost_in_noise]
    if noisy and solver.samples > comparison.trajectories:
        return (
            f"{_listed(noisy)} was too noisy to compare, and may be off by {found[noisy[0]].amount}. "
            "Compare with the solver exact on a few spins, with many trajectories."
        )
    if comparison.until < math.inf and unseen:
        until = subject.in_spec_units(comparison.until)
        return f"no cut stands for this model after t = {until:.3g}, so {unseen}"
    return ""


def _magnified(subject: Subject, found: dict[str, Gap]) -> str:
    """Returns the warning for a plotted formula that may read a level with too few atoms for the check."""
    formulas = subject.problem.formulas
    for name in (name for name in subject.by_inputs if name in subject.in_plot):
        for read in _POPULATIONS:
            if read not in formulas[name].inputs or read not in found or "population" not in subject.result:
                continue
            least = subject.result["population"].max(axis=0).min() / subject.problem.model.spins
            if found[read].largest > TOLERANCE_IF_REQUESTED * least:
                return (
                    f"{name} could not be compared. Its input {read} {found[read].wording}, noise included, "
                    f"but one level never holds over {max(least, 0):.1%} of the atoms. "
                    "Compare with the solver exact on a few atoms."
                )
    return ""


def _onset(subject: Subject, comparison: Comparison, found: Iterable[Gap]) -> tuple[str, float, float]:
    """Returns the first variable to fail, the output time at which it does, and the last safe one."""
    failing = {gap.variable: gap.so_far > gap.tolerance for gap in _foremost(subject, found)}
    first = min((name for name in failing if failing[name].any()), key=lambda name: failing[name].argmax())
    outputs, failed_at = subject.problem.times, comparison.times[failing[first].argmax()]
    onset = outputs[min(np.searchsorted(outputs, failed_at), len(outputs) - 1)]
    before = np.intersect1d(outputs, comparison.times[comparison.times < failed_at])
    return first, subject.in_spec_units(onset), subject.in_spec_units(before.max(initial=0.0))


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names) if more <= 1 else f"{', '.join(names[:_MOST_NAMED])} and {more} more"
