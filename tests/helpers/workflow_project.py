"""A scratch folder in which tests run the real Snakefile."""

import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ddtwa.store.netcdf import open_result

ROOT = Path(__file__).resolve().parents[2]
RESULT = "results/mine.nc"
USERS_HOOKS = """
onstart:
    shell("echo start >> hooks.txt")
onsuccess:
    shell("echo success >> hooks.txt")
onerror:
    shell("echo error >> hooks.txt")
"""


def small_spec(**changes):
    """Driven, decaying Ising spins: noisy and interacting, and solved in milliseconds."""
    return {
        "model": {
            "spins": 4,
            "initial": "-z",
            "field": {"x": 1.0},
            "couplings": {"zz": {"strength": 1.0, "divide_by_n": True}},
            "decay": 0.2,
        },
        "times": {"stop": 2, "points": 5},
        "solvers": {"ddtwa": {"trajectories": 200, "seed": 1}},
        "cross_check": False,
    } | changes


def assert_same_numbers(ours, theirs):
    """To rounding, errors included. A different seed misses this by five orders of magnitude."""
    assert set(ours.data_vars) == set(theirs.data_vars)
    assert ours.coords.equals(theirs.coords)
    for name in ours.data_vars:
        np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-7, atol=1e-8, err_msg=name)


def snapshot(*folders):
    files = [path for folder in folders for path in folder.rglob("*") if path.is_file()]
    return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in files}


def job_counts(output):
    """Snakemake's table of the jobs it is about to run, by rule."""
    table = output.partition("Job stats:")[2].partition("\ntotal")[0]
    counts = {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", table, re.MULTILINE)}
    assert counts or "Nothing to be done" in output, output
    return counts


@dataclass
class Project:
    folder: Path
    checkout: Path = ROOT
    environment: dict = field(default_factory=lambda: dict(os.environ))

    def configure(self, spec=None, **sweeps):
        config = {"paper": False, "sweeps": ({"mine": spec} if spec else {}) | sweeps}
        self.folder.mkdir(exist_ok=True)
        (self.folder / "mine.yaml").write_text(json.dumps(config, indent=1))

    def extend_snakefile(self, text):
        """Gives the project a Snakefile of its own, which ends in `text`."""
        for name in ("workflow", "config", "profiles"):
            (self.folder / name).symlink_to(ROOT / name)
        (self.folder / "Snakefile").write_text((ROOT / "Snakefile").read_text() + text)
        self.checkout = self.folder

    def command(self, *arguments):
        config = ["--configfile", "mine.yaml"] if (self.folder / "mine.yaml").exists() else []
        snakefile = ["--snakefile", str(self.checkout / "Snakefile")]
        return [sys.executable, "-m", "snakemake", *arguments, *config, *snakefile]

    def run(self, command, *, succeeds=True):
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=1500,
        )
        assert (done.returncode == 0) == succeeds, done.stdout
        return done.stdout

    def snakemake(self, *arguments, succeeds=True):
        return self.run(self.command(*arguments, "--cores", "2"), succeeds=succeeds)

    def pending(self, *arguments):
        return job_counts(self.snakemake(*arguments, "--dry-run"))

    def result(self):
        return open_result(self.folder / RESULT)

    def shards(self):
        return sorted((self.folder / "results" / "shards").glob("*.nc"))


SLURM_COMMANDS = {
    # Runs the job at once, as a node would.
    "sbatch": """
        job=$$
        cat > script.$job
        SLURM_JOB_ID=$job SLURM_CPUS_PER_TASK=1 SLURM_CPUS_ON_NODE=1 sh script.$job >> node.log 2>&1 &&
            state=COMPLETED || state=FAILED
        echo "$job|$state" >> states
        echo $job
    """,
    "srun": 'echo "$*" >> srun.log; exit 1',
    "squeue": "cat states",
    "sacct": "true",
    "scancel": "true",
    "sinfo": "echo 'mock*'",
    "scontrol": "echo 'MinJobAge = 300 sec'",
}
# Snakemake, with no pause between polls.
SNAKEMAKE = """
import asyncio
from snakemake.cli import main
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor
from snakemake_executor_plugin_slurm import common_settings

RemoteExecutor.sleep = lambda executor: asyncio.sleep(0.2)
common_settings.init_seconds_before_status_checks = 0.5
main()
"""


def run_on_mock_slurm(project, *options):
    commands = project.folder / "bin"
    commands.mkdir()
    for name, script in SLURM_COMMANDS.items():
        (commands / name).write_text(f"#!/bin/sh\n{script}\n")
        (commands / name).chmod(0o755)
    (project.folder / "states").touch()
    project.environment |= {"PATH": f"{commands}{os.pathsep}{os.environ['PATH']}", "USER": "someone"}
    profile = str(project.checkout / "profiles/slurm")
    arguments = project.command(RESULT, "--profile", profile, "--retries=0", *options)
    return project.run([sys.executable, "-c", SNAKEMAKE, *arguments[3:]])
