"""How the time grows with the size of a run."""

from pathlib import Path

import numpy as np

from benchmarks.shared import problems
from benchmarks.shared.problems import PUBLISHED, runner
from benchmarks.shared.timing import Table, best_times, figure, one_core
from benchmarks.speed.lattices import dipolar_xy
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.problem import Problem

_DT = 0.07
_PLANES = (3, 5, 8, 12, 16, 22, 32, 48, 96, 200, 450, 1000)
_SIDES = (3, 4, 6, 10, 15, 22, 32, 47, 68, 100)


def table(picture: Path | None = None) -> Table:
    if picture:
        _plot(picture)

    def lattice(*shape: int) -> object:
        return runner(problems.fig7(shape, 10), 2, dt=_DT)

    def ising(duration: float, trajectories: int) -> object:
        return runner(problems.fig5(duration), trajectories, **PUBLISHED)

    tenfold = [
        (
            "Spins: 22³ to 47³, scaled to ten times",
            lattice(22, 22, 22),
            lattice(47, 47, 47),
            10 * (22 / 47) ** 3,
        ),
        (
            "Spins: 47³ to 100³, scaled to ten times",
            lattice(47, 47, 47),
            lattice(100, 100, 100),
            10 * 0.47**3,
        ),
        ("Trajectories: 2,000 to 20,000", ising(80, 2000), ising(80, 20000), 1),
        ("Time: Jt = 80 to 800", ising(80, 2000), ising(800, 2000), 1),
    ]
    rows = []
    with one_core():
        for name, small, large, scale in tenfold:
            short, long = best_times(small, large)
            rows.append((name, f"{figure(short)} s", f"{figure(long)} s", f"{figure(scale * long / short)}×"))
    return Table(("Ten times the", "Before", "After", "Growth"), rows)


def _plot(path: Path) -> None:
    import matplotlib.pyplot as plt

    shapes = [(10,), *((side,) * 3 for side in _SIDES)]
    sizes = [int(np.prod(shape)) for shape in shapes]
    curves = [
        ("All-to-all, drive and decay (Fig. 5)", "o", "#0072B2", [problems.fig5(7, size) for size in sizes]),
        (
            "Cavity and 1/r³ cut at 0.01 (Fig. 7)",
            "s",
            "#D55E00",
            [problems.fig7(shape, 7) for shape in shapes],
        ),
        ("Cavity and 1/r³ without a cut", "^", "#009E73", [problems.fig7(shape, 14, 0) for shape in shapes]),
        ("Dipolar XY in a plane, without a cut", "D", "#CC79A7", [dipolar_xy([n, n], 700) for n in _PLANES]),
    ]
    picture, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    with one_core():
        for label, marker, color, each_size in curves:
            costs = [_nanoseconds_per_step(problem) for problem in each_size]
            axes.loglog(
                [problem.model.sites for problem in each_size],
                costs,
                marker=marker,
                color=color,
                label=label,
                markersize=4,
            )
    axes.set(xlabel="Spins $N$", ylabel="Time per spin and step on one core (ns)", ylim=(0.2, 50))
    picture.legend(frameon=False, loc="outside upper center", ncols=2, fontsize=9)
    axes.grid(alpha=0.25)
    picture.savefig(path, dpi=150)


def _nanoseconds_per_step(problem: Problem) -> float:
    planned = plan(problem, Settings(dt=_DT, **PUBLISHED))
    batch = planned.layout.batch
    trajectories = batch * int(np.ceil(0.1 / planned.seconds_per_trajectory / batch))
    (seconds,) = best_times(runner(problem, trajectories, dt=_DT, **PUBLISHED))
    return 1e9 * seconds / (trajectories * planned.steps * problem.model.sites)
