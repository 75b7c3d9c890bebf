# The config, the folders and the helpers that the rules share.

import os
import re
import shlex
import sys
from collections import UserString
from pathlib import Path

from ddtwa.errors import InputError
from ddtwa.jobs.graph import JobGraph
from ddtwa.jobs.identity import PACKAGE, code_digest, source_digest, source_files
from ddtwa.spec.config import load_config

PROJECT = Path(workflow.basedir)

try:
    # Not the `configfile:` directive: our reader knows YAML 1.2, line numbers and each file's folder.
    CONFIG = load_config(
        [PROJECT / "config" / "config.yaml", *workflow.config_settings.configfiles],
        workflow.config_settings.config,
        PROJECT / "config" / "paper",
    )
    RESULTS, FIGURES, LOGS = (
        folder if CONFIG.preset == "full" else f"{folder}/{CONFIG.preset}"
        for folder in ("results", "figures", "logs")
    )
    SHARDS = f"{RESULTS}/shards"
    JOBS = JobGraph(CONFIG.sweeps, SHARDS, CONFIG.preset)
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)

DATASETS = [f"{RESULTS}/{name}.nc" for name in CONFIG.sweeps]
ENVIRONMENT = str(PROJECT / "environment.yml") if (PROJECT / "environment.yml").exists() else None
KERNELS = f"{SHARDS}/kernels.{source_digest('engine')}.{{precision}}.compiled"
# Inside a submission, jobs are made local. Otherwise each one would start another Snakemake through srun.
ON_NODE = workflow.remote_exec

# Snakemake reruns a job when one of its params changes, unless that param is of a type it does not record.
# A shard's name covers all that matters, so a moved checkout or a renamed solver must not rerun it.
unrecorded = UserString
PYTHON = unrecorded(f"{shlex.quote(sys.executable)} -P")

# Snakemake prefers a package beside the Snakefile to an installed one, and so must the jobs.
if PACKAGE.parent == PROJECT.resolve():
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(PROJECT), os.getenv("PYTHONPATH")])))


wildcard_constraints:
    task="[0-9a-f]+",
    start=r"\d+",
    stop=r"\d+",
    precision="single|double",


def lift_rate_limit():
    """Snakemake's limit on submissions adds a timer for each finished job, also when nothing is submitted.

    Over 400 local jobs, those timers cost four times all its other work.
    """
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


def solver_job(wildcards):
    return unrecorded(JOBS.solver_job(wildcards.task))


def kernels(wildcards):
    return ancient(KERNELS.format(precision=JOBS.precision(wildcards.task)))


def job_threads(wildcards):
    return JOBS.demand(*wildcards).threads


def job_memory(wildcards, attempt):
    return JOBS.demand(*wildcards).memory_mb(attempt)


def job_minutes(wildcards, attempt):
    return JOBS.demand(*wildcards).minutes(attempt)


def group_if_short(group):
    """Short jobs join `group` where a profile gives it a size under `group-components`."""

    def group_of(wildcards):
        wanted = group in workflow.group_settings.group_components
        return group if wanted and JOBS.demand(*wildcards).is_short else None

    return None if ON_NODE else group_of


def one_of(names):
    """A wildcard constraint that matches exactly these names."""
    return "|".join(map(re.escape, names)) or "(?!)"
