"""The gap between trajectories and an exact result, measured alike in the cross-check and in the atlas."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ddtwa.outputs.base import Variable
from ddtwa.statistics.jackknife import Estimate, Estimates

MEANS = ("Sx", "Sy", "Sz")
VARIANCES = ("var_Sx", "var_Sy", "var_Sz")
ALL_MEANS, ALL_VARIANCES = (*MEANS, "population"), (*VARIANCES, "var_population")
"""A model has those of the spin, those of its levels, or both."""
PHOTONS = ("photons", "mode_photons")

TOLERANCE_IF_REQUESTED = 0.07
"""No variable that a spec plots or observes is allowed a larger gap than this, whatever its scale says."""
_SIGMAS, _FALSE_ALARMS = 4.0, 0.01
_FAR_TOO_LARGE = 3.0
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class Gap:
    """The largest difference among a variable's entries at each time, as a fraction of the scale `of`."""

    variable: str
    of: str
    tolerance: float
    sizes: np.ndarray
    """With the sampling noise."""
    sure: np.ndarray
    """Of only those entries that noise cannot explain, and less one standard error."""
    so_far: np.ndarray
    """Like `sure`, but on the scale that a run would have if it ended at that time."""
    is_constant: bool = False
    """Whether the exact value stays what it was at t = 0, so that a small gap vouches for nothing."""

    @property
    def largest(self) -> float:
        return float(self.sizes.max())

    @property
    def severity(self) -> float:
        """The largest gap that is no accident of sampling, over its tolerance."""
        return float(self.sure.max()) / self.tolerance

    @property
    def is_large(self) -> bool:
        return self.severity > 1

    @property
    def is_lost_in_noise(self) -> bool:
        """Whether it looks far too large, but the trajectories were too few to be sure."""
        return not self.is_large and self.largest > _FAR_TOO_LARGE * self.tolerance

    @property
    def amount(self) -> str:
        """The largest gap as text: a plain number on the scale of 1, and otherwise a percentage."""
        if self.of == "1":
            return f"{self.largest:.2g}"
        return f"{self.largest:.{0 if self.largest >= 0.0995 else 1}%}"

    @property
    def wording(self) -> str:
        return f"is off by {self.amount}" + ("" if self.of == "1" else f" of {self.of}")

    def scaled(self, factor: float) -> "Gap":
        return replace(self, sizes=factor * self.sizes, sure=factor * self.sure, so_far=factor * self.so_far)

    def padded(self, count: int) -> "Gap":
        """Returns the gap at `count` times, with zeros after those that were compared."""
        sizes, sure, so_far = np.pad(
            [self.sizes, self.sure, self.so_far], [(0, 0), (0, count - len(self.sizes))]
        )
        return replace(self, sizes=sizes, sure=sure, so_far=so_far)

    def at_the_end(self, count: int) -> "Gap":
        """Returns the gap at `count` times, with its last value at the last and zeros before."""
        sizes, sure, so_far = np.pad(
            [self.sizes[-1:], self.sure[-1:], self.so_far[-1:]], [(0, 0), (count - 1, 0)]
        )
        return replace(self, sizes=sizes, sure=sure, so_far=so_far)


def gaps(
    sampled: Estimates,
    exact: Mapping[str, np.ndarray],
    variables: Iterable[Variable],
    spins: int,
    *,
    initial: Mapping[str, np.ndarray],
    photons: float = 0.0,
) -> dict[str, Gap]:
    """Returns the gap of each variable that has a scale and that both results define somewhere.

    `initial` has the exact values at t = 0, as far as they are known. The scales that count photons are
    raised to `photons`.
    """
    found = {}
    for each in variables:
        variable = replace(each, scale=each.scale_given(exact)) if each.scale_given else each
        if variable.scale and (gap := _gap(variable, sampled[variable.name], exact, spins, photons)):
            values, start = exact[variable.name], initial.get(variable.name)
            slack = _ROUNDING * variable.scale.of(values, spins)
            is_constant = start is not None and not (np.abs(values - start) > slack).any()
            found[variable.name] = replace(gap, is_constant=is_constant)
    return found


def _gap(
    variable: Variable, sampled: Estimate, exact: Mapping[str, np.ndarray], spins: int, photons: float
) -> Gap | None:
    scale, count = variable.scale, len(next(exact[name] for name in ALL_MEANS if name in exact))
    assert scale is not None
    if scale.counts_photons and photons > scale.least:
        scale = replace(scale, name=f"{photons:.2g} photons", least=photons)
    truth, value, error = exact[variable.name], sampled.value, sampled.error
    if variable.dimensions[-1] == "mode":  # A bright mode must not hide the gap of a dim one.
        scale = replace(scale, least=np.full(truth.shape[-1], scale.least))
    if variable.dimensions[0] != "time":  # A spectrum belongs to the last time.
        truth, value, error = truth[None], value[None], error[None]
    if variable.compared_at:
        truth = np.where(variable.compared_at(exact), truth, np.nan)
    difference = np.abs(value - truth)
    if not (is_known := np.isfinite(difference)).any():
        return None
    difference = np.where(is_known, difference, 0.0)
    error = np.where(is_known, np.nan_to_num(error, nan=np.inf), 0.0)
    # Among many entries, some errors come out too small by chance.
    error = np.maximum(error, np.median(error, axis=tuple(range(1, error.ndim)), keepdims=True))
    sigmas = max(_SIGMAS, math.sqrt(2 * math.log(is_known.sum() / _FALSE_ALARMS)))
    sure = np.where(difference > sigmas * error, difference - error, 0.0)

    whole = scale.of(truth, spins)
    running = np.maximum.accumulate(
        [scale.of(truth[index : index + 1], spins) for index in range(len(truth))]
    )
    running = np.maximum(running, whole / 3)  # What starts from zero is not judged by its first stirrings.
    running = running.reshape(len(truth), *[1] * (truth.ndim - running.ndim), *running.shape[1:])
    sizes, sure, so_far = (
        np.pad(each.reshape(len(truth), -1).max(axis=1), (count - len(truth), 0))
        for each in (difference / whole, sure / whole, sure / running)
    )
    floor = scale.of(np.zeros_like(truth), spins)
    is_own_peak = floor.max() > _ROUNDING and (whole > 1.01 * floor).any()
    return Gap(variable.name, "its peak" if is_own_peak else scale.name, scale.tolerance, sizes, sure, so_far)


def combined(found: Sequence[Gap], shares: Sequence[float], *, is_local: bool) -> Gap:
    """Returns the gap of a model from those of its cuts, which stand for these `shares` of its spins."""
    stacked = np.array([(gap.sizes, gap.sure, gap.so_far) for gap in found])
    sizes, sure, so_far = stacked.max(axis=0) if is_local else np.average(stacked, axis=0, weights=shares)
    is_constant = all(gap.is_constant for gap in found)
    return replace(found[0], sizes=sizes, sure=sure, so_far=so_far, is_constant=is_constant)


def worst(found: Iterable[Gap]) -> Gap | None:
    return max(found, key=lambda gap: (gap.is_large, gap.largest / gap.tolerance), default=None)
