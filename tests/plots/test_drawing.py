"""What ends up on the page."""

import io
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_results import made_up
from matplotlib.text import Text
from toy_solver import Excited

from ddtwa.errors import InputError
from ddtwa.outputs import OUTPUTS, VARIABLES
from ddtwa.plots.figure import plot_figure
from ddtwa.plots.names import Names
from ddtwa.plots.page import QUICK_STAMP
from ddtwa.plots.saving import save_figure
from ddtwa.plots.sphere import CAMERA
from ddtwa.plots.sweep import plot_sweep
from ddtwa.query.reduction import Series, reduce_time
from ddtwa.runner.in_process import run_spec
from ddtwa.solvers import SOLVERS
from ddtwa.spec.load.config import load_config
from ddtwa.spec.schema.plot import Figure, Plot

ALL_SOLVERS = {"ddtwa": {}, "exact": {}, "steady_state": {}, "mean_field": {}}


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_visible()]


@pytest.mark.parametrize(
    ("how", "value", "error"), [("final", 4, 0.5), ("min", 1, 0.3), ("max", 7, 0.4), ("late_mean", 5.5, 0.45)]
)
def test_a_reduction_carries_the_error_of_the_values_it_picks(how, value, error):
    times = {"time": [0, 1, 2, 3, 4]}
    series = Series(xr.DataArray([np.nan, 5, 1, 7, 4], times), xr.DataArray([0.1, 0.2, 0.3, 0.4, 0.5], times))
    assert tuple(map(float, reduce_time(series, how))) == pytest.approx((value, error))


def test_each_kind_of_solver_has_its_own_look_and_its_own_numbers():
    dataset = made_up(solvers=ALL_SOLVERS)
    dataset["Sz"] += xr.DataArray([0, 10, 20, 30], dims="solver")
    (axes,) = plot_sweep(dataset, Plot(x="time", y="Sz", unit="J")).axes
    crosses, exact, steady, mean_field = sorted(axes.lines, key=lambda line: line.get_ydata()[0])
    assert (crosses.get_marker(), crosses.get_linestyle()) == ("x", "None")
    assert list(crosses.get_ydata()) == [1, 2, 3, 4, 5]
    (bars,) = axes.collections
    np.testing.assert_allclose(bars.get_segments()[2], [[2, 2.9], [2, 3.1]])
    assert (exact.get_linestyle(), mean_field.get_linestyle()) == ("-", "--")
    assert min(steady.get_color()) > 0.6
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$J t$", r"$\langle S_z\rangle$$\,/\,\hbar$")


@pytest.mark.parametrize(
    ("role", "marker", "line"),
    [("sampled", "x", "None"), ("exact", "None", "-"), ("approximate", "None", "--")],
)
def test_a_solver_and_a_variable_from_outside_are_drawn_as_they_declare(monkeypatch, role, marker, line):
    monkeypatch.setitem(SOLVERS, "toy_model", SimpleNamespace(role=role))
    monkeypatch.setitem(VARIABLES, "excited", Excited.variables[0])
    monkeypatch.setattr("ddtwa.problem.OUTPUTS", [*OUTPUTS, Excited])
    dataset = made_up(solvers={"exact": {}, "steady_state": {}})
    dataset = dataset.assign_coords(
        solver=["toy_model", "other"], method=("solver", ["toy_model", "steady_state"])
    )
    figure = plot_sweep(dataset, Plot(x="time", y="excited"))
    drawn = figure.axes[0].lines[0]
    assert (drawn.get_marker(), drawn.get_linestyle()) == (marker, line)
    assert {"$n_e$", "toy model"} <= set(texts(figure))


def test_the_stored_plot_is_drawn_and_an_unsorted_parameter_is_sorted():
    plot = {"x": "spins", "y": "xi2", "reduce": "min", "log": ["x", "y"]}
    dataset = made_up(vary={"spins": [100, 10, 1000]}, solvers={"exact": {}}, plot=plot)
    dataset["xi2"] /= dataset["spins"]
    (axes,) = plot_sweep(dataset).axes
    np.testing.assert_allclose(axes.lines[0].get_xydata(), [[10, 0.1], [100, 0.01], [1000, 0.001]])
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")


def test_a_heat_map_puts_each_value_in_its_cell():
    dataset = made_up(vary={"decay": [2, 1], "field.x": [10, 20, 40]}, solvers={"exact": {}})
    dataset["Sz"] = dataset["Sz"] * dataset["decay"] + dataset["field_x"]
    (mesh,) = plot_sweep(dataset, Plot(x="field.x", y="decay", color="Sz")).axes[0].collections
    np.testing.assert_allclose(mesh.get_array(), [[15, 25, 45], [20, 30, 50]])
    np.testing.assert_allclose(mesh.get_coordinates()[0, :, 0], [5, 15, 30, 50])


