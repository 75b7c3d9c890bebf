"""Long-ranged couplings on lattices: a step beside two bare convolutions, and the choice of summation."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.fft

from benchmarks.shared.problems import pose, runner
from benchmarks.shared.timing import Table, best_times, figure, one_core
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import compile_kernels
from ddtwa.problem import Problem

_DT = 0.02
_ARRAYS = {
    "square": ({}, {}),
    "square, tilted dipoles": ({}, {"dipole_axis": [1, 2, 2]}),
    "triangular": ({"shape": "triangular"}, {}),
}
_SHAPES = [
    *([n] for n in (60, 120, 170, 250, 1000)),
    *([2, n] for n in (40, 90, 300)),
    *([n, n] for n in (8, 11, 13, 15, 17, 19, 23, 30, 33, 64, 150)),
    *([n, n, n] for n in (4, 6, 7, 8, 9, 11, 15, 22, 47)),
]
_CUTOFFS = (0, 0.004, 0.03, 0.3)


def dipolar_xy(shape: list[int], steps: int, lattice: dict | None = None, **law: Any) -> Problem:
    couplings = {"flip_flop": {"strength": 1, "exponent": 3, **law}}
    return pose([steps * _DT], spins={"lattice": shape, **(lattice or {})}, initial="+x", couplings=couplings)


def _timed(problem: Problem, **settings: Any) -> tuple[Callable[[], object], float]:
    """Returns a run of about 0.05 s, and the factor from its seconds to ns per spin and step."""
    planned = plan(problem, Settings(dt=_DT, **settings))
    count = planned.layout.batch * math.ceil(0.05 / planned.seconds_per_trajectory / planned.layout.batch)
    compile_kernels("single")
    return runner(problem, count, dt=_DT, **settings), 1e9 / (count * planned.steps * problem.model.sites)


def _convolutions(side: int, count: int) -> Callable[[], None]:
    spins = np.random.default_rng(0).uniform(-1, 1, (side, side)).astype(np.float32)
    box = (scipy.fft.next_fast_len(2 * side - 1, real=True),) * 2
    transform = scipy.fft.rfftn(spins, box).real.copy()

    def convolve() -> None:
        for _ in range(2 * count):
            scipy.fft.irfftn(scipy.fft.rfftn(spins, box) * transform, box)[:side, :side]

    return convolve


def arrays() -> Table:
    rows = []
    with one_core():
        for side in (32, 96):
            for name, (lattice, law) in _ARRAYS.items():
                run, scale = _timed(dipolar_xy([side, side], 200, lattice, **law))
                ours, theirs = best_times(run, _convolutions(side, 100))
                ours, theirs = ours * scale, theirs * 1e9 / (100 * side**2)
                cells = f"{figure(ours)} ns", f"{figure(theirs)} ns", f"{ours / theirs:.2f}"
                rows.append((f"{side}×{side}, {name}", *cells))
    return Table(("Dipolar XY array", "A step, per spin", "Two convolutions in `scipy.fft`", "Ratio"), rows)


def summation_choice() -> Table:
    """Returns how often the planner picks the fastest summation, and how much it loses at worst.

    A summation that is estimated to be six times dearer than the chosen one is not timed.
    """
    ratios: dict[int, dict[str, float]] = {1: {}, 2: {}, 3: {}}
    with one_core():
        for shape, cutoff in ((shape, cutoff) for shape in _SHAPES for cutoff in _CUTOFFS):
            problem = dipolar_xy(shape, 100, cutoff=cutoff)
            planned = partial(plan, problem)
            chosen = planned(Settings(dt=_DT))
            runs = {
                summation: _timed(problem, lattice_summation=summation)
                for summation in ("dense", "stencil", "fft")
                if planned(Settings(dt=_DT, lattice_summation=summation)).seconds_per_trajectory
                < 6 * chosen.seconds_per_trajectory
            }
            seconds = best_times(*(run for run, _ in runs.values()))
            costs = {
                summation: each * runs[summation][1] for summation, each in zip(runs, seconds, strict=True)
            }
            name = f"{'×'.join(map(str, shape))}, cut at {cutoff}: {chosen.summation}"
            ratios[len(shape)][name] = costs[chosen.summation] / min(costs.values())
    rows = []
    for dimensions, found in ratios.items():
        worst, right = max(found, key=found.__getitem__), sum(ratio == 1 for ratio in found.values())
        rows.append((str(dimensions), f"{right} of {len(found)}", f"{found[worst]:.2f}", worst))
    return Table(
        ("Dimensions", "Best summation chosen", "Worst time over the best summation's", "Where"), rows
    )
