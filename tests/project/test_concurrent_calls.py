"""The public functions from four threads, in a process of their own, which a fault may crash or spoil."""

import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from workflow_project import small_spec

import ddtwa
from ddtwa.runner import in_process

PROGRAM = """
import sys, warnings
from concurrent.futures import ThreadPoolExecutor
import matplotlib
from threadpoolctl import threadpool_info
import ddtwa

def settings():
    blas = {{library["filepath"]: library["num_threads"] for library in threadpool_info()}}
    return list(warnings.filters), warnings.showwarning, blas, dict.copy(matplotlib.rcParams)

def call(_):
    return {call}

matplotlib.rcParams["font.size"] = 23
expected = call(0)  # Libraries add filters of their own when they are imported.
before = settings()
sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(4) as pool:
    for _ in range({rounds}):
        assert list(pool.map(call, range(4))) == [expected] * 4
        assert settings() == before
"""


@pytest.mark.parametrize(
    ("call", "rounds"),
    [
        ('ddtwa.load_spec("spec.yaml").model_dump_json()', 20),
        ('ddtwa.run("spec.yaml", threads=1).checksum', 8),
        ('[ddtwa.open_result("result.nc").Sz.values.tolist() for _ in range(25)]', 2),
        ('len(ddtwa.plot("result.nc", {"y": "Sz"}).axes)', 3),
    ],
    ids=["load_spec", "run", "open_result", "plot"],
)
def test_four_threads_get_the_same_answer_and_leave_the_process_as_it_was(
    tmp_path, monkeypatch, call, rounds
):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    solvers = {"ddtwa": {"trajectories": 64}, "exact": {}}
    spec = small_spec(solvers=solvers, vary={"field.x": ["pi/4", "pi/2"]}, observe={"sites": True})
    (tmp_path / "spec.yaml").write_text(json.dumps(spec))
    ddtwa.run(spec).to_netcdf(tmp_path / "result.nc")
    command = [sys.executable, "-c", PROGRAM.format(call=call, rounds=rounds)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr


def test_runs_in_two_threads_solve_at_the_same_time(monkeypatch):
    both, compute = threading.Barrier(2, timeout=300), in_process.compute

    def compute_together(*arguments, **options):
        both.wait()
        return compute(*arguments, **options)

    monkeypatch.setattr(in_process, "compute", compute_together)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(ddtwa.run, [small_spec(solvers={"exact": {}})] * 2)
    assert first.Sz.equals(second.Sz)


@pytest.mark.filterwarnings("error")
def test_an_anchor_that_is_defined_again_needs_no_warning_filter(tmp_path):
    (tmp_path / "spec.yaml").write_text("model: {spins: &n 2, decay: &n 0.5, pump: *n}\ntimes: [1]")
    assert ddtwa.load_spec(tmp_path / "spec.yaml").model.pump == 0.5
