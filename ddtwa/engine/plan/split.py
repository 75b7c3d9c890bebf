"""Splits the equations of motion into stages that can each be solved on their own.

All terms of the Hamiltonian that involve only σᵏ conserve every sᵏ, so together they are an exact rotation
about the axis k. Dephasing is a random rotation about z.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ddtwa.engine.plan.contributions import (
    CollectiveDecayField,
    CollectiveWhiteNoise,
    ColoredField,
    Contribution,
    CouplingField,
    EinsteinNoise,
    ModeExchange,
    Resets,
    ScheduledField,
    StandardDecay,
    StaticField,
    WhiteNoise,
)
from ddtwa.engine.plan.frames import Turn, frame_of
from ddtwa.engine.plan.modes import coupled_axes, uneven_modes
from ddtwa.engine.plan.own_fields import takes_off_own_fields
from ddtwa.engine.plan.refusals import check_settings
from ddtwa.engine.plan.stages import (
    Adapted,
    ClusterResets,
    Damping,
    Flips,
    ImprovedDecay,
    JumpDecay,
    ModeFlow,
    Rotation,
    SqueezedDecay,
    Stage,
    Substep,
)
from ddtwa.engine.settings import Settings
from ddtwa.errors import InputError
from ddtwa.model import (
    AllToAll,
    Cavity,
    Classes,
    ColoredNoise,
    Coupling,
    DenseMatrix,
    Field,
    Mode,
    Model,
    PerSpin,
    Polarization,
    Pulse,
    Term,
    per_spin,
)
from ddtwa.model.channels import Channel, CollectiveDecay, CollectiveDephasing, Decay, Dephasing, Pump
from ddtwa.model.jumps import CollectiveJump, Jump
from ddtwa.model.radiation import DecayMatrix

X, Y, Z = 0, 1, 2


class _Draft:
    """The stages of a model while its terms are added."""

    def __init__(self) -> None:
        self.about: list[list[Contribution]] = [[], [], []]
        """The contributions to the rotations about x, y and z."""
        self.diffusion = [per_spin(), per_spin(), per_spin()]
        """The variance per unit time of each spin's random angle about x, y and z."""
        self.flow: ModeFlow | None = None
        self.others: list[Stage] = []

    def add_diffusion(self, axis: int, diffusion: PerSpin) -> None:
        self.diffusion[axis] = self.diffusion[axis] + diffusion

    def substeps(self) -> list[Substep]:
        """Returns the rotations that have a contribution, and then the other stages."""
        by_axis: list[Substep] = []
        for axis, diffusion in enumerate(self.diffusion):
            noise = [WhiteNoise(diffusion)] if diffusion.any() else []
            contributions = (*self.about[axis], *noise)
            by_axis.append((Rotation(axis, contributions),) if contributions else ())
        if self.flow:
            # The flow commutes with a rotation that neither reads nor moves a mode.
            free = [axis for axis in (Z, X, Y) if not any(each.couples_to_modes for each in by_axis[axis])]
            by_axis.append(())
            by_axis[free[0] if free else -1] += (self.flow,)
        return [substep for substep in by_axis if substep] + [(stage,) for stage in self.others]


def _add_fields(draft: _Draft, model: Model, settings: Settings) -> None:
    """Adds the first field along each axis to that axis' rotation. Each further one gets its own."""
    for axis in (X, Y, Z):
        first, *further = map(field_parts, model.fields_along(axis))
        draft.about[axis] += first
        draft.others += [Rotation(axis, tuple(parts)) for parts in further if parts]


def field_parts(field: Field) -> list[Contribution]:
    """Returns the static and the scheduled part of a field, each unless it is one zero for all spins."""
    parts: list[Contribution] = []
    if field.static.any():
        parts.append(StaticField(field.static))
    if field.schedule and (len(field.profile) > 1 or field.schedule.peak * field.profile[0] != 0):
        parts.append(ScheduledField(field.profile, field.schedule))
    return parts


