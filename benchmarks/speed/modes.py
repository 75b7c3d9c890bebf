"""A step with many modes beside nothing but its matrix products in BLAS."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.shared.problems import pose, runner
from benchmarks.shared.timing import Table, best_times, figure, one_core
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import compile_kernels

_DT, _COLUMNS, _STEPS, _TRAJECTORIES = 0.01, 1000, 1000, 64
"""BLAS gets `_COLUMNS` trajectories at once, which is where it is fastest."""


def table() -> Table:
    compile_kernels("single")
    cases = [(64, 1000, "sigma_z"), (64, 1000, "sigma_minus"), (128, 1000, "sigma_z"), (50, 50, "sigma_z")]
    with one_core(), threadpool_limits(1):
        rows = [_row(*case) for case in cases]
    header = (
        "Modes",
        "Spins",
        "Operator",
        "Products in a step",
        "A step, per spin",
        "Those products in BLAS",
    )
    return Table((*header, "Ratio"), rows)


def _row(count: int, spins: int, operator: str) -> tuple[str, ...]:
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(spins, count)) / np.sqrt(spins)
    mode_set = {
        "vectors": vectors,
        "g": 0.3,
        "operator": operator,
        "detuning": np.linspace(1, 3, count),
        "kappa": 0.1,
    }
    problem = pose([_STEPS * _DT], spins=spins, initial="+x", field={"x": 0.2}, modes={"phonon": mode_set})
    cycle = plan(problem, Settings(dt=_DT)).cycle
    exchanges = sum(stage.couples_to_modes for timed in cycle for stage in timed.stages)
    to_spins = vectors.astype(np.float32)
    to_modes, (along, angles) = to_spins.T.copy(), rng.random((2, spins, _COLUMNS), np.float32)
    dipoles = np.empty((count, _COLUMNS), np.float32)

    def in_blas() -> None:
        for _ in range(exchanges):
            np.matmul(to_modes, along, out=dipoles)
            np.matmul(to_spins, dipoles, out=angles)

    ours, theirs = best_times(runner(problem, _TRAJECTORIES, dt=_DT), in_blas)
    ours, theirs = 1e9 * ours / (_TRAJECTORIES * _STEPS * spins), 1e9 * theirs / (_COLUMNS * spins)
    sizes = (str(count), f"{spins:,}", f"`{operator}`", str(2 * exchanges))
    return (*sizes, f"{figure(ours)} ns", f"{figure(theirs)} ns", f"{ours / theirs:.2f}")
