"""The light that the spins radiate: in total, and into each direction."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field

from ddtwa.errors import InputError
from ddtwa.limits import MAX_DIRECTIONS
from ddtwa.model import Model
from ddtwa.model.radiation import Emitters
from ddtwa.model.schedule import factor_at
from ddtwa.outputs.base import Needs, Output, Setup, Values, Variable, thinned
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.samples import Samples
from ddtwa.parsing.base import Section
from ddtwa.parsing.grids import Numbers, as_array
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

_BY_TIME, _BY_DIRECTION = ("block", "time"), ("block", "time", "theta", "phi")


def _from_single_spins(
    along_z: np.ndarray, decaying: np.ndarray | None, model: Model, times: np.ndarray
) -> np.ndarray:
    """Returns Σ_i Γ_i ⟨σ⁺_i σ⁻_i⟩. `decaying` is ½ Σ_i Γ_i ⟨σᶻ_i⟩ of each channel whose rates differ."""
    uneven = iter(() if decaying is None else np.moveaxis(decaying, -1, 0))
    emission = np.zeros_like(along_z)
    for rates, schedule in model.decays(collective=False):
        weighted = rates[0] * along_z if len(rates) == 1 else next(uneven)
        emission += factor_at(schedule, times) * (model.mean(rates) * model.spins / 2 + weighted)
    return emission


def _collective_rate(model: Model, times: np.ndarray) -> np.ndarray:
    """Returns γ at each of `times`."""
    decays = model.decays(collective=True)
    return np.asarray(sum(rate[0] * factor_at(schedule, times) for rate, schedule in decays))


def _matrix_factor(model: Model, times: np.ndarray | None) -> np.ndarray:
    """Returns the factor on the matrix of decay rates at each of `times`."""
    assert model.decay_matrix is not None and times is not None
    return factor_at(model.decay_matrix.schedule, times)


def _from_a_matrix(spins: np.ndarray, model: Model, *, has_noise: bool) -> np.ndarray:
    """Returns Σ_mn Γ_mn σ⁺_m σ⁻_n of classical `spins` (…, 3, site), with σ⁺_n σ⁻_n = (1 + s_z)/2.

    A class that `has_noise` already holds the products of each of its spins with itself.
    """
    assert model.decay_matrix is not None
    rates, counts = model.decay_matrix.rates.matrix, model.multiplicity
    x, y, z = np.moveaxis(spins.astype(float), -2, 0)
    of_all_pairs = sum(
        (np.tensordot(part, rates, 1) * part).sum(axis=-1) for part in (counts * x, counts * y)
    )
    missing = 0.0 if has_noise and model.classes else 2 - x**2 - y**2
    return np.asarray((of_all_pairs + (2 * z + missing) @ (counts * rates.diagonal())) / 4)


class Emission(Output):
    """Σ_i Γ_i ⟨σ⁺_i σ⁻_i⟩ + γ ⟨S⁺S⁻⟩ + Σ_mn Γ_mn ⟨σ⁺_m σ⁻_n⟩, where S⁺S⁻ = Sx² + Sy² + Sz."""

    name = "the emission"
    variables = (Variable("emission", "photons that the spins radiate per unit time", "$R$", "rate unit"),)

    @classmethod
    def implied_by(cls, model: Model) -> Self:
        return cls()

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        x, y, z = np.moveaxis(samples.spin, -1, 0)
        emission = _from_single_spins(z, samples.decaying, model, samples.times)
        if (collective := _collective_rate(model, samples.times)).any():
            emission += collective * (x**2 + y**2 + z)
            if samples.strings and samples.strings.is_whole:
                emission += collective * sum(samples.strings.of_sums[:, :, 0, k, 0, k] for k in (0, 1))
            blocks.add_mean("collective_rate", _BY_TIME, np.broadcast_to(collective, z.shape))
        if model.decay_matrix:
            assert samples.sites is not None
            emission += _matrix_factor(model, samples.times) * _from_a_matrix(
                samples.sites, model, has_noise=True
            )
        blocks.add_mean("emission", _BY_TIME, emission)

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        assert state.times is not None
        across = sum(state.covariance[:, k, k] + state.spin[:, k] ** 2 for k in (0, 1))
        emission = _from_single_spins(state.spin[:, 2], state.decaying, model, state.times)
        emission += _collective_rate(model, state.times) * (across + state.spin[:, 2])
        if model.decay_matrix:
            if state.coherences is not None:
                shared = np.tensordot(state.coherences.real, model.decay_matrix.rates.matrix)
            else:
                assert state.sites is not None
                shared = _from_a_matrix(state.sites, model, has_noise=False)
            emission += _matrix_factor(model, state.times) * shared
        blocks.put("emission", _BY_TIME, emission)

    def values(self, means: Means, model: Model) -> Values:
        emission = means["emission"]
        if "collective_rate" in means:
            # With Bessel's correction it equals what a user computes from var_Sx and var_Sy.
            across = np.trace(means.covariance("spin", slice(2), slice(2)), axis1=-2, axis2=-1)
            emission = emission + means["collective_rate"] * (means.unbiased(across) - across)
        yield "emission", emission


class FalseEmission(Output):
    """The part of a decay matrix's emission that takes no excitation from the spins: the method's error."""

    name, comes_with = "a matrix of decay rates", "model.radiation, or a matrix of collective_decay"
    variables = (
        Variable(
            "false_emission",
            "the part of the emission that takes no excitation from the spins",
            r"$R_\mathrm{false}$",
            "rate unit",
            scale=None,
        ),
    )

    @classmethod
    def implied_by(cls, model: Model) -> Self | None:
        return cls() if model.decay_matrix else None

    @property
    def needs(self) -> Needs:
        """The matrix's part of `Emission` needs them too."""
        return Needs(coherences=True)

    def nanoseconds(self, model: Model) -> float:
        return 20 + 0.08 * model.sites

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        assert samples.sites is not None and model.decay_matrix is not None
        across = (samples.sites[:, :, :2].astype(float) ** 2).sum(axis=2)
        # A true spin has s_x² + s_y² = 2. Only then does the shared decay take from Sz all that it emits.
        false = (2 - across) / 4 @ model.decay_matrix.rates.shared.matrix.diagonal()
        false *= _matrix_factor(model, samples.times)
        # A class emits just what its Sz loses.
        blocks.add_mean("false_emission", _BY_TIME, np.zeros_like(false) if model.classes else false)

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        blocks.put("false_emission", _BY_TIME, np.zeros(len(state.spin)))

    def values(self, means: Means, model: Model) -> Values:
        yield "false_emission", means["false_emission"]


