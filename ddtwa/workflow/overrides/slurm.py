"""A second look at the jobs that Snakemake's Slurm plugin would wait on for ever.

The plugin (2.8.0) takes "CANCELLED by 1000", PREEMPTED and a job that is no longer listed for still running,
and it forgets all its jobs when one poll fails. Its own check runs first, and we settle what that leaves.
"""

import inspect
import os
import subprocess
import sys
import warnings
from collections.abc import AsyncIterator
from typing import Any

_FORGOTTEN = "FORGOTTEN"
"""Our name for the state of a job that Slurm does not list."""
_FAILED = {"BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "TIMEOUT"}
_ENDED = _FAILED | {"COMPLETED", "PREEMPTED", _FORGOTTEN}


def mend_slurm_plugin() -> None:
    """Wraps the plugin's check of its jobs. A plugin that works differently is left as it is."""
    # Snakemake has imported every installed plugin by now.
    executor: Any = getattr(sys.modules.get("snakemake_executor_plugin_slurm"), "Executor", None)
    plugin_check: Any = getattr(executor, "check_active_jobs", None)
    if executor is None or getattr(plugin_check, "__module__", None) == __name__:
        return
    if not inspect.isasyncgenfunction(plugin_check):
        _warn_unmended("it has no generator check_active_jobs")
        return
    watches: dict[Any, _Watch] = {}

    async def check_active_jobs(self: Any, active_jobs: list[Any]) -> AsyncIterator[Any]:
        try:
            # The first poll can come before the executor is fully set up, but then it has no jobs.
            if active_jobs and self not in watches:
                watches[self] = _Watch(self)
        except AttributeError as error:
            _warn_unmended(error)
        waiting = [job async for job in plugin_check(self, active_jobs)]
        for job in watches[self].still_active(active_jobs) if self in watches else waiting:
            yield job

    executor.check_active_jobs = check_active_jobs


class _Watch:
    """Follows one executor's jobs from poll to poll."""

    def __init__(self, executor: Any) -> None:
        self._only_ours = f"--name={executor.run_uuid}"
        self._succeed, self._fail = executor.report_job_success, executor.report_job_error
        self._warn = executor.logger.warning
        self._reported: set[str] = set()
        self._last_states: dict[str, str | None] = {}
        executor.report_job_success, executor.report_job_error = self._report_success, self._report_error

    def still_active(self, jobs: list[Any]) -> list[Any]:
        """Reports the jobs that have ended unnoticed, and returns those that nobody has reported."""
        jobs = [job for job in jobs if job.external_jobid not in self._reported]
        states = self._states(jobs) if jobs else {}
        for job in jobs:
            state = states[job.external_jobid]
            # Twice in a row, because a job that Slurm is about to requeue can look ended for a moment.
            if state in _ENDED and state == self._last_states.get(job.external_jobid):
                self._settle(job, state)
        active = [job for job in jobs if job.external_jobid not in self._reported]
        self._last_states, self._reported = states, set()
        return active

    def _states(self, jobs: list[Any]) -> dict[str, str | None]:
        """Returns Slurm's state for each job id, or None where there is no answer.

        The queue is asked before the accounts, because only it knows of a requeued job at once.
        """
        queue = _ask("squeue", self._only_ours, "--all", "--array", "--states=all", "--format=%i|%T")
        known = queue or {}
        if unlisted := [job.external_jobid for job in jobs if job.external_jobid not in known]:
            options = ("--allocations", "--clusters=all", "--parsable2", "--format=JobID,State")
            known = (_ask("sacct", self._only_ours, f"--jobs={','.join(unlisted)}", *options) or {}) | known
        if queue is None:
            self._warn("squeue does not answer. Waiting for Slurm; press Ctrl-C to stop instead.")
            # These may be back in the queue.
            known = {job: state for job, state in known.items() if state not in ("PREEMPTED", "NODE_FAIL")}
        return {
            job.external_jobid: known.get(job.external_jobid)
            or (None if queue is None or _on_another_cluster(job) else _FORGOTTEN)
            for job in jobs
        }

    def _settle(self, job: Any, state: str) -> None:
        """Reports to Snakemake that a job has ended in `state`."""
        if state == "COMPLETED":
            self._report_success(job)
        elif state == _FORGOTTEN:
            self._report_error(
                job,
                msg=f"Slurm no longer lists job {job.external_jobid}, so it counts as failed. If that "
                "happens to every job, ask for accounting or for a MinJobAge of at least 200 s. ",
            )
        else:
            self._report_error(job, msg=f"Slurm job {job.external_jobid} ended as {state}. ")

    def _report_success(self, job: Any, *arguments: Any, **options: Any) -> None:
        self._reported.add(job.external_jobid)
        self._succeed(job, *arguments, **options)

    def _report_error(self, job: Any, *arguments: Any, **options: Any) -> None:
        if job.external_jobid:  # A submission that failed has none.
            self._reported.add(job.external_jobid)
            # Slurm may yet requeue it, as after NODE_FAIL, and it would then run beside its own retry.
            _output("scancel", self._only_ours, job.external_jobid)
        self._fail(job, *arguments, **options)


def _on_another_cluster(job: Any) -> bool:
    """Returns whether the job went to another cluster, where our squeue does not look."""
    return any(job.job.resources.get(name) for name in ("cluster", "clusters", "slurm_cluster"))


def _ask(*command: str) -> dict[str, str] | None:
    """Runs a command that prints lines of "id|state", and returns the first word of each state by id."""
    output = _output(*command, "--noheader")
    if output is None:
        return None
    rows = (line.partition("|") for line in output.splitlines())
    return {job.strip(): state.split()[0] for job, _, state in rows if state.strip()}


def _output(*command: str) -> str | None:
    """Returns what a Slurm command prints, or None if it fails."""
    # A user's defaults, such as SQUEUE_PARTITION, would hide jobs that are alive.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    try:
        return subprocess.check_output(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            text=True,
            timeout=60,
        )
    except (OSError, subprocess.SubprocessError):
        return None


def _warn_unmended(reason: object) -> None:
    warnings.warn(
        f"ddtwa does not know this version of the Slurm plugin ({reason}). If a run on Slurm waits for a job "
        "that has ended, start it again, or install snakemake-executor-plugin-slurm 2.8.0.",
        RuntimeWarning,
        stacklevel=1,
    )
