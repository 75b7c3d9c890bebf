"""Single jobs, as the rules call them, and the checks on their shards."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from workflow_project import assert_same_numbers, small_spec

from ddtwa import load_spec
from ddtwa.errors import InputError
from ddtwa.runner import work
from ddtwa.runner.in_process import run_spec
from ddtwa.spec.tree import merge
from ddtwa.workflow.__main__ import main
from ddtwa.workflow.dataset_job import merged
from ddtwa.workflow.graph import JobGraph
from ddtwa.workflow.shard_ranges import parse_name

FIVE_SHARDS = small_spec(solvers={"ddtwa": {"trajectories": 230, "seed": 1, "shard_size": 50}})


class Sweep:
    """Plans one sweep and runs its jobs in this process."""

    def __init__(self, spec, folder, monkeypatch):
        self.spec, self.monkeypatch = load_spec(spec), monkeypatch
        self.jobs = JobGraph({"mine": self.spec}, str(folder), "full")
        self.paths = [Path(path) for path in self.jobs.shards("mine")]

    def job(self, path):
        return self.jobs.solver_job(parse_name(path.name)[0])

    def solve(self, path, job=None):
        self.monkeypatch.setattr(sys, "stdin", io.StringIO(job or self.job(path)))
        return main(["solve", str(path), "1"])

    def solve_missing(self):
        assert all(self.solve(path) == 0 for path in self.paths if not path.exists())
        return self

    def merged(self, shards=None):
        planned = [list(map(Path, own)) for own in json.loads(self.jobs.aggregate_job("mine"))["shards"]]
        return merged(self.spec, shards or planned, "full")


@pytest.fixture
def sweep(tmp_path, monkeypatch):
    return lambda spec: Sweep(spec, tmp_path / "shards", monkeypatch)


def test_one_seed_gives_the_same_numbers_on_any_threads_and_shards_and_from_the_stored_spec(sweep):
    model = {
        "cavity": {"g": 0.7, "kappa": 0.5, "initial": "1+2j"},
        "colored_noise": {"sigma": 0.3, "tau": 1e999},
    }
    spec = merge(FIVE_SHARDS, {"model": model, "observe": {"sites": True, "pairs": ["zz"]}})
    sharded = sweep(spec).solve_missing()
    assert len(sharded.paths) == 5
    result = sharded.merged()
    assert_same_numbers(result, run_spec(load_spec(spec), threads=1))
    assert_same_numbers(result, run_spec(load_spec(result.attrs["spec"]), threads=2))
    with pytest.raises(AssertionError):
        assert_same_numbers(
            result, run_spec(load_spec(merge(spec, {"solvers": {"ddtwa": {"seed": 2}}})), threads=1)
        )


def test_two_counts_of_one_solver_in_one_sweep_each_get_their_own_shards(sweep):
    spec = small_spec(solvers={n: {"method": "ddtwa", "trajectories": int(n)} for n in ("300", "100")})
    both = sweep(spec).solve_missing()
    assert len(both.paths) == 2
    assert_same_numbers(both.merged(), run_spec(both.spec, threads=1))


def test_every_bad_shard_is_named_and_the_next_run_mends_them(sweep):
    mine = sweep(FIVE_SHARDS).solve_missing()
    clean = mine.merged()
    other = sweep(merge(FIVE_SHARDS, {"model": {"decay": 0.3}})).solve_missing()
    good, truncated, missing, duplicated, foreign = mine.paths
    os.truncate(truncated, truncated.stat().st_size // 2)
    missing.unlink()
    shutil.copy(good, duplicated)
    shutil.copy(other.paths[-1], foreign)

    with pytest.raises(InputError, match="Run the same snakemake command again") as raised:
        mine.merged()
    for path, fault in zip(mine.paths[1:], ["damaged", "missing", "duplicated", "foreign"], strict=True):
        assert f"{path} is {fault}" in str(raised.value)
    assert [path for path in mine.paths if path.exists()] == [good]
    assert_same_numbers(mine.solve_missing().merged(), clean)


def test_shards_that_do_not_cover_the_trajectories_exactly_once_are_refused(sweep):
    mine = sweep(FIVE_SHARDS).solve_missing()
    paths = mine.paths
    overlapping, beyond = (paths[0].with_name(paths[0].name.replace("0-50", r)) for r in ("40-60", "230-240"))
    assert mine.solve(overlapping) == mine.solve(beyond) == 0
    foreign = sweep(merge(FIVE_SHARDS, {"model": {"decay": 0.3}})).solve_missing().paths[0]
    for shards, fault in [
        ([*paths, paths[1]], f"{paths[1].name} is duplicated"),
        ([*paths, overlapping], f"{overlapping.name} is duplicated: it repeats trajectories 40 to 49"),
        ([*paths, beyond], f"{beyond.name} is foreign"),
        ([foreign, *paths[1:]], f"{foreign.name} is foreign"),
        (paths[1:], "trajectories 0 to 49 of solver ddtwa are missing"),
        (paths[:-1], "trajectories 200 to 229 of solver ddtwa are missing"),
    ]:
        with pytest.raises(InputError, match=fault):
            mine.merged([shards])


def test_a_job_refuses_a_path_planned_for_other_parameters(sweep, capsys):
    planned, edited = sweep(small_spec()), sweep(merge(small_spec(), {"model": {"decay": 0.3}}))
    assert planned.solve(planned.paths[0], job=edited.job(edited.paths[0])) == 2
    assert "changed after the job was planned" in capsys.readouterr().err
    assert not planned.paths[0].exists()


def test_a_job_writes_nothing_if_its_data_file_changes_as_it_starts(sweep, tmp_path, monkeypatch):
    rates = tmp_path / "rates.txt"
    rates.write_text("0.1\n0.2\n0.3\n0.4\n")
    mine = sweep(merge(small_spec(), {"model": {"decay": {"file": str(rates)}}}))
    build = work.build

    def build_after_an_edit(experiment):
        rates.write_text("0.4\n0.3\n0.2\n0.11\n")
        return build(experiment)

    monkeypatch.setattr(work, "build", build_after_an_edit)
    assert mine.solve(mine.paths[0]) == 2
    assert not mine.paths[0].exists()


def test_a_non_finite_trajectory_fails_the_job_with_its_parameters(sweep, capsys):
    model = {
        "spins": 4,
        "initial": "+x",
        "couplings": {"xy": {"strength": 1e30}},
        "cavity": {"g": 1e30, "kappa": 1},
    }
    solvers = {"wild": {"method": "ddtwa", "trajectories": 64, "seed": 77, "dt": 0.5}}
    mine = sweep(small_spec(model=model, solvers=solvers, vary={"decay": [0.125]}))
    assert mine.solve(mine.paths[0]) == 1
    message = capsys.readouterr().err
    assert all(part in message for part in ("finite", "solver wild at decay=0.125", "seed: 77", "1e+30"))
    assert not mine.paths[0].exists()


@pytest.mark.parametrize("solver", ["ddtwa", "exact"])
def test_a_job_with_one_thread_works_on_one_thread_and_loads_no_plotting(sweep, solver):
    model = {"spins": {"lattice": [200 if solver == "ddtwa" else 6]}, "couplings": {"zz": {"exponent": 1}}}
    options = {"trajectories": 4000} if solver == "ddtwa" else {}
    mine = sweep(merge(small_spec(solvers={solver: options}), {"model": model, "times": {"stop": 20}}))
    # Snakemake sets these two for `threads: 1`, and leaves Numba's own variable alone.
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("NUMBA_NUM_THREADS", None)
    command = [sys.executable, "-X", "importtime", "-m", "ddtwa.workflow", "solve", mine.paths[0], "1"]
    before = os.times()
    done = subprocess.run(
        command, input=mine.job(mine.paths[0]), env=environment, capture_output=True, text=True
    )
    after = os.times()
    assert done.returncode == 0, done.stderr
    # One core cannot spend more CPU time than passes on the clock, however busy the machine is.
    assert after.children_user - before.children_user < 1.1 * (after.elapsed - before.elapsed)
    assert not re.search(r"\| +(xarray|matplotlib|typer)$", done.stderr, re.MULTILINE)


def test_a_result_names_the_versions_that_computed_its_shards(sweep, monkeypatch):
    mine, real = sweep(FIVE_SHARDS), work._versions()
    with monkeypatch.context() as older:
        older.setattr(work, "_versions", lambda: real | {"numba": "0.1"})
        mine.solve_missing()
    assert mine.merged().attrs["numba_version"] == "0.1"
    mine.paths[0].unlink()
    assert mine.solve_missing().merged().attrs["numba_version"] == f"0.1, {real['numba']}"


def test_shards_open_in_plain_xarray_and_say_what_they_are(sweep):
    model = {"spins": {"lattice": [2, 2]}, "cavity": {"g": 1, "kappa": 1}}
    observe = {"sites": True, "pairs": ["zz"], "displacements": ["xx"]}
    spec = merge(small_spec(observe=observe, times=[0, 0.1]), {"model": model, "solvers": {"exact": {}}})
    sampled, exact = map(xr.load_dataset, sweep(spec).solve_missing().paths)
    assert sampled.spin.dims == ("block", "time", "axis")
    assert sampled.amplitude.dims == ("block", "time", "re_im")
    assert sampled.counts.sum() == 200
    assert exact.pair_zz.dims == ("site_block", "time", "site", "other_site")
    assert exact.correlation_xx.dims == ("site_block", "time", "dx", "dy")
    assert exact.spin[0, 0].values.tolist() == pytest.approx([0, 0, -2])
    assert "shard of ddtwa" in exact.title
    assert json.loads(exact.job)["options"]["method"] == "exact"
