"""The gap between trajectories and an exact result, measured alike in the cross-check and in the atlas."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ddtwa.statistics.jackknife import Estimates

MEANS = ("Sx", "Sy", "Sz")
VARIANCES = ("var_Sx", "var_Sy", "var_Sz")
COMPARED = (*MEANS, *VARIANCES, "xi2", "photons")

LARGE_IN_A_MEAN = 0.06
LARGE_IN_A_SECOND_MOMENT = 0.2
_SIGMAS = 4.0
_FEW_PHOTONS = 0.05
_SQUEEZED = 0.9


@dataclass(frozen=True, eq=False)
class Gap:
    """The size and error of a difference at each time, as fractions of the scale that `of` names."""

    variable: str
    sizes: np.ndarray
    errors: np.ndarray
    of: str

    @property
    def largest(self) -> float:
        return float(self.sizes.max())

    @property
    def threshold(self) -> float:
        return LARGE_IN_A_MEAN if self.variable in MEANS else LARGE_IN_A_SECOND_MOMENT

    @property
    def severity(self) -> float:
        return self.largest / self.threshold

    @property
    def is_large(self) -> np.ndarray:
        """At each time, whether the gap is both past its threshold and no accident of sampling."""
        return np.asarray(self.sizes > np.maximum(self.threshold, _SIGMAS * self.errors))

    def scaled(self, factor: float) -> "Gap":
        return Gap(self.variable, factor * self.sizes, factor * self.errors, self.of)


def gaps(
    sampled: Estimates, exact: Mapping[str, np.ndarray], size: int, photons: float = 0.0
) -> dict[str, Gap]:
    """Variances count from the shot noise N/4 upwards, and photon numbers from `photons`."""
    scales = dict.fromkeys(MEANS, (size / 2, "N/2"))
    floors = dict.fromkeys(VARIANCES, (size / 4, "N/4"))
    if "photons" in exact and np.isfinite(exact["photons"]).all():
        floors["photons"] = (few := max(photons, _FEW_PHOTONS), f"{few:.2g} photons")
    scales |= {name: max((float(exact[name].max()), "its peak"), floor) for name, floor in floors.items()}
    found = {
        name: Gap(name, np.abs(sampled[name].value - exact[name]) / scale, sampled[name].error / scale, of)
        for name, (scale, of) in scales.items()
        if np.isfinite(sampled[name].value).all()  # One trajectory has no variance.
    }
    # ξ² diverges as the mean spin vanishes, so only its best value is compared.
    squeezing = np.nan_to_num(exact["xi2"], nan=np.inf)
    if (best := squeezing.min()) < _SQUEEZED:
        gap = np.nan_to_num(np.abs(sampled["xi2"].value - best) / best) * (squeezing == best)
        found["xi2"] = Gap("xi2", gap, sampled["xi2"].error / best, "its best value")
    return found


def worst(found: Iterable[Gap]) -> Gap | None:
    return max(found, key=lambda gap: gap.severity, default=None)