class DirectionsSpec(Section):
    """Directions of emission: every polar angle with every azimuth, in radians."""

    theta: Numbers = Field(description="The angles from +z.")
    phi: Numbers = Field((0.0,), description="The angles from +x towards +y.")


@dataclass(frozen=True, eq=False)
class Directions(Output):
    """The emission of atoms in free space into a grid of polar and azimuthal angles."""

    theta: np.ndarray
    phi: np.ndarray
    emitters: Emitters

    name, smaller = "directions", "fewer directions"
    variables = (
        Variable(
            "directed_emission",
            "photons per unit time and steradian in a direction",
            r"$dR/d\Omega$",
            "rate unit",
            ("time", "theta", "phi"),
        ),
    )

    class Keys(Output.Keys):
        directions: DirectionsSpec | None = Field(
            None, description="With `radiation`: `directed_emission`, per unit time and steradian."
        )

    @classmethod
    def asked(cls, keys: Keys, setup: Setup) -> Self | None:
        if keys.directions is None:
            return None
        theta, phi, key = as_array(keys.directions.theta), as_array(keys.directions.phi), ("directions",)
        if setup.emitters is None:
            raise InputError(
                "only the light of model.radiation has a direction; add that, or remove directions", key=key
            )
        if (count := len(theta) * len(phi)) > MAX_DIRECTIONS:
            raise InputError(
                f"{count:,} directions are past the limit of {MAX_DIRECTIONS:,}; use fewer angles", key=key
            )
        return cls(theta, phi, setup.emitters)

    @property
    def needs(self) -> Needs:
        return Needs(coherences=True)

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return {"theta": self.theta, "phi": self.phi}

    def cut(self, kept: np.ndarray, model: Model) -> Self:
        emitters = replace(self.emitters, phases=self.emitters.phases[kept])
        return replace(self, theta=thinned(self.theta, 9), phi=thinned(self.phi, 9), emitters=emitters)

    def size(self, model: Model) -> int:
        return 4 * len(self.theta) * len(self.phi)

    def working_bytes(self, model: Model) -> float:
        return 48.0 * model.sites * len(self.theta) * len(self.phi)

    def nanoseconds(self, model: Model) -> float:
        return 1.5 * len(self.theta) * len(self.phi)

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        assert samples.sites is not None
        # One trajectory at a time, because there may be far more directions than spins.
        intensities = np.array([self._of_classical_spins(spins) for spins in samples.sites])
        intensities *= _matrix_factor(model, samples.times)[:, None]
        blocks.add_mean("directed_emission", _BY_DIRECTION, intensities, then=self._emission)

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        if state.coherences is None:
            assert state.sites is not None
            intensities = self._of_classical_spins(state.sites)
        else:
            waves = self._waves
            intensities = np.array(
                [(waves.conj() * (each @ waves)).real.sum(axis=0) for each in state.coherences]
            )
        intensities = intensities * _matrix_factor(model, state.times)[:, None]
        blocks.put("directed_emission", _BY_DIRECTION, self._emission(intensities))

    def values(self, means: Means, model: Model) -> Values:
        yield "directed_emission", means["directed_emission"]

    @cached_property
    def _vectors(self) -> np.ndarray:
        theta, phi = np.meshgrid(self.theta, self.phi, indexing="ij")
        return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)

    @cached_property
    def _waves(self) -> np.ndarray:
        """exp(−ik·r), shaped (spin, direction). The field that leaves is its sum with σ⁻."""
        return np.asarray(np.exp(-1j * self.emitters.phases @ self._vectors.reshape(-1, 3).T))

    def _of_classical_spins(self, spins: np.ndarray) -> np.ndarray:
        """Returns ⟨field† field⟩, from (time, 3, spin) to (time, direction)."""
        x, y, z = np.moveaxis(spins.astype(float), 1, 0)
        own = ((1 + z) / 2 - (x**2 + y**2) / 4).sum(axis=-1, keepdims=True)
        return np.asarray(np.abs((x - 1j * y) / 2 @ self._waves) ** 2 + own)

    def _emission(self, intensities: np.ndarray) -> np.ndarray:
        """Returns photons per unit time and steradian, from ⟨field† field⟩ in each direction."""
        along_dipole = np.abs(self._vectors @ self.emitters.dipole) ** 2
        pattern = 3 * self.emitters.rate / (8 * math.pi) * (1 - along_dipole)
        return np.asarray(pattern * intensities.reshape(*intensities.shape[:-1], *pattern.shape))
