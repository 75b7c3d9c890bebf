"""The Slurm profile, on a real Slurm that lasts for one test."""

import os
import re
import shutil
import subprocess

import pytest
from workflow_project import RESULT, ROOT, USERS_HOOKS, Project, assert_same_numbers, small_spec

from ddtwa import load_spec
from ddtwa.runner.in_process import run_spec

WITH_SLURM = str(ROOT / "tools" / "with-slurm")
PROFILE = ("--profile", str(ROOT / "profiles" / "slurm"))

# Runs its arguments, and cancels the first submission of simulations that it sees running.
CANCEL_ONE = """
"$@" & workflow=$!
while kill -0 $workflow 2>/dev/null; do
    job=$(squeue --noheader --states=RUNNING --format='%i %k' | awk '/simulat/ {print $1; exit}')
    if [ -n "$job" ]; then sleep 2; scancel "$job"; break; fi
    sleep 0.2
done
wait $workflow && squeue --noheader --states=all --sort=i --format='submission %T %m %l %k'
"""


@pytest.fixture
def slurm():
    missing = [program for program in ("slurmctld", "slurmd", "munged", "ip") if not shutil.which(program)]
    if missing:
        reason = f"{', '.join(missing)} not found: install slurm-wlm, munge and iproute2"
    elif os.geteuid() != 0:
        reason = "starting Slurm needs root"
    elif subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        reason = "this machine grants no network and mount namespaces"
    else:
        return
    (pytest.fail if os.environ.get("DDTWA_REQUIRE_SLURM") == "1" else pytest.skip)(reason)


@pytest.mark.usefixtures("slurm")
@pytest.mark.slow
def test_a_sweep_on_slurm_equals_the_local_run_despite_own_hooks_and_a_cancelled_job(tmp_path):
    solvers = {"ddtwa": {"trajectories": 200, "shard_size": 100}, "exact": {}}
    spec = small_spec(solvers=solvers, vary={"field.x": [0.5, 1]})
    local = run_spec(load_spec(spec), threads=1)
    project = Project(tmp_path / "user's folder")
    project.configure(spec)
    project.extend_snakefile(USERS_HOOKS)
    output = project.run([WITH_SLURM, "bash", "-c", CANCEL_ONE, "bash", *project.command(RESULT, *PROFILE)])
    assert_same_numbers(project.result(), local)
    assert (project.folder / "hooks.txt").read_text().split() == ["start", "success"]

    submissions = re.findall(r"^submission (\w+) (\d+)M (\d+):00 (.*)$", output, re.MULTILINE)
    assert len(submissions) == 4, "compile, one group of each kind, and the retry"
    cancelled, retried = (submission for submission in submissions if "simulat" in submission[3])
    assert (cancelled[0], retried[0]) == ("CANCELLED", "COMPLETED")
    assert int(retried[1]) > int(cancelled[1]) and int(retried[2]) > int(cancelled[2])
