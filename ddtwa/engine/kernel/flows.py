"""What dissipation does to one spin in one step.

`dose` is rate × duration, w is a unit increment dW / √dt, and `pole` is −1 for decay and +1 for pumping.
Each flow adds a small change to the spin instead of multiplying it by a factor near 1, which float32
could not tell from 1 at weak rates.
"""

from ddtwa.engine.kernel.jit import inline
from ddtwa.engine.kernel.lanes import Lanes, like, magnitude, sqrt, where

_NEGLIGIBLE = 1e-15


@inline
def decayed_fraction(dose: Lanes) -> Lanes:
    """(1 − e^−dose) / dose, by the (2, 2) Padé approximant of the exponential."""
    return 1.0 / (1.0 + dose * (0.5 + dose * (1 / 12)))


@inline
def lost(dose: Lanes) -> Lanes:
    """1 − e^−dose."""
    return dose * decayed_fraction(dose)


@inline
def without_denormals(value: Lanes) -> Lanes:
    """A component that decays for ever would end in denormal numbers, which many CPUs handle slowly."""
    return where(magnitude(value) < _NEGLIGIBLE, like(value, 0.0), value)


@inline
def population_change(z: Lanes, pole: float, dose: Lanes, w: Lanes) -> Lanes:
    """The change under ds_z = −Γ (s_z + 1) dt + √Γ (s_z + 1) dW, a geometric Brownian motion (Eq. 23).

    Its factor e^−dose · exp(√dose w − dose/2) is expanded to the second Hermite polynomial of w. That keeps
    the mean exact and the factor positive.
    """
    loss = lost(dose)
    linear, quadratic = (1.0 - loss) * sqrt(dose), (1.0 - loss) * dose * 0.5
    return (z - pole) * (w * (linear + quadratic * w) - (loss + quadratic))


@inline
def improved_decay(x: Lanes, y: Lanes, z: Lanes, pole: float, dose: Lanes, w: Lanes) -> tuple[Lanes, ...]:
    """The part of the paper's improved noise (Appendix C) that is driven by dW = (dW¹ − dW²) / √2:

    ds_x = −Γ s_x dt / 4 − √(Γ/2) dW,  ds_y = −Γ s_y dt / 4 + √(Γ/2) dW,  and s_z as in the standard noise.
    """
    loss, kick = lost(0.25 * dose), sqrt(lost(0.5 * dose)) * w
    return x - (loss * x + kick), y - (loss * y - kick), z + population_change(z, pole, dose, w)


@inline
def jump_decay(
    x: Lanes, y: Lanes, z: Lanes, pole: float, dose: Lanes, chance: Lanes, fresh_x: Lanes, fresh_y: Lanes
) -> tuple[Lanes, ...]:
    """Evolution conditioned on no jump, or, if the uniform `chance` says so, a jump to a fresh sample."""
    excited = 0.5 - 0.5 * pole * z
    probability = excited * lost(dose)
    renormalised = 1.0 / (1.0 - probability)
    shrink = (lost(0.5 * dose) - probability) * renormalised
    z_without_jump = z + 2.0 * pole * probability * (1.0 - excited) * renormalised
    jumps = chance < probability
    # On average the jump falls in the middle of the step, and the fresh sample decays from then on.
    survival = 1.0 - lost(0.25 * dose)
    return (
        where(jumps, survival * fresh_x, without_denormals(x - shrink * x)),
        where(jumps, survival * fresh_y, without_denormals(y - shrink * y)),
        where(jumps, like(z, pole), z_without_jump),
    )


@inline
def damp(
    x: Lanes, y: Lanes, z: Lanes, transverse_dose: Lanes, dose: Lanes, shift: Lanes
) -> tuple[Lanes, ...]:
    """The Bloch equations' damping, without noise: ṡ_{x,y} = −k s_{x,y} and ṡ_z = drift − rate s_z."""
    loss = lost(transverse_dose)
    z += (shift - dose * z) * decayed_fraction(dose)
    return without_denormals(x - loss * x), without_denormals(y - loss * y), without_denormals(z)
