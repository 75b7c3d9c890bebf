"""The target that refreshes the documentation."""

import pytest
from workflow_project import ROOT, Project

from ddtwa.errors import InputError
from ddtwa.verdict.publishing import publish
from ddtwa.verdict.tables import NOT_JUDGED, write_csv


def job(folder, status="partly"):
    """The project's real pages, so that a lost marker is noticed."""
    (folder / "docs").mkdir(exist_ok=True)
    (folder / "docs" / "gallery.md").write_bytes((ROOT / "docs" / "gallery.md").read_bytes())
    (folder / "README.md").write_text("Before\n<!-- verdict:start -->\nold\n<!-- verdict:end -->\nAfter\n")
    (folder / "fig2.png").write_bytes(b"picture")
    claim = {"figure": "fig2", "claim": "a | <b>", "measured": "12.3%", "criterion": "≤ 5%", "status": status}
    write_csv([claim, claim | {"status": "reproduced"}], folder / "verdict.csv")
    write_csv([{"figure": "fig2", "bias": "0.0456", "status": "below"}], folder / "step_bias.csv")
    figures = {"fig2": {"picture": folder / "fig2.png", "caption": "A red box."}}
    return {"project": folder, "figures": figures} | {
        n: folder / f"{n}.csv" for n in ("verdict", "step_bias")
    }


def test_the_tables_and_pictures_are_replaced_and_the_prose_is_kept(tmp_path):
    work = job(tmp_path)
    publish(work)
    readme, gallery = ((tmp_path / name).read_text("utf-8") for name in ("README.md", "docs/gallery.md"))
    assert readme.startswith(
        "Before\n<!-- verdict:start -->\nOf 2 claims, 1 are reproduced, 1 partly and 0 not."
    )
    assert readme.endswith("|\n<!-- verdict:end -->\nAfter\n")
    for text in (
        "![Fig. 2](images/fig2.png)",
        "A red box.",
        r"| a \| &lt;b&gt; | partly | 12.3% |",
        "0.0456",
    ):
        assert text in gallery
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
