"""The only module that the Snakemake rules import.

`ddtwa init` copies the rules into a project, where they outlive an upgrade of the package. The public names
of `Rules` therefore keep their meaning from release to release.
"""

import atexit
import contextlib
import gc
import html
import os
import re
import shlex
import sys
from collections import UserString
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from ddtwa.errors import InputError
from ddtwa.runner.identity import PACKAGE, shard_digest
from ddtwa.solvers.classical import DdtwaSolver
from ddtwa.workflow import handover
from ddtwa.workflow.overrides.command_line import refuse_repeated_options, snakemake_arguments
from ddtwa.workflow.overrides.reruns import unrecorded
from ddtwa.workflow.overrides.session import Session, reported, undated
from ddtwa.workflow.overrides.slurm import mend_slurm_plugin
from ddtwa.workflow.overrides.terminal import shorten_output
from ddtwa.workflow.project import Project
from ddtwa.workflow.resident import allow_residents
from ddtwa.workflow.targets import as_argument

__all__ = ["Rules"]

Wildcards = Any
"""Snakemake's. They are a `sweep`, a `figure`, a `table`, or a `task` with perhaps a `start` and a `stop`."""


@contextlib.contextmanager
def _exit_on_bad_input() -> Iterator[None]:
    """Ends the run with the message of an InputError, and without a traceback."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


class Rules:
    """What the rules need to know: folders, names, and each job's inputs, parameters and resources.

    Args:
        workflow: The object of this name in a Snakefile.
        version: The `RULES_VERSION` that the rules were written for.
    """

    def __init__(self, workflow: Any, *, version: int) -> None:
        self._session = session = Session(workflow)
        self._has_started = False
        with _exit_on_bad_input():
            if not session.on_node:
                refuse_repeated_options(snakemake_arguments())
            self._project = project = Project(
                session.folder,
                session.config_files,
                session.config_values,
                rules=version,
                on_node=session.on_node,
            )
        mend_slurm_plugin()
        if not session.on_node:
            shorten_output(session.output_settings, lambda: session.starts_jobs)
        _let_jobs_import_this_package(session.folder)

        self.results, self.figures, self.logs = project.results, project.figures, project.logs
        self.shards = project.shards
        self.sweep_names = list(project.config.sweeps)
        self.figure_names, self.table_names = project.targets.figures, project.targets.tables
        self.on_node = session.on_node
        """Whether this Snakemake runs inside a submission."""
        environment = session.folder / "environment.yml"
        self.environment = str(environment) if environment.exists() else None
        self._kernel = f"{self.shards}/kernels.{shard_digest(DdtwaSolver.source)}"
        # The pattern states its own choices, which override those in the rules that a project has copied.
        self.kernels = f"{self._kernel}.{{precision,(?:single|double)(?:-levels)?}}.compiled"
        """The file that marks the engine as compiled."""
        self.command = unrecorded(f"{shlex.quote(sys.executable)} -I -S {shlex.quote(handover.__file__)}")
        """Runs a job, with the arguments of `python -m ddtwa.workflow`."""

    @staticmethod
    def one_of(names: Iterable[str]) -> str:
        """Returns a wildcard constraint that matches exactly these names."""
        return "|".join(map(re.escape, names)) or "(?!)"

    def shard_inputs(self, wildcards: Wildcards) -> Any:
        """Returns the kernels that a solver job needs. If it may be submitted, its ticket is written too."""
        self._start_run()
        if self._session.starts_jobs and not self._session.is_local:
            self._project.jobs.write_ticket(wildcards.task)
        precision = self._project.jobs.cost(wildcards.task).kernels
        return undated(f"{self._kernel}.{precision}.compiled") if precision else []

    def inputs(self, wildcards: Wildcards) -> dict[str, Any]:
        """Returns the inputs of a sweep's dataset, a figure or a table.

        `data` are the shards or datasets, whose dates count for nothing. `outdated` holds one more file if
        the output is not current.
        """
        targets = self._project.targets
        with _exit_on_bad_input():
            if hasattr(wildcards, "sweep"):
                data = self._project.shards_of(wildcards.sweep)
            elif hasattr(wildcards, "figure"):
                data = list(map(self._reported_dataset, targets.sweeps_of(wildcards.figure)))
            else:
                data = list(map(self._reported_dataset, targets.sweeps_behind(wildcards.table)))
        outdated = self._outdated(wildcards)
        self._start_run()
        return {"data": data if outdated else list(map(undated, data)), "outdated": outdated}

    def job(self, wildcards: Wildcards) -> UserString:
        """Returns the JSON that the job for a shard, a dataset, a figure or a table reads from its stdin."""
        jobs, targets = self._project.jobs, self._project.targets
        if hasattr(wildcards, "task"):
            return unrecorded(jobs.solver_job(wildcards.task))
        if hasattr(wildcards, "sweep"):
            return unrecorded(jobs.aggregate_job(wildcards.sweep))
        if hasattr(wildcards, "figure"):
            return unrecorded(as_argument(targets.figure_job(wildcards.figure)))
        return unrecorded(as_argument(targets.table_job(wildcards.table)))

    def docs_job(self, wildcards: Wildcards) -> str:
        """Returns the JSON for the job that refreshes the documentation."""
        with _exit_on_bad_input():
            return as_argument(self._project.targets.docs_job(self._session.folder))

    def threads(self, wildcards: Wildcards) -> int:
        """Returns the threads of a solver job."""
        return self._project.jobs.resources(*wildcards).threads

    def memory_mb(self, wildcards: Wildcards, attempt: int) -> int:
        """Returns the memory to ask for at this attempt of a solver job."""
        return self._project.jobs.resources(*wildcards).memory_mb(attempt)

    def minutes(self, wildcards: Wildcards, attempt: int) -> int:
        """Returns the time to ask for at this attempt of a solver job."""
        return self._project.jobs.resources(*wildcards).minutes(attempt)

    def group_if_short(self, group: str) -> Callable[[Wildcards], str | None] | None:
        """Returns a rule's `group`. Short jobs join it if a profile sizes it under `group-components`."""

        def group_of(wildcards: Wildcards) -> str | None:
            joins = self._session.has_group(group) and self._project.jobs.resources(*wildcards).is_short
            return group if joins else None

        return None if self.on_node else group_of

    def caption(self, wildcards: Wildcards) -> UserString:
        """Returns a figure's caption as HTML."""
        return unrecorded(html.escape(self._project.targets.caption(wildcards.figure)))

    def category(self, title: str) -> Callable[[Wildcards], str]:
        """Returns the `category` of a figure or table in the report. It refuses one that is not current.

        Snakemake calls it only while it writes a report, however that was asked for.
        """
        return lambda wildcards: self._report_heading(title, self._outdated(wildcards))

    def _reported_dataset(self, sweep: str) -> Any:
        def category(wildcards: Wildcards) -> str:
            return self._report_heading("Data", self._project.outdated_dataset(sweep))

        return reported(self._project.targets.dataset(sweep), category=category, labels={"sweep": sweep})

    def _report_heading(self, title: str, outdated: list[str]) -> str:
        if outdated:
            sys.exit(
                "error: the report would show results that are missing or out of date. "
                "Run snakemake first, or add --report-after-run."
            )
        return f"{title} (quick preset)" if self._project.config.preset == "quick" else title

    def _outdated(self, wildcards: Wildcards) -> list[str]:
        if hasattr(wildcards, "sweep"):
            return self._project.outdated_dataset(wildcards.sweep)
        if hasattr(wildcards, "figure"):
            return self._project.outdated_figure(wildcards.figure)
        return self._project.outdated_table(wildcards.table)

    def _start_run(self) -> None:
        """Prepares a run, once. The input functions call it, which leaves Snakemake's hooks to the user."""
        if self._has_started or not self._session.starts_jobs:
            return
        self._has_started = True
        gc.freeze()  # The plans last to the end, and every search for garbage would walk through them.
        atexit.register(self._print_summary, Path.cwd())  # after Snakemake's own last words
        if self._session.is_local:
            allow_residents()
            self._session.lift_submission_limit()

    def _print_summary(self, folder: Path) -> None:
        if self._session.has_completed_jobs:
            with contextlib.chdir(folder):  # Snakemake has left its --directory by now.
                print(self._project.summary(), file=sys.stderr)


def _let_jobs_import_this_package(project: Path) -> None:
    """Puts a package beside the Snakefile on the jobs' path. Snakemake prefers it to an installed one."""
    if PACKAGE.parent == project.resolve():
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(project), os.getenv("PYTHONPATH")]))
