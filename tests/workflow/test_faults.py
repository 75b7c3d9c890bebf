"""Whatever stops a run, the documented command resumes it to the same numbers."""

import os
import random
import shutil
import signal
import subprocess
import time

import pytest
from workflow_project import RESULT, Project, assert_same_numbers, job_counts, small_spec

from ddtwa import load_spec
from ddtwa.runner.in_process import run_spec
from ddtwa.store.shards import read_shard
from ddtwa.workflow.graph import JobGraph


def kill_at_random(project, rng):
    """SIGKILL a run and its jobs. False if it finished first.

    The moment counts from the start of a job, so that the kills spread over the run on a slow machine too.
    """
    starts, delay = rng.randint(1, 2), rng.uniform(0, 0.8)
    process = subprocess.Popen(
        project.command(RESULT, "--cores", "2"),
        cwd=project.folder,
        env=project.environment | {"DDTWA_FULL_OUTPUT": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )
    with process:
        seen = []
        for line in process.stdout:
            seen.append(line)
            starts -= line.startswith("Execute")
            if not starts:
                time.sleep(delay)
                os.killpg(process.pid, signal.SIGKILL)
                break
    assert process.returncode in (0, -signal.SIGKILL), "".join(seen)
    return process.returncode != 0


@pytest.mark.slow
def test_kills_at_random_moments_change_no_number(tmp_path):
    """Ten of them, or as many as DDTWA_KILLS says."""
    project, rng = Project(tmp_path), random.Random(0)
    spec = small_spec(solvers={"ddtwa": {"trajectories": 384, "shard_size": 64}, "exact": {}})
    clean = run_spec(load_spec(spec), threads=1)
    project.configure(spec)
    kills = 0
    while kills < int(os.environ.get("DDTWA_KILLS", 10)):
        if kill_at_random(project, rng):
            kills += 1
            assert all(read_shard(path).name == path.name for path in project.shards())
            project.snakemake("--unlock")
        else:
            assert_same_numbers(project.result(), clean)
            shutil.rmtree(tmp_path / "results")
    project.snakemake(RESULT)
    assert_same_numbers(project.result(), clean)


def test_a_shard_that_the_config_no_longer_asks_for_is_not_written(tmp_path):
    (planned,) = JobGraph({"mine": load_spec(small_spec())}, "results/shards", "full").shards("mine")
    project = Project(tmp_path)
    project.configure(small_spec(times=[0, 1]))
    assert "edited after this job was submitted" in project.snakemake(planned, succeeds=False)
    assert not project.shards()


@pytest.mark.slow
def test_a_truncated_shard_is_named_and_the_same_command_mends_it(tmp_path):
    project = Project(tmp_path)
    project.configure(small_spec(solvers={"ddtwa": {"trajectories": 200, "shard_size": 100}}))
    project.snakemake(RESULT)
    clean, victim = project.result(), project.shards()[1]
    os.truncate(victim, 1000)
    (tmp_path / RESULT).unlink()

    output = project.snakemake(RESULT, succeeds=False)
    assert f"{victim.name} is damaged" in output
    assert not (tmp_path / RESULT).exists()
    assert job_counts(project.snakemake(RESULT)) == {"simulate": 1, "aggregate": 1}
    assert_same_numbers(project.result(), clean)
