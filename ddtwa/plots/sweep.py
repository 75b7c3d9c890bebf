"""The plot of one sweep."""

import json

import xarray as xr
from matplotlib.figure import Figure

from ddtwa.plots.layout import arrange
from ddtwa.plots.page import DataPanel, draw_page
from ddtwa.query.outline import Outline
from ddtwa.spec.plot import Plot


def plot_sweep(dataset: xr.Dataset, plot: Plot | None = None) -> Figure:
    """Draws `plot`, or else the plot of the spec stored in the dataset, or else a default."""
    if plot is None:
        plot = Plot.model_validate(json.loads(dataset.attrs.get("spec", "{}")).get("plot") or {})
    outline = Outline.of_dataset(dataset)
    views = arrange(plot, outline)
    if not plot.y and not plot.color:
        shown = {names for names in {view.variables for view in views} if _has_signal(dataset, names)}
        views = [view for view in views if view.variables in shown] or views
    # Each variable gets a row where its panels fit into one.
    across = sum(view.variables == views[0].variables for view in views)
    columns = across if 1 < across <= 4 else None
    return draw_page([DataPanel(dataset, view) for view in views], columns, quick=outline.quick)


def _has_signal(dataset: xr.Dataset, names: tuple[str, ...]) -> bool:
    """False for variables that are undefined, or zero within their noise, throughout."""
    return any((abs(dataset[name]) > 5 * dataset[f"{name}_err"].fillna(0) + 1e-6).any() for name in names)
