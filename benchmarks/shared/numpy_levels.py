"""The step of atoms with levels in batched NumPy, in single precision: the baseline of the second kernel.

It takes the same stages in the same order. Each linear stage is one product with a precomputed matrix, which
BLAS does for all atoms and trajectories at once.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import expm

from ddtwa.engine.plan.contributions import CouplingField, StaticField
from ddtwa.engine.plan.level_stages import JumpNoise, Lindblad, Turning
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.plan.stages import Stage
from ddtwa.engine.settings import Settings
from ddtwa.model.atoms import liouvillian
from ddtwa.problem import Problem

Step = Callable[[np.ndarray], np.ndarray]
"""Advances atoms shaped (2, trajectory, atom, entry): A and its guide, flattened, or ψ and ψ + 2χ."""


def populations(problem: Problem, dt: float, trajectories: int) -> np.ndarray:
    """Returns the mean population of each level at the last time, for atoms that all start in one state."""
    planned, rng = plan(problem, Settings(dt=dt, decay_noise="einstein")), np.random.default_rng(0)
    is_matrix = any(isinstance(stage, JumpNoise) for timed in planned.cycle for stage in timed.stages)
    outer, *inner = (
        [_stage(stage, share * timed.duration * dt, rng) for stage in timed.stages]
        for timed, share in [(planned.cycle[0], 0.5), *((each, 1.0) for each in planned.cycle)]
    )
    atoms = _sampled(problem, trajectories, rng, is_matrix=is_matrix)
    for step in range(planned.steps):
        for substep in [outer, *inner[1:]] if step == 0 else inner:
            for stage in substep:
                atoms = stage(atoms)
    for stage in outer:
        atoms = stage(atoms)
    count = problem.model.levels.count
    found = atoms[0, ..., :: count + 1].real if is_matrix else (atoms[0].conj() * atoms[1]).real
    return np.asarray(found.sum(axis=1, dtype=float).mean(axis=0))


def _signs(rng: np.random.Generator, *shape: int) -> np.ndarray:
    """Returns independent entries (±1 ± i)/2."""
    return (rng.integers(2, size=(*shape, 2), dtype=np.int8) - np.float32(0.5)).view(np.complex64)[..., 0]


def _sampled(problem: Problem, trajectories: int, rng: np.random.Generator, *, is_matrix: bool) -> np.ndarray:
    assert problem.model.atoms is not None
    ket = problem.model.atoms.initial[0]
    across = np.linalg.svd(ket[None].conj())[2][1:].conj()
    chi = _signs(rng, trajectories, problem.model.sites, len(across)) @ across
    first, second = np.broadcast_arrays(ket, ket + 2 * chi)
    if is_matrix:
        whole = ket[:, None] * second[..., None, :].conj()
        first = (whole + whole.conj().swapaxes(-1, -2)).reshape(*chi.shape[:2], -1) / 2
        second = np.broadcast_to(np.outer(ket, ket.conj()).ravel(), first.shape)
    return np.array([first, second], np.complex64)


def _times(atoms: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return (atoms.reshape(-1, atoms.shape[-1]) @ matrix.T).reshape(atoms.shape)


def _stage(stage: Stage, dt: float, rng: np.random.Generator) -> Step:
    if isinstance(stage, Lindblad):
        generator = liouvillian(stage.hamiltonian, list(stage.jumps)).reshape(stage.hamiltonian.size, -1)
        propagator = expm(dt * generator).astype(np.complex64)
        return lambda atoms: _times(atoms, propagator)
    if isinstance(stage, JumpNoise):
        return _noise(stage, dt, rng)
    assert isinstance(stage, Turning)
    return _turning(stage, dt)


def _turning(stage: Turning, dt: float) -> Step:
    """Returns the step that turns each atom in the eigenbasis of the stage's operator."""
    is_diagonal = not np.triu(stage.operator, 1).any()
    values, basis = np.linalg.eigh(stage.operator)
    values = stage.operator.diagonal().real if is_diagonal else values
    field, coupling = stage.rotation.only(StaticField), stage.rotation.only(CouplingField)
    constant = np.float32(dt * field.values[0] if field else 0.0)
    bonds = (2 * dt * coupling.coupling.strengths.dense()).astype(np.float32) if coupling else None
    rates = (values[:, None] - values).ravel() if stage.is_matrix else values
    rates, weights = (-rates / 2).astype(np.float32), values.astype(np.float32)
    back = (np.kron(basis, basis.conj()) if stage.is_matrix else basis).astype(np.complex64)
    there = back.conj().T

    def step(atoms: np.ndarray) -> np.ndarray:
        atoms, angles = atoms if is_diagonal else _times(atoms, there), constant[None]
        if bonds is not None:
            shares = atoms[0, ..., :: len(values) + 1] if stage.is_matrix else atoms[0].conj() * atoms[1]
            angles = angles + shares.real @ weights @ bonds
        turned = angles[..., None] * rates
        phases = np.empty(turned.shape, np.complex64)
        phases.real, phases.imag = np.cos(turned), np.sin(turned)
        atoms *= phases
        return atoms if is_diagonal else _times(atoms, back)

    return step


def _noise(stage: JumpNoise, dt: float, rng: np.random.Generator) -> Step:
    count = len(stage.jumps[0].operator)
    one = np.eye(count, dtype=np.float32)
    scaled = [np.sqrt(dt * jump.rate[0]) * jump.operator for jump in stage.jumps]
    commutators = [(np.kron(each, one) - np.kron(one, each.T)).astype(np.complex64) for each in scaled]

    def step(atoms: np.ndarray) -> np.ndarray:
        root = np.linalg.cholesky(atoms[1].reshape(-1, count, count) + 1e-5 * one)
        change = sum(
            _times((root @ _signs(rng, *root.shape)).reshape(len(root), -1), each) for each in commutators
        ).reshape(root.shape)
        atoms[0] += (change + change.conj().swapaxes(1, 2)).reshape(atoms[0].shape)
        return atoms

    return step
