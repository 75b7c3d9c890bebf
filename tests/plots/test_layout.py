"""Which panels a plot gives, and which plots are refused. Nothing is drawn."""

import pickle
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_results import spec_with

from ddtwa import load_spec
from ddtwa.errors import InputError
from ddtwa.plots.layout import MAX_PANELS, arrange
from ddtwa.plots.plot_checks import check_plot, outline_of
from ddtwa.query.outline import Outline
from ddtwa.runner.in_process import run_spec
from ddtwa.spec.schema.plot import Plot

RESOLVED = {
    "model": {"spins": {"lattice": [2, 2]}, "initial": "+x", "cavity": {"g": 1, "kappa": 2}},
    "observe": {
        "sites": True,
        "paths": 2,
        "pairs": ["zz"],
        "displacements": ["xx"],
        "spectrum": {"max_delay": 1, "delays": 5, "frequencies": {"start": -1, "stop": 1, "points": 3}},
    },
    "solvers": {"ddtwa": {"trajectories": 64}},
    "cases": {"bare": {}, "noisy": {"dephasing": 0.1}},
    "vary": {"field.x": [0.5, 1, 2]},
}


def values(count):
    return [0.1 * (step + 1) for step in range(count)]


def panels(plot=None, quick=False, **changes):
    return arrange(Plot(**plot or {}), outline_of(spec_with(**changes), quick=quick))


@pytest.mark.filterwarnings("ignore::ddtwa.errors.AccuracyWarning")
@pytest.mark.parametrize("changes", [RESOLVED, {"vary": {"spins": [2, 3]}, "observe": {"sites": True}}])
def test_the_outline_of_a_spec_is_that_of_its_dataset(changes):
    spec = spec_with(**changes)
    assert outline_of(spec) == Outline.of_dataset(run_spec(spec, threads=1))


@pytest.mark.parametrize(
    ("changes", "x", "y"),
    [
        ({}, "time", None),
        ({"vary": {"field.x": values(3)}}, "time", None),
        ({"vary": {"field.x": values(12)}}, "field_x", None),
        ({"vary": {"field.x": values(3)}, "times": [4]}, "field_x", None),
        ({"vary": {"decay": values(3)}, "solvers": {"steady_state": {}}}, "decay", None),
        ({"vary": {"decay": values(5), "field.x": values(8)}}, "field_x", "decay"),
    ],
)
def test_the_default_axes_suit_the_sweep(changes, x, y):
    assert {(view.x, view.y) for view in panels(**changes)} == {(x, y)}


def test_the_default_shows_what_the_spec_observes():
    drawn = {name for view in panels(**RESOLVED) for name in view.variables}
    assert {"Sz", "photons", "site_z", "pair_zz", "correlation_xx", "spectrum"} <= drawn


def test_other_dimensions_become_curves_until_the_colours_run_out():
    (one,) = panels({"x": "time", "y": "Sz"}, vary={"decay": values(2), "field.x": values(3)})
    assert one.curves == ["decay", "field_x"]
    views = panels({"x": "time", "y": "Sz"}, vary={"decay": values(3), "field.x": values(5)})
    assert [(view.panel, view.curves) for view in views] == [({"decay": k}, ["field_x"]) for k in range(3)]


def test_listed_times_become_curves_and_a_range_is_a_window():
    (view,) = panels({"x": "site", "y": "site_z", "select": {"time": [0, 2.1]}}, observe={"sites": True})
    assert (view.curves, view.positions["time"], view.reduce) == (["time"], [0, 2], None)
    plot = {"y": "Sz", "select": {"time": {"start": 1, "stop": 3}}, "reduce": "min"}
    (view,) = panels(plot, vary={"spins": [2, 4]})
    assert (view.x, view.positions["time"], view.reduce) == ("spins", [1, 2, 3], "min")


def test_a_lattice_is_cut_through_zero_displacement():
    outline = outline_of(spec_with(**RESOLVED))
    view = arrange(Plot(x="dx", y="time", color="correlation_xx"), outline)[0]
    assert [outline.coordinates["dy"][position] for position in view.positions["dy"]] == [0]


