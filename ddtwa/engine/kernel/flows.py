"""What dissipation does to one spin in one step.

`dose` is rate × duration, w is a unit increment dW / √dt, and `pole` is −1 for decay and +1 for pumping.
Each flow adds a small change to the spin instead of multiplying it by a factor near 1, which float32
could not tell from 1 at weak rates. Factors that depend on the dose alone are computed apart, since
most models need them only once for all spins.
"""

from ddtwa.engine.kernel.rng import UNIFORM_RANGE
from ddtwa.simd.jit import inline
from ddtwa.simd.lanes import Lanes, like, magnitude, sqrt, where, with_sign_of

Factors = tuple[Lanes, ...]
Spin = tuple[Lanes, Lanes, Lanes]

_NEGLIGIBLE = 1e-15


@inline
def _decayed_fraction(dose: Lanes) -> Lanes:
    """Returns (1 − e^−dose) / dose, by the (2, 2) Padé approximant of the exponential."""
    return 1.0 / (1.0 + dose * (0.5 + dose * (1 / 12)))


@inline
def _lost(dose: Lanes) -> Lanes:
    """Returns 1 − e^−dose."""
    return dose * _decayed_fraction(dose)


@inline
def without_denormals(value: Lanes) -> Lanes:
    """Returns `value`, or zero where it is negligible.

    A component that decays for ever would end in denormal numbers, which many CPUs handle slowly.
    """
    return where(magnitude(value) < _NEGLIGIBLE, like(value, 0.0), value)


@inline
def decay_factors(dose: Lanes) -> Factors:
    """Returns √dose, and the coefficients of the polynomial in w by which s_z + 1 changes.

    ds_z = −Γ (s_z + 1) dt + √Γ (s_z + 1) dW (Eq. 23) is a geometric Brownian motion. Its factor
    e^−dose · exp(√dose w − dose/2) is expanded to the second Hermite polynomial of w, which keeps the mean
    exact and the factor positive.
    """
    loss, root = _lost(dose), sqrt(dose)
    quadratic = 0.5 * (1.0 - loss) * dose
    return root, loss + quadratic, (1.0 - loss) * root, quadratic


@inline
def standard_decay(z: Lanes, pole: float, w: Lanes, factors: Factors) -> tuple[Lanes, Lanes]:
    """Returns the new s_z, and the angle √Γ dW by which the spin turns about z (Eqs. 21–23)."""
    root, constant, linear, quadratic = factors
    return z + (z - pole) * (w * (linear + quadratic * w) - constant), root * w


@inline
def improved_decay_factors(dose: Lanes) -> Factors:
    return _lost(0.25 * dose), sqrt(_lost(0.5 * dose)), decay_factors(dose)


@inline
def improved_decay(spin: Spin, pole: float, w: Lanes, factors: Factors) -> Spin:
    """Returns the spin after the part of the improved noise (Appendix C) with dW = (dW¹ − dW²) / √2:

    ds_x = −Γ s_x dt / 4 − √(Γ/2) dW,  ds_y = −Γ s_y dt / 4 + √(Γ/2) dW,  and s_z as in the standard noise.
    """
    (x, y, z), (loss, spread, for_population) = spin, factors
    z, _ = standard_decay(z, pole, w, for_population)
    return x - (loss * x + spread * w), y - (loss * y - spread * w), z


@inline
def reset_factors(rate: Lanes, pump: Lanes, dt: float) -> Factors:
    """Returns the chances of a reset of s_z, of one of the whole spin, and that a reset ends at +z.

    `rate` is the sum of decay and pump. The chances are scaled to compare with `two_uniforms`.
    """
    upwards = where(pump < rate, pump / rate, like(rate, 2.0))
    return UNIFORM_RANGE * _lost(rate * dt), UNIFORM_RANGE * _lost(0.5 * dt * rate), UNIFORM_RANGE * upwards


@inline
def reset(spin: Spin, first: Lanes, second: Lanes, factors: Factors, has_pump: bool) -> Spin:
    """Returns the spin after two Poisson clocks, each at half the rate: one sets s_z, the other all of it.

    The size of the uniform number `first` decides which clocks rang, and that of `second` picks the pole.
    Their signs are the fresh s_x and s_y.
    """
    (x, y, z), (any_clock, second_clock, upwards), one = spin, factors, like(first, 1.0)
    chance, down = magnitude(first), like(one, -1.0)
    return (
        where(chance < second_clock, with_sign_of(one, first), x),
        where(chance < second_clock, with_sign_of(one, second), y),
        where(chance < any_clock, where(magnitude(second) < upwards, one, down) if has_pump else down, z),
    )


