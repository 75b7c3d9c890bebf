"""What the compiler emits for different CPUs, how fast it runs, and how near that is to the CPU's limit.

Each instruction set gets a process of its own with an empty cache, since cached code cannot be inspected.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time

import numpy as np

from benchmarks.shared import problems
from benchmarks.shared.baseline import AVX2_ALONE
from benchmarks.shared.timing import Table, best_times, figure, one_core
from benchmarks.speed.engine import nanoseconds_per_step
from ddtwa.engine.kernel.integrator import integrate
from ddtwa.engine.simulate import compile_kernels
from ddtwa.simd import LANES
from ddtwa.simd.jit import entry_point
from ddtwa.simd.lanes import load, store

MULTIPLICATIONS = 23
"""Multiplications and fused multiply-adds per spin and step of the Fig. 5 model: 7 for decay with its random
number, 13 for the rotation about z with its polynomials, and 3 for the drive."""

_CPUS = {
    "This machine's": {},
    "AVX2 alone": AVX2_ALONE,
    "Neither (SSE2)": {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
}
HEADER = (
    "Instructions",
    "Float32 arithmetic in vector form",
    "Fig. 5, per spin and step",
    "Over NumPy",
    "Share of the arithmetic limit",
    "Ground state against driven",
    "⟨Sz⟩",
    "Compilation",
)


def table() -> Table:
    rows = []
    for name, cpu in _CPUS.items():
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | cpu | {"NUMBA_CACHE_DIR": cache}
            command = [sys.executable, "-m", "benchmarks.speed.instructions"]
            rows.append((name, *json.loads(subprocess.check_output(command, env=environment))))
    return Table(HEADER, rows)


def _measure() -> list[str]:
    start = time.perf_counter()
    compile_kernels("single")
    compilation = time.perf_counter() - start
    (assembly,) = integrate.inspect_asm().values()
    arithmetic = re.findall(
        r"^\s+v?(?:add|sub|mul|fn?m(?:add|sub)\d+)([ps])s\s.*%([xyz]mm)\d+$", assembly, re.MULTILINE
    )
    packed = [register for kind, register in arithmetic if kind == "p"]
    ours, in_numpy = nanoseconds_per_step(with_jax=False)
    spin = problems.runner(problems.fig5(), 2000, **problems.PUBLISHED)()["Sz"]
    return [
        f"{len(packed) / len(arithmetic):.0%}, `{max(packed)}`",
        f"{figure(ours)} ns",
        f"{figure(in_numpy / ours)}×",
        f"{MULTIPLICATIONS * _nanoseconds_per_multiplication() / ours:.0%}",
        f"{_ground_state_slowdown():.2f}× the time",
        f"{spin.value[0]:.3f} ± {spin.error[0]:.3f}",
        f"{compilation:.0f} s",
    ]


def _ground_state_slowdown() -> float:
    """Returns the time of an undriven run divided by that of a driven one.

    Under jumps, undriven coherences fall by e⁻²⁰⁰ here, far into float32's denormal range.
    """
    models = (problems.fig5(400, drive=drive, decay=1) for drive in (1e-30, 1))
    relaxed, driven = best_times(
        *(problems.runner(each, 160, decay_noise="jump", dt=0.05) for each in models)
    )
    return relaxed / driven


def _nanoseconds_per_multiplication() -> float:
    values, rounds = np.ones((6, LANES), np.float32), 5_000_000
    (seconds,) = best_times(lambda: _multiply_add(values, rounds))
    return 1e9 * seconds / (rounds * values.size)


@entry_point
def _multiply_add(values: np.ndarray, rounds: int) -> None:
    """Runs independent chains of multiply-adds, enough of them to keep the multipliers busy."""
    a, b, c = load(values, 0), load(values, 1), load(values, 2)
    d, e, f = load(values, 3), load(values, 4), load(values, 5)
    for _ in range(rounds):
        a, b, c = a * 0.9 + 0.2, b * 0.9 + 0.2, c * 0.9 + 0.2
        d, e, f = d * 0.9 + 0.2, e * 0.9 + 0.2, f * 0.9 + 0.2
    store(values, 0, a + b + c + d + e + f)


if __name__ == "__main__":
    with one_core():
        print(json.dumps(_measure()))
