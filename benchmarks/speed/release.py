"""This checkout beside release 0.1.0, which is taken from its git history and run by the same Python."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.shared.timing import RATIO_HEADER, Table, ratio_row
from benchmarks.speed.runs import PROJECT, snakemake

_COMMIT, _NAME = "c21a3ba", "Release 0.1.0"
_SIDES = (15, 22, 32, 47, 68, 100)
_STEP_TIMES = f"""
try:
    from benchmarks.shared import problems, timing
    from benchmarks.speed import scaling
except ModuleNotFoundError:  # The release has them in one folder.
    from benchmarks import problems, scaling, timing
with timing.one_core():
    print(*(scaling._nanoseconds_per_step(problems.fig7((side,) * 3, 14, 0)) for side in {_SIDES}))
"""


def table() -> Table:
    with tempfile.TemporaryDirectory() as scratch:
        released = Path(scratch, "released")
        archive = subprocess.check_output(["git", "archive", _COMMIT], cwd=PROJECT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(released, filter="data")
        ours, theirs = (
            _measure(checkout, Path(scratch, name)) for name, checkout in (("a", PROJECT), ("b", released))
        )
    rows = [ratio_row("The whole paper, from a cold cache", _NAME, ours[0], theirs[0])]
    for side, *both in zip(_SIDES, ours[1:], theirs[1:], strict=True):
        rows.append(ratio_row(f"Cavity and uncut 1/r³ at {side}³, per spin and step", _NAME, *both, "ns"))
    return Table(RATIO_HEADER, rows)


def _measure(checkout: Path, folder: Path) -> list[float]:
    folder.mkdir()
    environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(folder / "kernels")}
    seconds, _ = snakemake(str(folder), checkout=checkout, environment=environment)
    steps = subprocess.check_output([sys.executable, "-c", _STEP_TIMES], cwd=checkout, env=environment)
    return [seconds, *map(float, steps.split())]
