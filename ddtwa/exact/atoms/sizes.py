"""The size of the master equation of atoms with levels, found without building anything."""

import math
from collections import defaultdict

import numpy as np

from ddtwa.exact import structure
from ddtwa.model import Model, Pulse
from ddtwa.model.atoms import LevelJump
from ddtwa.model.axes import cleaned
from ddtwa.problem import Problem

_LEAST_PURITY = 1e-12
"""The symmetric matrices hold a state to a precision relative to √tr ρ², and tr ρ² can fall to d⁻ᴺ."""


def _uses_matrices(model: Model, algorithm: str) -> bool:
    return algorithm == "permutation" and structure.mixes_total_spins(model)


def keeps_precision(model: Model, algorithm: str, atoms: int) -> bool:
    """Returns whether the basis resolves the most mixed state of this many `atoms`."""
    is_few = atoms * math.log(model.levels.count) <= -math.log(_LEAST_PURITY)
    return is_few or not _uses_matrices(model, algorithm)


def unknowns(problem: Problem, algorithm: str, of_modes: float, atoms: int) -> float:
    """Returns the length of the state's vector, for this many `atoms` and states of the modes."""
    levels = problem.model.levels.count
    if _uses_matrices(problem.model, algorithm):
        return min(math.comb(atoms + levels**2 - 1, atoms), 10**60) * of_modes**2
    states = levels ** min(atoms, 200) if algorithm == "full" else math.comb(atoms + levels - 1, atoms)
    dimension = min(states, 10**60) * of_modes
    return dimension if structure.stays_pure(problem) else dimension**2


def _changes(*operators: np.ndarray) -> int:
    """Returns how many real numbers off the diagonal a mix of these operators has."""
    parts = [np.any([part(each) != 0 for each in operators], axis=0) for part in (np.real, np.imag)]
    return sum(int(each.sum() - each.trace()) for each in parts) if operators else 0


def _keeps(operator: np.ndarray) -> int:
    return int(operator.diagonal().any())


def entries_per_row(problem: Problem, algorithm: str, modes: int, atoms: int) -> float:
    """Returns about how many entries are stored for each unknown, with this many `modes` and `atoms`."""
    model, levels = problem.model, problem.model.levels.count
    uses_matrices = _uses_matrices(model, algorithm)
    # The entries that one entry of an atom's matrix brings to a row, when it is summed over the atoms.
    if algorithm == "full":
        share = atoms / levels
    else:
        share = levels * atoms / (atoms + levels**2 - 1) if uses_matrices else atoms / (atoms + levels - 1)

    local = [axis for axis, peak in zip(model.axes, model.field_peaks, strict=True) if peak]
    local += list(model.levels.spin_matrices[:1]) if model.all(Pulse) else []
    hamiltonian = share * _changes(*local) + _of_couplings(model, share) * (atoms - 1) / atoms
    for mode in model.modes[:modes]:
        hamiltonian += 2 * (
            share * _changes(mode.operator) + _keeps(mode.operator) + bool(mode.largest_drive)
        )
    if structure.stays_pure(problem):
        # Complex entries, and the measured operators beside the generator.
        copies = 1 + (len(problem.group_weights) + problem.needs.sites if algorithm == "full" else 1)
        measured = sum(share * _changes(each) + _keeps(each) for each in problem.operators)
        return 2 * hamiltonian + 2 + copies * measured / 2 + 2 * modes

    total = 2 * hamiltonian + 2 + modes + len(model.schedules)
    for jump in model.all(LevelJump):
        operator = jump.operator
        hops, own = share * _changes(operator), share * _changes(cleaned(operator.conj().T @ operator))
        if jump.is_collective:
            total += 3 * hops * (hops + 2 * _keeps(operator)) / (1 if uses_matrices else 1.5)
        else:
            kept = np.count_nonzero(operator.diagonal())
            total += share / levels * ((_changes(operator) + kept) ** 2 - kept**2) + 2 * own
    return float(total + (share * levels / 4 if uses_matrices else 0))  # the table of occupations


def _of_couplings(model: Model, share: float) -> float:
    """Returns about how many entries the couplings bring to a row of H."""
    alike = defaultdict(list)
    for coupling in model.couplings:
        axis = model.axes[coupling.axes[0]]
        alike[(axis != 0).tobytes()].append(axis)
    total = 0.0
    for first, *others in alike.values():
        hops = share * _changes(np.abs(first))
        # The two parts of an exchange cancel in half of their entries.
        total += hops**2 / (4 if others else 2) + hops * _keeps(first)
    return total
