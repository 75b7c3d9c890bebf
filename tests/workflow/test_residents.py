"""Local jobs share resident processes, and still behave like processes of their own."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from workflow_project import ROOT, small_spec

from ddtwa import load_spec
from ddtwa.store.shards import read_shard
from ddtwa.workflow.graph import JobGraph
from ddtwa.workflow.handover import FOLDER_VARIABLE
from ddtwa.workflow.shard_ranges import parse_name

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="residents need Linux")

WORKFLOW = f"""
import os, sys
from ddtwa.workflow.resident import allow_residents
allow_residents()
print(os.environ["{FOLDER_VARIABLE}"], flush=True)
sys.stdin.read()
"""
QUICK = small_spec(
    solvers={"exact": {}}, vary={"decay": [0.1, 0.2, 0.3]}, model={"spins": 2, "initial": "+x"}
)
ENDLESS = small_spec(solvers={"ddtwa": {"trajectories": 10**9, "shard_size": 10**9}})


class Run:
    """Stands for Snakemake, on a copy of the package."""

    def __init__(self, folder):
        self.folder = folder
        shutil.copytree(ROOT / "ddtwa", folder / "ddtwa")
        self.environment = os.environ | {"PYTHONPATH": str(folder)}
        command = [sys.executable, "-P", "-c", WORKFLOW]
        temporary = folder / ("longer than the address of a socket " * 3)
        temporary.mkdir()
        self.workflow = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"TMPDIR": str(temporary)},
        )
        self.home = self.environment[FOLDER_VARIABLE] = self.workflow.stdout.readline().strip()

    def start(self, spec, point=0):
        jobs = JobGraph({"mine": load_spec(spec)}, str(self.folder), "full")
        self.shard = Path(jobs.shards("mine")[point])
        command = [
            sys.executable,
            "-I",
            "-S",
            self.folder / "ddtwa/workflow/handover.py",
            "solve",
            self.shard,
            "1",
        ]
        job = subprocess.Popen(
            command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=self.environment
        )
        job.stdin.write(jobs.solver_job(parse_name(self.shard.name)[0]))
        job.stdin.close()
        return job

    def finish(self, job):
        with job:
            return job.stderr.read(), job.wait()

    def residents(self):
        found = psutil.process_iter(["cmdline", "environ"])
        return [
            each
            for each in found
            if "reside" in (each.info["cmdline"] or ())
            and (each.info["environ"] or {}).get(FOLDER_VARIABLE) == self.home
        ]

    def busy_resident(self):
        return until(lambda: next((each for each in self.residents() if each.num_threads() > 2), None))


def until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


@pytest.fixture
def run(tmp_path):
    started = Run(tmp_path)
    with started.workflow:
        yield started


def test_jobs_share_a_process_until_the_code_is_edited_or_the_workflow_is_killed(run):
    seen = []
    for point in range(3):
        if point == 2:
            (run.folder / "ddtwa" / "plots" / "style.py").touch()
        log, status = run.finish(run.start(QUICK, point))
        assert (status, log.count("decay=")) == (0, 1)
        assert read_shard(run.shard).job["where"] in log
        (resident,) = until(lambda: len(run.residents()) == 1 and run.residents())
        seen.append(resident.pid)
    assert seen[0] == seen[1] != seen[2]
    run.workflow.kill()
    until(lambda: not run.residents())
    assert not Path(run.home).exists()


def test_a_killed_job_and_its_resident_take_each_other_along(run):
    job = run.start(ENDLESS)
    run.busy_resident()
    job.kill()
    assert run.finish(job)[1] == -signal.SIGKILL
    until(lambda: not run.residents())

    job = run.start(ENDLESS)
    run.busy_resident().kill()
    log, status = run.finish(job)
    assert status == 137 and "killed" in log
    assert not run.shard.exists()


@pytest.mark.parametrize("has_resident", [True, False])
def test_a_killed_workflow_leaves_no_job_behind(run, has_resident):
    if not has_resident:
        Path(run.home, "0.lock").mkdir()
    job = run.start(ENDLESS)
    try:
        until(lambda: any(each.num_threads() > 2 for each in [psutil.Process(job.pid), *run.residents()]))
        assert bool(run.residents()) == has_resident
        run.workflow.kill()
        until(lambda: job.poll() is not None and not run.residents())
    finally:
        job.kill()
    assert run.finish(job)[1] != 0
    assert not run.shard.exists() and not Path(run.home).exists()


def test_a_job_reports_its_own_failure_and_runs_alone_where_there_are_no_residents(run):
    (run.folder / "ddtwa" / "exact" / "sites.py").write_text(
        (ROOT / "ddtwa/exact/sites.py").read_text() + "EDITED = True\n"
    )
    for home in (run.home, str(run.folder / "gone")):
        run.environment[FOLDER_VARIABLE] = home
        log, status = run.finish(run.start(QUICK))
        assert status == 2 and "changed after the job was planned" in log
