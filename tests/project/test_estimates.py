"""Estimates count the set-up and the statistics, and planning itself stays cheap.

`python -m benchmarks estimates` sets them beside measured runs.
"""

import tracemalloc

import numpy as np

import ddtwa
from ddtwa.runner.tasks import plan_tasks


def planned(model, times=(0, 0.2), trajectories=16, **rest):
    solvers = {"ddtwa": {"trajectories": trajectories}}
    return plan_tasks(ddtwa.load_spec({"model": model, "times": times, "solvers": solvers, **rest}))


def groups(count, size):
    return {"groups": {f"g{k}": {"first": k * size, "last": (k + 1) * size - 1} for k in range(count)}}


def test_the_set_up_of_each_realisation_is_counted():
    cloud = {"random": 1000, "min_distance": 0.8}
    (task,) = planned({"spins": cloud, "couplings": {"zz": {"exponent": 3}}, "realizations": 1000})
    assert task.seconds > 100  # Each cloud takes a few tenths of a second to draw and to couple.


def test_the_statistics_of_many_groups_are_counted():
    (task,) = planned({"spins": 100}, {"stop": 2, "points": 67}, 1000, observe=groups(64, 1))
    assert task.seconds > 3  # Their covariances take over a gigabyte.


def test_planning_holds_no_weights_of_groups():
    tracemalloc.start()
    try:
        (task,) = planned({"spins": 8_000_000}, observe=groups(64, 125_000))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 200e6 and task.cost.memory_mb > 4000


def test_planning_diagonalises_a_radiating_array_once_for_all_points(monkeypatch):
    sizes = []
    for name in ("eigh", "eigvalsh"):
        original = getattr(np.linalg, name)
        monkeypatch.setattr(
            np.linalg, name, lambda matrix, solve=original: sizes.append(len(matrix)) or solve(matrix)
        )
    model = {
        "spins": {"lattice": [12, 12], "spacing": 0.4, "filling": 0.9},
        "radiation": {"rate": 1, "wavelength": 1, "dipole": "+z"},
        "realizations": 8,
    }
    assert len(planned(model, vary={"field.x": [1, 2, 3, 4, 5]})) == 5
    assert 0 < sizes.count(130) <= 8
