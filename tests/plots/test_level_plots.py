"""Results with levels are drawn and exported."""

import pytest

import ddtwa
from ddtwa.cli.files import write_output
from ddtwa.errors import InputError
from ddtwa.plots.layout import arrange
from ddtwa.plots.page import draw_page
from ddtwa.plots.plot_checks import outline_of
from ddtwa.plots.sketch import sketch_panel
from ddtwa.plots.sphere import trajectory_panels
from ddtwa.spec.schema.plot import Panel

NAMED = {"spins": 3, "levels": ["g", "e", "r"], "initial": {"g": 1, "e": 1, "r": 2}}
OBSERVE = {"sites": True, "groups": {"a": [0], "b": [1]}, "operators": {"n": "sigma(e, e)"}}
GRID = {"multiplicity": list(range(1, 9))}


def spec(model, **keys):
    rest = {"times": {"stop": 1, "points": 4}, "solvers": {"mean_field": {}}, "cross_check": False}
    return {"model": model} | rest | keys


def spin(size):
    return {"spins": 3, "levels": {"spin": size}, "initial": "+x"}


def views(given):
    loaded = ddtwa.load_spec(given)
    return arrange(loaded.plot, outline_of(loaded))


@pytest.mark.parametrize(
    ("given", "axes", "curves"),
    [
        (spec(NAMED), ("time", None), ["level"]),
        (spec(spin(3)), ("time", None), ["level"]),
        (spec(spin(9.5)), ("level", "time"), []),
        (spec(NAMED, vary=GRID), ("multiplicity", None), ["level"]),
        (spec(NAMED, vary=GRID | {"spins": [1, 2, 3]}), ("multiplicity", "spins"), []),
        (spec(spin(3), plot={"x": "level"}), ("level", None), []),
    ],
)
def test_the_populations_come_first(given, axes, curves):
    first = views(given)[0]
    assert (first.variables, (first.x, first.y), first.curves) == (("population",), axes, curves)


def test_a_spin_adds_its_squeezing_and_sites_are_maps_of_every_level():
    assert {("xi2",), ("site_Sz",)} <= {v.variables for v in views(spec(spin(1), observe={"sites": True}))}
    found = views(spec(NAMED, observe=OBSERVE, solvers={"ddtwa": {}, "mean_field": {}}))
    maps = [view for view in found if view.variables == ("site_population",)]
    assert {(view.x, view.y, view.panel["level"]) for view in maps} == {("site", "time", k) for k in range(3)}


def test_a_legend_names_the_levels_that_a_point_has():
    result = ddtwa.run(spec(spin(1), vary={"levels.spin": [1, 1.5]}))
    legend = ddtwa.plot(result.sel(levels_spin=1.5).population).axes[0].get_legend()
    assert [text.get_text() for text in legend.texts] == [
        f"$m$ = {m}" for m in ("3/2", "1/2", "−1/2", "−3/2")
    ]


def test_each_shape_has_a_table_and_the_sketch_and_the_sphere_know_levels(tmp_path):
    result = ddtwa.run(spec(NAMED, observe=OBSERVE))
    write_output(result, tmp_path / "x.csv", [])
    tables = [f"x.{by}{what}.csv" for by in ("", "sites_", "groups_") for what in ("levels", "operators")]
    assert {path.name for path in tmp_path.iterdir()} == {"x.csv", *tables}
    assert (tmp_path / "x.levels.csv").read_text().startswith("solver,time,level,population,")
    for each in (result, ddtwa.run(spec(spin(1)))):
        (axes,) = draw_page([sketch_panel(each, Panel(sweep="x", kind="sketch"))], 1, quick=False).axes
        assert "3 levels" in axes.texts[-1].get_text() and bool(axes.patches) == ("Sx" in each)
    with pytest.raises(InputError, match="lie on no sphere"):
        trajectory_panels(result, Panel(sweep="x", kind="trajectories"))
