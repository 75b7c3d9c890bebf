"""A result opens, is labelled rightly and runs again, whatever its units, its cases and its place."""

import itertools
import shutil

import numpy as np
import pytest
import xarray as xr
from made_up_results import made_up

import ddtwa
from ddtwa.store.netcdf import write_result

pytestmark = pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")

DECAYING = {"model": {"spins": 2, "initial": "+z", "decay": 1}, "times": [0, 1, 2], "solvers": {"exact": {}}}


def test_a_unit_that_looks_like_a_date_opens_in_plain_xarray_and_is_drawn_as_written(tmp_path):
    units = {"time": "us since pulse", "wait": "days since 2020-01-01"}
    changes = {"parameters": {"wait": 1}, "vary": {"wait": [1, 2]}, "units": units}
    result = ddtwa.run(DECAYING | changes | {"model": DECAYING["model"] | {"pump": "wait"}})
    write_result(result, tmp_path / "out.nc")
    opened = xr.load_dataset(tmp_path / "out.nc")
    xr.testing.assert_identical(opened, result)
    for dim, unit in units.items():
        assert ddtwa.plot(opened, {"x": dim, "y": "Sz"}).axes[0].get_xlabel().endswith(f"({unit})")


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        ({"frequency": "rad/s"}, "1/s"),
        ({"frequency": "rad/µs", "time": "µs"}, "1/µs"),
        ({"frequency": "krad/s"}, "1 / time unit"),
        ({"frequency": "Γ"}, "Γ"),
        ({}, "rate unit"),
    ],
)
def test_emission_is_counted_per_unit_of_time(units, expected):
    result = ddtwa.run(DECAYING | {"units": units})
    assert result.emission.attrs["units"] == result.emission_err.attrs["units"] == expected
    # As release 0.2.0 stored it.
    result.emission.attrs["units"] = units.get("frequency", "rate unit")
    assert ddtwa.plot(result, {"y": "emission"}).axes[0].get_ylabel() == f"$R$ ({expected})"


@pytest.mark.parametrize("light", [{"radiation": {}}, {"collective_decay": {"file": [[1, 0.5], [0.5, 1]]}}])
@pytest.mark.parametrize("order", [1, -1])
def test_a_variable_of_one_case_is_drawn_in_either_order_of_cases(light, order):
    cases = dict([("bright", light), ("dark", {})][::order])
    model = {"spins": {"lattice": [2], "spacing": 0.2}, "initial": "+z"}
    result = ddtwa.run(DECAYING | {"model": model, "cases": cases, "plot": {"y": "false_emission"}})
    assert "false" in ddtwa.plot(result).axes[0].get_ylabel()


@pytest.fixture
def study(tmp_path):
    """A folder with a result, and the data file that it was computed from."""
    folder = tmp_path / "before"
    (folder / "données").mkdir(parents=True)
    np.savetxt(folder / "données/rates.txt", [0.5, 2])
    model = DECAYING["model"] | {"decay": {"file": str(folder / "données/rates.txt")}}
    write_result(ddtwa.run(DECAYING | {"model": model}), folder / "results/out.nc")
    return folder


@pytest.mark.parametrize("beside", [False, True])
def test_a_result_that_moved_with_its_data_file_runs_again(study, beside):
    moved = study.rename(study.with_name("after"))
    if beside:
        shutil.move(moved / "données/rates.txt", moved / "results")
    again = ddtwa.run(moved / "results/out.nc")
    np.testing.assert_allclose(
        again.Sz[0], np.exp(-0.5 * again.time) + np.exp(-2 * again.time) - 1, atol=1e-7
    )


def test_another_file_of_the_same_name_is_not_taken_for_the_moved_one(study):
    moved = study.rename(study.with_name("after"))
    np.savetxt(moved / "données/rates.txt", [0.5, 3])
    with pytest.raises(ddtwa.InputError, match=r"Put an unchanged copy of rates\.txt"):
        ddtwa.run(moved / "results/out.nc")


def test_a_scan_with_two_solvers_has_a_panel_for_each_component():
    figure = ddtwa.plot(made_up(times=[4], vary={"field.x": {"start": 0, "stop": 3, "points": 31}}))
    labels = [axes.get_ylabel() for axes in figure.axes]
    for axis, label in zip("xyz", labels, strict=False):
        assert f"S_{axis}" in label
    assert len(labels) == 7


@pytest.mark.parametrize("title", ["a title of $5 that goes on, " * 4, "W" * 60])
def test_long_titles_keep_their_text_and_do_not_overlap(title):
    figure = ddtwa.plot(
        made_up(vary={"field.x": [1, 2, 3]}), {"y": "Sz", "panels": "field.x", "title": title}
    )
    texts = [text for axes in figure.axes for text in axes.findobj(lambda each: hasattr(each, "get_text"))]
    titles = [text for text in texts if text.get_text().startswith(("(a)", "(b)", "(c)"))]
    boxes = [text.get_window_extent() for text in titles]
    assert len(boxes) == 3 and not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(box.x1 <= figure.bbox.x1 and box.y1 <= figure.bbox.y1 for box in boxes)
    assert "".join(title.split()) in "".join(titles[0].get_text().replace("\\", "").split())