@inline
def einstein_factors(x_dose: Lanes, y_dose: Lanes, dose: Lanes, shift: Lanes, fluctuation: Lanes) -> Factors:
    """Returns for x, y and z the loss, and the parts of the Cholesky factor of the noise's covariance.

    With f, e and b from s → (f_x s_x, f_y s_y, e s_z + b), and m the guide before the step, it is
    C_kk = 1 − f_k² and C_kz = −f_k b m_k for k = x, y, and C_zz = 1 − e² − b² − 2 e b m_z, all over n.
    """
    x_loss, y_loss, loss, gain = damping_factors(x_dose, y_dose, dose, shift)
    constant, slope = loss * (2.0 - loss) - gain * gain, 2.0 * (loss - 1.0) * gain
    variance = fluctuation * fluctuation
    along = loss, gain, constant * variance, slope * variance
    return _across_factors(x_loss, gain, fluctuation), _across_factors(y_loss, gain, fluctuation), along


@inline
def _across_factors(loss: Lanes, gain: Lanes, fluctuation: Lanes) -> Factors:
    across = sqrt(loss * (2.0 - loss))
    return loss, across * fluctuation, where(across > 0.0, (loss - 1.0) * gain / across, across) * fluctuation


@inline
def einstein(spin: Spin, guide: Spin, w: Spin, factors: Factors) -> tuple[Spin, Spin]:
    """Returns the spin after damping and noise, and its guide after the damping alone."""
    (x, y, z), (mx, my, mz) = spin, guide
    (x_loss, x_spread, x_mixed), (y_loss, y_spread, y_mixed), (loss, gain, constant, slope) = factors
    with_x, with_y = x_mixed * mx, y_mixed * my
    rest = constant + slope * mz - with_x * with_x - with_y * with_y
    noise = with_x * w[0] + with_y * w[1] + sqrt(where(rest > 0.0, rest, like(rest, 0.0))) * w[2]
    return (
        x + (x_spread * w[0] - x_loss * x),
        y + (y_spread * w[1] - y_loss * y),
        z + (gain - loss * z + noise),
    ), (
        # The constant keeps a guide that decays for ever from denormal numbers.
        mx + (_NEGLIGIBLE - x_loss * mx),
        my + (_NEGLIGIBLE - y_loss * my),
        mz + (gain + _NEGLIGIBLE - loss * mz),
    )


@inline
def flip_chance(dose: Lanes) -> Lanes:
    """Returns the chance of an odd number of flips, which leaves e^−dose of a coherence."""
    return 0.5 * _lost(dose)


@inline
def jump_factors(dose: Lanes) -> Factors:
    """Returns the losses of population and of coherence, and what is left of a fresh sample.

    On average a jump falls in the middle of the step, so its fresh sample decays for half of it.
    """
    return _lost(dose), _lost(0.5 * dose), 1.0 - _lost(0.25 * dose)


@inline
def jump_decay(spin: Spin, pole: float, chance: Lanes, fresh: tuple[Lanes, Lanes], factors: Factors) -> Spin:
    """Returns the spin conditioned on no jump, or a `fresh` sample if the uniform `chance` makes it jump."""
    (x, y, z), (population_loss, coherence_loss, fresh_survival) = spin, factors
    excited = 0.5 - 0.5 * pole * z
    probability = excited * population_loss
    renormalised = 1.0 / (1.0 - probability)
    shrink = (coherence_loss - probability) * renormalised
    jumps = chance < probability
    return (
        where(jumps, fresh_survival * fresh[0], without_denormals(x - shrink * x)),
        where(jumps, fresh_survival * fresh[1], without_denormals(y - shrink * y)),
        where(jumps, like(z, pole), z + 2.0 * pole * probability * (1.0 - excited) * renormalised),
    )


@inline
def damping_factors(x_dose: Lanes, y_dose: Lanes, dose: Lanes, shift: Lanes) -> Factors:
    return _lost(x_dose), _lost(y_dose), _lost(dose), shift * _decayed_fraction(dose)


@inline
def damp(spin: Spin, factors: Factors) -> Spin:
    """Returns the spin after damping without noise: ṡ_k = −rate_k s_k, plus a drift along z."""
    (x, y, z), (x_loss, y_loss, loss, gain) = spin, factors
    return (
        without_denormals(x - x_loss * x),
        without_denormals(y - y_loss * y),
        without_denormals(z + (gain - loss * z)),
    )
