"""Reasons not to trust a result that can be seen from the result itself."""

from collections.abc import Collection, Iterator

import numpy as np

from ddtwa.accuracy.gaps import PHOTONS
from ddtwa.engine.plan.step_rule import Outliers
from ddtwa.errors import Doubt
from ddtwa.model import AXES
from ddtwa.statistics.blocks import BLOCKS, SITE_BLOCKS
from ddtwa.statistics.jackknife import Estimate, Estimates

_SIGMAS = 3.0
_LENGTH_DRIFT = 0.25
_UNDECAYED_CORRELATION = 0.05
_FALSE_ALARMS = 1e-3
"""The chance that noise alone takes any value of one variable out of its range."""
_SLACK = 0.002
"""Of a variable's scale: what rounding and the automatic step may add where there is no noise."""
_FEWEST_SAMPLES = 64
"""Fewer discrete spins can all be alike by chance, and then have no error bar."""
_SITE_ERROR = 0.05
_FALSE_LIGHT = 0.15
"""Of the emission. Six atoms have this much about when their Sz is 3% of N/2 too high."""
_FAINT = 0.003
"""Of the emission's peak."""


def doubts(
    estimates: Estimates,
    *,
    size: int,
    trajectories: int,
    realizations: int = 1,
    outliers: Outliers | None = None,
    plotted: Collection[str] = (),
    times: np.ndarray | None = None,
    keeps_spin_length: bool = True,
    spin: float = 0.5,
) -> list[Doubt]:
    """Returns every doubt that one solver's result at one point raises.

    `trajectories` is zero for a deterministic solver. Same-site variances count only if they are `plotted`.
    `spin` is the S of one atom, or 0 for named levels.
    """
    return [
        *(
            _drifting_length(estimates, trajectories)
            if keeps_spin_length and "spin_length" in estimates
            else ()
        ),
        *_cut_off_correlation(estimates),
        *(() if times is None else _subradiant(estimates, times)),
        *_unphysical(estimates, size, trajectories, realizations, plotted, spin),
        *(_unresolved(estimates, size, outliers, spin) if outliers else ()),
    ]


def _drifting_length(estimates: Estimates, trajectories: int) -> Iterator[Doubt]:
    length = estimates["spin_length"]
    drift = np.abs(length.value - 3) - _SIGMAS * np.nan_to_num(length.error)
    if trajectories and drift.max() > 3 * _LENGTH_DRIFT:
        yield Doubt(
            "spin-length",
            f"the mean spin length s² drifts to {length.value[drift.argmax()]:.3g} instead of staying at 3, "
            "so interactions and fluctuations are misjudged. "
            "The default, decay_noise: auto, holds it best; use that if this run did not.",
        )


def _cut_off_correlation(estimates: Estimates) -> Iterator[Doubt]:
    if "spectrum" in estimates:
        re, im = estimates["field_correlation_re"], estimates["field_correlation_im"]
        remainder = np.hypot(re.value[-1], im.value[-1]) - _SIGMAS * np.hypot(re.error[-1], im.error[-1])
        # The floor is for a coherent field, whose exact correlation is nothing but the truncation's error.
        if remainder > max(_UNDECAYED_CORRELATION * abs(re.value[0]), 1e-5):
            yield Doubt(
                "short-delay",
                "the field correlation has not decayed by max_delay, so the spectrum rings. Raise it.",
            )


def _subradiant(estimates: Estimates, times: np.ndarray) -> Iterator[Doubt]:
    if "false_emission" not in estimates:
        return
    false, total = estimates["false_emission"], estimates["emission"]
    surely = np.abs(false.value) - _SIGMAS * false.error
    is_false = surely > np.maximum(_FALSE_LIGHT * np.abs(total.value), _FAINT * np.abs(total.value).max())
    if is_false.any():
        yield Doubt(
            "subradiance",
            f"at t = {times[is_false.argmax()]:.3g} the spins are subradiant or barely excited, where the "
            f"method fails: over {_FALSE_LIGHT:.0%} of the emission is light that is not there (see "
            "false_emission), and Sz stays too high. Rely on the times at which the spins are bright, or use "
            "mean_field for a weak drive, or exact on a few spins.",
        )