def test_many_curves_get_a_colour_bar_in_place_of_a_legend():
    dataset = made_up(vary={"decay": {"start": 0, "stop": 1, "points": 12}}, solvers={"exact": {}})
    dataset["Sz"] += dataset["decay"]
    axes, bar = plot_sweep(dataset, Plot(x="time", y="Sz")).axes
    assert len({tuple(line.get_color()) for line in axes.lines}) == 12
    assert axes.get_legend() is None
    assert bar.get_ylim() == (0, 1)


def test_users_labels_stay_text():
    labels = ["cost $5 or $6", "_private", "<b>bold</b>", r"$\nonsense{$", "$x_1$"]
    dataset = made_up(
        cases={label: {} for label in labels}, solvers={"$a_b_c$": {"method": "ddtwa"}, "exact": {}}
    )
    plot = Plot(x="time", y="Sz", title="$1 _ $2", unit="$", labels={"exact": r"$\oops$", "Sz": "$m$"})
    figure = plot_sweep(dataset, plot)
    figure.savefig(io.BytesIO(), format="png", dpi=40)
    plain = {text.replace(r"\$", "$") for text in texts(figure) if "$" not in text.replace(r"\$", "")}
    assert {*labels, "$a_b_c$", "$1 _ $2", r"$\oops$"} <= plain
    assert figure.axes[0].get_ylabel() == "$m$"


@settings(derandomize=True, max_examples=6, deadline=None)
@given(seed=st.integers(0, 10_000), log=st.sampled_from([[], ["y"]]))
def test_a_legend_never_covers_the_data(seed, log):
    dataset = made_up(vary={"decay": [0.1, 0.2, 0.3, 0.4]}, times={"stop": 4, "points": 15})
    dataset["Sz"].values = np.random.default_rng(seed).uniform(1, 9, dataset["Sz"].shape)
    (axes,) = plot_sweep(dataset, Plot(x="time", y="Sz", log=log)).axes
    box = axes.get_legend().get_window_extent()
    assert axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max)
    assert {line.get_linestyle() for line in axes.lines} == {"None", "-"}
    for line in axes.lines:
        if line.get_linestyle() == "None":
            assert box.count_contains(axes.transData.transform(line.get_xydata())) == 0
        else:
            assert not line.get_path().transformed(axes.transData).intersects_bbox(box, filled=False)


@pytest.mark.parametrize("preset", ["full", "quick"])
def test_only_quick_figures_are_stamped(preset):
    assert (QUICK_STAMP in texts(plot_sweep(made_up(preset), Plot(y="Sz")))) == (preset == "quick")


def test_odd_data_is_drawn_or_refused_clearly():
    dataset = made_up(times=[0], cases={"one": {}, "two": {}})
    dataset["xi2"] *= np.nan
    dataset["Sz"] *= -1
    assert "undefined" in texts(plot_sweep(dataset, Plot(x="case", y=["xi2", "Sz"])))
    with pytest.raises(InputError, match="Sz is never positive"):
        plot_sweep(dataset, Plot(y="Sz", log="y"))


def test_the_default_leaves_out_what_is_zero_within_noise():
    dataset = made_up(vary={"decay": [0.1, 0.2]})
    dataset["Sx"] = dataset["Sx_err"]
    assert [axes.get_ylabel()[9:12] for axes in plot_sweep(dataset).axes[:2]] == ["S_y", "S_z"]


def test_the_default_leaves_a_zero_out_of_a_shared_panel():
    dataset = made_up()
    dataset["Sx"] *= 0
    legend = plot_sweep(dataset).axes[0].get_legend()
    assert [text.get_text()[9:12] for text in legend.get_texts()] == ["S_y", "S_z"]


def test_estimators_are_told_apart_on_the_axis_or_else_in_the_legend():
    rows = ["xi2", "xi2_classical", "xi2_same_site", ["var_Sx", "var_Sy_same_site"]]
    *single, shared = plot_sweep(made_up(solvers={"exact": {}}), Plot(x="time", y=rows)).axes
    assert [axes.get_ylabel() for axes in single] == [
        r"$\xi^2$",
        r"$\xi^2$, classical",
        r"$\xi^2$, same-site",
    ]
    assert [text.get_text().endswith("same-site") for text in shared.get_legend().get_texts()] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("pulses.0.angle", "pulse 1 angle (rad)"),
        ("pulses.1.axis.phi", "pulse 2 axis φ (rad)"),
        ("initial.theta", "initial θ (rad)"),
        ("couplings.zz.cutoff", "zz coupling cutoff"),
        ("field.x.values.1", "field x value 2"),
        ("spins.lattice.1", "sites along y"),
        ("collective_key.2", "collective key at site 2"),
    ],
)
def test_a_key_without_a_symbol_is_put_into_words(key, label):
    dataset = xr.Dataset(coords={"dim": ("dim", [0.5, 1.0], {"key": key})})
    assert Names(dataset, Plot()).axis("dim") == label


