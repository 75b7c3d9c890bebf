"""Every way in which a Slurm job can end, with the real Snakefile, profile and plugin, and mock commands."""

import asyncio
import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from types import SimpleNamespace

import pytest
from workflow_project import ROOT, Project, small_spec

# What squeue and sacct say of a job at each poll; the last entry stays. "" is for a job that is not listed.
FAILING = {
    "cancelled": [("", "CANCELLED by 1000")],
    "preempted": [("RUNNING", "RUNNING"), ("PREEMPTED", "PREEMPTED")],
    "vanished": [("RUNNING", ""), ("", "")],
    "never_listed": [("", "")],
    **{state.lower(): [(state, state)] for state in ("NODE_FAIL", "BOOT_FAIL", "DEADLINE", "OUT_OF_MEMORY")},
}
DONE = ("COMPLETED", "COMPLETED")
SUCCEEDING = {
    "requeued": [("PREEMPTED", "PREEMPTED"), *[("PENDING", "PREEMPTED")] * 3, DONE],
    "suspended": [*[("SUSPENDED", "SUSPENDED")] * 3, DONE],
    "listed_late": [("", ""), DONE],
    "only_in_accounting": [("", "COMPLETED")],
    "on_another_cluster": [*[("", "")] * 3, ("", "COMPLETED")],
}

RULE = """
rule meet:
    output: "{fate}.met"
    resources: slurm_cluster=lambda wildcards: "other" if "another" in wildcards.fate else ""
    shell: "false"
"""

COMMANDS = {
    # Line n of `submitted` is the fate of job n.
    "sbatch": r"""
        cat > /dev/null
        fate=$(echo "$*" | sed 's/.*_wildcards_\([a-z_]*\).*/\1/')
        touch "$fate.met"
        flock submitted sh -c "echo $fate >> submitted; wc -l < submitted"
    """,
    "squeue": "cat squeue.says",
    "sacct": 'case "$*" in *State*) cat sacct.says;; esac',
    "scancel": 'echo "$2" >> cancelled',
    "sinfo": "echo 'mock*'",
    "scontrol": "echo 'MinJobAge = 300 sec'",
}

# Snakemake, with no pause between polls. Before each one, the mock commands get their next answers.
SNAKEMAKE = """
import asyncio, collections, json, pathlib, sys
from snakemake.cli import main
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor
from snakemake_executor_plugin_slurm import common_settings

fates, ages, outage = json.loads(sys.argv[1]), collections.Counter(), [True] * 3

def answer(jobs):
    if not jobs or (outage and outage.pop()):  # Until their files exist, the commands fail.
        return
    ages.update(job.external_jobid for job in jobs)
    for column, command in enumerate(("squeue", "sacct")):
        states = {
            job.external_jobid: fates[job.job.wildcards.fate][: ages[job.external_jobid]][-1][column]
            for job in jobs
        }
        text = "".join(f"{job}|{state}\\n" for job, state in states.items() if state)
        pathlib.Path(f"{command}.says").write_text(text)

async def poll(executor):
    check = executor.check_active_jobs
    executor.check_active_jobs = lambda jobs: answer(jobs) or check(jobs)
    await wait_for_jobs(executor)

wait_for_jobs, RemoteExecutor._wait_for_jobs = RemoteExecutor._wait_for_jobs, poll
RemoteExecutor.sleep = lambda executor: asyncio.sleep(0.05)
common_settings.init_seconds_before_status_checks = 0.5
main(sys.argv[2:])
"""


def mock_cluster(folder):
    for name, script in COMMANDS.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    for name in ("workflow", "config", "profiles"):
        (folder / name).symlink_to(ROOT / name)
    (folder / "Snakefile").write_text((ROOT / "Snakefile").read_text() + RULE)
    Project(folder).configure(small_spec())
    return os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}", "USER": "someone"}


@pytest.mark.skipif(not shutil.which("flock"), reason="the mock sbatch needs flock")
@pytest.mark.parametrize("status_command", ["squeue", "sacct"])
def test_a_job_that_has_ended_is_retried_and_one_that_lives_is_left_alone(tmp_path, status_command):
    fates = FAILING | SUCCEEDING
    command = [sys.executable, "-c", SNAKEMAKE, json.dumps(fates), *(f"{fate}.met" for fate in fates)]
    command += ["--profile=profiles/slurm", "--configfile=mine.yaml", "--retries=1"]
    command += [f"--slurm-status-command={status_command}", "--max-status-checks-per-second=1000"]
    done = subprocess.run(
        command, cwd=tmp_path, env=mock_cluster(tmp_path), capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 1, done.stderr

    submitted = (tmp_path / "submitted").read_text().split()
    assert Counter(submitted) == dict.fromkeys(FAILING, 2) | dict.fromkeys(SUCCEEDING, 1), done.stderr
    assert {path.stem for path in tmp_path.glob("*.met")} == set(SUCCEEDING)
    for message in ("CANCELLED", "ended as PREEMPTED", "no longer lists", "squeue does not answer"):
        assert message in done.stderr
    # So that Slurm cannot requeue a job beside its retry.
    cancelled = [submitted[int(job) - 1] for job in (tmp_path / "cancelled").read_text().split()]
    assert Counter(cancelled) == dict.fromkeys(FAILING, 2)


def mend(monkeypatch, executor):
    from ddtwa.workflow.overrides.slurm import mend_slurm_plugin

    monkeypatch.setitem(sys.modules, "snakemake_executor_plugin_slurm", SimpleNamespace(Executor=executor))
    mend_slurm_plugin()


def test_a_plugin_that_polls_in_another_way_is_left_as_it_is(monkeypatch):
    class Executor:
        def check_active_jobs(self, jobs):
            return jobs

    with pytest.warns(RuntimeWarning, match="does not know this version"):
        mend(monkeypatch, Executor)
    assert Executor().check_active_jobs(["job"]) == ["job"]


def test_a_plugin_with_other_attributes_keeps_its_own_answer(monkeypatch):
    class Executor:
        async def check_active_jobs(self, jobs):
            yield jobs[0]

    async def poll():
        return [job async for job in Executor().check_active_jobs(["alive", "ended"])]

    mend(monkeypatch, Executor)
    with pytest.warns(RuntimeWarning, match="run_uuid"):
        assert asyncio.run(poll()) == ["alive"]
