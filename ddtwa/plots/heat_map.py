"""A panel that shows one variable in colour over two dimensions."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from ddtwa.plots import scales, style
from ddtwa.plots.curves import REDUCTIONS
from ddtwa.plots.layout import View
from ddtwa.plots.names import Names
from ddtwa.query.reduction import is_on_site, reduce_time, take

BOTH_SIGNS = 0.15
"""Colours diverge from zero once each sign takes more than this share of the range."""


def draw_heat_map(axes: Axes, view: View, names: Names) -> None:
    assert view.y is not None
    (name,) = view.variables
    x, columns = scales.set_axis(axes, "x", view.x, view, names)
    y, rows = scales.set_axis(axes, "y", view.y, view, names)
    value = reduce_time(take(names.dataset, name, view.positions), view.reduce).value
    # All panels of a variable share one scale, so that they can be compared.
    everything = reduce_time(take(names.dataset, name, view.selected), view.reduce).value
    label = REDUCTIONS.get(view.reduce or "", "") + names.variables(view.variables)
    # A spin's correlation with itself is near 1, and would leave no colours for those between spins.
    if is_on_site(everything).any() and not is_on_site(value).all():
        value, everything = (each.where(~is_on_site(each)) for each in (value, everything))
        label += r", $i \neq j$" if "other_site" in value.dims else r", $d \neq 0$"
        axes.set_facecolor(style.LEFT_OUT)
    cells = value.transpose(..., view.y, view.x).values.reshape(len(y), len(x))
    cells = cells[np.ix_(rows[np.isfinite(y)], columns[np.isfinite(x)])]
    norm, colormap = _color_scale(everything.values[np.isfinite(everything.values)], view)
    mesh = axes.pcolormesh(
        _edges(x[np.isfinite(x)], "x" in view.plot.log),
        _edges(y[np.isfinite(y)], "y" in view.plot.log),
        cells,
        norm=norm,
        cmap=colormap,
        rasterized=True,
    )
    axes.tick_params(which="both", direction="out", top=False, right=False)
    axes.figure.colorbar(mesh, ax=axes, label=label, pad=0.02)


def _color_scale(values: np.ndarray, view: View) -> tuple[Normalize, str]:
    logarithmic = "color" in view.plot.log
    if logarithmic:
        values = scales.positive_part(values, view, "color")
    low, high = view.plot.limits.get("color") or ((values.min(), values.max()) if values.size else (1, 2))
    if logarithmic:
        return LogNorm(low, high), style.SEQUENTIAL
    if min(-low, high) <= BOTH_SIGNS * (high - low):
        return Normalize(low, high), style.SEQUENTIAL
    if "color" in view.plot.limits:
        return Normalize(low, high), style.DIVERGING if low == -high else style.SEQUENTIAL
    return Normalize(-max(-low, high), max(-low, high)), style.DIVERGING


def _edges(centres: np.ndarray, logarithmic: bool) -> np.ndarray:
    """Returns the edges of the cells around `centres`, halfway between neighbours as seen on the axis."""
    if logarithmic:
        return np.exp(_edges(np.log(centres), logarithmic=False))
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    middles = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
