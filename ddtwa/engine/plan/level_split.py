"""Splits the equations of motion of atoms with `levels` into stages that can each be solved on their own."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ddtwa.engine.plan.contributions import (
    CollectiveDecayField,
    CollectiveWhiteNoise,
    Contribution,
    ModeExchange,
    StaticField,
    WhiteNoise,
)
from ddtwa.engine.plan.level_stages import JumpNoise, Lindblad, Turning
from ddtwa.engine.plan.modes import uneven_modes
from ddtwa.engine.plan.split import coupling_field, field_parts
from ddtwa.engine.plan.stages import ModeFlow, Rotation, Stage, Substep
from ddtwa.engine.settings import Settings
from ddtwa.errors import InputError
from ddtwa.model import (
    AllToAll,
    Cavity,
    Classes,
    Coupling,
    DenseMatrix,
    Field,
    Mode,
    Model,
    PerSpin,
    Pulse,
    Schedule,
    per_spin,
)
from ddtwa.model.atoms import Atoms, CollectiveLevelJump, LevelJump
from ddtwa.model.axes import Axes, hermitian_parts, spread
from ddtwa.model.pauli import ROUNDING

LEVEL_TERMS = {Atoms, Field, Coupling, Cavity, Mode, LevelJump, CollectiveLevelJump, Pulse, Classes}


def needs_matrices(model: Model, settings: Settings) -> bool:
    """Returns whether an atom is a matrix with its guide. Otherwise two vectors are enough."""
    return bool(_damping_jumps(model, settings))


def _damping_jumps(model: Model, settings: Settings) -> list[LevelJump]:
    """Returns the jumps that damp an atom. The others turn it at random.

    In mean field all damp it, a collective one by the atom's own share.
    """
    jumps = model.all(LevelJump)
    if settings.mean_field:
        return jumps
    return [each for each in jumps if not each.is_collective and (model.classes or each.hermitian is None)]


class _Draft:
    """The contributions along each axis, while the terms of a model are added."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.axes, self.is_matrix = model, Axes(model.axes), needs_matrices(model, settings)
        self.along: dict[int, list[Contribution]] = defaultdict(list)
        self.static: dict[int, PerSpin] = defaultdict(per_spin)
        self.mode_parts: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(len(model.modes), complex))
        self.others: list[Stage] = []

    def add_field(self, field: Field) -> None:
        self.static[field.axis] = per_spin(self.static[field.axis] + field.static)
        if parts := field_parts(replace(field, static=per_spin())):
            self.along[field.axis] += parts

    def take_uniform_hamiltonian(self) -> np.ndarray:
        """Returns the constant terms that all atoms share, but those that can join another turn for free."""
        total = np.zeros((self.model.levels.count,) * 2, complex)
        for axis, values in self.static.items():
            if len(values) == 1 and (self.is_matrix or axis not in self.along):
                total += values[0] / 2 * self.axes.operators[axis]
            elif values.any():
                self.along[axis].append(StaticField(values))
        return total

    def turning(
        self, operator: np.ndarray, *contributions: Contribution, schedule: Schedule | None = None
    ) -> Turning:
        rotation = Rotation(0, contributions)
        return Turning(operator, rotation, self._speed(operator), self.is_matrix, schedule=schedule)

    def turnings(self) -> Iterator[Turning]:
        """Yields a turning for each axis, and a further one wherever two contributions are of one kind."""
        for axis, contributions in self.along.items():
            while contributions:
                firsts = list({type(each): each for each in reversed(contributions)}.values())
                turning = self.turning(self.axes.operators[axis], *firsts)
                yield (
                    replace(turning, mode_parts=self.mode_parts[axis])
                    if turning.couples_to_modes
                    else turning
                )
                contributions = [each for each in contributions if each not in firsts]

    def _speed(self, operator: np.ndarray) -> float:
        """Returns how fast an operator moves an atom, where a Pauli matrix has 1.

        A component of a large spin has a wide spectrum, but only turns it, at the spacing of its levels.
        """
        levels = self.model.levels
        linear = sum(np.vdot(each, operator) / np.vdot(each, each) * each for each in levels.spin_matrices)
        is_linear = np.abs(operator - linear).max() < 100 * ROUNDING * np.abs(operator).max()
        return spread(operator) / 2 / (max(levels.spin, 1.0) if is_linear else 1.0)


def split_levels(model: Model, settings: Settings) -> list[Substep]:
    """Returns the stages that `model` needs. A model in which nothing moves gets one empty substep."""
    if unknown := model.unknown_to(LEVEL_TERMS):
        raise InputError(f"atoms with levels do not take {unknown}. Remove that.")
    _check_settings(model, settings)
    draft = _Draft(model, settings)
    for field in model.all(Field):
        draft.add_field(field)
    _add_couplings(draft, model, settings)
    _add_modes(draft, model)
    damping = _damping_jumps(model, settings)
    for jump in model.all(LevelJump):
        if jump.hermitian is None and jump.is_collective:
            draft.others += _collective_turnings(draft, jump, settings)
        elif jump.hermitian is not None and jump not in damping:
            _add_dephasing(draft, jump, jump.hermitian)
    draft.others += _one_atom_stages(draft, damping)
    if damping and not settings.mean_field:
        draft.others.append(JumpNoise(tuple(damping)))
    return _in_substeps([*draft.turnings(), *draft.others], ModeFlow(model) if model.modes else None) or [()]


