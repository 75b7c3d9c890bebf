"""Formulas and modes in figures, tables and claims."""

import numpy as np
import pytest

import ddtwa
from ddtwa.cli.files import write_output
from ddtwa.plots.layout import arrange
from ddtwa.plots.plot_checks import outline_of
from ddtwa.spec.schema.claims import Check
from ddtwa.verdict.measures import measure


def with_modes(count):
    return {"spins": 2, "initial": "+x", "modes": {"ion": {"g": 1, "vectors": np.ones((2, count)) / count}}}


def run(model, **keys):
    return ddtwa.run({"model": model, "times": [0, 1, 2, 3], "solvers": {"mean_field": {}}} | keys)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    formulas = {"contrast": "2*Sx/n_spins", "up": "(1 + site_z)/2", "nothing": "0*Sz"}
    result = run(with_modes(3), observe={"sites": True, "formulas": formulas})
    path = tmp_path_factory.mktemp("formulas") / "result.nc"
    write_output(result, path, ())
    return path


def labels(figure):
    return [axes.get_ylabel() for axes in figure.axes]


def test_the_default_plot_of_a_stored_result_has_every_formula(stored):
    assert {"contrast", "up", "nothing"} <= set(labels(ddtwa.plot(stored)))


def test_a_formula_is_drawn_beside_measured_points_and_from_a_selection(stored):
    measured = {"label": "Measured", "x": [1], "y": [0.5], "error": [0.1]}
    assert labels(ddtwa.plot(stored, {"y": ["contrast"], "references": [measured]})) == ["contrast"]
    result = ddtwa.open_result(stored)
    assert "time" in ddtwa.plot(result.up.sel(site=1)).axes[0].get_xlabel()
    assert "up" in labels(ddtwa.plot(result.sel(time=2)))


def test_formulas_and_modes_reach_the_tables_and_claims(stored, tmp_path):
    result = ddtwa.open_result(stored)
    write_output(result, tmp_path / "out.csv", ())
    for file, column in (("out", "contrast_err"), ("out.sites", "up"), ("out.modes", "mode_photons")):
        assert column in (tmp_path / f"{file}.csv").read_text().splitlines()[0].split(",")
    assert measure(
        Check(name="full", sweep="a", at_least=1, of="contrast", select={"time": 0}), result
    ).item() == pytest.approx(1)


@pytest.mark.parametrize(
    ("count", "axes"), [(1, ("time", None)), (3, ("time", None)), (128, ("mode", "time"))]
)
def test_few_modes_get_curves_and_many_a_map(count, axes):
    outline = outline_of(ddtwa.load_spec({"model": with_modes(count), "times": {"stop": 1}}))
    views = [view for view in arrange(None, outline) if view.variables[0].startswith("mode_")]
    assert [(view.variables, view.x, view.y) for view in views] == [(("mode_photons",), *axes)]


def test_many_curves_of_modes_get_a_colour_bar_and_no_legend():
    figure = ddtwa.plot(run(with_modes(50)), {"x": "time", "y": ["mode_photons"]})
    assert labels(figure)[-1] == "mode" and not figure.legends and not figure.axes[0].get_legend()


def test_a_plot_may_name_a_mode_that_only_one_case_has():
    cases = {"two": {"modes": {"b": {"g": 1}}}, "one": {}}
    model = {"spins": 2, "modes": {"a": {"g": 1}}}
    spec = ddtwa.load_spec({"model": model, "times": [1], "cases": cases})
    assert outline_of(spec).coordinates["mode"] == ["a", "b"]
