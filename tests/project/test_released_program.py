"""What was released keeps working: programs, stored results, and projects that `ddtwa init` made.

The files in release_0_2_0/ were written by that release, or against it, so never edit them.
tests/store/test_migration.py holds results of earlier formats to the same promise.
"""

import ast
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from workflow_project import (
    RESULT,
    ROOT,
    Project,
    assert_same_numbers,
    job_counts,
    run_on_mock_slurm,
    small_spec,
)

import ddtwa

HERE = Path(__file__).parent
RELEASE = HERE / "release_0_2_0"
SPEC = small_spec(solvers={"ddtwa": {"trajectories": 64}, "mean_field": {}, "exact": {}}, plot={"y": "Sz"})


@pytest.mark.parametrize("program", ["program_for_0_1_0.py", "release_0_2_0/program.py"])
def test_a_program_written_against_a_release_runs(tmp_path, program):
    done = subprocess.run([sys.executable, HERE / program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_result_of_format_2_keeps_its_values_and_is_drawn_and_run_again():
    path = RELEASE / "result.nc"
    stored, opened, again = xr.load_dataset(path), ddtwa.open_result(path), ddtwa.run(path, threads=1)
    assert stored.format_version == 2 and {"site_z", "pair_zz", "group_Sx"} <= set(stored.data_vars)
    for name, variable in stored.variables.items():
        assert opened.variables[name].identical(variable), name
    assert ddtwa.plot(path).axes
    for name, variable in stored.data_vars.items():
        assert again[name].dims == variable.dims
        if name.endswith("_err"):
            continue
        # ξ² is withheld where the mean spin is zero within its error, so it follows the estimate of errors.
        expected = variable.where(again[name].notnull()) if name.startswith("xi2") else variable
        assert again[name].notnull().any()
        np.testing.assert_allclose(again[name], expected, rtol=1e-4, atol=1e-5, err_msg=name)


@pytest.fixture
def project(tmp_path):
    """The rules and profiles of release 0.2.0, with a sweep for each rule and a claim."""
    folder = shutil.copytree(RELEASE / "project", tmp_path / "project")
    check = {"name": "Sz", "sweep": "mine", "of": "Sz", "at_most": 9}
    claims = {"one": {"figure": "mine", "claim": "", "checks": [check]}}
    config = {"paper": False, "sweeps": {"mine": SPEC}, "claims": claims}
    (folder / "mine.yaml").write_text(json.dumps(config))
    return Project(folder, checkout=folder)


@pytest.mark.slow
def test_a_released_project_runs_every_rule_and_reports_without_an_update(project):
    output = project.snakemake()
    rules = ("simulate", "mean_field", "exact", "aggregate", "figure", "verdict", "all")
    assert job_counts(output) == dict.fromkeys(rules, 1) | {"compile": 2}
    assert "Of 1 claims, 1 are reproduced" in output
    assert_same_numbers(project.result(), ddtwa.run(SPEC))
    assert project.pending() == {}
    project.snakemake("--report", "report.html")
    assert "mine.png" in (project.folder / "report.html").read_text("utf-8")
    shutil.copytree(ROOT / "config" / "atlas", project.folder / "config" / "atlas")
    assert "Leave out preset=quick" in project.snakemake("docs", succeeds=False)


def test_a_released_project_runs_atoms_with_levels_without_an_update(project):
    spec = small_spec(model={"spins": 2, "levels": {"spin": 1}, "field": {"x": 1}})
    project.configure(spec)
    project.snakemake("results/mine.nc")
    assert_same_numbers(project.result(), ddtwa.run(spec))


@pytest.mark.slow
def test_a_released_project_submits_its_jobs_to_slurm(project):
    spec = small_spec()
    project.configure(spec)
    run_on_mock_slurm(project)
    assert (project.folder / "node.log").is_file() and (project.folder / RESULT).is_file()
    assert_same_numbers(project.result(), ddtwa.run(spec))


def test_the_released_command_for_jobs_still_starts_them():
    done = subprocess.run([sys.executable, "-m", "ddtwa.jobs", "compile", "single"], capture_output=True)
    assert done.returncode == 0, done.stderr
    done = subprocess.run([sys.executable, "-m", "ddtwa.jobs"], capture_output=True, text=True)
    assert done.returncode == 2 and "solve SHARD THREADS" in done.stderr


def test_todays_rules_import_one_module_and_use_only_its_public_names():
    text = "".join(path.read_text("utf-8") for path in [ROOT / "Snakefile", *ROOT.glob("workflow/**/*.smk")])
    assert re.findall(r"(?:from|import) (ddtwa\S*)", text) == ["ddtwa.rules"]
    used = set(re.findall(r"RULES\.(\w+)", text))
    assert "inputs" in used and not [name for name in used if name.startswith("_")]


def test_the_package_itself_does_not_use_the_layer_for_released_rules():
    modules = {
        node.module
        for file in (ROOT / "ddtwa").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom)
    }
    assert "ddtwa.workflow" in modules and not [name for name in modules if name.startswith("ddtwa.jobs")]
