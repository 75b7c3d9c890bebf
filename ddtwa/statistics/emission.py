"""The light that a matrix of decay rates carries away, from ⟨σ⁺_m σ⁻_n⟩."""

import numpy as np

from ddtwa.model import Problem
from ddtwa.model.radiation import DecayMatrix


def of_classical_spins(spins: np.ndarray, problem: Problem) -> dict[str, np.ndarray]:
    """Fields of Expectations from (trajectory, time, 3, spin). A spin's own σ⁺σ⁻ is (1 + s_z)/2."""
    decay, directions = problem.model.decay_matrix, problem.observe.directions
    assert decay is not None
    rates, (x, y, z) = decay.rates, np.moveaxis(spins.astype(float), 2, 0)
    excited, across = (1 + z) / 2, (x**2 + y**2) / 4
    between = sum((np.tensordot(part, rates.between.matrix, 1) * part).sum(axis=-1) for part in (x, y)) / 4
    found = {
        "radiated": excited @ rates.matrix.diagonal() + between,
        # A true spin has s_x² + s_y² = 2. Only then does the shared decay take from Sz all that it emits.
        "false_emission": (0.5 - across) @ rates.shared.matrix.diagonal(),
    }
    if directions:
        own = (excited - across).sum(axis=-1, keepdims=True)
        # One trajectory at a time, because there may be far more directions than spins.
        fields = (each @ directions.waves for each in (x - 1j * y) / 2)
        found["directed"] = directions.emission(np.array([np.abs(field) ** 2 for field in fields]) + own)
    return found


def of_coherences(coherences: np.ndarray, decay: DecayMatrix, problem: Problem) -> dict[str, np.ndarray]:
    """The same from ⟨σ⁺_m σ⁻_n⟩, shaped (time, m, n)."""
    found = {"radiated": np.tensordot(coherences.real, decay.rates.matrix)}
    if directions := problem.observe.directions:
        waves = directions.waves
        fields = [(waves.conj() * (each @ waves)).real.sum(axis=0) for each in coherences]
        found["directed"] = directions.emission(np.array(fields))
    return found
