"""Whole runs of the workflow, each from a clean results folder."""

import json
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.shared.baseline import PROJECT, baseline_tree, environment_of
from benchmarks.shared.timing import Table, best_times, figure
from benchmarks.speed.footprint import measure
from ddtwa import load_spec
from ddtwa.engine.simulate import compile_kernels
from ddtwa.workflow.graph import JobGraph

_SHORT_SWEEP = {
    "model": {"spins": 64, "initial": "-z", "couplings": {"zz": {"divide_by_n": True}}, "decay": 0.2},
    "times": {"stop": 40, "points": 21},
    "vary": {"field.x": {"start": 0.1, "stop": 2, "points": 120}},
}


def table() -> Table:
    """Returns the time and memory of a few runs, with the kernels already compiled."""
    _compile()
    runs = [
        ("Fig. 7", ["figures/fig7.png"]),
        ("The quick preset", ["--config", "preset=quick"]),
        ("A million spins", ["--configfile", str(PROJECT / "config/examples/million_spins.yaml")]),
    ]
    rows = []
    for name, arguments in runs:
        with tempfile.TemporaryDirectory() as folder:
            rows.append(_row(name, *snakemake(folder, *arguments)))
    rows.append(_row("A solver job with nothing to compute, in a process of its own", _empty_job(), None))
    return Table(("Run", "Time", "Largest process"), rows)


def whole_paper() -> Table:
    """Returns the time of a first run of the whole paper, with compilation, in two releases."""
    with baseline_tree() as earlier:
        turns = [[_first_run(tree) for tree in (earlier, PROJECT)] for _ in range(2)]
    (before, _), (today, megabytes) = map(min, *turns)
    cells = (f"{figure(before)} s", f"{figure(today)} s", f"{today / before:.2f}", f"{megabytes:.0f} MB")
    return Table(
        ("Run", "Release 0.2.0", "Today", "Ratio", "Largest process"),
        [("The whole paper, with compilation", *cells)],
    )


def _first_run(tree: Path) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        environment = environment_of(tree, NUMBA_CACHE_DIR=f"{folder}/kernels")
        return snakemake(folder, environment=environment, tree=tree)


def by_figure() -> Table:
    """Returns the time of each figure. A point that several share counts for the first of them."""
    _compile()
    with tempfile.TemporaryDirectory() as folder:
        seconds = [snakemake(folder, f"figures/fig{number}.png")[0] for number in range(1, 10)]
    header = tuple(f"Fig. {number}" for number in range(1, 10))
    return Table(header, [tuple(f"{each:.0f} s" for each in seconds)])


def _compile() -> None:
    compile_kernels("single")
    compile_kernels("double")


def _row(name: str, seconds: float, megabytes: float | None) -> tuple[str, ...]:
    return (name, f"{figure(seconds)} s", "" if megabytes is None else f"{megabytes:.0f} MB")


def snakemake(
    folder: str, *arguments: str, environment: dict[str, str] | None = None, tree: Path = PROJECT
) -> tuple[float, float]:
    """Runs the workflow on two cores, and returns its seconds and the megabytes of its largest process."""
    command = [sys.executable, "-m", "snakemake", "-s", str(tree / "Snakefile"), "--cores", "2"]
    return measure([*command, *arguments], folder, environment)


def short_points() -> Table:
    """Returns the times of one sweep through the workflow and through the command, each on two cores."""
    _compile()
    rows = []
    for trajectories in (2000, 500):
        spec = _SHORT_SWEEP | {"solvers": {"ddtwa": {"trajectories": trajectories}}}
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "spec.yaml").write_text(json.dumps(spec))
            Path(folder, "config.yaml").write_text(json.dumps({"paper": False, "sweeps": {"short": spec}}))
            times = best_times(partial(_by_workflow, folder), partial(_by_command, folder), enough=30)
        cells = *(f"{figure(each)} s" for each in times), f"{times[0] / times[1]:.2f}"
        rows.append((f"120 points of {trajectories:,} trajectories", *cells))
    return Table(("Sweep", "Snakemake", "`ddtwa run`", "Ratio"), rows)


def _by_workflow(folder: str) -> None:
    shutil.rmtree(Path(folder, "results"), ignore_errors=True)
    snakemake(folder, "results/short.nc", "--configfile", "config.yaml")


def _by_command(folder: str) -> None:
    Path(folder, "short.nc").unlink(missing_ok=True)
    command = [sys.executable, "-m", "ddtwa", "run", "spec.yaml", "-o", "short.nc", "--threads", "2"]
    subprocess.run(command, cwd=folder, capture_output=True, check=True)


def _empty_job() -> float:
    spec = load_spec({"model": {"spins": 1, "initial": "+x"}, "times": [0], "solvers": {"ddtwa": {}}})
    with tempfile.TemporaryDirectory() as folder:
        jobs = JobGraph({"empty": spec}, folder, "full")
        (shard,) = jobs.shards("empty")
        job = jobs.solver_job(Path(shard).name.split(".")[0])
        command = [sys.executable, "-m", "ddtwa.workflow", "solve", shard, "1"]
        return best_times(
            partial(subprocess.run, command, input=job, text=True, capture_output=True, check=True)
        )[0]
