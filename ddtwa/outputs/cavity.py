"""The light in the cavity: its photons, its amplitude and its spectrum."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from ddtwa.errors import InputError
from ddtwa.limits import MAX_TIMES
from ddtwa.model import Model
from ddtwa.outputs.base import UNITY, Needs, Output, Scale, Setup, Values, Variable
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.samples import Samples
from ddtwa.parsing.base import Section
from ddtwa.parsing.grids import Grid, spaced
from ddtwa.parsing.numbers import Positive, whole
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

_NO_PHOTONS = 1e-10
_FEW_PHOTONS = Scale("0.05 photons", 0.05, counts_photons=True)
_SMALL_AMPLITUDE = Scale("0.2", 0.2, counts_photons=True)
_BY_TIME, _BY_DELAY = ("block", "time"), ("block", "delay")
_QUADRATURES = (*_BY_DELAY, "quadrature")
"""The last dimension runs over the real and the imaginary part of α(τ), and then of α(0)."""


def _parts(name: str, long_name: str, symbol: str, dimension: str, scale: Scale) -> list[Variable]:
    """Returns the variables for the real and the imaginary part of a complex quantity."""
    return [
        Variable(
            f"{name}_{short.lower()}",
            f"{part} part of {long_name}",
            rf"$\mathrm{{{short}}}\,{symbol}$",
            "1",
            (dimension,),
            scale=scale,
        )
        for short, part in (("Re", "real"), ("Im", "imaginary"))
    ]


def _photon_correlation(values: Mapping[str, np.ndarray], model: Model) -> np.ndarray:
    photons = values["photons"]
    return np.asarray(values["photon_pairs"] / np.where(photons > _NO_PHOTONS, photons, np.nan) ** 2)


def _is_lit(exact: Mapping[str, np.ndarray]) -> np.ndarray:
    """Marks the times at which the cavity holds a fair part of its most light. g² diverges in the dark."""
    return np.asarray(exact["photons"] > 0.2 * exact["photons"].max())


class Photons(Output):
    name = "the cavity's photons"
    variables = (
        Variable("photons", "mean photon number", r"$\langle a^\dagger a\rangle$", scale=_FEW_PHOTONS),
        Variable(
            "g2",
            "equal-time photon correlation",
            r"$g^{(2)}(0)$",
            formula=_photon_correlation,
            denominator=("photons",),
            scale=UNITY,
            compared_at=_is_lit,
        ),
        *_parts("amplitude", "the cavity amplitude", r"\langle a\rangle", "time", _SMALL_AMPLITUDE),
    )

    @classmethod
    def implied_by(cls, model: Model) -> Self | None:
        return cls() if model.cavity else None

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        assert samples.amplitude is not None
        intensity = samples.amplitude.real**2 + samples.amplitude.imag**2
        blocks.add_mean("amplitude", _BY_TIME, samples.amplitude)
        # Averages over the Wigner function are symmetrically ordered.
        blocks.add_mean("photons", _BY_TIME, intensity - 0.5)
        blocks.add_mean("photon_pairs", _BY_TIME, intensity * (intensity - 2) + 0.5)

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        assert state.amplitude is not None and state.photons is not None and state.photon_pairs is not None
        blocks.put("amplitude", _BY_TIME, state.amplitude.astype(complex))
        blocks.put("photons", _BY_TIME, state.photons)
        blocks.put("photon_pairs", _BY_TIME, state.photon_pairs)

    def values(self, means: Means, model: Model) -> Values:
        yield "photons", means["photons"]
        yield "photon_pairs", means["photon_pairs"]
        yield "amplitude_re", means["amplitude"].real
        yield "amplitude_im", means["amplitude"].imag


class SpectrumSpec(Section):
    """The cavity's emission spectrum, from the two-time correlation that starts at the last output time."""

    max_delay: Positive = Field(description="The longest delay, in the model's unit. It sets the resolution.")
    delays: Annotated[int, whole(2, MAX_TIMES)] = Field(201, description="How many delays, from 0.")
    frequencies: Grid = Field(description="Angular frequencies in the rotating frame.")