def test_only_the_quick_preset_settles_for_the_nearest_value():
    plot, vary = {"y": "Sz", "select": {"field.x": 1.8}}, {"field.x": [0.5, 1, 2]}
    assert panels(plot, quick=True, vary=vary)[0].positions["field_x"] == [2]
    with pytest.raises(InputError, match=r"no value '1\.8'.*It has: 0\.5, 1, 2"):
        panels(plot, vary=vary)


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        ({"x": "feild.x"}, r"plot\.x: .*Did you mean field\.x"),
        ({"y": "sz"}, r"plot\.y: .*no variable 'sz'.*It has: Sx"),
        ({"y": "photons"}, "no variable 'photons'"),
        ({"y": "field.x"}, "is a dimension. For a heat map"),
        ({"y": [[]]}, "inner list is empty"),
        ({"x": "time", "y": "Sz", "reduce": "min"}, "time is on an axis"),
        ({"x": "time", "y": "time", "color": "Sz"}, "two different dimensions"),
        ({"x": "time", "y": "Sz", "panels": "time"}, "cannot give panels too"),
        ({"y": "Sz", "panels": "field.x"}, f"60 panels and the limit is {MAX_PANELS}"),
        ({"y": "Sz", "select": {"time": 9}}, "no value '9'"),
        ({"y": "Sz", "select": {"solver": "exakt"}}, "Did you mean exact"),
        ({"y": "Sz", "select": {"field.x": {"start": 7}}}, "no value lies in this range"),
        ({"x": "solver", "y": "Sz", "log": "x"}, "no positive values"),
    ],
)
def test_a_plot_that_does_not_fit_is_refused_by_name(plot, message):
    with pytest.raises(InputError, match=message):
        check_plot(spec_with(plot=plot, vary={"field.x": values(60)}))


def test_a_refusal_gives_the_file_and_line(tmp_path):
    (tmp_path / "spec.yaml").write_text("model: {spins: 2}\ntimes: [1]\nplot:\n  x: time\n  y: Sq\n")
    with pytest.raises(InputError, match=r"spec\.yaml:5: plot\.y: "):
        check_plot(load_spec(tmp_path / "spec.yaml"))


def test_a_refusal_carries_its_key(tmp_path):
    spec = "model: {spins: 2}\ntimes: [1]\nvary: {field.x: [1, 2]}\nplot:\n  select:\n    field.x: 'a: b'\n"
    (tmp_path / "spec.yaml").write_text(spec)
    with pytest.raises(InputError, match=r"spec\.yaml:6: plot\.select\.field\.x: .*'a: b'") as placed:
        check_plot(load_spec(tmp_path / "spec.yaml"))
    with pytest.raises(InputError) as bare:
        arrange(Plot(select={"field.x": 3}), outline_of(load_spec(tmp_path / "spec.yaml")))
    copied = pickle.loads(pickle.dumps(bare.value))
    assert placed.value.key == bare.value.key == copied.key == ("plot", "select", "field.x")
    assert str(copied) == str(bare.value)


def test_checking_imports_no_heavy_library():
    code = "import sys, ddtwa.workflow.targets; print({'matplotlib', 'xarray', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@settings(derandomize=True, max_examples=150, deadline=None)
@given(sizes=st.lists(st.integers(1, 40), max_size=4), times=st.integers(1, 9), resolved=st.booleans())
def test_every_sweep_has_a_default_plot(sizes, times, resolved):
    varied = {f"key{number}": values(size) for number, size in enumerate(sizes)}
    coordinates = {"solver": ["ddtwa", "exact", "mean_field"], **varied, "time": values(times)}
    collective = ("Sx", "Sy", "Sz", "var_Sx", "var_Sy", "var_Sz", "xi2")
    variables = dict.fromkeys(collective, tuple(coordinates))
    if resolved:
        variables["site_z"] = (*coordinates, "site")
        variables |= dict.fromkeys(("pair_xx", "pair_yy", "pair_zz"), (*coordinates, "site", "other_site"))
        coordinates |= {"site": [0, 1, 2], "other_site": [0, 1, 2]}
    methods = {label: label for label in coordinates["solver"]}
    views = arrange(None, Outline(coordinates, variables, {dim: dim for dim in varied}, methods))
    assert 1 <= len(views) <= MAX_PANELS
    for view in views:
        assert len(view.curves) <= (0 if view.y else 4)
