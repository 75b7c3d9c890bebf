"""The cross-check of a sweep: which points are compared with an exact result, and what is said of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ddtwa.accuracy.comparison import Comparison, compare
from ddtwa.accuracy.gaps import COMPARED, MEANS, VARIANCES, Gap, gaps, worst
from ddtwa.model.channels import Decay, Pump
from ddtwa.problem import Problem
from ddtwa.solvers.protocol import Solver
from ddtwa.statistics.jackknife import Estimate, Estimates

Index = tuple[int, ...]

_LEAST_SECONDS, _MOST_SECONDS = 1.5, 60.0
"""Estimated. The first leaves room in three seconds for imports and for estimates that are too low."""
_SHARE_OF_CPU_TIME = 0.025
"""A tenth of the time that a run on four cores takes."""
_FEW_POINTS, _MOST_POINTS = 3, 8


@dataclass(frozen=True)
class Finding:
    """What the check says of one solver at one point."""

    summary: str
    warning: str | None
    details: dict[str, object]
    severity: float = 0.0
    """The largest gap over its threshold."""
    skipped: bool = False


def budget(cpu_seconds: float) -> tuple[int, float]:
    """How many points to check in a sweep that costs `cpu_seconds`, and the seconds for all of them."""
    seconds = min(max(_SHARE_OF_CPU_TIME * cpu_seconds, _LEAST_SECONDS), _MOST_SECONDS)
    return min(max(int(seconds), _FEW_POINTS), _MOST_POINTS), seconds


def telling_points(results: Mapping[Index, tuple[Estimates, int]], count: int) -> list[Index]:
    """The point whose spins fluctuate most, and then those farthest from the ones already taken."""

    def spread(index: Index) -> float:
        estimates, size = results[index]
        return float(np.nan_to_num(sum(estimates[name].value for name in VARIANCES)).max() / size)

    indices = list(results)
    places = np.array(indices, float).reshape(len(indices), -1)
    places /= np.maximum(places.max(axis=0, initial=0), 1)
    chosen, distance = [indices.index(max(indices, key=spread))], np.full(len(indices), np.inf)
    while len(chosen) < min(count, len(indices)):
        distance = np.minimum(distance, np.abs(places - places[chosen[-1]]).sum(axis=1))
        chosen.append(int(distance.argmax()))
    return [indices[position] for position in chosen]


def beside_exact(
    sampled: Estimates, exact: Estimates, problem: Problem, solver: Solver, times: np.ndarray
) -> Finding:
    """From a sweep's own exact solver. `times` are the output times in the spec's unit."""
    size = problem.model.sites
    # Both have the same realisations, so the spread between those is no error of their difference.
    sampled = {
        name: Estimate(each.value, np.sqrt(np.abs(each.error**2 - exact[name].error ** 2)))
        for name, each in sampled.items()
        if name in COMPARED
    }
    found = gaps(sampled, {name: each.value for name, each in exact.items()}, size)
    return _finding(Comparison(size, np.arange(len(times)), found), problem, solver, times, has_exact=True)


def on_a_cut(
    sampled: Mapping[str, Estimates],
    problem: Problem,
    solvers: Mapping[str, Solver],
    times: np.ndarray,
    seconds: float,
) -> dict[str, Finding]:
    photons = max(float(own["photons"].value.max()) if "photons" in own else 0.0 for own in sampled.values())
    try:
        outcome = compare(problem, solvers, seconds, photons)
    except Exception as error:  # The result is computed but not yet stored, and must not be lost.
        outcome = f"it failed with {type(error).__name__}: {error}"
    if isinstance(outcome, str):
        finding = Finding(f"no check was possible: {outcome}", None, {"reason": outcome}, skipped=True)
        return dict.fromkeys(solvers, finding)
    return {label: _finding(outcome[label], problem, solvers[label], times) for label in solvers}


def _finding(
    comparison: Comparison, problem: Problem, solver: Solver, times: np.ndarray, has_exact: bool = False
) -> Finding:
    size, found = problem.model.sites, list(comparison.gaps.values())
    is_whole = comparison.spins == size
    basis = "beside the exact result"
    if not is_whole:
        basis += f" for a cut of {comparison.spins} of the {size:,} spins"
        basis += ", and extrapolated to all" if comparison.is_extrapolated else ""
    caveat = "" if is_whole else " This is an indication, not a bound."
    groups = ([gap for gap in found if (gap.variable in MEANS) == is_mean] for is_mean in (True, False))
    largest = " and ".join(_worded(gap) for gap in map(worst, groups) if gap)
    warning = None
    if large := [gap for gap in found if gap.is_large.any()]:
        gap = worst([gap for gap in large if gap.variable in MEANS] or large)
        assert gap is not None
        onset = times[comparison.times[min(each.is_large.argmax() for each in large)]]
        remedies = ", or ".join(_remedies(problem, solver, onset > times[0], is_whole, has_exact))
        others = [each.variable for each in large if each is not gap]
        also = f"Also large are the gaps in {', '.join(others)}" if others else "No other gap is large"
        warning = (
            f"cross-check: {basis}, {_worded(gap)}. {also}. The trouble starts at t = {onset:.3g}.{caveat} "
            f"More trajectories do not help: {remedies}."
        )
    details = {
        "spins": comparison.spins,
        "extrapolated": comparison.is_extrapolated,
        "gaps": {gap.variable: float(f"{gap.largest:.3g}") for gap in found},
    }
    severity = max(gap.severity for gap in found)
    return Finding(f"{basis}, {largest}, sampling noise included.{caveat}", warning, details, severity)


def _worded(gap: Gap) -> str:
    return f"{gap.variable} is off by {gap.largest:.{0 if gap.largest >= 0.1 else 1}%} of {gap.of}"


def _remedies(
    problem: Problem, solver: Solver, starts_well: bool, is_whole: bool, has_exact: bool
) -> Iterator[str]:
    model, options = problem.model, solver.options
    if options.get("dt", "auto") != "auto" or options.get("step_scale", 1) > 1:
        yield "try the automatic step"
    if options.get("decay_noise", "reset") != "reset" and (model.rate(Decay).any() or model.rate(Pump).any()):
        yield "try decay_noise: reset"
    if solver.exact_spins > 1:
        yield "for second moments, compare the variables that end in _same_site"
    if starts_well:
        yield "rely on earlier times only"
    if has_exact:
        yield "use the result of the exact solver"
    else:
        yield "add the solver exact" + (", which can solve this model" if is_whole else " on fewer spins")
