# The project, and the helpers that the rules share.

import gc
import html
import os
import re
import shlex
import sys
from collections import UserString
from pathlib import Path

from ddtwa.errors import InputError
from ddtwa.jobs import handover
from ddtwa.jobs.identity import PACKAGE, shard_digest
from ddtwa.jobs.outputs import as_argument
from ddtwa.jobs.project import Project, refuse_repeated_options
from ddtwa.jobs.resident import allow_residents
from ddtwa.solvers import SOLVERS


def or_exit(function, *arguments, **options):
    """Bad input ends the run with its message, and without a traceback."""
    try:
        return function(*arguments, **options)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


# Inside a submission, jobs are made local. Otherwise each one would start another Snakemake through srun.
ON_NODE = workflow.remote_exec
if not ON_NODE:
    or_exit(refuse_repeated_options, sys.argv[1:])

# Not the `configfile:` directive: our reader knows YAML 1.2, line numbers and each file's folder.
PROJECT = or_exit(
    Project,
    Path(workflow.basedir),
    workflow.config_settings.configfiles,
    workflow.config_settings.config,
    rules=2,
    on_node=ON_NODE,
)
CONFIG, JOBS, OUTPUTS = PROJECT.config, PROJECT.jobs, PROJECT.outputs
RESULTS, FIGURES, LOGS, SHARDS = PROJECT.results, PROJECT.figures, PROJECT.logs, PROJECT.shards

DATASETS = [OUTPUTS.dataset(name) for name in CONFIG.sweeps]
ENVIRONMENT = (
    str(PROJECT.folder / "environment.yml") if (PROJECT.folder / "environment.yml").exists() else None
)
KERNELS = f"{SHARDS}/kernels.{shard_digest(SOLVERS['ddtwa'].source)}.{{precision}}.compiled"
STAMP = " (quick preset)" if CONFIG.preset == "quick" else ""

# Snakemake can rerun a job when one of its params changes, unless that param is of a type it does not record.
# A file's name or content says what it was made from, so a moved checkout must not rerun it.
unrecorded = UserString
RUN = unrecorded(f"{shlex.quote(sys.executable)} -I -S {shlex.quote(handover.__file__)}")

# Snakemake prefers a package beside the Snakefile to an installed one, and so must the jobs.
if PACKAGE.parent == PROJECT.folder.resolve():
    os.environ.update(
        PYTHONPATH=os.pathsep.join(filter(None, [str(PROJECT.folder), os.getenv("PYTHONPATH")]))
    )


wildcard_constraints:
    task="[0-9a-f]+",
    start=r"\d+",
    stop=r"\d+",
    precision="single|double",


def start_run():
    gc.freeze()  # The plan lasts to the end, and every search for garbage would walk through it.
    if not workflow.local_exec:
        JOBS.write_tickets()
        return
    allow_residents()
    if hasattr(getattr(workflow, "scheduler", None), "job_rate_limiter"):
        # The limit on submissions adds a timer for each finished job, also when nothing is submitted.
        # Over 400 local jobs, those timers cost four times all of Snakemake's other work.
        workflow.scheduler.job_rate_limiter = None


def by_content(inputs, outdated):
    """A job's inputs. Their dates count for nothing; `outdated` holds one more if the output is not current."""
    if outdated and any(re.fullmatch("--report(=.*)?", argument) for argument in sys.argv):
        sys.exit("error: the report would show results that are missing or out of date. Run snakemake first.")
    return {"data": inputs if outdated else [ancient(path) for path in inputs], "outdated": outdated}


def reported_datasets(sweeps):
    return [report(OUTPUTS.dataset(name), category=f"Data{STAMP}", labels={"sweep": name}) for name in sweeps]


def solver_job(wildcards):
    return unrecorded(JOBS.solver_job(wildcards.task))


def kernels(wildcards):
    precision = JOBS.cost(wildcards.task).kernels
    return ancient(KERNELS.format(precision=precision)) if precision else []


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


def inputs_of_dataset(wildcards):
    return by_content(or_exit(PROJECT.shards_of, wildcards.sweep), PROJECT.outdated_dataset(wildcards.sweep))


def inputs_of_figure(wildcards):
    datasets = reported_datasets(OUTPUTS.sweeps_of(wildcards.figure))
    return by_content(datasets, PROJECT.outdated_figure(wildcards.figure))


def inputs_of_table(wildcards):
    datasets = reported_datasets(or_exit(OUTPUTS.sweeps_behind, wildcards.table))
    return by_content(datasets, PROJECT.outdated_table(wildcards.table))
