"""The kernel for atoms with levels: beside the same step in batched NumPy, and as the work grows."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.shared import numpy_levels
from benchmarks.shared.problems import pose, runner
from benchmarks.shared.timing import RATIO_HEADER, Table, best_times, figure, one_core, ratio_row
from ddtwa.engine.simulate import compile_kernels
from ddtwa.problem import Problem

_DT = 0.002
_BATCHES = (16, 64, 512)
"""NumPy runs at each of these numbers of trajectories, and its fastest counts."""


def ladder(sides: list[int], steps: int) -> Problem:
    drives = "0.5*(sigma(g, e) + sigma(e, g)) + 0.75*(sigma(e, r) + sigma(r, e))"
    return pose(
        [steps * _DT],
        spins={"lattice": sides},
        levels=["g", "e", "r"],
        initial={"g": 1, "e": 1},
        local=[{"operator": drives}],
        interactions=[{"operator": "sigma(r, r)", "strength": 2, "exponent": 6}],
        jumps=[{"operator": "sigma(g, e)"}, {"operator": "sigma(e, r)", "rate": 0.05}],
    )


def dipolar(sides: list[int], steps: int) -> Problem:
    return pose(
        [steps * _DT],
        spins={"lattice": sides},
        levels={"spin": 3},
        initial="+x",
        local=[{"operator": "s_z^2", "strength": 0.5}],
        interactions=[
            {"operator": "s_z", "exponent": 3},
            {"exchange": "s_minus", "strength": -0.25, "exponent": 3},
        ],
    )


def table() -> Table:
    compile_kernels("single-levels")
    with one_core(), threadpool_limits(1):
        rows = [
            _row("3 levels with jumps, 8×8", ladder([8, 8], 50)),
            _row("7 levels without, 8×8", dipolar([8, 8], 50)),
        ]
    return Table(("A step, per atom", *RATIO_HEADER[1:]), rows)


def _row(name: str, problem: Problem) -> tuple[str, ...]:
    ours, work = (
        runner(problem, 4096, dt=_DT, decay_noise="einstein"),
        round(problem.times[-1] / _DT) * problem.model.sites,
    )
    found, expected = numpy_levels.populations(problem, _DT, 512), ours()["population"]
    # Both must compute the same thing, within the errors of the baseline's fewer trajectories.
    assert (np.abs(found - expected.value[-1]) < 5 * 3 * expected.error[-1] + 1e-3).all(), (found, expected)
    batched = [lambda count=count: numpy_levels.populations(problem, _DT, count) for count in _BATCHES]
    mine, *theirs = best_times(ours, *batched, enough=1.5)
    fastest = min(each / count for each, count in zip(theirs, _BATCHES, strict=True))
    return ratio_row(name, "Batched NumPy", 1e9 * mine / 4096 / work, 1e9 * fastest / work, "ns")


def scaling() -> Table:
    compile_kernels("single-levels")
    cases = {
        "Trajectories: 100 to 1,000, 3 levels": ((ladder([8, 8], 400), 100), (ladder([8, 8], 400), 1000)),
        "Trajectories: 100 to 1,000, 7 levels": ((dipolar([8, 8], 400), 100), (dipolar([8, 8], 400), 1000)),
        "Atoms: 32² to 101², 3 levels": ((ladder([32, 32], 200), 16), (ladder([101, 101], 200), 16)),
        "Atoms: 13³ to 28³, 7 levels": ((dipolar([13] * 3, 100), 8), (dipolar([28] * 3, 100), 8)),
    }
    rows = []
    with one_core():
        for name, both in cases.items():
            before, after = best_times(
                *(runner(*each, dt=_DT, decay_noise="einstein") for each in both), enough=1.5
            )
            rows.append((name, f"{figure(before)} s", f"{figure(after)} s", f"{figure(after / before)}×"))
    return Table(("Ten times the", "Before", "After", "Growth"), rows)
