"""The estimates of time and memory that a scheduler is given, beside what a run takes."""

import ctypes
import json
import re
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import ddtwa
from benchmarks.shared.timing import Table, figure
from ddtwa.runner.tasks import plan_tasks

HEADER = ("Spec", "CPU time", "Estimate", "Ratio", "Memory", "Estimate", "Ratio")
_TWISTING = {"zz": {"strength": 1, "divide_by_n": True}}
_DIPOLAR = {"flip_flop": {"exponent": 3}}
_RADIATION = {"rate": 1, "wavelength": 1, "dipole": "+z"}
_SPECTRUM = {"max_delay": 20, "frequencies": {"start": -5, "stop": 5, "points": 101}}


def _spec(
    model: dict[str, Any], times: tuple[float, int], trajectories: int, **observe: Any
) -> dict[str, Any]:
    solvers = {"ddtwa": {"trajectories": trajectories}} if trajectories else {"exact": {}}
    stop, points = times
    return {
        "model": {"initial": "+x"} | model,
        "times": {"stop": stop, "points": points},
        "solvers": solvers,
        "observe": observe,
    }


SPECS = {
    "A million twisting spins": _spec({"spins": 10**6, "couplings": _TWISTING, "decay": 0.1}, (2, 11), 64),
    "Ten spins in a cavity, with a spectrum": _spec(
        {"spins": 10, "cavity": {"g": 1, "kappa": 1}, "pump": 1}, (20, 21), 20_000, spectrum=_SPECTRUM
    ),
    "100 clouds of 1,000 with a least distance": _spec(
        {
            "spins": {"random": 1000, "min_distance": 0.8},
            "couplings": {"zz": {"exponent": 3}},
            "realizations": 100,
        },
        (0.2, 3),
        16,
    ),
    "2,000 realisations of 20 spins": _spec(
        {"spins": 20, "field": {"z": {"std": 1}}, "couplings": _TWISTING, "realizations": 2000}, (2, 21), 16
    ),
    "64 groups at 67 times": _spec(
        {"spins": 100, "couplings": _TWISTING}, (2, 67), 1000, groups={f"g{k}": [k, k + 1] for k in range(64)}
    ),
    "All pairs of 20×20": _spec(
        {"spins": {"lattice": [20, 20]}, "couplings": _DIPOLAR}, (1, 21), 1000, pairs=["zz"]
    ),
    "Correlations and structure factor of 64×64": _spec(
        {"spins": {"lattice": [64, 64]}, "couplings": _DIPOLAR},
        (1, 11),
        500,
        displacements=["zz"],
        structure_factor=["xx"],
    ),
    "A radiating 30×30 array with holes": _spec(
        {
            "spins": {"lattice": [30, 30], "spacing": 0.4, "filling": 0.9},
            "radiation": _RADIATION,
            "realizations": 8,
        },
        (0.3, 11),
        64,
    ),
    "4,000 spins at random places": _spec(
        {"spins": {"random": 4000, "min_distance": 0.5}, "couplings": {"zz": {"exponent": 3}}}, (0.1, 5), 64
    ),
    "Exact: 60 driven spins that decay": _spec(
        {"spins": 60, "field": {"x": 1}, "couplings": _TWISTING, "decay": 0.2}, (20, 41), 0
    ),
}


def table() -> Table:
    rows = []
    for name in SPECS:
        done = subprocess.run(
            [sys.executable, "-m", __name__, name], capture_output=True, text=True, check=True
        )
        cells = []
        for (measured, estimated), unit in zip(json.loads(done.stdout), ("s", "MB"), strict=True):
            cells += [
                f"{figure(measured)} {unit}",
                f"{figure(estimated)} {unit}",
                f"{estimated / measured:.2f}",
            ]
        rows.append((name, *cells))
    return Table(HEADER, rows)


def _megabytes(field: str) -> float:
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def _measure(spec: dict[str, Any]) -> list[tuple[float, float]]:
    """Returns the measured and the estimated seconds, and likewise megabytes, beyond a warm interpreter."""
    warnings.simplefilter("ignore", ddtwa.AccuracyWarning)
    ddtwa.run({"model": {"spins": 9, "field": {"x": 1}, "decay": 1}, "times": [1]})
    ctypes.CDLL(None).malloc_trim(0)  # or the run would grow unseen into pages that are free but held
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before, start = _megabytes("VmRSS"), time.process_time()
    ddtwa.run(spec, threads=1)
    seconds, megabytes = time.process_time() - start, _megabytes("VmHWM") - before
    (task,) = plan_tasks(ddtwa.load_spec(spec))
    return [(seconds, task.seconds), (megabytes, task.cost.memory_mb)]


if __name__ == "__main__":
    print(json.dumps(_measure(SPECS[sys.argv[1]])))
