"""What averaging over realisations costs, and how often its error bars cover the truth."""

import warnings
from functools import partial
from typing import Any

import numpy as np

import ddtwa
from benchmarks.timing import Table, best_times, figure

COST_HEADER = ("200 random dipolar spins", "Threads", "100 × 100", "1 × 10,000", "Ratio")
COVERAGE_HEADER = (
    "Realisations",
    "Runs",
    "Mean, 1 error",
    "Mean, 2 errors",
    "Variance, 1 error",
    "Variance, 2 errors",
)
_LAW = {"exponent": 3, "dipole_axis": "z"}
_ISING = {"zz": _LAW | {"strength": 0.5}}
_XXZ = _ISING | {"flip_flop": _LAW | {"strength": -0.5}}


def cost() -> Table:
    rows = []
    for name, couplings, dt in (
        ("XXZ, dt = 0.004", _XXZ, 0.004),
        ("XXZ, automatic step", _XXZ, "auto"),
        ("Ising", _ISING, "auto"),
    ):
        for threads in (1, 2):
            runs = (partial(_run, couplings, dt, *counts, threads) for counts in ((100, 100), (1, 10_000)))
            many, one = best_times(*runs)
            rows.append((name, str(threads), f"{figure(many)} s", f"{figure(one)} s", f"{many / one:.2f}"))
    return Table(COST_HEADER, rows)


def _run(couplings: dict[str, Any], dt: Any, realizations: int, trajectories: int, threads: int) -> None:
    model = {"spins": {"random": 200, "periodic": True}, "initial": "+x", "couplings": couplings}
    spec = {
        "model": model | {"realizations": realizations},
        "times": {"stop": 1},
        "solvers": {"ddtwa": {"trajectories": trajectories, "dt": dt}},
    }
    with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
        ddtwa.run(spec, threads=threads)


def coverage() -> Table:
    """Ten spins whose Rabi frequency 1 ± 0.3 changes from shot to shot, at t = 2."""
    cosine, square = np.cos(2) * np.exp(-0.18), (1 + np.cos(4) * np.exp(-0.72)) / 2
    truth = {"Sz": -5 * cosine, "var_Sz": 2.5 * (1 - square) + 25 * (square - cosine**2)}
    rows = []
    for realizations, runs in ((3, 400), (10, 400), (30, 300), (100, 200)):
        scores = []
        for seed in range(runs):
            spec = {
                "parameters": {"Omega": {"mean": 1, "std": 0.3, "seed": seed}},
                "model": {"spins": 10, "realizations": realizations, "field": {"x": "Omega"}},
                "times": [2],
                "solvers": {"ddtwa": {"trajectories": 16, "seed": seed}},
            }
            result = ddtwa.run(spec, threads=1)
            scores.append(
                [(abs(result[name] - value) / result[f"{name}_err"]).item() for name, value in truth.items()]
            )
        shares = [(each < errors).mean() for each in np.transpose(scores) for errors in (1, 2)]
        rows.append((str(realizations), str(runs), *(f"{share:.0%}" for share in shares)))
    return Table(COVERAGE_HEADER, rows)
