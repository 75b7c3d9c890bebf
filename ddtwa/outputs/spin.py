"""The collective spin: its mean, its covariance and what follows from them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from pydantic import Field

from ddtwa.model import AXES, Model, Pulse
from ddtwa.outputs.base import (
    ESTIMATORS,
    FULL_SPIN,
    SHOT_NOISE,
    Output,
    Scale,
    Setup,
    Values,
    Variable,
    thinned,
)
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.samples import Samples, same_site_correction
from ddtwa.parsing.base import Section
from ddtwa.parsing.directions import Direction, unit_vector
from ddtwa.parsing.grids import Numbers, as_array
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

SQUEEZED, _MODEST = 0.9, 2.0
"""Values of ξ²."""
_NO_MEAN_SPIN = 1e-7
"""A mean spin below this fraction of N/2 is rounding error."""
_VECTOR, _MATRIX = ("block", "time", "axis"), ("block", "time", "axis", "other_axis")
_ENDINGS = ("", *ESTIMATORS)
_SQUEEZING_BIAS = (
    "The lesser of two sampled variances is biased low where they are nearly equal: by 1.25/sqrt(n) for a "
    "coherent state and n trajectories, which is about one standard error. The bias fades as they part."
)
_CROSSED = ((0, 1), (0, 2), (1, 2))


def spin_covariance(means: Means, ending: str = "") -> np.ndarray:
    """Returns the covariance matrix of S by the estimator that `ending` names.

    The default is the classical one, which keeps conservation laws across clusters. One cluster of all spins
    is exact by its strings, so there it is the same-site one.
    """
    return means.unbiased(means.covariance("spin")) + means.or_zero(f"spin_excess{ending}")


def squeezing(spin: np.ndarray, covariance: np.ndarray, spins: int) -> np.ndarray:
    """Returns Wineland's ξ² (Eq. 31): N times the least variance across the mean spin, over its length².

    A spin S counts as 2S `spins`, so that any coherent state has ξ² = 1.
    """
    x, y, z = np.moveaxis(spin, -1, 0)
    theta, phi = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    polar = np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)], axis=-1)
    azimuthal = np.stack([-np.sin(phi), np.cos(phi), np.zeros_like(phi)], axis=-1)
    a, b, c = (
        np.einsum("...k,...kl,...l", left, covariance, right)
        for left, right in ((polar, polar), (azimuthal, azimuthal), (polar, azimuthal))
    )
    length_squared = x**2 + y**2 + z**2
    defined = length_squared > (_NO_MEAN_SPIN * spins / 2) ** 2
    return np.asarray(
        spins * ((a + b) / 2 - np.hypot((a - b) / 2, c)) / np.where(defined, length_squared, np.nan)
    )


def _moment_name(k: int, m: int) -> str:
    return f"var_S{AXES[k]}" if k == m else f"cov_S{AXES[min(k, m)]}_S{AXES[max(k, m)]}"


def _squeezing_from(ending: str, values: Mapping[str, np.ndarray], model: Model) -> np.ndarray:
    spin = np.stack([values[f"S{axis}"] for axis in AXES], axis=-1)
    entries = [values[_moment_name(k, m) + ending] for k in range(3) for m in range(3)]
    halves = model.spins * (model.levels.count - 1)
    return squeezing(spin, np.stack(entries, axis=-1).reshape(*spin.shape, 3), halves)


def _telling_squeezing(exact: Mapping[str, np.ndarray]) -> np.ndarray:
    """Marks the best ξ² of a squeezed state, or else the modest ones. It diverges at zero mean spin."""
    xi2 = np.nan_to_num(exact["xi2"], nan=np.inf)
    return np.asarray(xi2 == xi2.min() if xi2.min() < SQUEEZED else xi2 < _MODEST)


def _spin_variables() -> Iterator[Variable]:
    for a in AXES:
        yield Variable(
            f"S{a}", f"mean collective spin along {a}", rf"$\langle S_{a}\rangle$", "hbar", scale=FULL_SPIN
        )
        variance = Variable(
            f"var_S{a}", f"variance of S{a}", rf"$(\Delta S_{a})^2$", "hbar^2", scale=SHOT_NOISE
        )
        yield from variance.with_estimators(*ESTIMATORS)
    xi2 = Variable(
        "xi2",
        "Wineland squeezing parameter",
        r"$\xi^2$",
        denominator=("Sx", "Sy", "Sz"),
        scale=Scale("its value", 1e-9),
        compared_at=_telling_squeezing,
        comment=_SQUEEZING_BIAS,
    )
    for ending, variable in zip(_ENDINGS, xi2.with_estimators(*ESTIMATORS), strict=True):
        yield replace(variable, formula=partial(_squeezing_from, ending))
    yield Variable(
        "spin_length", "mean squared length of a spin", r"$\langle\langle s^2\rangle\rangle$", scale=None
    )


def _of_the_spin(variables: Iterable[Variable], model: Model) -> list[Variable]:
    """Returns the `variables` that apply. Atoms with levels have one estimator, and scales of their own."""
    if not model.atoms:
        return list(variables)
    scales: dict[Scale | None, Scale] = {
        FULL_SPIN: replace(FULL_SPIN, name="NS", least=model.levels.spin),
        SHOT_NOISE: replace(SHOT_NOISE, name="NS/2", least=model.levels.spin / 2),
    }
    return [
        replace(each, scale=scales.get(each.scale, each.scale))
        for each in variables
        if each.name != "spin_length" and not each.name.endswith(tuple(ESTIMATORS))
    ]


class _OfTheSpin(Output):
    takes_any_spin, comes_with = True, "spins ½, and with levels: {spin: S}"

    def reported(self, model: Model) -> list[Variable]:
        return _of_the_spin(self.variables, model)


class CollectiveSpin(_OfTheSpin):
    name, variables = "the collective spin", tuple(_spin_variables())

    @classmethod
    def implied_by(cls, model: Model) -> Self:
        return cls()

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        blocks.add_covariance("spin", _VECTOR, samples.spin)
        if model.atoms:
            return
        assert samples.same_site is not None
        squares = blocks.means_of(samples.same_site, "block")
        blocks.arrays["spin_length"] = _VECTOR[:2], squares[..., :3].sum(axis=-1) / model.spins
        if samples.strings is None:
            blocks.arrays["spin_excess_same_site"] = _MATRIX, same_site_correction(squares, model.spins)
            return
        for ending in ("_same_site", "") if samples.strings.is_whole else ("_same_site",):
            blocks.add_mean(f"spin_excess{ending}", _MATRIX, samples.strings.of_sums[:, :, 0, :, 0])

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        blocks.put_covariance("spin", _VECTOR, state.spin, state.covariance)
        if model.atoms:
            return
        length = np.full(len(state.spin), 3.0) if state.spin_length is None else state.spin_length
        blocks.put("spin_length", _VECTOR[:2], length)

    def values(self, means: Means, model: Model) -> Values:
        if not model.atoms:
            yield "spin_length", means["spin_length"]
        yield from zip((f"S{axis}" for axis in AXES), np.moveaxis(means["spin"], -1, 0), strict=True)
        for ending in _ENDINGS:
            covariance = spin_covariance(means, ending)
            yield from ((_moment_name(k, k) + ending, covariance[..., k, k]) for k in range(3))


def _cross_variables() -> Iterator[Variable]:
    for k, m in _CROSSED:
        a, b = AXES[k], AXES[m]
        meaning, symbol = f"symmetrised covariance of S{a} and S{b}", rf"$\mathrm{{Cov}}(S_{a}, S_{b})$"
        yield from Variable(_moment_name(k, m), meaning, symbol, "hbar^2", scale=SHOT_NOISE).with_estimators(
            *ESTIMATORS
        )


class CrossCovariances(_OfTheSpin):
    """The rest of the covariance matrix that `CollectiveSpin` gathers."""

    name, variables = CollectiveSpin.name, tuple(_cross_variables())

    @classmethod
    def implied_by(cls, model: Model) -> Self:
        return cls()

    def values(self, means: Means, model: Model) -> Values:
        for ending in _ENDINGS:
            covariance = spin_covariance(means, ending)
            yield from ((_moment_name(k, m) + ending, covariance[..., k, m]) for k, m in _CROSSED)


class TomographySpec(Section):
    """The variance of Sz after one more pulse, for many angles from one run."""

    axis: Direction = Field(description="The axis of that pulse.")
    angles: Numbers = Field(description="Its angles, in radians.")


@dataclass(frozen=True, eq=False)
class Tomography(_OfTheSpin):
    """The variance of Sz after a pulse about `axis` by each of `angles`."""

    axis: tuple[float, float, float]
    angles: np.ndarray

    name, smaller, takes_classes = "tomography", "fewer angles", True
    variables = tuple(
        Variable(
            "rotated_var_Sz",
            "variance of Sz after a rotation",
            r"$(\Delta S_\psi)^2$",
            "hbar^2",
            ("time", "angle"),
            scale=SHOT_NOISE,
        ).with_estimators("_same_site")
    )

    class Keys(Output.Keys):
        tomography: TomographySpec | None = Field(None, description="The variable `rotated_var_Sz`.")

    @classmethod
    def asked(cls, keys: Keys, setup: Setup) -> Self | None:
        given = keys.tomography
        return cls(unit_vector(given.axis), as_array(given.angles)) if given else None

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return {"angle": self.angles}

    def cut(self, kept: np.ndarray, model: Model) -> Self:
        return replace(self, angles=thinned(self.angles, 61))

    def size(self, model: Model) -> int:
        return 8 * len(self.angles)

    def values(self, means: Means, model: Model) -> Values:
        measured = np.array([Pulse(0.0, self.axis, angle).rotation[2] for angle in self.angles])
        for ending in ("",) if model.atoms else ("", "_same_site"):
            variance = np.einsum("ak,...kl,al->...a", measured, spin_covariance(means, ending), measured)
            yield f"rotated_var_Sz{ending}", variance
