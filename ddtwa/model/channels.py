"""The dissipative channels, with D[c]ρ = cρc† − ½{c†c, ρ}. Each is a key of a spec's model."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ddtwa.model.terms import PerSpin, Term


@dataclass(frozen=True, eq=False)
class Channel(Term):
    """A dissipative term with a rate for each site, or one for all."""

    rate: PerSpin

    description: ClassVar[str]
    symbol: ClassVar[str]
    jump: ClassVar[str]
    """The operator that `rate` multiplies, as a spec would write it."""
    is_collective: ClassVar[bool] = False
    coherence_loss: ClassVar[float]
    """The rate at which a spin's ⟨σˣ⟩ decays, divided by `rate`."""

    per_spin_fields = ("rate",)

    @property
    def least_rate(self) -> PerSpin:
        """The lowest that the rate gets. If it changes in time, `rate` is the highest."""
        return self.rate


class Dephasing(Channel):
    name, symbol, coherence_loss = "dephasing", r"\Gamma_\phi", 1.0
    jump = "sigma_z/sqrt(2)"
    description = "Γφ, in (Γφ/2) D[σᶻ_i]. ⟨σˣ⟩ decays at Γφ."


class CollectiveDephasing(Channel):
    name, symbol, coherence_loss = "collective_dephasing", r"\Gamma_\phi^\mathrm{C}", 1.0
    jump = "sigma_z/sqrt(2)"
    description, is_collective = "Γφᶜ, in 2Γφᶜ D[Sz].", True


class Decay(Channel):
    name, symbol, coherence_loss = "decay", r"\Gamma", 0.5
    jump = "sigma_minus"
    description = "Γ, in Γ D[σ⁻_i]."


class Pump(Channel):
    name, symbol, coherence_loss = "pump", r"\Gamma_\uparrow", 0.5
    jump = "sigma_plus"
    description = "w, in w D[σ⁺_i]."


class CollectiveDecay(Channel):
    name, symbol, coherence_loss = "collective_decay", r"\Gamma^\mathrm{C}", 0.5
    jump = "sigma_minus"
    description, is_collective = "γ, in γ D[S⁻].", True

    def cut(self, kept: np.ndarray, spins: int) -> Self:
        """Returns the channel on the sites `kept`, with the rate raised so that Nγ stays the same."""
        return replace(self, rate=self.rate * spins / len(kept))


CHANNELS: tuple[type[Channel], ...] = (Dephasing, CollectiveDephasing, Decay, Pump, CollectiveDecay)
