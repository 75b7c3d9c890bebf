"""A user's own figure and claim, through the rules and into the report."""

import json

import pytest
from report_browser import browse
from workflow_project import Project, small_spec

from ddtwa.verdict.tables import read_csv

CAPTION = "Costs $5, _not_ <b>bold</b> </script> `x` {{ 1 + 1 }} 'quoted'."


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("report"))
    spec = small_spec(solvers={"exact": {}}, cases={"</script><b>$_": {}})
    check = {"name": "length", "sweep": "mine", "of": "spin_length", "over": "time", "at_most": 2}
    config = {
        "paper": False,
        "sweeps": {"mine": spec},
        "figures": {
            "own": {"caption": CAPTION, "plots": [{"sweep": "mine", "y": "Sz", "title": "</script>"}]}
        },
        "claims": {"short": {"figure": "own", "claim": "Spins are <b>short</b>.", "checks": [check]}},
    }
    (project.folder / "mine.yaml").write_text(json.dumps(config))
    project.snakemake()
    return project


@pytest.mark.slow
def test_the_verdict_has_its_six_columns(project):
    assert read_csv(project.folder / "results" / "verdict.csv") == [
        {
            "figure": "own",
            "claim": "Spins are <b>short</b>.",
            "measured": "3",
            "criterion": "length: ≤ 2",
            "status": "not reproduced",
            "reason": "",
        }
    ]
    assert "&lt;b&gt;short" in (project.folder / "results" / "verdict.html").read_text("utf-8")


@pytest.mark.slow
def test_the_report_shows_the_figure_its_caption_its_data_and_the_verdict_without_the_network(project):
    assert "downloading" not in project.snakemake("--report", "report.html")
    seen = browse(project.folder / "report.html")
    assert sorted(seen["files"]) == ["mine.nc", "own.png", "verdict.csv", "verdict.html"]
    assert seen["pictures"]["own.png"]["width"] > 500
    assert CAPTION in seen["pictures"]["own.png"]["text"]
    assert seen["fetched"] == []
