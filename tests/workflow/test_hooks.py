"""Hooks belong to the user, and a submission starts no second Snakemake. Slurm's commands are mocks."""

import sys

import pytest
from workflow_project import RESULT, USERS_HOOKS, Project, assert_same_numbers, run_on_mock_slurm, small_spec

import ddtwa


@pytest.mark.parametrize(("options", "hooks"), [((), "start success"), (("--no-hooks",), "")])
@pytest.mark.slow
def test_jobs_on_slurm_work_with_the_users_hooks_and_with_none(tmp_path, options, hooks):
    project, spec = Project(tmp_path), small_spec()
    project.configure(spec)
    project.extend_snakefile(USERS_HOOKS)
    (tmp_path / "hooks.txt").touch()
    output = run_on_mock_slurm(project, *options)
    assert_same_numbers(project.result(), ddtwa.run(spec))
    assert (tmp_path / "hooks.txt").read_text().split() == hooks.split()
    assert output.splitlines()[-1] == f"Datasets and tables are in {tmp_path / 'results'}"


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["exact", "mean_field"])
def test_a_solver_without_trajectories_runs_in_the_submission_itself(tmp_path, solver):
    project, spec = Project(tmp_path), small_spec(solvers={solver: {}})
    project.configure(spec)
    run_on_mock_slurm(project)
    assert_same_numbers(project.result(), ddtwa.run(spec))
    assert f"localrule {solver}:" in (tmp_path / "node.log").read_text()
    assert not (tmp_path / "srun.log").exists()


def test_a_dry_run_on_slurm_writes_no_ticket(tmp_path):
    project = Project(tmp_path)
    project.configure(small_spec())
    assert "simulate" in run_on_mock_slurm(project, "--dry-run")
    assert not (tmp_path / "results").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="residents need Linux")
def test_a_local_run_with_the_users_hooks_has_residents_and_sums_up_only_a_success(tmp_path):
    project = Project(tmp_path)
    project.configure(small_spec(solvers={"exact": {}}))
    rule = f'rule mine:\n    input: "{RESULT}"\n    shell: "test -d \\"$DDTWA_RESIDENTS\\" -a -e wanted"\n'
    project.extend_snakefile(USERS_HOOKS + rule)
    assert "Datasets and tables are in" not in project.snakemake("mine", succeeds=False)
    (tmp_path / "wanted").touch()
    assert "Datasets and tables are in" in project.snakemake("mine")
    assert (tmp_path / "hooks.txt").read_text().split() == ["start", "error", "start", "success"]

    elsewhere = tmp_path / "elsewhere"
    output = project.snakemake(RESULT, "--directory", str(elsewhere))
    assert output.splitlines()[-1] == f"Datasets and tables are in {elsewhere / 'results'}"
