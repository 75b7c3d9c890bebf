"""A trajectory depends on the seed and its index, and on nothing else."""

import os
import subprocess
import sys
import tracemalloc
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from physics import ALL_TO_ALL_ZZ, by_ddtwa, pose
from scipy import stats

from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import simulate, trace
from ddtwa.solvers.estimates import from_blocks
from ddtwa.statistics.blocks import Blocks

NOISY = {
    "initial": "+x",
    "field": {"x": 0.7},
    "cavity": {"g": 1, "kappa": 0.5},
    "decay": 0.2,
    "dephasing": 0.1,
    "collective_dephasing": 0.1,
    "colored_noise": {"sigma": 0.3, "tau": 2},
}
SPECTRUM = {"max_delay": 0.5, "delays": 3, "frequencies": {"start": 0, "stop": 1, "points": 2}}
PROBLEMS = {
    "small": lambda: pose(
        [0, 1], {"pairs": ["zz"], "spectrum": SPECTRUM}, spins=9, couplings=ALL_TO_ALL_ZZ, **NOISY
    ),
    "lattice": lambda: pose(
        [0, 1],
        {"sites": True, "displacements": ["xx"]},
        spins={"lattice": [3, 11, 21]},
        couplings={"xx": {"strength": 0.1, "exponent": 3, "cutoff": 0.05}},
        **NOISY,
    ),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(
    ("threads", "cuts"), [(2, [0, 150]), (1, [0, 1, 16, 37, 101, 150]), (3, [0, 70, 150])]
)
def test_threads_and_shards_change_nothing(name, threads, cuts):
    problem = PROBLEMS[name]()
    shards = [simulate(problem, Settings(seed=7), *cut, threads=threads) for cut in pairwise(cuts)]
    merged = reduce(Blocks.merge, [Blocks.from_arrays(shard.to_arrays()) for shard in reversed(shards)])
    split = from_blocks(merged, problem)
    unsplit = by_ddtwa(problem, 150, seed=7)
    assert "Sz" in unsplit and split.keys() == unsplit.keys()
    for variable, whole in unsplit.items():
        np.testing.assert_allclose(
            split[variable].value, whole.value, rtol=1e-9, atol=1e-10, err_msg=variable
        )
        np.testing.assert_allclose(
            split[variable].error, whole.error, rtol=1e-7, atol=1e-10, err_msg=variable
        )


@pytest.mark.parametrize("size", [32, 512])
def test_spins_trajectories_and_seeds_are_independent(size):
    problem = pose([1], spins=size, initial="+z", decay=0.01)
    runs = [
        trace(problem, Settings(seed=seed, decay_noise="standard"), 2**16 // size)[:, 0, 2] for seed in (0, 1)
    ]
    first, second = (run - run.mean() for run in runs)
    shifted = [np.roll(first, by, axis) for axis in (0, 1) for by in (1, 16)] + [
        second,
        np.roll(second, 1, 0),
    ]
    assert all(stats.pearsonr(first.ravel(), other.ravel()).pvalue > 1e-4 for other in shifted)


def test_progress_adds_up_to_the_trajectories():
    reports = []
    simulate(PROBLEMS["small"](), Settings(), 5, 300, threads=2, progress=reports.append)
    assert min(reports) >= 0
    assert sum(reports) == pytest.approx(295)


def test_memory_does_not_grow_with_the_trajectories():
    problem = pose({"stop": 1, "points": 21}, spins=4, initial="+x", dephasing=0.1)

    def peak(trajectories):
        tracemalloc.start()
        simulate(problem, Settings(), 0, trajectories)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(16)
    assert peak(200_000) < 1.1 * peak(10_000)


@pytest.mark.slow
def test_a_cpu_without_avx_gives_the_same_numbers():
    script = (
        "from physics import by_ddtwa\n"
        "from engine.test_reproducibility import PROBLEMS\n"
        "for make in PROBLEMS.values(): print(by_ddtwa(make(), 32)['Sy'].value[-1])"
    )
    tests = Path(__file__).parents[1]
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "PYTHONPATH": os.pathsep.join(map(str, (tests.parent, tests, tests / "helpers"))),
    }
    output = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | plain, capture_output=True, check=True
    )
    native = [by_ddtwa(make(), 32)["Sy"].value[-1] for make in PROBLEMS.values()]
    np.testing.assert_allclose([float(line) for line in output.stdout.split()], native, atol=1e-3)
