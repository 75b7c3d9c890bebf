"""The target that refreshes the documentation."""

import pytest
from made_up_results import made_up
from workflow_project import ROOT, Project

from ddtwa.errors import InputError
from ddtwa.store.netcdf import write_result
from ddtwa.verdict.tables import NOT_JUDGED, write_csv
from ddtwa.workflow.docs_job import publish


def job(folder, status="partly"):
    """The project's real pages, so that a lost marker is noticed."""
    (folder / "docs").mkdir(exist_ok=True)
    for page in ("gallery.md", "accuracy.md"):
        (folder / "docs" / page).write_bytes((ROOT / "docs" / page).read_bytes())
    (folder / "README.md").write_text("Before\n<!-- verdict:start -->\nold\n<!-- verdict:end -->\nAfter\n")
    (folder / "fig2.png").write_bytes(b"picture")
    claim = {"figure": "fig2", "claim": "a | <b>", "measured": "many", "criterion": "", "status": status}
    claim["reason"] = "Cause unknown: 1 < 2."
    write_csv([claim, claim | {"status": "reproduced"}], folder / "verdict.csv")
    write_csv([{"figure": "fig2", "bias": "0.0456", "status": "below"}], folder / "step_bias.csv")
    gaps = {"mean_gap": "0.012", "variance_gap": "0.34", "xi2_gap": "", "photon_gap": "", "status": "rough"}
    gaps |= {"site_gap": "0.07", "constant": "mean_gap"}
    write_csv(
        [
            {"model": "M", "spins": "4", "solver": s, "cluster_size": n, "same_site_gap": "0.05"} | gaps
            for s, n in (("ddtwa", "1"), ("reset", "1"), ("standard", "1"), ("pairs", "2"))
        ],
        folder / "accuracy.csv",
    )
    write_result(made_up().assign_attrs(format_version=2), folder / "a.nc")
    # The values are 1 to 5 over time, so the 5 is furthest out of bounds.
    checks = [
        {"name": name, "sweep": "a", "of": "Sz", "at_most": bound}
        for name, bound in (("loose", 9), ("tight", 2))
    ]
    entry = {"figure": "fig2", "claim": "", "checks": checks}
    return {
        "project": folder,
        "figures": {"fig2": {"picture": folder / "fig2.png", "caption": "A red box."}},
        "datasets": {"a": folder / "a.nc"},
        "entries": {"first": entry, "second": entry},
        **{table: folder / f"{table}.csv" for table in ("verdict", "step_bias", "accuracy")},
    }


def test_the_tables_and_pictures_are_replaced_and_the_prose_is_kept(tmp_path):
    work = job(tmp_path)
    publish(work)
    readme, gallery = ((tmp_path / name).read_text("utf-8") for name in ("README.md", "docs/gallery.md"))
    assert readme.startswith(
        "Before\n<!-- verdict:start -->\nOf 2 claims, 1 are reproduced, 1 partly and 0 not."
    )
    assert readme.endswith(".\n<!-- verdict:end -->\nAfter\n")
    for text in (
        "![Fig. 2](images/fig2.png)",
        "A red box.",
        r"| a \| &lt;b&gt; | partly | 5 | tight: ≤ 2 |",
        "0.0456",
        "Cause unknown: 1 &lt; 2.",
    ):
        assert text in gallery
    atlas = (tmp_path / "docs" / "accuracy.md").read_text("utf-8")
    assert "| M | 4 | rough | constant | 7.0% | 34% |  |  |" in atlas
    assert "| M | 7.0% | 7.0% | 34% | 34% |\n" in atlas
    assert "| M | 7.0% | 7.0% | 34% | 34% | 5.0% | 5.0% |" in atlas
    assert (tmp_path / "docs" / "images" / "fig2.png").read_bytes() == b"picture"
    publish(work)
    assert (tmp_path / "docs" / "gallery.md").read_text("utf-8") == gallery


def test_quick_tables_and_a_missing_marker_change_nothing(tmp_path):
    with pytest.raises(InputError, match="quick preset"):
        publish(job(tmp_path, NOT_JUDGED))
    work = job(tmp_path)
    (tmp_path / "docs" / "gallery.md").write_text("No markers.")
    with pytest.raises(InputError, match="Add the lines <!-- verdict:start -->"):
        publish(work)
    assert "old" in (tmp_path / "README.md").read_text()
    assert not (tmp_path / "docs" / "images").exists()


def test_the_rule_refuses_the_quick_preset_before_any_job(tmp_path):
    output = Project(tmp_path).snakemake("docs", "--config", "preset=quick", succeeds=False)
    assert "Leave out preset=quick" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


def test_a_claim_stays_text_in_a_spreadsheet(tmp_path):
    write_csv([{"claim": "=1+1", "measured": "-1, 2"}], tmp_path / "verdict.csv")
    assert (tmp_path / "verdict.csv").read_text().splitlines()[1] == '\'=1+1,"-1, 2"'