def _add_couplings(draft: _Draft, model: Model, settings: Settings) -> None:
    """Adds the first coupling along each axis to that axis' rotation. Each further one gets its own."""
    for coupling in model.couplings:
        k, m = coupling.axes
        field = coupling_field(coupling, model, settings)
        if k != m:
            # σᵖσᵠ + σᵠσᵖ = σᵘσᵘ − σᵛσᵛ, where u and v are the diagonals between the axes p and q.
            normal = 3 - k - m
            frame = (Turn(normal, -math.pi / 4),)
            draft.others.append(Adapted(Rotation((normal + 1) % 3, (field,)), frame))
            draft.others.append(Adapted(Rotation((normal + 2) % 3, (replace(field, sign=-1.0),)), frame))
        elif any(isinstance(each, CouplingField) for each in draft.about[k]):
            draft.others.append(Rotation(k, (field,)))
        else:
            draft.about[k].append(field)


def coupling_field(coupling: Coupling, model: Model, settings: Settings) -> CouplingField:
    """Returns the field of a coupling. A sampled class feels its own in full, and nothing else does."""
    if settings.mean_field and model.classes and isinstance(coupling.strengths, DenseMatrix):
        coupling = replace(coupling, strengths=_without_self(coupling.strengths.matrix, model))
    return CouplingField(coupling, model.multiplicity, settings.mean_field or not model.classes)


def _without_self(matrix: np.ndarray, model: Model) -> DenseMatrix:
    """Returns `matrix` with the diagonal by which a spin feels only the others of its class."""
    return DenseMatrix(matrix - np.diag(matrix.diagonal() / model.multiplicity))


def _add_modes(draft: _Draft, model: Model, settings: Settings) -> None:
    if model.modes:
        draft.flow = ModeFlow(model)
        exchange = ModeExchange(is_uneven=uneven_modes(model) > 0 or takes_off_own_fields(model, settings))
        for axis in coupled_axes(model):
            draft.about[axis].append(exchange)


def _add_collective_decay(draft: _Draft, model: Model, settings: Settings) -> None:
    """Adds the field of collective decay, and its noise outside mean field."""
    uniform, counts = float(model.rate(CollectiveDecay)[0]), model.multiplicity
    parts: list[Contribution] = []
    if model.decay_matrix:
        rates = model.decay_matrix.rates
        if settings.mean_field:
            parts.append(CollectiveDecayField(_without_self(rates.matrix + uniform, model), counts))
        elif model.classes:  # All spins of a class decay together, so none of Γ is a spin's own.
            parts.append(
                CollectiveDecayField(
                    DenseMatrix(rates.matrix + uniform), counts, root=lambda: rates.whole_root
                )
            )
        else:
            total = DenseMatrix(rates.shared.matrix + uniform) if uniform else rates.shared
            parts.append(CollectiveDecayField(total, counts, root=lambda: rates.root))
    elif uniform:
        parts.append(CollectiveDecayField(AllToAll(model.spins, uniform), counts, settings.mean_field))
    if uniform and not settings.mean_field:
        parts.append(CollectiveWhiteNoise(uniform))
    for axis in (X, Y):
        draft.about[axis] += parts


def _add_mean_field_damping(draft: _Draft, model: Model, settings: Settings) -> None:
    """Adds what all channels do to one spin on average. Its own share of collective decay is plain decay."""
    decay = model.rate(Decay) + model.rate(CollectiveDecay) + model.rate(DecayMatrix)
    pump = model.rate(Pump)
    if model.coherence_loss.any():
        draft.others.append(Damping(decay + pump, drift=pump - decay, transverse_rate=model.coherence_loss))


def _add_dephasing(draft: _Draft, model: Model, settings: Settings) -> None:
    """Adds the dephasing of single spins. That of a class is a part of its Einstein noise."""
    if not model.classes:
        draft.add_diffusion(Z, 2 * model.rate(Dephasing))


def _add_collective_dephasing(draft: _Draft, model: Model, settings: Settings) -> None:
    if rate := float(model.rate(CollectiveDephasing)[0]):
        draft.about[Z].append(CollectiveWhiteNoise(2 * rate))


def _add_colored_noise(draft: _Draft, model: Model, settings: Settings) -> None:
    if model.colored_noise:
        draft.about[Z].append(ColoredField(model.colored_noise))