@dataclass(frozen=True, eq=False)
class Spectrum(Output):
    """The cavity's ⟨a†(t₀ + τ) a(t₀)⟩ at evenly spaced `delays` from 0, and its transform at `frequencies`.

    t₀ is the last output time. The model has no breakpoint after it.
    """

    delays: np.ndarray
    frequencies: np.ndarray

    name, takes_classes = "spectrum", True
    variables = (
        *_parts(
            "field_correlation",
            "the field correlation",
            r"\langle\delta a^\dagger(\tau)\,\delta a(0)\rangle",
            "delay",
            _FEW_PHOTONS,
        ),
        Variable(
            "spectrum",
            "inelastic emission spectrum of the cavity",
            r"$S(\omega)$",
            "1/frequency",
            ("frequency",),
        ),
        Variable(
            "spectrum_symmetric",
            "symmetrised spectrum of the cavity's fluctuations",
            r"$S_\mathrm{sym}(\omega)$",
            "1/frequency",
            ("frequency",),
        ),
    )

    class Keys(Output.Keys):
        spectrum: SpectrumSpec | None = Field(
            None, description="The variables `spectrum` and `spectrum_symmetric`."
        )

    @classmethod
    def asked(cls, keys: Keys, setup: Setup) -> Self | None:
        if (given := keys.spectrum) is None:
            return None
        model, key = setup.model, ("spectrum",)
        if model.cavity is None:
            raise InputError("a spectrum needs a cavity; add model.cavity, or remove spectrum", key=key)
        if any(schedule.is_endless for schedule in model.schedules):
            raise InputError(
                "a formula of t goes on after the last output time; give it as {times, values}", key=key
            )
        if (model.breakpoints > setup.times[-1]).any():
            raise InputError(
                "the spectrum starts at the last output time, but a pulse or schedule goes on after it; "
                "end the output times later",
                key=key,
            )
        delays = np.array(spaced(0.0, given.max_delay, given.delays))
        frequencies = np.array(given.frequencies.values)
        if (highest := np.abs(frequencies).max()) * delays[1] > math.pi:
            raise InputError(
                f"{given.delays} delays cannot resolve the frequency {highest:g}; set delays to at least "
                f"{math.ceil(highest * given.max_delay / math.pi) + 1:,}, or narrow the frequencies",
                key=key,
            )
        return cls(delays, frequencies)

    @property
    def needs(self) -> Needs:
        return Needs(delays=tuple(self.delays.tolist()))

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return {"delay": self.delays, "frequency": self.frequencies}

    def cut(self, kept: np.ndarray, model: Model) -> Self:
        return self

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        later, response = samples.later_amplitude, samples.response
        assert later is not None and response is not None
        # As a covariance it is centred first, so a bright mean field does not drown it in rounding.
        first = np.broadcast_to(later[:, :1], later.shape)
        blocks.add_covariance(
            "later", _QUADRATURES, np.stack([later.real, later.imag, first.real, first.imag], -1)
        )
        # The commutator [a(0), a†(τ)] is the classical response of α*(τ) to α*(0).
        blocks.add_mean("commutator", _BY_DELAY, response.conj())

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        normal, symmetric = state.normal_correlation, state.symmetric_correlation
        assert normal is not None and symmetric is not None
        covariance = np.zeros((len(normal), 4, 4))
        covariance[:, 0, 2], covariance[:, 0, 3] = symmetric.real, symmetric.imag
        blocks.put_covariance("later", _QUADRATURES, np.zeros((len(normal), 4)), covariance)
        blocks.put("commutator", _BY_DELAY, 2 * (symmetric - normal))

    def before_pooling(self, blocks: Blocks, realization: int) -> None:
        """Takes off the realisation's own mean field, which is elastic light however it varies."""
        later = blocks.arrays["later"][1]
        later -= np.tensordot(blocks.counts, later, 1) / blocks.counts.sum()

    def values(self, means: Means, model: Model) -> Values:
        parts = means.unbiased(means.covariance("later", slice(2), slice(2, 4)))
        symmetric = parts[..., 0, 0] + parts[..., 1, 1] + 1j * (parts[..., 0, 1] - parts[..., 1, 0])
        normal = symmetric - means["commutator"] / 2
        yield "field_correlation_re", normal.real
        yield "field_correlation_im", normal.imag
        yield "spectrum", self._transformed(normal)
        yield "spectrum_symmetric", self._transformed(symmetric)

    def _transformed(self, correlation: np.ndarray) -> np.ndarray:
        """Returns S(ω) = 2 Re ∫ e^{−iωτ} C(τ) dτ by the trapezoid rule, so that ∫ S dω / 2π = C(0)."""
        weights = np.full(len(self.delays), self.delays[1])
        weights[[0, -1]] /= 2
        transform = 2 * weights[:, None] * np.exp(-1j * np.outer(self.delays, self.frequencies))
        return np.asarray((correlation @ transform).real)
