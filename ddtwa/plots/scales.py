"""The scale, range and ticks of a panel's axes."""

from math import ceil
from typing import Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from ddtwa.outputs import VARIABLES
from ddtwa.plots.layout import View
from ddtwa.plots.names import Names
from ddtwa.query.outline import Misfit, is_numeric

Direction = Literal["x", "y"]
PADDING = 0.05
MOST_TICKS, FEW_TICKS = 16, 6
"""An axis with more names than the first shows only as many as the second."""
LONG_ERROR_BAR = 0.15
"""The fraction of the data's range from which an error bar may leave the panel."""
SQUEEZING_CEILING = {"linear": 5, "log": 100}
"""The largest ξ² that an axis shows. It diverges as the mean spin vanishes, which would hide the dip."""


def are_categories(values: np.ndarray) -> bool:
    """Returns whether `values` have no place on a number line: names, or numbers that include infinity."""
    return not is_numeric(values.tolist()) or bool(np.isinf(values).any())


def values_along(dim: str, coordinate: xr.DataArray, positions: dict[str, list[int]]) -> np.ndarray:
    """Returns the values of `coordinate` at the `positions` along `dim`, and at the first along any other."""
    return coordinate.isel(
        {d: positions[dim] if d == dim else positions[str(d)][0] for d in coordinate.dims}
    ).values


def set_axis(
    axes: Axes, direction: Direction, dim: str, view: View, names: Names
) -> tuple[np.ndarray, np.ndarray]:
    """Puts a dimension on an axis. Returns the increasing places, and which selected value each one is."""
    axis = axes.xaxis if direction == "x" else axes.yaxis
    shown = "n_spins" if direction == "x" and view.plot.x == "n_spins" else dim
    values = values_along(dim, names.dataset[shown], view.positions)
    axis.set_label_text(names.axis(shown))
    if are_categories(names.dataset[shown].values.ravel()):
        order = np.arange(len(values))
        labels = [names.tick(dim, value) for value in values.tolist()]
        every = ceil(len(labels) / FEW_TICKS) if len(labels) > MOST_TICKS else 1
        axis.set_ticks(order[::every], labels[::every])
        if direction == "x" and sum(map(len, labels[::every])) > 36:
            for label in axis.get_ticklabels():
                label.set(rotation=30, horizontalalignment="right")
        axes.set(**{f"{direction}lim": (-0.5, len(values) - 0.5)})
        return order.astype(float), order
    order = np.argsort(values, kind="stable")
    places = values[order].astype(float)
    if direction in view.plot.log:
        axes.set(**{f"{direction}scale": "log"})
        places[places <= 0] = np.nan
    elif values.dtype.kind == "i":
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    axes.set(**{f"{direction}margin": 0.025})
    if direction in view.plot.limits:
        axes.set(**{f"{direction}lim": view.plot.limits[direction]})
    return places, order


def positive_part(values: np.ndarray, view: View, axis: str) -> np.ndarray:
    """Returns those of the finite `values` that a logarithmic axis can show. Raises InputError if none."""
    if values.size and values.max() <= 0:
        raise Misfit(("plot", "log"), f"{view.variables[0]} is never positive here. Remove {axis} from log.")
    return values[values > 0]


def set_value_axis(axes: Axes, view: View, values: np.ndarray, errors: np.ndarray) -> None:
    """Fits the vertical range to the values, so that one long error bar does not flatten them."""
    logarithmic = "y" in view.plot.log
    visible = np.isfinite(values)
    if logarithmic:
        positive_part(values[visible], view, "y")
        visible &= values > 0
        axes.set_yscale("log")
    ceiling = SQUEEZING_CEILING["log" if logarithmic else "linear"]
    is_squeezing = all(name.startswith("xi2") and name in VARIABLES for name in view.variables)
    if is_squeezing and (visible & (values < ceiling / 2)).any():
        values = np.minimum(values, ceiling)
    if "y" in view.plot.limits:
        axes.set_ylim(view.plot.limits["y"])
    elif visible.any():
        values, errors = values[visible], np.nan_to_num(errors[visible])
        if logarithmic:
            values, errors = np.log(values), errors / values
        # A constant with rounding noise is drawn as a constant.
        smallest = 1e-4 * np.abs(values).max() + 1e-9
        span = max(np.ptp(values), 2 * np.median(errors))
        reach = np.minimum(errors, max(LONG_ERROR_BAR * span, 3 * np.median(errors)))
        low, high = (values - reach).min(), (values + reach).max()
        padding = PADDING * (high - low if span > smallest else max(abs(high), 1))
        ends = np.array([low - padding, high + padding])
        axes.set_ylim(*(np.exp(ends) if logarithmic else ends))
    if not visible.any():
        axes.text(0.5, 0.5, "undefined", ha="center", transform=axes.transAxes)


def tidy_ticks(axes: Axes) -> None:
    """Labels a short logarithmic axis 0.2, 0.5, 1, 2, where powers of ten would be too few."""
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        if axis.get_scale() == "linear" and not 1e-3 < max(abs(low), abs(high)) < 1e5:
            # Typeset ticks are slow, so only an axis with a power of ten gets them.
            formatter = axis.get_major_formatter()
            if isinstance(formatter, ScalarFormatter):
                formatter.set_useMathText(True)
        elif axis.get_scale() == "log" and high < 300 * low and low > 1e-4 and high < 1e5:
            short = high < 6 * low
            axis.set_major_locator(
                MaxNLocator(5, steps=[1, 2, 5, 10]) if short else LogLocator(subs=(1, 2, 5))
            )
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
