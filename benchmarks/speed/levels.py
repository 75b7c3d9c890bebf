"""The kernel for atoms with levels: beside the same step in batched NumPy, and as the work grows."""

from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.shared import numpy_levels
from benchmarks.shared.problems import pose, runner
from benchmarks.shared.timing import RATIO_HEADER, Table, best_times, figure, one_core, ratio_row
from ddtwa.engine.simulate import compile_kernels
from ddtwa.problem import Problem

_DT = 0.002
_ATOMS_AT_ONCE = (1024, 4096, 16384)
"""NumPy runs with each of these numbers of atoms in a batch of trajectories, and its fastest counts."""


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
    cases = {
        "3 levels with jumps, 8×8": ladder([8, 8], 200),
        "7 levels without, 8×8": dipolar([8, 8], 200),
        "7 levels without, 10×10×10": dipolar([10, 10, 10], 100),
    }
    with one_core(), threadpool_limits(1):
        rows = [_row(name, problem) for name, problem in cases.items()]
    return Table(("A step, per atom", *RATIO_HEADER[1:]), rows)


def _row(name: str, problem: Problem) -> tuple[str, ...]:
    sites = problem.model.sites
    trajectories, work = _ATOMS_AT_ONCE[-1] * 4 // sites, round(problem.times[-1] / _DT) * sites
    ours, batches = (
        runner(problem, trajectories, dt=_DT, decay_noise="einstein"),
        [each // sites for each in _ATOMS_AT_ONCE],
    )
    found, expected = numpy_levels.populations(problem, _DT, batches[-1]), ours()["population"]
    # Both must compute the same thing, within five errors of the baseline's fewer trajectories.
    assert (np.abs(found - expected.value[-1]) < 5 * 2.3 * expected.error[-1]).all(), (found, expected)
    batched = [partial(numpy_levels.populations, problem, _DT, count) for count in batches]
    mine, *theirs = best_times(ours, *batched, enough=1.5)
    fastest = min(each / count for each, count in zip(theirs, batches, strict=True))
    return ratio_row(name, "Batched NumPy", 1e9 * mine / trajectories / work, 1e9 * fastest / work, "ns")


def scaling() -> Table:
    compile_kernels("single")
    compile_kernels("single-levels")
    cases = {
        "Trajectories: 160 to 1,600, 3 levels": [(ladder([8, 8], 400), count) for count in (160, 1600)],
        "Trajectories: 160 to 1,600, 7 levels": [(dipolar([8, 8], 400), count) for count in (160, 1600)],
        "Atoms: 32² to 101², 3 levels": [(ladder([side] * 2, 200), 8) for side in (32, 101)],
        "Atoms: 13³ to 28³, 7 levels": [(dipolar([side] * 3, 100), 8) for side in (13, 28)],
    }
    with one_core():
        rows = [
            (name, *_growth(both), _growth([(_of_spins(each), count) for each, count in both])[-1])
            for name, both in cases.items()
        ]
    return Table(("Ten times the", "Before", "After", "Growth", "That of spins ½ with these couplings"), rows)


def _growth(both: list[tuple[Problem, int]]) -> tuple[str, ...]:
    before, after = best_times(*(runner(*each, dt=_DT, decay_noise="einstein") for each in both), enough=1.0)
    return f"{figure(before)} s", f"{figure(after)} s", f"{figure(after / before)}×"


def _of_spins(problem: Problem) -> Problem:
    """Returns spins ½ with nothing but the couplings of `problem`."""
    model = problem.model
    couplings = tuple(replace(each, axes=(k, k)) for k, each in enumerate(model.couplings))
    return Problem(replace(model, terms=couplings), problem.times)
