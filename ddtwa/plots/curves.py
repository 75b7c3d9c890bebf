"""A panel of curves: lines for exact results, dashes for approximate ones, crosses for sampled ones."""

import itertools
from dataclasses import dataclass, field
from math import ceil
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.lines import Line2D

from ddtwa.parsing.arithmetic import evaluate
from ddtwa.plots import placement, scales, style
from ddtwa.plots.layout import View
from ddtwa.plots.names import Names, literal
from ddtwa.query.outline import is_geometric
from ddtwa.query.reduction import reduce_time, take
from ddtwa.solvers import role_of
from ddtwa.spec.schema.plot import Reference

MOST_MARKERS = 41
"""The most markers on a curve beside an exact line. A longer curve shows every n-th point."""

MOST_MARKERS_ALONE = 64
"""The most markers on a curve without an exact line. A longer one becomes a line with a band."""

MOST_IN_A_LEGEND = 12
"""More named values than this, such as the modes of a crystal, get a colour bar."""

REDUCTIONS = {"min": "smallest ", "max": "largest ", "late_mean": "late-time mean of "}


@dataclass
class Drawn:
    """The legend entries of a drawn panel, and the lines that a legend or an inset must not cover."""

    colors: dict[str, Line2D] = field(default_factory=dict)
    solvers: dict[str, Line2D] = field(default_factory=dict)
    references: dict[str, Line2D] = field(default_factory=dict)
    colored_by_solver: bool = False
    polylines: list[placement.Polyline] = field(default_factory=list)


@dataclass(frozen=True)
class Curve:
    label: str
    color: Any
    value: np.ndarray
    """The values, shaped (solver, x) like `error`."""
    error: np.ndarray
    sizes: np.ndarray | None = None
    """The number of spins at each of the curve's points, if the horizontal axis shows `n_spins`."""


def draw_curves(axes: Axes, view: View, names: Names, styles: style.SolverStyles) -> Drawn:
    dataset = names.dataset
    x, order = scales.set_axis(axes, "x", view.x, view, names)
    curves = curves_of(axes, view, names, order)
    solvers = [
        (str(dataset["solver"].values[position]), role_of(dataset["method"].values[position]))
        for position in view.positions["solver"]
    ]
    if view.x == "solver":
        # The axis tells the solvers apart, so they all become one row of points with error bars.
        solvers = [next((each for each in solvers if each[1] == "sampled"), ("", "sampled"))]
    roles = {role for _, role in solvers}
    has_reference = bool(roles & {"exact", "steady"})
    apart = view.plot.x != "n_spins" and scales.are_categories(dataset[view.x].values)
    drawn = Drawn(colored_by_solver=len(curves) == 1)
    # All panels of these variables share one range, so that they can be compared.
    everything = [reduce_time(take(dataset, name, view.selected), view.reduce) for name in view.variables]
    values, errors = np.array(everything).swapaxes(0, 1)
    measured = [y for each in view.plot.references if not isinstance(each.y, str) for y in each.y]
    scales.set_value_axis(axes, view, np.append(values, measured), np.append(errors, np.zeros(len(measured))))

    for row, (label, role) in enumerate(solvers):
        faint = role == "steady" and ("exact" in roles or view.x == "time")
        banded = role == "sampled" and len(x) > MOST_MARKERS_ALONE and not has_reference
        own = styles.color(label, role)
        # Curves that coincide would hide one another, so they are drawn once, in no curve's colour.
        same = role != "sampled" and all(_coincide(curve, curves[0], row) for curve in curves)
        for curve in curves[:1] if same else curves:
            x = x if curve.sizes is None else curve.sizes
            color = own if same or drawn.colored_by_solver else curve.color
            look = styles.line(label, role, color, faint=faint, banded=banded)
            if role == "sampled":
                if not (has_reference or banded or apart):
                    axes.plot(x, curve.value[row], color=color, lw=0.5, alpha=0.5)
                drawn.polylines += _draw_sampled(
                    axes, x, curve.value[row], curve.error[row], look, has_reference
                )
            else:
                drawn.polylines += _draw_line(axes, x, curve.value[row], look, apart)
        color = own if drawn.colored_by_solver or same else style.INK
        look = styles.line(label, role, color, faint=faint, banded=banded)
        if len(solvers) > 1:
            drawn.solvers[names.solver(label)] = Line2D([], [], **look)

    if not drawn.colored_by_solver:
        # Points of a sweep may have different levels.
        present = [c for c in curves if "level" not in view.curves or np.isfinite(c.value).any()]
        drawn.colors = {c.label: Line2D([], [], color=c.color, lw=2) for c in present if c.label}
    for number, reference in enumerate(view.plot.references):
        _draw_reference(axes, reference, number, x, drawn)
    axes.set_ylabel(REDUCTIONS.get(view.reduce or "", "") + names.variables(view.variables))
    return drawn


def _coincide(first: Curve, second: Curve, row: int) -> bool:
    same_places = first.sizes is None or np.array_equal(first.sizes, np.asarray(second.sizes))
    return same_places and np.allclose(
        first.value[row], second.value[row], rtol=1e-7, atol=1e-12, equal_nan=True
    )


