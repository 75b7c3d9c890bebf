"""Evolves the cavity's amplitude α, and couples it to the spins."""

import math

import numpy as np

from ddtwa.engine.kernel.noise_fields import shared_increment
from ddtwa.engine.kernel.records import IM_ALPHA, RE_ALPHA
from ddtwa.engine.kernel.rows import add_to
from ddtwa.simd.jit import inline, loop
from ddtwa.simd.lanes import Lanes, load, store


@inline
def cavity_field(alpha: np.ndarray, axis: int) -> Lanes:
    """Returns the field on a spin over g_i / √N (Eqs. 39–41): 2 Re α along x, and −2 Im α along y."""
    return 2.0 * load(alpha, RE_ALPHA) if axis == 0 else -2.0 * load(alpha, IM_ALPHA)


@inline
def emit_into_cavity(alpha: np.ndarray, axis: int, dipole: Lanes, dt: float) -> None:
    """Moves α by one component of `dipole` = Σ_i g_i s_i / √N (Eq. 42): Im α by x, and Re α by y."""
    add_to(alpha, IM_ALPHA if axis == 0 else RE_ALPHA, -0.5 * dt * dipole)


@loop
def evolve_cavity(
    alpha: np.ndarray, streams: np.ndarray, rate: complex, drive: complex, bath: float, dt: float
) -> None:
    """Solves dα = −((κ + iΔ) α + iη) dt + √(2κ) bath (dW₁ + i dW₂) exactly (Eq. 38 for bath = ½)."""
    exponent, damping = rate * dt, math.exp(-rate.real * dt)
    factor = complex(damping, 0.0)
    if exponent.imag != 0:
        factor *= complex(math.cos(exponent.imag), -math.sin(exponent.imag))
    shift = 0j
    if drive != 0:
        shift = -1j * drive * dt * ((1 - factor) / exponent if abs(exponent) > 1e-6 else 1 - exponent / 2)
    spread = bath * math.sqrt(1 - damping * damping)
    re, im = load(alpha, RE_ALPHA), load(alpha, IM_ALPHA)
    store(
        alpha, RE_ALPHA, factor.real * re - factor.imag * im + shift.real + spread * shared_increment(streams)
    )
    store(
        alpha, IM_ALPHA, factor.real * im + factor.imag * re + shift.imag + spread * shared_increment(streams)
    )
