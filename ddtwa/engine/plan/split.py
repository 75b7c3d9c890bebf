"""Splits the equations of motion into stages that can each be solved on their own.

All terms of the Hamiltonian that involve only σᵏ conserve every sᵏ, so together they are an exact rotation
about the axis k. Dephasing is a random rotation about z. The stages of a step are run in a palindrome
(Strang splitting), which makes the step second order.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from ddtwa.engine.settings import Settings
from ddtwa.errors import InputError
from ddtwa.model import (
    AllToAll,
    Cavity,
    ColoredNoise,
    Coupling,
    DenseMatrix,
    Field,
    Model,
    PerSpin,
    Polarization,
    Pulse,
    Strengths,
    per_spin,
)
from ddtwa.model.channels import CollectiveDecay, CollectiveDephasing, Decay, Dephasing, Pump
from ddtwa.model.radiation import DecayMatrix

X, Y, Z = 0, 1, 2
NO_TILT = -1
NONE = per_spin(0.0)

MEAN_FIELD_TERMS = {
    Field,
    Coupling,
    Cavity,
    Polarization,
    Pulse,
    Dephasing,
    CollectiveDephasing,
    Decay,
    Pump,
    CollectiveDecay,
    DecayMatrix,
}
TERMS = {*MEAN_FIELD_TERMS, ColoredNoise}
"""What `split` takes. The polarisation acts at the start, and pulses come between the steps."""
CLUSTER_TERMS = TERMS - {CollectiveDecay, DecayMatrix}


class Kind(IntEnum):
    PRECESS = 0
    IMPROVED_DECAY = 1
    JUMP = 2
    DAMP = 3
    RESET = 4


@dataclass(frozen=True, eq=False)
class SharedDecay:
    """Collective decay: spin n turns in the field ½ Σ_m Γ_nm (−s_y, s_x, 0)_m, and in noise of covariance Γ.

    This is the truncated Wigner form of Mink and Fleischhauer, SciPost Phys. 15, 233.
    """

    rates: AllToAll | DenseMatrix
    """Γ, with its diagonal even if it is uniform."""
    excludes_self: bool
    """Whether a uniform Γ is to lose that, as in mean field."""
    root: Callable[[], DenseMatrix] | None = None
    """Makes the noise of a dense Γ from each spin's own. Planning does without it."""


@dataclass(frozen=True, eq=False)
class Stage:
    kind: Kind = Kind.PRECESS
    axis: int = Z
    drive: Field = field(default_factory=Field)
    coupling: Coupling | None = None
    coupling_sign: float = 1.0
    tilt: int = NO_TILT
    """The axis about which the frame is turned by 45° during this stage."""
    decay: SharedDecay | None = None
    """In the stages about x and y."""
    cavity_coupling: PerSpin = field(default_factory=per_spin)
    """g_i / √N."""
    evolves_cavity: bool = False
    diffusion: PerSpin = field(default_factory=per_spin)
    """The variance per unit time of each spin's own random rotation."""
    collective_diffusion: float = 0.0
    colored_noise: ColoredNoise | None = None
    rate: PerSpin = field(default_factory=per_spin)
    """The rate at which s_z relaxes: towards `pole`, or in a DAMP stage towards `drift` / `rate`."""
    pole: float = -1.0
    resets: bool = False
    """Whether `rate` acts by resets, of which the part `pump` ends at +z."""
    pump: PerSpin = field(default_factory=per_spin)
    transverse_rate: PerSpin = field(default_factory=per_spin)
    drift: PerSpin = field(default_factory=per_spin)

    @property
    def strengths(self) -> Strengths | None:
        return self.coupling.strengths if self.coupling else None

    @property
    def matrices(self) -> list[Strengths]:
        """One for each product that it takes. Γ stands in for its root."""
        decay = [self.decay.rates] * (3 if self.decay.root else 2) if self.decay else []
        return [*decay, self.strengths] if self.strengths else [*decay]

    @property
    def turns_spins_apart(self) -> bool:
        """Whether spins of one trajectory rotate by different angles."""
        drive = self.drive
        return bool(
            self.strengths is not None
            or (self.decay and (self.decay.excludes_self or isinstance(self.decay.rates, DenseMatrix)))
            or self.diffusion.any()
            or (self.rate.any() and not self.resets)
            or (self.colored_noise and not self.colored_noise.collective)
            or len(drive.static) > 1
            or (drive.schedule and len(drive.profile) > 1)
            or len(self.cavity_coupling) > 1
        )

    @property
    def moves_spins(self) -> bool:
        return bool(
            self.turns_spins_apart
            or self.rate.any()
            or self.drive.peak
            or self.decay
            or self.cavity_coupling.any()
            or self.collective_diffusion
            or self.colored_noise
            or self.transverse_rate.any()
            or self.drift.any()
        )


def split(model: Model, settings: Settings) -> list[Stage]:
    """The stages that `model` needs, in no particular order."""
    if settings.has_clusters:
        _check_clusters(model, settings)
    axes, others = [], []
    for axis in (X, Y, Z):
        first, *more = (Stage(axis=axis, drive=drive) for drive in model.fields_along(axis))
        axes.append(first)
        others += more
    for coupling in model.couplings:
        k, m = coupling.axes
        if k != m:
            others += _diagonal_stages(3 - k - m, coupling)
        elif axes[k].strengths is None:
            axes[k] = replace(axes[k], coupling=coupling)
        else:
            others.append(Stage(axis=k, coupling=coupling))
    if model.cavity:
        for axis in (X, Y):
            axes[axis] = replace(axes[axis], cavity_coupling=model.cavity.g / math.sqrt(model.spins))
        axes[Z] = replace(axes[Z], evolves_cavity=True)
    if decay := _shared_decay(model, settings):
        axes[X], axes[Y] = (replace(axes[axis], decay=decay) for axis in (X, Y))
    if settings.mean_field:
        others.append(_mean_field_damping(model))
    else:
        axes, relaxation = _with_noise(axes, model, settings)
        others += relaxation
    return [stage for stage in axes + others if stage.moves_spins or stage.evolves_cavity] or [Stage()]


