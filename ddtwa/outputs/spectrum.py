"""The two-time correlation of a mode or of the spins, and its spectrum."""

import math
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema

from ddtwa.errors import InputError
from ddtwa.limits import MAX_TIMES
from ddtwa.model import Model
from ddtwa.outputs.base import Correlated, Needs, Output, Scale, Setup, Values, Variable, complex_parts
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.modes import FEW_PHOTONS
from ddtwa.outputs.samples import Samples
from ddtwa.parsing.base import Section
from ddtwa.parsing.grids import Grid, spaced
from ddtwa.parsing.numbers import Positive, whole
from ddtwa.parsing.operators import Written, dumped, matrix_of, written
from ddtwa.statistics.blocks import Blocks
from ddtwa.statistics.jackknife import Means

_BY_DELAY = ("block", "delay")
_QUADRATURES = (*_BY_DELAY, "quadrature")
"""The last dimension runs over the real and the imaginary part of A(τ), and then of A(0)."""


def _mode_or_operator(value: Any) -> Written:
    """Returns a bare word as it is, since it may name a mode, and anything else as an operator."""
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    return value if isinstance(value, str) and value.isidentifier() else written(value)


class SpectrumSpec(Section):
    """An emission spectrum, from the two-time correlation that starts at the last output time."""

    of: (
        Annotated[
            Written,
            PlainValidator(_mode_or_operator),
            PlainSerializer(dumped),
            WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array"}]}),
        ]
        | None
    ) = Field(
        None,
        description="The name of a mode, or an operator on one atom, which is summed over the atoms. By "
        "default, the cavity.",
    )
    max_delay: Positive = Field(description="The longest delay, in the model's unit. It sets the resolution.")
    delays: Annotated[int, whole(2, MAX_TIMES)] = Field(201, description="How many delays, from 0.")
    frequencies: Grid = Field(description="Angular frequencies in the rotating frame.")


@dataclass(frozen=True, eq=False)
class Spectrum(Output):
    """⟨A†(t₀ + τ) A(t₀)⟩ at evenly spaced `delays` from 0, and its transform at `frequencies`.

    t₀ is the last output time. The model has no breakpoint after it.
    """

    delays: np.ndarray
    frequencies: np.ndarray
    of: Correlated = field(default_factory=Correlated)

    name, takes_classes, takes_levels = "spectrum", True, True
    variables = (
        *complex_parts(
            "field_correlation",
            "the field correlation",
            r"C(\tau)",
            ("delay",),
            FEW_PHOTONS,
        ),
        Variable(
            "spectrum",
            "inelastic emission spectrum",
            r"$S(\omega)$",
            "1/frequency",
            ("frequency",),
        ),
        Variable(
            "spectrum_symmetric",
            "symmetrised spectrum of the fluctuations",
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
        of = _correlated(given.of, model)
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
        return cls(delays, frequencies, of)

    @property
    def needs(self) -> Needs:
        return Needs(delays=tuple(self.delays.tolist()), correlated=self.of)

    def reported(self, model: Model) -> list[Variable]:
        if self.of.operator is None:
            return list(self.variables)
        least = FEW_PHOTONS.least * float(np.linalg.norm(self.of.operator, 2)) ** 2
        of_spins = Scale("a twentieth of the shot noise", least, is_per_spin=True)
        return [
            replace(each, scale=of_spins) if each.scale is FEW_PHOTONS else each for each in self.variables
        ]

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return {"delay": self.delays, "frequency": self.frequencies}

    def cut(self, kept: np.ndarray, model: Model) -> Self:
        return self

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        later, commutator = samples.later, samples.commutator
        assert later is not None and commutator is not None
        # As a covariance it is centred first, so a bright mean field does not drown it in rounding.
        first = np.broadcast_to(later[:, :1], later.shape)
        blocks.add_covariance(
            "later", _QUADRATURES, np.stack([later.real, later.imag, first.real, first.imag], -1)
        )
        blocks.add_mean("commutator", _BY_DELAY, commutator)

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


def _correlated(given: Written | None, model: Model) -> Correlated:
    """Returns what `spectrum.of` names. Raises InputError if that is neither a mode nor an operator."""
    labels = [mode.label for mode in model.modes]
    if given is None and not model.cavity:
        mode = f"of: {labels[0]} for that mode" if labels else "add a cavity"
        names, lowering = model.levels.names, "s_minus" if model.atoms else "sigma_minus"
        lowering = f'"sigma({names[0]}, {names[1]})"' if names else lowering
        raise InputError(
            f"without a cavity, a spectrum needs to know whose it is; write of: {lowering} for the light of "
            f"the spins, or {mode}",
            key=("spectrum",),
        )
    if given is None or given in labels:
        return Correlated(labels.index(str(given or "cavity")))
    try:
        return Correlated(operator=matrix_of(given, model.levels))
    except ValueError as error:
        modes = f". Or name a mode, such as {labels[0]}" if labels else ""
        raise InputError(f"{error}{modes}", key=("spectrum", "of")) from None
