"""An output is made again exactly when its content no longer follows from the config and the code."""

import base64
import json
import os
import random
import shutil
import sys
import time

import pytest
import xarray as xr
from workflow_project import RESULT, ROOT, Project, assert_same_numbers, job_counts, small_spec

import ddtwa
from ddtwa.spec.tree import merge
from ddtwa.store.netcdf import write_result
from ddtwa.verdict.tables import read_csv
from ddtwa.workflow.graph import JobGraph

CHECK = {
    "name": "Sz",
    "sweep": "mine",
    "of": "Sz",
    "select": {"solver": "ddtwa"},
    "reduce": "final",
    "at_most": 9,
}
OUTPUTS = (RESULT, "figures/mine.png", "figures/mine.pdf", "results/verdict.csv", "results/verdict.html")


def configure(project, decay=0.2, trajectories=64, title="a"):
    changes = {
        "model": {"decay": decay, "pump": {"file": "pump.txt"}},
        "solvers": {"ddtwa": {"trajectories": trajectories}},
    }
    spec = merge(small_spec(plot={"y": "Sz", "title": title}), changes)
    claims = {"one": {"figure": "mine", "claim": "", "checks": [CHECK]}}
    (project.folder / "mine.yaml").write_text(
        json.dumps({"paper": False, "sweeps": {"mine": spec}, "claims": claims})
    )


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("finished"))
    (project.folder / "pump.txt").write_text("0\n0\n0\n0.1\n")
    configure(project)
    last_words = project.snakemake().splitlines()[-3:]
    assert last_words[0].startswith("Of 1 claims, 1 are reproduced")
    assert last_words[2] == f"Figures are in {project.folder / 'figures'}"
    return project.folder


@pytest.fixture
def project(finished, tmp_path):
    """A copy as from a cluster: in another place, with new dates, and without Snakemake's records."""
    ignore = shutil.ignore_patterns(".snakemake", "logs")
    return Project(shutil.copytree(finished, tmp_path / "copy", ignore=ignore, copy_function=shutil.copy))


@pytest.mark.slow
def test_results_move_freely_and_an_edit_is_noticed_without_records_or_dates(project):
    assert project.pending() == {}
    configure(project, decay=0.3)
    for name in OUTPUTS:
        os.utime(project.folder / name, (time.time() + 1e6,) * 2)
    everything = {"simulate": 1, "aggregate": 1, "figure": 1, "verdict": 1, "all": 1}
    assert project.pending("--rerun-triggers", "mtime") == everything
    configure(project)
    assert project.pending() == {}


@pytest.mark.slow
def test_shards_may_be_removed_after_more_trajectories_were_added(project):
    configure(project, trajectories=128)
    assert job_counts(project.snakemake(RESULT)) == {"simulate": 1, "aggregate": 1}
    shutil.rmtree(project.folder / "results" / "shards")
    assert project.pending(RESULT) == {}
    assert project.pending() == {"figure": 1, "verdict": 1, "all": 1}