def _add_decay_and_pump(draft: _Draft, model: Model, settings: Settings) -> None:
    """Adds the decay and pump of single spins, by the process that `decay_noise` names."""
    decay, pump = model.rate(Decay), model.rate(Pump)
    if model.classes:
        if (decay + pump + model.rate(Dephasing)).any():
            draft.about[Z].append(EinsteinNoise(decay, pump, model.rate(Dephasing)))
        return
    if model.decay_matrix:
        # As a part of the matrix it would leave a lone atom at ⟨σᶻ⟩ = −0.84.
        decay = decay + model.decay_matrix.rates.individual
    if (decay + pump).any():
        _DECAY_NOISES[settings.decay_noise](draft, decay, pump, settings)


def _by_einstein_noise(draft: _Draft, decay: PerSpin, pump: PerSpin, settings: Settings) -> None:
    draft.about[Z].append(EinsteinNoise(decay, pump, dephasing=per_spin()))


def _by_resets(draft: _Draft, decay: PerSpin, pump: PerSpin, settings: Settings) -> None:
    resets = Resets(decay + pump, pump)
    if settings.has_clusters:
        draft.others.append(ClusterResets(resets))
    else:
        draft.about[Z].append(resets)


def _by_standard_noise(draft: _Draft, decay: PerSpin, pump: PerSpin, settings: Settings) -> None:
    if decay.any():
        draft.about[Z].append(StandardDecay(decay))
    # The standard process misjudges a laser's inversion by 5% of N/2, so pumping gets the improved one.
    _by_improved_noise(draft, per_spin(), pump, settings)


def _by_improved_noise(draft: _Draft, decay: PerSpin, pump: PerSpin, settings: Settings) -> None:
    # Of the paper's two increments, dW¹ + dW² only rotates about z.
    draft.add_diffusion(Z, (decay + pump) / 2)
    draft.others += [ImprovedDecay(rate, pole) for rate, pole in ((decay, -1.0), (pump, 1.0)) if rate.any()]


def _by_langevin_noise(draft: _Draft, decay: PerSpin, pump: PerSpin, settings: Settings) -> None:
    # In Stratonovich form the Langevin noise is a random rotation about x and y, plus a constant drift.
    for axis in (X, Y):
        draft.add_diffusion(axis, decay + pump)
    if (drift := pump - decay).any():
        draft.others.append(Damping(per_spin(), drift=drift, transverse_rate=per_spin()))


def _by_jumps(draft: _Draft, decay: PerSpin, pump: PerSpin, settings: Settings) -> None:
    draft.others += [JumpDecay(rate, pole) for rate, pole in ((decay, -1.0), (pump, 1.0)) if rate.any()]


_DECAY_NOISES = {
    "einstein": _by_einstein_noise,
    "reset": _by_resets,
    "standard": _by_standard_noise,
    "improved": _by_improved_noise,
    "qle": _by_langevin_noise,
    "jump": _by_jumps,
}

_Adders = dict[type[Term], tuple[Callable[[_Draft, Model, Settings], None], ...]]
"""For each kind of term, the functions that add it to the stages. Each runs once, in the order given."""

_HAMILTONIAN: _Adders = {
    Field: (_add_fields,),
    Coupling: (_add_couplings,),
    Cavity: (_add_modes,),
    Mode: (_add_modes,),
}
_IN_MEAN_FIELD: _Adders = _HAMILTONIAN | {
    CollectiveDecay: (_add_collective_decay, _add_mean_field_damping),
    DecayMatrix: (_add_collective_decay, _add_mean_field_damping),
    Dephasing: (_add_mean_field_damping,),
    CollectiveDephasing: (_add_mean_field_damping,),
    Decay: (_add_mean_field_damping,),
    Pump: (_add_mean_field_damping,),
}
_WITH_NOISE: _Adders = _HAMILTONIAN | {
    CollectiveDecay: (_add_collective_decay,),
    DecayMatrix: (_add_collective_decay, _add_decay_and_pump),
    Dephasing: (_add_dephasing, _add_decay_and_pump),
    CollectiveDephasing: (_add_collective_dephasing,),
    Decay: (_add_decay_and_pump,),
    Pump: (_add_decay_and_pump,),
    ColoredNoise: (_add_colored_noise,),
}
_WITHOUT_A_STAGE = {Polarization, Pulse, Classes}
"""The polarisation acts at the start, a pulse between two steps, and classes within the other stages."""

