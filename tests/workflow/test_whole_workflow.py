"""The whole paper at small size, and the style of the rules."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest
import report_browser
from workflow_project import ROOT, Project, assert_same_numbers, job_counts, small_spec, snapshot

import ddtwa
from ddtwa.spec.load.config import load_config
from ddtwa.store.netcdf import open_result


@pytest.mark.slow
def test_the_quick_preset_makes_every_figure_and_the_report_and_then_has_nothing_to_do(tmp_path):
    project, quick = Project(tmp_path), ("--config", "preset=quick")
    output = project.snakemake(*quick)
    assert {"simulate", "exact", "aggregate"} <= set(job_counts(output))
    assert len(output.splitlines()) < 100, output

    config = load_config([], {"preset": "quick"}, ROOT / "config" / "paper")
    assert {f"fig{number}" for number in range(1, 10)} <= set(config.figures)
    for name in config.figures:
        assert (tmp_path / "figures" / "quick" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / "figures" / "quick" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    for name in config.sweeps:
        result = open_result(tmp_path / "results" / "quick" / f"{name}.nc")
        assert result.attrs["preset"] == "quick"
        assert result.Sz.notnull().all()
    with (tmp_path / "results" / "quick" / "verdict.csv").open(encoding="utf-8") as verdict:
        assert len(list(csv.DictReader(verdict))) == len(config.claims)
    outputs = [tmp_path / folder for folder in ("results", "figures", "logs")]
    assert {path.name for folder in outputs for path in folder.iterdir()} == {"quick"}

    before = snapshot(*outputs)
    assert project.pending(*quick) == {}
    assert job_counts(project.snakemake(*quick)) == {}
    assert snapshot(*outputs) == before

    project.snakemake("--report", "report.html", *quick)
    if report_browser.CHROMIUM:
        seen = report_browser.browse(tmp_path / "report.html")
        assert set(seen["pictures"]) == {f"{name}.png" for name in config.figures}
        assert "verdict.html" in seen["files"]


def test_the_rules_pass_snakemakes_lint(tmp_path):
    assert "good condition" in Project(tmp_path).snakemake("--lint")


def test_the_rules_are_formatted():
    command = [Path(sys.executable).with_name("snakefmt"), "--check", "Snakefile", "workflow"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
def test_atoms_with_levels_give_the_numbers_of_a_run_in_one_process(tmp_path):
    spec = small_spec(
        model={
            "spins": 4,
            "levels": ["g", "e", "r"],
            "initial": {"g": 1, "r": "1j"},
            "local": [{"operator": "sigma(g, e) + sigma(e, g)"}],
            "interactions": [{"operator": "sigma(r, r)"}],
            "jumps": [{"operator": "sigma(g, e)"}],
        },
        solvers={"ddtwa": {"trajectories": 200, "shard_size": 80}, "mean_field": {}},
        observe={"operators": {"x": "sigma(g, r) + sigma(r, g)"}, "sites": True, "groups": {"two": [0, 1]}},
    )
    project = Project(tmp_path)
    project.configure(spec)
    assert {"compile", "simulate", "aggregate"} <= set(job_counts(project.snakemake()))
    assert_same_numbers(project.result(), ddtwa.run(spec))
    assert project.pending() == {}


@pytest.mark.slow
def test_large_spins_with_every_output_give_the_numbers_of_a_run_in_one_process(tmp_path):
    """Each site has more operators than the collective spin has axes, and a shard holds both."""
    spectrum = {
        "of": "s_minus",
        "max_delay": 1,
        "delays": 6,
        "frequencies": {"start": -1, "stop": 1, "points": 3},
    }
    spec = small_spec(
        model={
            "spins": {"lattice": [3]},
            "levels": {"spin": 1.5},
            "initial": "+x",
            "interactions": [{"operator": "s_z", "exponent": 3}],
            "modes": {"a": {"g": 0.3, "kappa": 1, "operator": "s_minus"}},
        },
        observe={
            "operators": {"square": "s_z^2"},
            "sites": True,
            "groups": {"two": [0, 1], "one": [2]},
            "spectrum": spectrum,
        },
    )
    project = Project(tmp_path)
    project.configure(spec)
    project.snakemake()
    assert_same_numbers(project.result(), ddtwa.run(spec))