def test_the_on_site_term_stays_out_of_correlation_maps_unless_it_is_all_they_show():
    dataset = made_up(
        model={"spins": {"lattice": [3, 2]}}, observe={"pairs": ["zz"], "displacements": ["zz"]}
    )
    dataset = dataset.isel(solver=[1])
    for name in ("Sx", "Sy", "Sz", "var_Sx", "var_Sy", "var_Sz", "xi2"):
        dataset[name] *= 0
    dataset["pair_zz"] *= xr.where(dataset["site"] == dataset["other_site"], 1, 0.01)
    dataset["correlation_zz"] *= xr.where((dataset["dx"] == 0) & (dataset["dy"] == 0), 1, 0.01)

    def meshes(plot=None):
        maps = [axes for axes in plot_sweep(dataset, plot).axes if axes.get_label() != "<colorbar>"]
        return [mesh for axes in maps for mesh in axes.collections]

    pairs, spreading = meshes()
    assert np.array_equal(pairs.get_array().mask, np.eye(6, dtype=bool))
    assert spreading.get_array().mask.all(axis=0).tolist() == [False, False, True, False, False]
    assert spreading.norm.vmax == pytest.approx(0.05)
    (beside,) = meshes(Plot(x="dx", y="time", color="correlation_zz", select={"dy": 1}))
    assert beside.get_array().count() == 25
    (alone,) = meshes(Plot(x="dx", y="time", color="correlation_zz", select={"dx": 0}))
    assert alone.norm.vmax == 5
    curve = plot_sweep(dataset, Plot(x="dx")).axes[0].lines[0]
    assert curve.get_xdata().tolist() == [1, 2]


@pytest.mark.parametrize("scale", [1, -5.5, 0.0013])
def test_an_inset_keeps_its_label_clear_of_its_ticks_and_inside_the_panel(scale):
    dataset = made_up(vary={"decay": [0.1, 0.2]})
    dataset["Sx"] *= scale
    dataset["Sx_err"] *= 0
    inset = {"x": "time", "y": "Sx", "select": {"decay": 0.2}}
    figure = plot_figure(
        Figure(plots=[{"sweep": "a", "x": "decay", "y": "Sz", "inset": inset}]), {"a": dataset}
    )
    figure.draw_without_rendering()
    (small,) = figure.axes[0].child_axes
    label = small.yaxis.label.get_window_extent()
    assert min(tick.get_window_extent().x0 for tick in small.get_yticklabels()) - label.x1 > figure.dpi / 72
    assert figure.axes[0].bbox.count_contains(small.get_tightbbox().corners()) == 4


def test_a_figure_letters_panels_from_several_sweeps():
    datasets = {"first": made_up(), "second": made_up(vary={"decay": [0.1, 0.2]})}
    inset = {"x": "time", "y": "Sx", "select": {"decay": 0.2}}
    plots = [
        {"sweep": "first", "kind": "sketch"},
        {"sweep": "second", "x": "time", "y": "Sz", "panels": "decay", "inset": inset},
    ]
    figure = plot_figure(Figure(plots=plots, unit="g"), datasets)
    titles = [axes.get_title("left").strip() for axes in figure.axes]
    assert titles == ["(a)", r"(b) $\Gamma/g$ = 0.1", r"(c) $\Gamma/g$ = 0.2"]
    assert [len(axes.child_axes) for axes in figure.axes] == [0, 1, 0]


def test_drawn_trajectories_start_from_the_four_discrete_points():
    model = {"spins": 2, "initial": "-z", "field": {"x": 1}}
    spec = {"model": model, "times": [0, 1], "solvers": {"exact": {}, "ddtwa": {"trajectories": 64}}}
    figures = {"sphere": {"plots": [{"sweep": "spin", "kind": "trajectories"}]}}
    config = load_config([], {"paper": False, "sweeps": {"spin": spec}, "figures": figures}, Path())
    with pytest.raises(InputError, match="spin holds no single trajectories"):
        plot_figure(config.figures["sphere"], {"spin": made_up()})
    dataset = run_spec(config.sweeps["spin"], threads=1)
    (axes,) = plot_figure(config.figures["sphere"], {"spin": dataset}).axes
    starts = [line.get_xydata()[0] for line in axes.lines if line.get_markersize() == 6][:4]
    expected = [CAMERA[:2] @ (x, y, -1) for x in (-1, 1) for y in (-1, 1)]
    np.testing.assert_allclose(sorted(map(tuple, starts)), sorted(map(tuple, expected)), atol=1e-5)


def test_saving_follows_the_suffix_and_refuses_an_unknown_one_first(tmp_path):
    figure = plot_sweep(made_up(), Plot(y="Sz"))
    with pytest.raises(InputError, match=r"End it in \.png"):
        save_figure(figure, [tmp_path / "a.png", tmp_path / "a.nc"])
    assert not list(tmp_path.iterdir())
    save_figure(figure, [tmp_path / "a.PNG", tmp_path / "a.pdf"])
    assert {path.read_bytes()[:4] for path in tmp_path.iterdir()} == {b"\x89PNG", b"%PDF"}