def _draw_reference(axes: Axes, reference: Reference, number: int, x: np.ndarray, drawn: Drawn) -> None:
    look: dict[str, Any] = {"color": style.INK, "zorder": 5}
    if isinstance(reference.y, str):
        is_logarithmic = axes.get_xscale() == "log" and np.nanmin(x) > 0
        x = (np.geomspace if is_logarithmic else np.linspace)(np.nanmin(x), np.nanmax(x), 400)
        y, error = np.real(evaluate(reference.y, x)) + np.zeros(len(x)), None
        look |= {"ls": (0, (1, 1 + number)), "lw": 1.4}
    else:
        x, y, error = np.array(reference.x), np.array(reference.y), reference.error or None
        look |= {"ls": "none", "marker": "oDs^v"[number % 5], "ms": 5, "color": style.PALETTE[1]}
    axes.errorbar(x, y, error, elinewidth=0.8, **look)
    drawn.polylines += (
        [np.column_stack([x, y])] if isinstance(reference.y, str) else list(np.column_stack([x, y])[:, None])
    )
    drawn.references[literal(reference.label)] = Line2D([], [], **look)


def curves_of(axes: Axes, view: View, names: Names, order: np.ndarray) -> list[Curve]:
    places = list(itertools.product(*(view.positions[dim] for dim in view.curves)))
    keys = list(itertools.product(view.variables, places))
    colors, in_legend = _colors(axes, view, names, len(keys))
    curves = []
    for (name, place), color in zip(keys, colors, strict=True):
        where = {dim: [position] for dim, position in zip(view.curves, place, strict=True)}
        series = reduce_time(take(names.dataset, name, view.positions | where), view.reduce)
        value, error = (
            part.transpose(..., view.x).values.reshape(-1, len(order))[:, order] for part in series
        )
        words = [names.among(name, view.variables)] if len(view.variables) > 1 else []
        words += [names.setting(dim, position) for dim, position in zip(view.curves, place, strict=True)]
        sizes = None
        if view.plot.x == "n_spins":
            sizes = scales.values_along(view.x, names.dataset["n_spins"], view.positions | where)[order]
        curves.append(Curve(", ".join(words) if in_legend else "", color, value, error, sizes))
    return curves


def _colors(axes: Axes, view: View, names: Names, count: int) -> tuple[list[Any], bool]:
    """Returns a colour for each curve, and whether they need a legend.

    Many values of one dimension get a colour bar instead, which is added to the figure here.
    """
    if count <= len(style.PALETTE):
        return list(style.PALETTE[:count]), True
    # The palest end of the map is hard to see on white.
    colormap = ListedColormap(mpl.colormaps[style.SEQUENTIAL](np.linspace(0, 0.9, 256)))
    dim = next(iter(view.curves), None)
    values = names.dataset[dim].values[view.positions[dim]] if dim else np.array([])
    if dim is None or len(values) != count or (scales.are_categories(values) and count <= MOST_IN_A_LEGEND):
        return list(colormap(np.linspace(0, 1, count))), True
    if scales.are_categories(values):
        colors = ScalarMappable(Normalize(0, count - 1), colormap)
        named = np.linspace(0, count - 1, scales.FEW_TICKS).round().astype(int)
        bar = axes.figure.colorbar(colors, ax=axes, label=names.axis(dim), pad=0.02)
        bar.set_ticks(named.tolist(), labels=[names.tick(dim, value) for value in values[named].tolist()])
        return list(colors.to_rgba(np.arange(count))), False
    scale = LogNorm if is_geometric(values.tolist()) else Normalize
    colors = ScalarMappable(scale(values.min(), values.max()), colormap)
    axes.figure.colorbar(colors, ax=axes, label=names.axis(dim), pad=0.02)
    return list(colors.to_rgba(values)), False


def _draw_line(
    axes: Axes, x: np.ndarray, value: np.ndarray, look: dict, apart: bool
) -> list[placement.Polyline]:
    if apart or len(x) == 1:
        look = look | {"ls": "none", "marker": "_", "ms": 14, "mew": look.get("lw", 1.1)}
    axes.plot(x, value, **look)
    return [np.column_stack([x, value])]


def _draw_sampled(
    axes: Axes, x: np.ndarray, value: np.ndarray, error: np.ndarray, look: dict, has_reference: bool
) -> list[placement.Polyline]:
    if "marker" not in look:
        axes.fill_between(x, value - error, value + error, color=look["color"], alpha=0.25, lw=0)
        axes.plot(x, value, **look)
        return [np.column_stack([x, edge]) for edge in (value - error, value + error)]
    curve = np.column_stack([x, value])
    if has_reference:
        every = slice(None, None, ceil(len(x) / MOST_MARKERS))
        x, value, error = x[every], value[every], error[every]
    axes.errorbar(x, value, error, elinewidth=0.6, **look)
    gaps = np.full_like(value, np.nan)
    bars = np.column_stack([np.repeat(x, 3), np.column_stack([value - error, value + error, gaps]).ravel()])
    return [curve, bars]
