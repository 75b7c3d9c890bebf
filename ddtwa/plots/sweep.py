"""The plot of one sweep."""

import json

import xarray as xr
from matplotlib.figure import Figure

from ddtwa.plots.layout import arrange
from ddtwa.plots.outline import Outline
from ddtwa.plots.page import DataPanel, draw_page
from ddtwa.spec.plot import Plot


def plot_sweep(dataset: xr.Dataset, plot: Plot | None = None) -> Figure:
    """Draws `plot`, or else the plot of the spec stored in the dataset, or else a default."""
    if plot is None:
        plot = Plot.model_validate(json.loads(dataset.attrs.get("spec", "{}")).get("plot") or {})
    outline = Outline.of_dataset(dataset)
    views = arrange(plot, outline)
    # Each variable gets a row where its panels fit into one.
    across = sum(view.variables == views[0].variables for view in views)
    columns = across if 1 < across <= 4 else None
    return draw_page([DataPanel(dataset, view) for view in views], columns, quick=outline.quick)
