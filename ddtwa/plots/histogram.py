"""A panel that shows how single shots are distributed."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ddtwa.plots import style
from ddtwa.plots.curves import Drawn, curves_of
from ddtwa.plots.layout import View
from ddtwa.plots.names import Names

MOST_BINS = 41


def draw_histogram(axes: Axes, view: View, names: Names) -> Drawn:
    dataset, drawn = names.dataset, Drawn()
    curves = curves_of(axes, view, names, np.arange(len(view.positions[view.x])))
    edges = _edges(np.array([curve.value for curve in curves]), int(np.max(dataset.get("n_spins", 0))))
    solvers = [str(dataset["solver"].values[position]) for position in view.positions["solver"]]
    with_shots = [row for row in range(len(solvers)) if any(np.isfinite(c.value[row]).any() for c in curves)]
    for row, dashes in zip(with_shots, ("-", "--", ":", "-.") * len(solvers), strict=False):
        for curve in curves:
            shots = curve.value[row][np.isfinite(curve.value[row])]
            density = np.histogram(shots, edges)[0] / max(len(shots), 1) / np.diff(edges)
            axes.stairs(density, edges, color=curve.color, alpha=0.15, fill=True, lw=0)
            axes.stairs(density, edges, color=curve.color, ls=dashes, lw=1.1)
            drawn.polylines.append(np.column_stack([np.repeat(edges, 2)[1:-1], np.repeat(density, 2)]))
        if len(with_shots) > 1:
            drawn.solvers[names.solver(solvers[row])] = Line2D([], [], color=style.INK, ls=dashes)
    drawn.colors = {curve.label: Line2D([], [], color=curve.color, lw=2) for curve in curves if curve.label}
    axes.set(xlabel=names.variables(view.variables), ylabel="probability density")
    axes.set(**{f"{axis}lim": limits for axis, limits in view.plot.limits.items()})
    if "y" in view.plot.log:
        axes.set_yscale("log")
    if not with_shots:
        axes.text(0.5, 0.5, "only ddtwa has shots", ha="center", transform=axes.transAxes)
    return drawn


def _edges(shots: np.ndarray, size: int) -> np.ndarray:
    """Returns the edges of the bins for `shots` of `size` spins.

    Each bin holds equally many of the possible values −N/2 … N/2, or the histogram would show stripes.
    """
    shots = shots[np.isfinite(shots)]
    low, high = (shots.min(), shots.max()) if shots.size else (0, 0)
    width, between_values = max(math.ceil((high - low) / MOST_BINS), 1), (size + 1) % 2 / 2
    first = math.floor(low - between_values) + between_values
    return np.asarray(first + width * np.arange((high - first) // width + 2))
