"""What averaging over realisations costs, beside as many trajectories of one."""

import warnings
from functools import partial
from typing import Any

import ddtwa
from benchmarks.shared.timing import Table, best_times, figure

HEADER = ("200 random dipolar spins", "Threads", "100 × 100", "1 × 10,000", "Ratio")
_LAW = {"exponent": 3, "dipole_axis": "z"}
_ISING = {"zz": _LAW | {"strength": 0.5}}
_XXZ = _ISING | {"flip_flop": _LAW | {"strength": -0.5}}


def table() -> Table:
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
    return Table(HEADER, rows)


def _run(couplings: dict[str, Any], dt: Any, realizations: int, trajectories: int, threads: int) -> None:
    model = {"spins": {"random": 200, "periodic": True}, "initial": "+x", "couplings": couplings}
    spec = {
        "model": model | {"realizations": realizations},
        "times": {"stop": 1},
        "solvers": {"ddtwa": {"trajectories": trajectories, "dt": dt}},
    }
    with warnings.catch_warnings(action="ignore", category=ddtwa.AccuracyWarning):
        ddtwa.run(spec, threads=threads)
