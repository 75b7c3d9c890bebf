"""The terms that each exact algorithm takes. It refuses any other."""

from ddtwa.model import Cavity, ColoredNoise, Coupling, Field, Polarization, Pulse, Term
from ddtwa.model.channels import Channel, CollectiveDecay, CollectiveDephasing, Decay, Dephasing, Pump
from ddtwa.model.radiation import DecayMatrix

JUMPS: dict[type[Channel], tuple[int, float]] = {
    Dephasing: (0, 2.0),
    CollectiveDephasing: (0, 2.0),
    Decay: (-1, 1.0),
    CollectiveDecay: (-1, 1.0),
    DecayMatrix: (-1, 1.0),
    Pump: (1, 1.0),
}
"""The (step, factor) of each channel, which is factor × rate × D[c].

c is σ⁻, σᶻ/2 or σ⁺ for step = −1, 0 or 1, and a sum of those for a collective channel.
"""

MASTER_EQUATION: set[type[Term]] = {Field, Coupling, Cavity, Polarization, Pulse, *JUMPS}
CLOSED_FORM: set[type[Term]] = {
    Field,
    Coupling,
    ColoredNoise,
    Polarization,
    Pulse,
    Dephasing,
    CollectiveDephasing,
    Decay,
    Pump,
}
