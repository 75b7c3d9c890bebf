"""The baselines: the paper's Euler–Maruyama scheme, as one would write it in NumPy and in JAX.

The NumPy versions use float32, work on blocks of trajectories that stay in cache, and return each
trajectory's collective values at the final time.
"""

import math
from collections.abc import Callable

import numpy as np

_BLOCK_NUMBERS = 16384
"""The fastest array size of those from 2¹¹ to 2²⁰."""


def _in_blocks(run: Callable[[int], np.ndarray], size: int, trajectories: int) -> np.ndarray:
    block = _BLOCK_NUMBERS // size
    return np.concatenate([run(min(block, trajectories - done)) for done in range(0, trajectories, block)])


def _signs(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    return rng.integers(0, 2, shape).astype(np.float32) * 2 - 1


def ising(
    *,
    size: int,
    drive: float = 0.0,
    decay: float = 0.0,
    dephasing: float = 0.0,
    matrix: np.ndarray | None = None,
    along_x: bool = False,
    duration: float,
    steps: int,
    trajectories: int,
    seed: int = 0,
) -> np.ndarray:
    """Integrates Eqs. 28–30 with J_ij = `matrix`, or 1/N without one. Returns (trajectory, [Sx, Sy, Sz])."""
    rng, dt = np.random.default_rng(seed), duration / steps
    turn, damping = drive * dt, 1 - (dephasing + decay / 2) * dt
    strengths = None if matrix is None else (2 * dt * matrix).astype(np.float32)

    def run(count: int) -> np.ndarray:
        shape = (size, count)
        x, y, z = _signs(rng, shape), _signs(rng, shape), _signs(rng, shape)
        if along_x:
            x[:] = 1
        else:
            z[:] = -1
        for _ in range(steps):
            angle = (z.sum(axis=0) - z) * (2 * dt / size) if strengths is None else strengths @ z
            new_z = z + turn * y if drive else z
            if dephasing:
                angle += math.sqrt(2 * dephasing * dt) * rng.standard_normal(shape, np.float32)
            if decay:
                noise = math.sqrt(decay * dt) * rng.standard_normal(shape, np.float32)
                angle += noise
                new_z = new_z + (z + 1) * (noise - decay * dt)
            x, y = damping * x - angle * y, damping * y + angle * x
            if drive:
                y -= turn * z
            z = new_z
        return np.stack([x.sum(axis=0), y.sum(axis=0), z.sum(axis=0)], axis=1) / 2

    return _in_blocks(run, size, trajectories)


def dicke(
    *,
    size: int,
    drive: float,
    kappa: float,
    dephasing: float,
    duration: float,
    steps: int,
    trajectories: int,
    seed: int = 0,
) -> np.ndarray:
    """Integrates Eqs. 38–42 with g = 1. Returns (trajectory, [Sx, Sy, Sz, |α|² − ½])."""
    rng, dt = np.random.default_rng(seed), duration / steps
    g_dt, damping = dt / math.sqrt(size), 1 - dephasing * dt

    def run(count: int) -> np.ndarray:
        shape = (size, count)
        x, y, z = _signs(rng, shape), _signs(rng, shape), np.full(shape, -1, np.float32)
        re, im = rng.standard_normal((2, count), np.float32) / 2
        for _ in range(steps):
            about_x, about_y = 2 * g_dt * re + drive * dt, -2 * g_dt * im
            about_z = math.sqrt(2 * dephasing * dt) * rng.standard_normal(shape, np.float32)
            kick = math.sqrt(kappa * dt / 2) * rng.standard_normal((2, count), np.float32)
            re = (1 - kappa * dt) * re - g_dt / 2 * y.sum(axis=0) + kick[0]
            im = (1 - kappa * dt) * im - g_dt / 2 * x.sum(axis=0) + kick[1]
            x, y, z = (
                damping * x + about_y * z - about_z * y,
                damping * y + about_z * x - about_x * z,
                z + about_x * y - about_y * x,
            )
        return np.stack(
            [x.sum(axis=0) / 2, y.sum(axis=0) / 2, z.sum(axis=0) / 2, re**2 + im**2 - 0.5], axis=1
        )

    return _in_blocks(run, size, trajectories)


def jax_ising(
    *, size: int, drive: float, decay: float, duration: float, steps: int, trajectories: int
) -> Callable[[], np.ndarray]:
    """Returns `ising` as one jitted float32 loop, already compiled."""
    import jax
    import jax.numpy as jnp

    dt, shape = duration / steps, (size, trajectories)

    def step(spins: tuple, key: jax.Array) -> tuple[tuple, None]:
        x, y, z = spins
        noise = math.sqrt(decay * dt) * jax.random.normal(key, shape, jnp.float32)
        angle = (z.sum(axis=0) - z) * (2 * dt / size) + noise
        damping = 1 - decay * dt / 2
        return (
            damping * x - angle * y,
            damping * y + angle * x - drive * dt * z,
            z + drive * dt * y + (z + 1) * (noise - decay * dt),
        ), None

    @jax.jit
    def run(key: jax.Array) -> jax.Array:
        start, noise = jax.random.split(key)
        x, y = jax.random.rademacher(start, (2, *shape), jnp.float32)
        spins, _ = jax.lax.scan(step, (x, y, -jnp.ones(shape)), jax.random.split(noise, steps))
        return jnp.stack([component.sum(axis=0) for component in spins], axis=1) / 2

    compiled = run.lower(jax.random.key(0)).compile()
    return lambda: np.asarray(compiled(jax.random.key(0)))
