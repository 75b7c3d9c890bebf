"""The job of the figure rule."""

from typing import Any

from ddtwa.jobs.identity import derived_from
from ddtwa.plots.figure import plot_figure
from ddtwa.plots.saving import save_figure
from ddtwa.plots.sweep import plot_sweep
from ddtwa.spec.plot import Figure
from ddtwa.store.netcdf import open_result
from ddtwa.store.provenance import stamp


def draw(job: dict[str, Any], *pictures: str) -> None:
    """The job names the `datasets` and holds the `figure`, or null for the plot of a single sweep."""
    datasets = {name: open_result(path) for name, path in job["datasets"].items()}
    made_from = derived_from(__name__, job, [dataset.attrs.get("made_from") for dataset in datasets.values()])
    if job["figure"] is None:
        figure = plot_sweep(next(iter(datasets.values())))
    else:
        figure = plot_figure(Figure.model_validate(job["figure"]), datasets)
    save_figure(figure, pictures, stamp(made_from))