def _check_clusters(model: Model, settings: Settings) -> None:
    """What a stage does must be linear in a spin for it to act on a cluster."""
    if unknown := model.unknown_to(CLUSTER_TERMS):
        raise InputError(f"clusters of spins do not take {unknown}. Remove that, or use single spins.")
    if settings.decay_noise != "reset" and (model.rate(Decay) + model.rate(Pump)).any():
        raise InputError(
            f"clusters of spins do not take decay_noise: {settings.decay_noise}. Use reset, or single spins."
        )


def palindrome(stages: list[Stage]) -> list[tuple[Stage, float, float]]:
    """One step as (stage, start, duration) in units of the step.

    The two dearest stages run only once a step: one in the middle, and one on the outside, where its
    halves from neighbouring steps join up.
    """
    if len(stages) == 1:
        return [(stages[0], 0.0, 1.0)]
    outer, middle, *rest = sorted(stages, key=_effort, reverse=True)
    before = [(stage, 0.0, 0.5) for stage in rest]
    after = [(stage, 0.5, 0.5) for stage in reversed(rest)]
    return [(outer, -0.5, 1.0), *before, (middle, 0.0, 1.0), *after]


def _effort(stage: Stage) -> tuple[bool, ...]:
    """Independent of how a coupling is summed, so that every path takes the very same steps."""
    has_matrix = stage.decay is not None and isinstance(stage.decay.rates, DenseMatrix)
    return (
        has_matrix,
        stage.strengths is not None,
        stage.decay is not None,
        stage.turns_spins_apart,
        stage.moves_spins,
    )


def _diagonal_stages(normal: int, coupling: Coupling) -> list[Stage]:
    """σᵖσᵠ + σᵠσᵖ = σᵘσᵘ − σᵛσᵛ, where u and v are the diagonals between the axes p and q."""
    tilted = Stage(coupling=coupling, tilt=normal)
    return [replace(tilted, axis=(normal + 1) % 3), replace(tilted, axis=(normal + 2) % 3, coupling_sign=-1)]


def _shared_decay(model: Model, settings: Settings) -> SharedDecay | None:
    uniform = float(model.rate(CollectiveDecay)[0])
    if not model.decay_matrix:
        return SharedDecay(AllToAll(model.sites, uniform), settings.mean_field) if uniform else None
    rates = model.decay_matrix.rates
    if settings.mean_field:
        return SharedDecay(DenseMatrix(rates.between.matrix + AllToAll(model.sites, uniform).dense()), False)
    total = DenseMatrix(rates.shared.matrix + uniform) if uniform else rates.shared
    return SharedDecay(total, False, lambda: rates.root)


def _mean_field_damping(model: Model) -> Stage:
    # A spin's own share of the collective decay is ordinary decay.
    decay = model.rate(Decay) + model.rate(CollectiveDecay) + model.rate(DecayMatrix)
    pump = model.rate(Pump)
    return Stage(Kind.DAMP, rate=decay + pump, drift=pump - decay, transverse_rate=model.coherence_loss)


def _with_noise(axes: list[Stage], model: Model, settings: Settings) -> tuple[list[Stage], list[Stage]]:
    """Adds the noise that is a rotation to the three axis stages, and returns stages for the rest."""
    decay, pump, decay_noise = model.rate(Decay), model.rate(Pump), settings.decay_noise
    if model.decay_matrix:
        # As a part of the matrix it would leave a lone atom at ⟨σᶻ⟩ = −0.84.
        decay = decay + model.decay_matrix.rates.individual
    channels = [(rate, pole) for rate, pole in ((decay, -1.0), (pump, 1.0)) if rate.any()]
    in_plane, about_z = NONE, 2 * model.rate(Dephasing)
    x, y, z = axes
    if decay_noise == "standard":
        # The standard process misjudges a laser's inversion by 5% of N/2, so pumping gets the improved one.
        z = replace(z, rate=decay)
        channels = [(rate, pole) for rate, pole in channels if pole > 0]
    if decay_noise in ("standard", "improved"):
        # Of the paper's two increments, dW¹ + dW² only rotates about z.
        about_z = about_z + sum(rate for rate, _ in channels) / 2
        others = [Stage(Kind.IMPROVED_DECAY, rate=rate, pole=pole) for rate, pole in channels]
    elif decay_noise == "reset" and settings.has_clusters:
        # Inside a cluster, resets and zz bonds do not commute, so they cannot share a stage.
        others = [Stage(Kind.RESET, resets=True, rate=decay + pump, pump=pump)]
    elif decay_noise == "reset":
        z, others = replace(z, resets=True, rate=decay + pump, pump=pump), []
    elif decay_noise == "qle":
        # In Stratonovich form the Langevin noise is a random rotation about x and y, plus a constant drift.
        in_plane = decay + pump
        others = [Stage(Kind.DAMP, drift=pump - decay)]
    else:
        others = [Stage(Kind.JUMP, rate=rate, pole=pole) for rate, pole in channels]
    uniform = model.rate(CollectiveDecay)[0]
    x, y = (replace(s, diffusion=in_plane, collective_diffusion=uniform) for s in (x, y))
    z = replace(
        z,
        diffusion=np.asarray(about_z),
        collective_diffusion=2 * model.rate(CollectiveDephasing)[0],
        colored_noise=model.colored_noise,
    )
    return [x, y, z], others
