"""A step of radiating atoms beside nothing but its matrix products in BLAS."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.shared.problems import pose, runner
from benchmarks.shared.timing import Table, best_times, figure, one_core
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import compile_kernels

_DT, _COLUMNS = 0.002, 1000
"""BLAS gets that many trajectories at once, which is where it is fastest."""


def table() -> Table:
    compile_kernels("single")
    with one_core(), threadpool_limits(1):
        rows = [_row(side, steps) for side, steps in ((10, 4000), (20, 500), (40, 100))]
    return Table(("Array", "Products in a step", "A step, per spin", "Those products in BLAS", "Ratio"), rows)


def _row(side: int, steps: int) -> tuple[str, ...]:
    size = side**2
    problem = pose([steps * _DT], spins={"lattice": [side, side], "spacing": 0.3}, initial="+z", radiation={})
    cycle = plan(problem, Settings(dt=_DT)).cycle
    products = sum(len(stage.matrices) for timed in cycle for stage in timed.stages)
    matrix, spins, fields = np.random.default_rng(0).random(
        (3, max(size, _COLUMNS), max(size, _COLUMNS)), np.float32
    )
    matrix, spins, fields = (
        matrix[:size, :size].copy(),
        spins[:size, :_COLUMNS].copy(),
        fields[:size, :_COLUMNS].copy(),
    )

    def in_blas() -> None:
        for _ in range(products):
            np.matmul(matrix, spins, out=fields)

    ours, theirs = best_times(runner(problem, 32, dt=_DT), in_blas)
    ours, theirs = 1e9 * ours / (32 * steps * size), 1e9 * theirs / (_COLUMNS * size)
    return (
        f"{side}×{side}",
        str(products),
        f"{figure(ours)} ns",
        f"{figure(theirs)} ns",
        f"{ours / theirs:.2f}",
    )
