"""A checkout of its own, with an empty Numba cache. It is one test because each compilation is slow."""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from workflow_project import RESULT, ROOT, Project, job_counts, small_spec, snapshot

from ddtwa import load_spec
from ddtwa.workflow.graph import JobGraph
from ddtwa.workflow.shard_ranges import parse_name

SPEC = small_spec(solvers={"ddtwa": {"trajectories": 128, "shard_size": 64}, "exact": {}})


def copy_checkout(folder):
    for name in ("ddtwa", "workflow", "config", "profiles"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, folder)


def simulate_both_shards_at_once(checkout, scratch):
    """As on a node that has no home folder, from an install that it must not write to."""
    environment = {"HOME": os.devnull, "TMPDIR": str(scratch), "PYTHONPATH": str(checkout)}
    jobs = JobGraph({"mine": load_spec(SPEC)}, str(scratch), "full")

    def solve(path):
        job = jobs.solver_job(parse_name(Path(path).name)[0])
        command = [sys.executable, "-B", "-P", "-m", "ddtwa.workflow", "solve", path, "1"]
        subprocess.run(command, input=job, env=environment, text=True, check=True)

    with ThreadPoolExecutor() as pool:
        list(pool.map(solve, jobs.shards("mine")[:2]))


def edit(path):
    """Adds a statement, which is code although it changes no number."""
    path.write_text(f"{path.read_text(encoding='utf-8')}EDITED = True\n", encoding="utf-8")


def reword(path, pattern):
    """Puts a word after the first match of `pattern`."""
    text, count = re.subn(pattern, r"\g<0>Reworded ", path.read_text(encoding="utf-8"), count=1)
    assert count == 1, path
    path.write_text(text, encoding="utf-8")


def add_a_comment_on_top(path):
    path.write_text(f"# This moves every line.\n{path.read_text(encoding='utf-8')}", encoding="utf-8")


@pytest.mark.slow
def test_a_cold_start_works_and_an_edit_reruns_what_the_edited_code_computes(tmp_path):
    checkout, scratch = tmp_path / "user's folder", tmp_path / "scratch"
    package = checkout / "ddtwa"
    copy_checkout(checkout)
    scratch.mkdir()
    installed = snapshot(package)
    simulate_both_shards_at_once(checkout, scratch)
    assert snapshot(package) == installed
    (cache,) = scratch.glob("ddtwa*")
    compiled = snapshot(cache)
    assert any(path.suffix == ".nbc" for path in compiled)

    project = Project(checkout, checkout, os.environ | {"NUMBA_CACHE_DIR": str(cache)})
    project.configure(SPEC)
    project.snakemake()
    assert (checkout / "figures" / "mine.png").exists()
    assert snapshot(cache) == compiled

    for path in package.rglob("*.py"):
        path.touch()
    edit(package / "plots" / "sweep.py")
    os.utime(package / "plots" / "sweep.py", (0, 0))
    assert project.pending() == {"figure": 1, "all": 1}

    project.snakemake()

    for path in package.rglob("*.py"):
        add_a_comment_on_top(path)
    reword(package / "engine" / "kernel" / "flows.py", '    """')
    reword(package / "spec" / "schema" / "model.py", 'description="')
    reword(package / "spec" / "schema" / "draws.py", r'SEED = \(\s*"')
    assert project.pending() == {}
    output = project.snakemake(RESULT, "--forceall")
    assert job_counts(output)["compile"] == 1 and "Compiling the engine" not in output
    assert snapshot(cache) == compiled

    # A dataset shows labels and messages, so it is made again. Its shards stay.
    reword(package / "outputs" / "spin.py", r'Variable\(\s*"xi2",\s*"')
    reword(package / "spec" / "build" / "experiment.py", r'raise InputError\(\s*f?"')
    assert job_counts(project.snakemake(RESULT)) == {"aggregate": 1}
    assert project.result().xi2.long_name.startswith("Reworded")

    for downstream in ("accuracy/doubts.py", "solvers/classical.py", "spec/schema/plot.py"):
        edit(package / downstream)
    assert project.pending(RESULT) == {"aggregate": 1}

    # This file is only inlined into the cached function, so Numba by itself would not notice.
    edit(package / "engine" / "kernel" / "rotation.py")
    output = project.snakemake(RESULT)
    assert job_counts(output) == {"compile": 1, "simulate": 2, "aggregate": 1}
    assert output.count("Compiling the engine") == 1
    assert any(path.suffix == ".nbc" for path in snapshot(cache).keys() - compiled)

    shutil.rmtree(cache)
    edit(package / "exact" / "solve.py")
    assert project.pending(RESULT) == {"exact": 1, "aggregate": 1}
    edit(next(package.rglob("lanes.py")))
    assert project.pending(RESULT) == {"compile": 1, "simulate": 2, "exact": 1, "aggregate": 1}
