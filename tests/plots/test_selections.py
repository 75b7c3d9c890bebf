"""Any part of a result that holds numbers can be drawn and exported, and shows those numbers."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ddtwa
from ddtwa.cli.files import write_output
from ddtwa.plots.layout import arrange
from ddtwa.query.outline import Outline
from ddtwa.query.selections import with_full_layout

pytestmark = pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")

EVERYTHING = {
    "model": {
        "spins": {"lattice": [2, 2], "spacing": 0.3},
        "initial": "+x",
        "radiation": {},
        "couplings": {"zz": {"exponent": 3}},
    },
    "times": {"stop": 0.3, "points": 4},
    "observe": {
        "sites": True,
        "pairs": ["zz"],
        "displacements": ["zz"],
        "structure_factor": ["zz"],
        "groups": {"right": [2, 3], "left": [0, 1]},
        "tomography": {"axis": "x", "angles": [0, 1, 2]},
        "directions": {"theta": [0.5, 1, 2], "phi": [0, 1]},
        "shots": 8,
        "paths": 2,
    },
    "solvers": {"ddtwa": {"trajectories": 64}, "mean_field": {}},
    "cases": {"bare": {}, "noisy": {"dephasing": 1}},
    "vary": {"field.x": [1, 2]},
}
DRIVEN = {
    "model": {"spins": 2, "cavity": {"g": 1, "kappa": 3}},
    "times": {"stop": 1, "points": 4},
    "observe": {
        "spectrum": {"max_delay": 1, "delays": 5, "frequencies": {"start": -1, "stop": 1, "points": 3}}
    },
    "solvers": {"ddtwa": {"trajectories": 64}, "exact": {}},
    "vary": {"field.x": [1, 2, 3]},
    "plot": {"x": "time", "y": ["Sz", "photons"], "panels": "field.x", "labels": {"Sz": "inversion"}},
}


@pytest.fixture(scope="module")
def everything():
    return ddtwa.run(EVERYTHING, threads=1)


@pytest.fixture(scope="module")
def driven():
    return ddtwa.run(DRIVEN, threads=1)


def drawn_values(figure):
    lines = [line.get_ydata() for axes in figure.axes for line in axes.lines]
    cells = [each.get_array() for each in figure.axes[0].collections]
    return np.concatenate([np.ravel(each).astype(float) for each in lines + cells if each is not None])


def test_a_selection_along_any_dimension_has_a_default_plot(everything, driven):
    """Only the layout, which is quick. The tests below draw."""
    for result in (everything, driven):
        assert len(result.dims) >= 5
        for dim, position, drop in itertools.product(result.dims, (-1, [-1]), (False, True)):
            outline = Outline.of_dataset(with_full_layout(result.isel({dim: position}, drop=drop)))
            assert any("Sz" in view.variables for view in arrange(None, outline)), (dim, position, drop)


@pytest.mark.parametrize(
    ("name", "dim"),
    [
        ("site_z", "site"),
        ("pair_zz", "site"),
        ("pair_zz", "other_site"),
        ("correlation_zz", "dx"),
        ("structure_factor_zz", "qx"),
        ("group_cov_Sx_Sx", "group"),
        ("rotated_var_Sz", "angle"),
        ("directed_emission", "theta"),
        ("path_z", "trajectory"),
        ("shot_Sz", "shot"),
    ],
)
def test_a_variable_is_drawn_after_a_selection_of_its_own_dimension(everything, name, dim):
    for drop in (False, True):
        part = everything[[name]].isel(solver=0, case=0, field_x=1).isel({dim: -1}, drop=drop)
        figure = ddtwa.plot(part, {"y": name} if dim == "dx" else None)
        values = drawn_values(figure)
        assert np.isfinite(values).any() and np.isin(values[np.isfinite(values)], part[name]).all()
        assert "bare" in figure.axes[0].get_title("left")


SELECTIONS = {
    "solver": lambda result: result.sel(solver="exact"),
    "time": lambda result: result.isel(time=-1),
    "time, dropped": lambda result: result.isel(time=-1, drop=True),
    "parameter": lambda result: result.sel(field_x=2),
    "all": lambda result: result.isel(dict.fromkeys(result.dims, -1)),
    "all, dropped": lambda result: result.isel(dict.fromkeys(result.dims, -1), drop=True),
    "mean over time": lambda result: result.mean("time"),
    "time of the peak": lambda result: result.isel(time=result.Sz.argmax("time")),
    "transposed": lambda result: result.transpose(),
    "one variable": lambda result: result[["Sz"]],
    "array": lambda result: result.Sz.sel(solver="exact"),
    "without photons": lambda result: result.drop_vars(["photons", "photons_err"]),
}


@pytest.mark.parametrize("name", SELECTIONS)
def test_a_selection_shows_its_own_numbers(driven, name, tmp_path):
    part = SELECTIONS[name](driven)
    numbers = part if isinstance(part, xr.DataArray) else part.Sz
    assert np.isin(numbers, drawn_values(ddtwa.plot(part))).all()
    if isinstance(part, xr.Dataset) and name != "transposed":
        write_output(part, tmp_path / "part.csv", ())
        exported = pd.read_csv(tmp_path / "part.csv").Sz
        np.testing.assert_allclose(np.unique(exported), np.unique(numbers), rtol=1e-12)


def test_the_specs_plot_moves_to_another_axis_and_names_what_was_selected(driven):
    first, _ = ddtwa.plot(driven.isel(time=-1)).axes
    assert (first.get_ylabel(), first.get_title("left")) == ("inversion", "(a) $t$ = 1")
    assert first.get_xlabel().startswith(r"field $\Omega$")


def test_the_title_names_the_time_that_is_drawn_in_any_order_of_times(driven):
    figure = ddtwa.plot(driven.isel(time=[3, 0]), {"x": "field.x", "y": "Sz"})
    assert figure.axes[0].get_title("left") == "$t$ = 1"


def test_an_empty_selection_is_refused(driven):
    with pytest.raises(ddtwa.InputError, match="nothing to draw"):
        ddtwa.plot(driven.isel(solver=[]))


def test_directions_have_a_table_of_their_own(everything, tmp_path):
    write_output(everything, tmp_path / "out.csv", ())
    assert len(pd.read_csv(tmp_path / "out.csv")) == everything.Sz.size
    directions = pd.read_csv(tmp_path / "out.directions.csv")
    np.testing.assert_allclose(directions.directed_emission, everything.directed_emission.values.ravel())
    parts = "sites pairs displacements structure_factor groups group_pairs tomography directions shots paths"
    assert {path.name for path in tmp_path.glob("out.*.csv")} == {f"out.{part}.csv" for part in parts.split()}
