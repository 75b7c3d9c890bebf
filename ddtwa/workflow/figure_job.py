"""The job of the figure rule."""

from typing import Any

from ddtwa.plots.figure import plot_figure
from ddtwa.plots.saving import save_figure
from ddtwa.plots.sweep import plot_sweep
from ddtwa.spec.schema.plot import Figure
from ddtwa.store.provenance import stamp
from ddtwa.workflow.job_inputs import open_inputs


def draw(job: dict[str, Any], *pictures: str) -> None:
    """Draws the job's `figure` from its `datasets`, and saves it as each of `pictures`.

    If `figure` is null, the plot of the only dataset is drawn.
    """
    datasets, made_from = open_inputs(__name__, job)
    if job["figure"] is None:
        figure = plot_sweep(next(iter(datasets.values())))
    else:
        figure = plot_figure(Figure.model_validate(job["figure"]), datasets)
    save_figure(figure, pictures, stamp(made_from))