@pytest.mark.parametrize("fault", ["foreign", "edited", "cut"])
def test_a_result_that_is_not_the_configs_is_made_again(project, fault):
    path = project.folder / RESULT
    if fault == "foreign":
        write_result(ddtwa.run(small_spec(), threads=1), path)
    elif fault == "edited":
        result = xr.load_dataset(path)
        result["Sz"][0, -1] += 1e-3
        write_result(result, path)
    else:
        os.truncate(path, path.stat().st_size // 2)
    assert project.pending(RESULT) == {"aggregate": 1}


def test_a_figure_or_verdict_that_was_changed_is_made_again(project):
    os.truncate(project.folder / "figures/mine.pdf", 5000)
    verdict = project.folder / "results/verdict.csv"
    verdict.write_text(verdict.read_text("utf-8").replace("reproduced", "partly"), "utf-8")
    assert project.pending() == {"figure": 1, "verdict": 1, "all": 1}


@pytest.mark.slow
def test_after_any_edits_copies_deletions_and_reverts_a_run_gives_the_present_configs_result(project):
    """Six runs, or as many as DDTWA_ROUNDS says."""
    rng, folder, earlier = random.Random(0), project.folder, []
    settings = {"decay": 0.2, "trajectories": 64, "title": "a"}
    choices = {"decay": [0.2, 0.3, 0.4], "trajectories": [32, 64, 128], "title": ["a", "b"]}

    def edit_config():
        key = rng.choice(list(choices))
        settings[key] = rng.choice(choices[key])
        configure(project, **settings)

    def edit_data():
        (folder / "pump.txt").write_text(f"0\n0\n0\n{rng.choice([0.1, 0.5])}\n")
        os.utime(folder / "pump.txt", (0, 0))

    def copy_back():
        name, content = rng.choice(earlier)
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)

    def delete():
        path = folder / rng.choice([*OUTPUTS, ".snakemake", "results/shards", "results"])
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)

    pictures = {}
    for _ in range(int(os.environ.get("DDTWA_ROUNDS", 6))):
        earlier += [(name, (folder / name).read_bytes()) for name in OUTPUTS]
        for action in rng.choices([edit_config, edit_config, edit_data, copy_back, copy_back, delete], k=4):
            action()
        project.snakemake()
        expected = ddtwa.run(folder / "mine.yaml", threads=1)
        assert_same_numbers(project.result(), expected)
        assert read_csv(folder / "results/verdict.csv")[0]["measured"] == f"{expected.Sz[0, -1].item():.3g}"
        picture = (folder / "figures/mine.png").read_bytes()
        assert pictures.setdefault(picture, expected.made_from) == expected.made_from
    assert len(pictures) > 2


@pytest.mark.parametrize(
    "arguments", [("--config", "preset=quick", "--config", "paper=false"), ("--configfile", "mine.yaml")]
)
def test_an_option_that_snakemake_would_drop_is_refused(tmp_path, arguments):
    project = Project(tmp_path)
    project.configure(small_spec())
    assert f"{arguments[0]} is given more than once" in project.snakemake(*arguments, succeeds=False)


def test_a_job_on_a_node_reads_and_plans_no_other_sweep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spec = small_spec(solvers={"exact": {}})
    jobs = JobGraph({"mine": ddtwa.load_spec(spec)}, "results/shards", "full")
    jobs.write_tickets()
    project, (shard,) = Project(tmp_path), jobs.shards("mine")
    project.configure(spec, other=small_spec(model={"spins": {"positions": "not on this node.csv"}}))
    project.snakemake(shard, "--mode", "remote")
    assert (tmp_path / shard).is_file()


@pytest.mark.parametrize(
    "option", [("--report", "report.html"), ("--reporter", "html", "--report-html-path", "report.html")]
)
@pytest.mark.parametrize("change", [{"decay": 0.3}, {"title": "b"}])
def test_a_report_of_outdated_results_is_refused(project, option, change):
    configure(project, **change)
    assert "out of date" in project.snakemake(*option, succeeds=False)
    assert not (project.folder / "report.html").exists()


def test_a_report_after_the_run_shows_the_new_results(project):
    configure(project, decay=0.3)
    project.snakemake("--report", "report.html", "--report-after-run")
    assert_same_numbers(project.result(), ddtwa.run(project.folder / "mine.yaml"))
    table = base64.b64encode((project.folder / "results/verdict.csv").read_bytes()).decode()
    assert table in (project.folder / "report.html").read_text("utf-8")


def test_a_program_that_calls_snakemake_keeps_its_own_options(project):
    program = f"""
from pathlib import Path
from snakemake.api import ConfigSettings, ResourceSettings, SnakemakeApi
with SnakemakeApi() as api:
    config = ConfigSettings(configfiles=[Path("mine.yaml")])
    workflow = api.workflow(ResourceSettings(cores=1), config, snakefile=Path({str(ROOT / "Snakefile")!r}))
    workflow.dag().execute_workflow("dryrun")
"""
    configure(project, title="b")
    output = project.run([sys.executable, "-c", program, "--report", "--config", "a", "--config", "b"])
    assert job_counts(output)["figure"] == 1
