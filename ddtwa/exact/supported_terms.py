"""The terms that each exact algorithm takes. It refuses any other."""

import numpy as np

from ddtwa.model import Cavity, ColoredNoise, Coupling, Field, Mode, Polarization, Pulse, Schedule, Term
from ddtwa.model.atoms import Atoms, CollectiveLevelJump, LevelJump
from ddtwa.model.channels import Channel, CollectiveDecay, CollectiveDephasing, Decay, Dephasing, Pump
from ddtwa.model.jumps import CollectiveJump, Jump
from ddtwa.model.levels import PAULI, SIGMA_MINUS
from ddtwa.model.radiation import DecayMatrix

JUMPS: dict[type[Channel], np.ndarray] = {
    Dephasing: PAULI[2] / np.sqrt(2),
    CollectiveDephasing: PAULI[2] / np.sqrt(2),
    Decay: SIGMA_MINUS,
    CollectiveDecay: SIGMA_MINUS,
    DecayMatrix: SIGMA_MINUS,
    Pump: SIGMA_MINUS.T,
}
"""The traceless one-atom matrix L of each channel, which is Σ_i rate_i D[L_i] or else rate D[Σ_i L_i]."""

MASTER_EQUATION: set[type[Term]] = {
    Field,
    Coupling,
    Cavity,
    Mode,
    Polarization,
    Pulse,
    Jump,
    CollectiveJump,
    Atoms,
    LevelJump,
    CollectiveLevelJump,
    *JUMPS,
}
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


def operator_of(channel: Channel) -> np.ndarray:
    """Returns the channel's jump operator on one atom."""
    return channel.operator if isinstance(channel, Jump | LevelJump) else JUMPS[type(channel)]


def schedule_of(channel: Channel) -> Schedule | None:
    """Returns the schedule that multiplies the channel, or None if it is constant."""
    return channel.schedule if isinstance(channel, Jump | LevelJump | DecayMatrix) else None
