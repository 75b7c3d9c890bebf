"""A run shows progress, warnings and failures, and leaves the account of each job to Snakemake's log."""

import contextlib
import os
import pty
import re
import subprocess

import pytest
from workflow_project import RESULT, Project, job_counts, run_on_mock_slurm, small_spec

JOBS = 150
RULES = f"""
rule many:
    input: expand("made/{{n}}", n=range({JOBS - 1}))

rule one:
    output: "made/{{n}}"
    shell: "touch {{output}}"

rule failing:
    output: "never"
    log: "failing.log"
    shell: "echo $((6 * 7)) is the cause > {{log}}; false"
"""


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    project.environment.pop("DDTWA_FULL_OUTPUT", None)
    project.configure(small_spec(solvers={"exact": {}}))
    project.extend_snakefile(RULES)
    return project


def on_a_terminal(project, *arguments):
    ours, theirs = pty.openpty()
    command, chunks = project.command(*arguments, "--cores", "2"), []
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    with subprocess.Popen(command, cwd=project.folder, env=project.environment, **streams) as process:
        os.close(theirs)
        with contextlib.suppress(OSError):  # This is how a terminal ends on Linux.
            while chunk := os.read(ours, 4096):
                chunks.append(chunk)
    os.close(ours)
    output = b"".join(chunks).decode()
    assert process.returncode == 0, output
    return output


@pytest.mark.parametrize("run", [on_a_terminal, Project.snakemake], ids=["terminal", "pipe"])
def test_many_jobs_print_few_lines_and_the_log_has_the_rest(project, run):
    output = run(project, "many")
    assert len(output.splitlines()) < 50, output
    percentages = re.findall(rf"\d+ of {JOBS} steps \((\d+)%\) done", output)
    assert len(percentages) == 20 and percentages[-1] == "100"
    (log,) = (project.folder / ".snakemake" / "log").iterdir()
    assert str(log) in output.partition("steps")[0], "the log is named before the wait"
    text = log.read_text()
    assert text.count("localrule one:") == JOBS - 1 and text.count(f"of {JOBS} steps") == JOBS


def test_a_failed_job_shows_its_cause_and_its_retry(project):
    output = project.snakemake("never", "--retries", "1", succeeds=False)
    for part in ("Error in rule failing", "42 is the cause", "Trying to restart", "Complete log"):
        assert part in output
    assert "localrule failing:" not in output


@pytest.mark.parametrize(
    ("options", "variables"),
    [((), {"DDTWA_FULL_OUTPUT": "1"}), (["--verbose"], {}), (["--printshellcmds"], {}), (["--dry-run"], {})],
    ids=["variable", "verbose", "shell commands", "dry run"],
)
def test_each_job_is_shown_to_whoever_asks(project, options, variables):
    project.environment |= variables
    assert project.snakemake("made/1", "made/2", *options).count("rule one:") == 2


def test_quiet_stays_quiet(project):
    output = project.snakemake("made/1", "--quiet", "all")
    assert "steps" not in output and "is logged in" not in output


def test_the_cross_check_of_a_sweep_and_a_report_after_the_run_are_shown(project):
    project.configure(small_spec(cross_check=True))
    output = project.snakemake("--report", "report.html", "--report-after-run")
    summary = project.result().attrs["cross_check"]
    assert f"{RESULT}: cross-check of {summary}" in output and "Report created" in output
    assert "localrule" not in output


def test_a_run_on_slurm_names_itself_and_logs_each_submission(project):
    output = run_on_mock_slurm(project)
    assert job_counts(output) == {"exact": 1, "aggregate": 1}
    assert "SLURM run ID" in output and "(100%) done" in output and "has been submitted" not in output
    logs = (project.folder / ".snakemake" / "log").iterdir()
    assert any("has been submitted" in log.read_text() for log in logs)
