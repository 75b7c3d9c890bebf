"""The plot of one sweep."""

import json
from dataclasses import replace

import xarray as xr
from matplotlib.figure import Figure

from ddtwa.errors import InputError
from ddtwa.outputs.displacements import DISPLACEMENT
from ddtwa.plots.layout import View, arrange
from ddtwa.plots.page import DataPanel, draw_page
from ddtwa.query.outline import Outline
from ddtwa.query.reduction import is_on_site, reduce_time, take
from ddtwa.query.selections import selected_dimensions, with_full_layout
from ddtwa.spec.schema.plot import Plot, as_list


def plot_sweep(result: xr.Dataset | xr.DataArray, plot: Plot | None = None) -> Figure:
    """Draws a result or any part of one: by `plot`, or else the plot of its spec, or else a default."""
    dataset = with_full_layout(result)
    outline = Outline.of_dataset(dataset)
    if plot is None:
        stored = Plot.model_validate(json.loads(dataset.attrs.get("spec", "{}")).get("plot") or {})
        plot = _fitted(stored, outline, selected_dimensions(result))
    views = arrange(plot, outline)
    if not plot.y and not plot.color:
        # A formula was asked for by name, so it is news if it vanishes.
        trimmed = [v if v.variables[0] in outline.formulas else _worth_drawing(dataset, v) for v in views]
        views = [view for view in trimmed if view.variables] or views
    # Each variable gets a row where its panels fit into one.
    across = sum(view.variables == views[0].variables for view in views)
    columns = across if 1 < across <= 4 else None
    return draw_page([DataPanel(dataset, view) for view in views], columns, quick=outline.quick)


def _fitted(stored: Plot, outline: Outline, selected: list[str]) -> Plot:
    """Returns as much of the spec's plot as suits what is left of the result.

    That is the whole plot, or else its variables on other axes, or else only its wording.
    """
    wording = Plot(unit=stored.unit, labels=stored.labels)
    rows = [[name for name in as_list(row) if name in outline.variables] for row in stored.color or stored.y]
    same_variables = wording.model_copy(update={"y": [row for row in rows if row], "title": stored.title})
    for plot in (stored, same_variables):
        try:
            views = arrange(plot, outline)
        except InputError:
            continue
        needed = {dim for view in views for dim in (view.x, view.y)}
        if plot.reduce not in (None, "final"):
            needed.add("time")
        if plot is same_variables or needed.isdisjoint(selected):
            return plot
    return wording


def _worth_drawing(dataset: xr.Dataset, view: View) -> View:
    """Returns `view` without the variables that show nothing, or the on-site term that flattens a curve."""
    if view.x in DISPLACEMENT and not view.y:
        apart = [position for position in view.selected[view.x] if dataset[view.x][position] > 0]
        if apart and set(DISPLACEMENT).isdisjoint([*view.plot.select, *view.panel]):
            view = replace(view, selected=view.selected | {view.x: apart})
    return replace(view, variables=tuple(name for name in view.variables if _has_signal(dataset, name, view)))


def _has_signal(dataset: xr.Dataset, name: str, view: View) -> bool:
    """Returns False if the variable is undefined, or zero within its noise, in all of its panels."""
    value, error = reduce_time(take(dataset, name, view.selected), view.reduce)
    return bool(((abs(value) > 5 * error.fillna(0) + 1e-6) & ~is_on_site(value)).any())