def _unphysical(
    estimates: Estimates,
    size: int,
    trajectories: int,
    realizations: int,
    plotted: Collection[str],
    spin: float,
) -> Iterator[Doubt]:
    full = size * spin
    # (lowest, highest, scale)
    ranges = dict.fromkeys(PHOTONS, (0.0, np.inf, 0.5)) | dict.fromkeys(("g2", "mode_g2"), (0.0, np.inf, 1.0))
    for k in AXES:
        ranges |= {f"S{k}": (-full, full, full), f"site_{k}": (-1, 1, 1), f"site_S{k}": (-spin, spin, spin)}
        for name in (f"var_S{k}", *{f"var_S{k}_same_site"}.intersection(plotted)):
            ranges[name] = (0, np.inf, full / 2)
    ranges |= {"population": (0, size, size), "site_population": (0, 1, 1)}
    if groups := estimates.get("group_population"):
        # A level can hold more than its whole group only if another is negative.
        ranges["group_population"] = (0, np.inf, groups.value.sum(axis=-1, keepdims=True))
    if "spectrum" in estimates:
        # Cutting the correlation off leaves ripples of this size even in an exact spectrum.
        ranges["spectrum"] = (0, np.inf, np.abs(estimates["spectrum"].value).max() * 0.1 / _SLACK + 0.5)
    for name in filter(estimates.__contains__, ranges):
        (low, high, scale), each, by_site = ranges[name], estimates[name], name.startswith("site_")
        if 0 < trajectories * (1 if name.startswith(("site_", "group_")) else size) < _FEWEST_SAMPLES:
            continue
        if name in PHOTONS and trajectories:
            # A sample that lies too low by chance also has too small an error. The vacuum's is the least.
            each = Estimate(each.value, np.maximum(each.error, 0.5 / np.sqrt(trajectories)))
        excess = np.maximum(low - each.value, each.value - high) - _SLACK * scale
        if not (excess > _SIGMAS * each.error).any():
            continue
        blocks = min(realizations if realizations > 1 else trajectories, SITE_BLOCKS if by_site else BLOCKS)
        excess = np.nan_to_num(excess - unlikely_errors(blocks, each.value.size) * each.error, nan=-np.inf)
        if excess.max() > 0:
            value, error = each.value.flat[excess.argmax()], each.error.flat[excess.argmax()]
            side = f"below {low:g}" if value < low else f"above {high:g}"
            yield Doubt(
                "unphysical",
                f"{name} reaches {value:.3g} ± {error:.1g}, but no state has a value {side}. This is the "
                "method's own error, so do not rely on differences of that size; compare with the solver "
                "exact on a small system.",
                subject=name,
            )


def unlikely_errors(blocks: int, values: int) -> float:
    """Returns a number of standard errors by which noise alone rarely moves any of this many `values`.

    It grows for few `blocks`, whose error is itself rough.
    """
    from scipy.special import stdtrit  # only here: most results never come this far

    return float(-stdtrit(max(blocks - 1, 1), _FALSE_ALARMS / values))


def _unresolved(estimates: Estimates, size: int, outliers: Outliers, spin: float) -> Iterator[Doubt]:
    names, what = ([f"S{k}" for k in AXES], "the mean spin") if spin else (["population"], "a population")
    error = max(np.nan_to_num(estimates[name].error).max() for name in names) / (size * (spin or 0.5))
    scale = "NS" if spin > 0.5 else "N/2"
    by_site = any(name.startswith(("site_", "pair_")) for name in estimates)
    if by_site and outliers.worst > _SITE_ERROR:
        effect = f"the output for their sites can be off by {outliers.worst:.1g}"
    elif outliers.shift > max(4 * error, _SLACK):
        effect = f"{what} can be off by {outliers.shift:.1%} of {scale}, which the error bars do not cover"
    else:
        return
    yield Doubt(
        "fast-spins",
        "a few spins are far detuned or very close to another. The automatic step does not follow them, so "
        f"{effect}. Compare with step_scale: 0.5, or follow every spin with "
        f"dt: {outliers.resolving_step:.2g}.",
    )
