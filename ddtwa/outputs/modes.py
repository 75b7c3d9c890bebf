"""The photons and the amplitude of the cavity, and of each other mode."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar, Self

import numpy as np

from ddtwa.model import Model
from ddtwa.outputs.base import UNITY, Output, Scale, Values, Variable, complex_parts
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.samples import Samples
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

_NO_PHOTONS = 1e-10
FEW_PHOTONS = Scale("0.05 photons", 0.05, counts_photons=True)
_SMALL_AMPLITUDE = Scale("0.2", 0.2, counts_photons=True)


def _photon_correlation(prefix: str, values: Mapping[str, np.ndarray], model: Model) -> np.ndarray:
    photons = values[f"{prefix}photons"]
    return np.asarray(values[f"{prefix}photon_pairs"] / np.where(photons > _NO_PHOTONS, photons, np.nan) ** 2)


def _is_lit(prefix: str, exact: Mapping[str, np.ndarray]) -> np.ndarray:
    """Marks where a mode holds a fair part of the most light that any does. g² diverges in the dark."""
    photons = exact[f"{prefix}photons"]
    return np.asarray(photons > 0.2 * photons.max())


def _variables(prefix: str, dimensions: tuple[str, ...], whose: str) -> tuple[Variable, ...]:
    of = f" of {whose}" if prefix else ""
    return (
        Variable(
            f"{prefix}photons",
            f"mean photon number{of}",
            r"$\langle a^\dagger a\rangle$",
            dimensions=dimensions,
            scale=FEW_PHOTONS,
        ),
        Variable(
            f"{prefix}g2",
            f"equal-time photon correlation{of}",
            r"$g^{(2)}(0)$",
            dimensions=dimensions,
            formula=partial(_photon_correlation, prefix),
            denominator=(f"{prefix}photons",),
            scale=UNITY,
            compared_at=partial(_is_lit, prefix),
        ),
        *complex_parts(
            f"{prefix}amplitude",
            f"the amplitude of {whose}",
            r"\langle a\rangle",
            dimensions,
            _SMALL_AMPLITUDE,
        ),
    )


class _Photons(Output):
    prefix: ClassVar[str]
    takes_levels = True

    def chosen(self, model: Model) -> int | slice:
        """Returns which of the model's modes it reports."""
        raise NotImplementedError

    @property
    def _dimensions(self) -> tuple[str, ...]:
        return "block", *self.variables[0].dimensions

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        assert samples.amplitude is not None
        amplitude = samples.amplitude[..., self.chosen(model)]
        intensity = amplitude.real**2 + amplitude.imag**2
        blocks.add_mean(f"{self.prefix}amplitude", self._dimensions, amplitude)
        # Averages over the Wigner function are symmetrically ordered.
        blocks.add_mean(f"{self.prefix}photons", self._dimensions, intensity - 0.5)
        blocks.add_mean(f"{self.prefix}photon_pairs", self._dimensions, intensity * (intensity - 2) + 0.5)

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        assert state.amplitude is not None and state.photons is not None and state.photon_pairs is not None
        moments = {
            "amplitude": state.amplitude.astype(complex),
            "photons": state.photons,
            "photon_pairs": state.photon_pairs,
        }
        for name, values in moments.items():
            blocks.put(self.prefix + name, self._dimensions, values[:, self.chosen(model)])

    def values(self, means: Means, model: Model) -> Values:
        for name in ("photons", "photon_pairs"):
            yield self.prefix + name, means[self.prefix + name]
        amplitude = means[f"{self.prefix}amplitude"]
        yield f"{self.prefix}amplitude_re", amplitude.real
        yield f"{self.prefix}amplitude_im", amplitude.imag


class CavityPhotons(_Photons):
    name, prefix, variables = "the cavity's photons", "", _variables("", ("time",), "the cavity")
    comes_with = "model.cavity. Other modes have variables such as mode_photons(NAME)"

    @classmethod
    def implied_by(cls, model: Model) -> Self | None:
        return cls() if model.cavity else None

    def chosen(self, model: Model) -> int:
        return 0


class ModePhotons(_Photons):
    name, prefix, variables = (
        "the photons of modes",
        "mode_",
        _variables("mode_", ("time", "mode"), "each mode"),
    )
    smaller, comes_with = "fewer modes", "model.modes"

    @classmethod
    def implied_by(cls, model: Model) -> Self | None:
        return cls() if len(model.modes) > bool(model.cavity) else None

    def chosen(self, model: Model) -> slice:
        return slice(1 if model.cavity else 0, None)

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return {"mode": np.array([mode.label for mode in model.modes[self.chosen(model)]])}

    def size(self, model: Model) -> int:
        return 16 * len(model.modes)

    def nanoseconds(self, model: Model) -> float:
        return 20 * len(model.modes) / model.sites