_JUMPS = {Jump, CollectiveJump}
"""Each gets stages of its own, in a frame in which it is one of the other channels or close to one."""

TERMS = {*_WITH_NOISE, *_JUMPS, *_WITHOUT_A_STAGE}
"""The kinds of term that trajectories take. A term is taken only if a function adds it to the stages."""
MEAN_FIELD_TERMS = {*_IN_MEAN_FIELD, *_JUMPS, *_WITHOUT_A_STAGE}


def split(model: Model, settings: Settings) -> list[Substep]:
    """Returns the stages that `model` needs. A model in which nothing moves gets one empty substep."""
    if unknown := model.unknown_to(MEAN_FIELD_TERMS if settings.mean_field else TERMS):
        raise InputError(f"the engine has no stage for {unknown}. Remove that, or use another solver.")
    check_settings(model, settings)
    matrix = model.decay_matrix
    apart: list[Jump | DecayMatrix] = [*model.all(Jump), *([matrix] if matrix and matrix.schedule else [])]
    rest = replace(model, terms=tuple(term for term in model.terms if term not in apart)) if apart else model
    draft = _drafted(rest, settings)
    for channel in apart:
        _add_apart(draft, channel, model, settings)
    return draft.substeps() or [()]


def _drafted(model: Model, settings: Settings) -> _Draft:
    """Returns the stages of a model whose channels are constant and upright."""
    adders, draft = _IN_MEAN_FIELD if settings.mean_field else _WITH_NOISE, _Draft()
    for add in dict.fromkeys(add for functions in adders.values() for add in functions):
        add(draft, model, settings)
    return draft


def _add_apart(draft: _Draft, channel: Jump | DecayMatrix, model: Model, settings: Settings) -> None:
    """Adds stages for one channel that has a frame or a schedule of its own."""

    def alone(upright: Channel) -> list[Stage]:
        own = _drafted(replace(model, terms=(upright, *model.all(Classes))), settings)
        return [stage for substep in own.substeps() for stage in substep]

    if isinstance(channel, DecayMatrix):
        draft.others += [
            Adapted(stage, (), channel.schedule) for stage in alone(replace(channel, schedule=None))
        ]
        return
    upright, along, frame = channel.upright, np.flatnonzero(channel.ellipse.pole), frame_of(channel.ellipse)
    is_single = not (settings.mean_field or settings.has_clusters or model.classes)
    stages: list[Stage]
    if isinstance(upright, Dephasing) and is_single and frame:
        # About z it stays what `dephasing` is.
        stages, frame = (
            ([Flips(int(along[0]), channel.rate)], ())
            if len(along) == 1
            else ([Flips(Z, channel.rate)], frame)
        )
    else:
        stages = alone(upright) if upright else _squeezed_stages(channel, model, settings)
    draft.others += [Adapted(stage, frame, channel.schedule) for stage in stages]


def _squeezed_stages(jump: Jump, model: Model, settings: Settings) -> list[Stage]:
    """Returns the stages of the jump operator X − iY = major σˣ − i minor σʸ.

    A collective one is the Hamiltonian (−γ ΣY + √γ ξ₁) X + (γ ΣX + √γ ξ₂) Y on each spin. In mean field, a
    spin's own share of it is an individual jump.
    """
    _, major, minor = jump.ellipse
    single = SqueezedDecay(jump.rate, major, minor, has_noise=not settings.mean_field)
    if not jump.is_collective:
        return [single]
    rate = float(jump.rate[0])
    pull = CollectiveDecayField(
        AllToAll(model.spins, 4 * major * minor * rate), model.multiplicity, settings.mean_field
    )
    if settings.mean_field:
        return [Rotation(X, (pull,)), Rotation(Y, (pull,)), single]
    return [
        Rotation(axis, (pull, CollectiveWhiteNoise(4 * size**2 * rate)))
        for axis, size in ((X, major), (Y, minor))
    ]
