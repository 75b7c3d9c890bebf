"""What the cross-check must know of atoms with levels, where a spin ½ has its Bloch vector."""

import numpy as np

from ddtwa.model import Field, Mode, Model
from ddtwa.model.atoms import Atoms
from ddtwa.model.axes import hermitian_parts

_MOST_LANDMARKS = 4


def initial_differences(atoms: Atoms) -> list[np.ndarray]:
    """Returns each site's infidelity with a few initial states that lie far apart, or none if all agree."""
    if len(atoms.start) == 1:
        return []
    used, rows = np.unique(atoms.start.astype(int), return_inverse=True)
    kets, nearest = atoms.kets[used], np.ones(len(used))
    found: list[np.ndarray] = []
    while len(found) < _MOST_LANDMARKS and nearest.max() > 1e-6:
        infidelity = 1 - np.abs(kets @ kets[nearest.argmax()].conj()) ** 2
        nearest = np.minimum(nearest, infidelity)
        found.append(infidelity[rows])
    return [each for each in found if np.ptp(each)]


def initial_mean(atoms: Atoms, axis: int) -> np.ndarray:
    """Returns the initial mean of an axis on each site, or one for all."""
    return np.asarray(np.einsum("ia,ab,ib->i", atoms.initial.conj(), atoms.axes[axis], atoms.initial).real)


def transition_frequency(model: Model, mode: Mode) -> float:
    """Returns the mean energy that a mode's operator takes from an atom in the constant fields."""
    operator = mode.operator
    taken = 0.0
    for field in model.all(Field):
        axis = model.axes[field.axis]
        taken += model.mean(field.static) / 2 * np.vdot(operator, operator @ axis - axis @ operator).real
    return float(taken / max(np.vdot(operator, operator).real, 1e-300))


def rungs(model: Model) -> int:
    """Returns the most steps between the eigenvalues of an operator that ties atoms: 2S for a spin S.

    Bonds are measured by the whole spread of an operator, but revivals come from a single step.
    """
    if not model.atoms:
        return 1
    tying = [model.axes[each.axes[0]] for each in model.couplings]
    tying += [part for mode in model.modes for part in hermitian_parts(mode.operator)]
    steps = (np.diff(np.linalg.eigvalsh(each)) for each in tying if each.any())
    # Uneven steps count by the largest, so that a ladder with one wide gap is like two levels.
    return max((round(each.sum() / each.max()) for each in steps if each.max() > 0), default=1)
