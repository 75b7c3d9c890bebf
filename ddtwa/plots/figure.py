"""A figure with panels from several sweeps."""

from collections.abc import Mapping

import matplotlib.figure
import xarray as xr

from ddtwa.plots.layout import arrange_panel
from ddtwa.plots.page import DataPanel, Picture, draw_page
from ddtwa.plots.sketch import sketch_panel
from ddtwa.plots.sphere import trajectory_panels
from ddtwa.query.outline import Outline
from ddtwa.spec.schema.plot import Figure


def plot_figure(layout: Figure, datasets: Mapping[str, xr.Dataset]) -> matplotlib.figure.Figure:
    panels: list[DataPanel | Picture] = []
    for number, panel in enumerate(layout.plots):
        dataset = datasets[panel.sweep]
        if panel.kind == "sketch":
            panels.append(sketch_panel(dataset, panel))
        elif panel.kind == "trajectories":
            panels += trajectory_panels(dataset, panel)
        else:
            views, inset = arrange_panel(panel, layout, Outline.of_dataset(dataset), ("plots", str(number)))
            panels += [DataPanel(dataset, view, inset if view is views[0] else None) for view in views]
    quick = any(dataset.attrs.get("preset") == "quick" for dataset in datasets.values())
    return draw_page(panels, layout.columns, quick=quick)