def _check_settings(model: Model, settings: Settings) -> None:
    if settings.has_clusters:
        raise InputError(
            "clusters are for spins ½, not for atoms with levels. Remove cluster_size and clusters."
        )
    if settings.decay_noise != "einstein" and not settings.mean_field and needs_matrices(model, settings):
        raise InputError(f"atoms with levels do not take decay_noise: {settings.decay_noise}. Use auto.")


def _add_couplings(draft: _Draft, model: Model, settings: Settings) -> None:
    """Adds each coupling. Inside a class, Σ_{i<j} O_i O_j is half the square of the sum, less ½ O²."""
    for coupling in model.couplings:
        axis, strengths = coupling.axes[0], coupling.strengths
        draft.along[axis].append(coupling_field(coupling, model, settings))
        if settings.mean_field or not model.classes or not isinstance(strengths, AllToAll | DenseMatrix):
            continue
        square = draft.axes.add(model.axes[axis] @ model.axes[axis])
        own = per_spin(
            -square.size
            * (strengths.value if isinstance(strengths, AllToAll) else strengths.matrix.diagonal())
        )
        if own.any():
            timed = Field(profile=own, schedule=coupling.schedule, axis=square.axis)
            draft.add_field(timed if coupling.schedule else Field(own, axis=square.axis))


def _add_modes(draft: _Draft, model: Model) -> None:
    """Couples each mode along the axes of X and Y in its operator X − iY."""
    known: dict[bytes, list[tuple[int, complex]]] = {}
    for index, mode in enumerate(model.modes):
        if (key := mode.operator.tobytes()) not in known:
            parts = zip(map(draft.axes.add, hermitian_parts(mode.operator)), (1, -1j), strict=True)
            known[key] = [(each.axis, phase * each.size) for each, phase in parts if each.size]
        for axis, part in known[key] if mode.g.any() else ():
            draft.mode_parts[axis][index] += part
    for axis in draft.mode_parts:
        draft.along[axis].append(ModeExchange(is_uneven=uneven_modes(model) > 0))


def _add_dephasing(draft: _Draft, jump: LevelJump, operator: np.ndarray) -> None:
    """Adds a Hermitian jump as a random turn about its operator."""
    axis, size, _ = draft.axes.add(operator)
    diffusion = 4 * size**2 * jump.rate
    noise = CollectiveWhiteNoise(float(diffusion[0])) if jump.is_collective else WhiteNoise(diffusion)
    if size and jump.schedule:
        draft.others.append(draft.turning(draft.axes.operators[axis], noise, schedule=jump.schedule))
    elif size:
        draft.along[axis].append(noise)


def _collective_turnings(draft: _Draft, jump: LevelJump, settings: Settings) -> Iterator[Turning]:
    """Yields the jump X − iY as the Hamiltonian (−γ ΣY + √γ ξ₁) X + (γ ΣX + √γ ξ₂) Y on each atom."""
    model, rate, (x, y) = draft.model, float(jump.rate[0]), hermitian_parts(jump.operator)
    noise = () if settings.mean_field else (CollectiveWhiteNoise(4 * rate),)
    for operator, across, sign in ((x, y, -1), (y, x, 1)):
        pull = CollectiveDecayField(
            AllToAll(model.spins, 2 * sign * rate), model.multiplicity, settings.mean_field
        )
        turning = draft.turning(operator, pull, *noise, schedule=jump.schedule)
        yield replace(turning, across=across, speed=2 * turning.speed * float(np.linalg.norm(across, 2)))


def _one_atom_stages(draft: _Draft, damping: list[LevelJump]) -> Iterator[Stage]:
    """Yields the shared Hamiltonian and the damping. Jumps whose rates vary alike make one stage."""
    hamiltonian = draft.take_uniform_hamiltonian()
    alike: dict[tuple[bytes, Schedule | None], list[LevelJump]] = defaultdict(list)
    for jump in damping:
        alike[(jump.rate / jump.rate.max()).round(14).tobytes(), jump.schedule].append(jump)
    for jumps in alike.values():
        first, own = jumps[0], np.zeros_like(hamiltonian)
        if len(first.rate) == 1 and not first.schedule:
            own, hamiltonian = hamiltonian, own
        operators = tuple(np.sqrt(each.rate.max()) * each.operator for each in jumps)
        yield Lindblad(own, operators, first.rate / first.rate.max(), first.schedule)
    if (whole := Axes().add(hamiltonian)).size:
        unit = (hamiltonian - whole.constant * np.eye(len(hamiltonian))) / whole.size
        yield draft.turning(unit, StaticField(per_spin(2 * whole.size)))


def _in_substeps(stages: list[Stage], flow: ModeFlow | None) -> list[Substep]:
    """Returns the stages in groups that commute."""
    groups: list[list[Stage]] = []
    for stage in [*stages, *([flow] if flow else [])]:
        group = next((group for group in groups if all(_commute(stage, other) for other in group)), None)
        if group is None:
            groups.append(group := [])
        group.append(stage)
    return list(map(tuple, groups))


def _commute(stage: Stage, earlier: Stage) -> bool:
    if isinstance(stage, ModeFlow):
        return not earlier.couples_to_modes
    if not (isinstance(stage, Turning) and isinstance(earlier, Turning)):
        return False
    if (
        stage.across is not None
        or earlier.across is not None
        or (stage.couples_to_modes and earlier.couples_to_modes)
    ):
        return False
    return bool(
        np.abs(stage.operator @ earlier.operator - earlier.operator @ stage.operator).max() < 100 * ROUNDING
    )
