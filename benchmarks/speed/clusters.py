"""What clusters of spins cost on the first cloud of the example `xxz_clusters.yaml`."""

from benchmarks.shared.problems import example, runner
from benchmarks.shared.timing import Table, best_times, figure, one_core
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import compile_kernels

_SIZES, _TRAJECTORIES = (1, 2, 3, 4, 5, 6), 64


def table() -> Table:
    problem = example("xxz_clusters")
    compile_kernels("single")
    with one_core():
        times = best_times(*(runner(problem, _TRAJECTORIES, cluster_size=size) for size in _SIZES))
    steps = [plan(problem, Settings(cluster_size=size)).steps for size in _SIZES]
    costs = [
        1e9 * each / (count * _TRAJECTORIES * problem.model.sites)
        for each, count in zip(times, steps, strict=True)
    ]
    rows = [("A step, per spin", *(f"{figure(cost)} ns" for cost in costs))]
    rows.append(("Over single spins", *(f"{figure(cost / costs[0])}×" for cost in costs)))
    return Table(("`cluster_size`", *map(str, _SIZES)), rows)
