"""Whole runs of the workflow, each from a clean results folder and with the kernels already compiled."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.timing import Table, best_times, figure
from ddtwa import load_spec
from ddtwa.engine.simulate import compile_kernels
from ddtwa.jobs.graph import JobGraph

PROJECT = Path(__file__).resolve().parents[1]


def table() -> Table:
    _compile()
    runs = [
        ("The whole paper, with verdict and step checks", []),
        ("Fig. 7", ["figures/fig7.png"]),
        ("The quick preset", ["--config", "preset=quick"]),
        ("A million spins", ["--configfile", str(PROJECT / "config/examples/million_spins.yaml")]),
    ]
    rows = []
    for name, arguments in runs:
        with tempfile.TemporaryDirectory() as folder:
            rows.append(_row(name, *_snakemake(folder, *arguments)))
    rows.append(_row("A warm solver job with nothing to compute", _empty_job(), None))
    return Table(("Run", "Time", "Memory, at most"), rows)


def by_figure() -> Table:
    """In order and in one folder, so a point that figures share counts for the first of them."""
    _compile()
    with tempfile.TemporaryDirectory() as folder:
        seconds = [_snakemake(folder, f"figures/fig{number}.png")[0] for number in range(1, 10)]
    header = tuple(f"Fig. {number}" for number in range(1, 10))
    return Table(header, [tuple(f"{each:.0f} s" for each in seconds)])


def _compile() -> None:
    compile_kernels("single")
    compile_kernels("double")


def _row(name: str, seconds: float, megabytes: float | None) -> tuple[str, ...]:
    return (name, f"{figure(seconds)} s", "" if megabytes is None else f"{megabytes:.0f} MB")


def _snakemake(folder: str, *arguments: str) -> tuple[float, float]:
    """Seconds, and a bound on any one process's memory: a child's peak starts at that of its parent."""
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        str(PROJECT / "Snakefile"),
        "--cores",
        "2",
        *arguments,
    ]
    log, start = Path(folder) / "snakemake.log", time.perf_counter()
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise RuntimeError(log.read_text()[-3000:])
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def _empty_job() -> float:
    spec = load_spec({"model": {"spins": 1, "initial": "+x"}, "times": [0], "solvers": {"ddtwa": {}}})
    with tempfile.TemporaryDirectory() as folder:
        jobs = JobGraph({"empty": spec}, folder, "full")
        (shard,) = jobs.shards("empty")
        job = jobs.solver_job(Path(shard).name.split(".")[0])
        command = [sys.executable, "-m", "ddtwa.jobs", "solve", shard, "1"]
        return best_times(
            partial(subprocess.run, command, input=job, text=True, capture_output=True, check=True)
        )[0]
