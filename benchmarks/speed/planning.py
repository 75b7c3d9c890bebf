"""A dry run of a large sweep, beside Snakemake's own cost for as many jobs."""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.shared.timing import RATIO_HEADER, Table, best_times, ratio_row

POINTS = 2000
SNAKEFILE = Path(__file__).resolve().parents[2] / "Snakefile"

SWEEP = {
    "model": {
        "spins": 64,
        "initial": "-z",
        "couplings": {"zz": {"strength": 1.0, "divide_by_n": True}},
    },
    "times": {"stop": 8, "points": 41},
    "solvers": {"ddtwa": {"trajectories": 1000}},
    "vary": {
        "field.x": {"start": 0.1, "stop": 2, "points": 50},
        "decay": {"start": 0.05, "stop": 0.5, "points": POINTS // 50},
    },
}

TRIVIAL = f"""
rule all:
    input:
        expand("out/{{number}}.txt", number=range({POINTS})),

rule trivial:
    output:
        "out/{{number}}.txt",
    shell:
        "touch {{output}}"
"""


def dry_run(folder: Path, *arguments: str) -> None:
    command = [sys.executable, "-m", "snakemake", "--dry-run", "--cores", "2", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    totals = [int(line.split()[1]) for line in done.stdout.splitlines() if line.startswith("total")]
    if not totals or totals[0] < POINTS:
        raise RuntimeError(f"the dry run did not plan {POINTS} jobs:\n{done.stdout[-2000:]}")


def table() -> Table:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sweep.yaml").write_text(json.dumps({"paper": False, "sweeps": {"large": SWEEP}}))
        (folder / "trivial.smk").write_text(TRIVIAL)
        times = best_times(
            partial(dry_run, folder, "--snakefile", str(SNAKEFILE), "--configfile", "sweep.yaml"),
            partial(dry_run, folder, "--snakefile", "trivial.smk"),
        )
    row = ratio_row(f"Dry run of a {POINTS:,}-point sweep", "As many trivial Snakemake jobs", *times)
    return Table(RATIO_HEADER, [row])
