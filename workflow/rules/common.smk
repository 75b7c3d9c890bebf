# The project, and the helpers that the rules share.

import atexit
import contextlib
import functools
import gc
import html
import os
import re
import shlex
import sys
from collections import UserString
from pathlib import Path

from ddtwa.errors import InputError
from ddtwa.workflow import handover
from ddtwa.runner.identity import PACKAGE, shard_digest
from ddtwa.workflow.targets import as_argument
from ddtwa.workflow.project import Project, refuse_repeated_options
from ddtwa.workflow.resident import allow_residents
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
# Only the command line shows a repeated option. Under Snakemake's API, the arguments are another program's.
if not ON_NODE and "snakemake.cli" in sys.modules:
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


def starts_jobs():
    """Whether this Snakemake hands out jobs. That is known only once it builds its graph of jobs."""
    return not ON_NODE and workflow.executor_plugin is not None and not workflow.dryrun


@functools.cache
def start_run():
    """Prepares a run, once. The input functions call it, which leaves Snakemake's hooks to the user."""
    if not starts_jobs():
        return
    gc.freeze()  # The plan lasts to the end, and every search for garbage would walk through it.
    atexit.register(print_summary, Path.cwd())  # after Snakemake's own last words
    if workflow.local_exec:
        allow_residents()
        # The limit on submissions adds a timer for each finished job, also when nothing is submitted.
        # Over 400 local jobs, those timers cost four times all of Snakemake's other work.
        workflow.scheduling_settings.max_jobs_per_timespan = None


def print_summary(folder):
    """Says where the results are, if any job ran and none is left."""
    if getattr(workflow.scheduler, "finished_jobs", 0) and not list(workflow.dag.needrun_jobs()):
        with contextlib.chdir(folder):  # Snakemake has left its --directory by now.
            print(PROJECT.summary(), file=sys.stderr)


def by_content(inputs, outdated):
    """A job's inputs. Their dates count for nothing; `outdated` holds one more if the output is not current."""
    start_run()
    return {"data": inputs if outdated else [ancient(path) for path in inputs], "outdated": outdated}


def category_if_current(title, outdated):
    """Returns a category for `report` that refuses a file for which `outdated(wildcards)` holds.

    Snakemake calls it only while it writes a report, however that was asked for.
    """

    def category(wildcards):
        if outdated(wildcards):
            sys.exit(
                "error: the report would show results that are missing or out of date. "
                "Run snakemake first, or add --report-after-run."
            )
        return f"{title}{STAMP}"

    return category


def reported_dataset(sweep):
    category = category_if_current("Data", lambda wildcards: PROJECT.outdated_dataset(sweep))
    return report(OUTPUTS.dataset(sweep), category=category, labels={"sweep": sweep})


def solver_job(wildcards):
    return unrecorded(JOBS.solver_job(wildcards.task))


def inputs_of_shard(wildcards):
    """Returns the kernels that the job needs. If it may be submitted, its ticket is written too."""
    start_run()
    if starts_jobs() and not workflow.local_exec:
        JOBS.write_ticket(wildcards.task)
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
    datasets = [reported_dataset(sweep) for sweep in OUTPUTS.sweeps_of(wildcards.figure)]
    return by_content(datasets, PROJECT.outdated_figure(wildcards.figure))


def inputs_of_table(wildcards):
    datasets = [reported_dataset(sweep) for sweep in or_exit(OUTPUTS.sweeps_behind, wildcards.table)]
    return by_content(datasets, PROJECT.outdated_table(wildcards.table))
