"""Decides which part of a dataset each panel shows, and refuses a plot that does not fit the dataset."""

import itertools
from dataclasses import dataclass, replace
from math import prod

from ddtwa.plots.defaults import complete
from ddtwa.query.outline import Misfit, Outline, is_numeric
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.plot import Panel, Plot, Reduction, Wording, as_list

MAX_PANELS = 48
"""The most panels of one plot. A dimension that was not asked for in `panels` is thinned long before."""

COMFORTABLE_PANELS = 12
"""The number of panels for one variable beyond which values are left out."""

DISTINCT_COLORS = 7


@dataclass(frozen=True)
class View:
    """What one panel shows."""

    plot: Plot
    variables: tuple[str, ...]
    x: str
    y: str | None
    """The vertical dimension of a heat map; None for curves."""
    selected: dict[str, list[int]]
    """The positions kept along each dimension of the variables, in all panels of these variables."""
    panel: dict[str, int]
    """The position of this panel along each dimension that gives panels."""
    reduce: Reduction | None
    is_histogram: bool = False

    @property
    def positions(self) -> dict[str, list[int]]:
        return self.selected | {dim: [position] for dim, position in self.panel.items()}

    @property
    def other_dimensions(self) -> list[str]:
        """The dimensions that are neither on an axis nor reduced."""
        used = (self.x, self.y, "time" if self.reduce else None)
        return [dim for dim in self.selected if dim not in used]

    @property
    def curves(self) -> list[str]:
        """The dimensions that colour tells apart. Solvers differ by line and marker."""
        return [dim for dim in self.other_dimensions if dim != "solver" and len(self.positions[dim]) > 1]


def arrange(plot: Plot | None, outline: Outline, key: Key = ("plot",)) -> list[View]:
    """Returns the panels of a plot, in order. `key` is the plot's place in the config, for messages."""
    plot = plot or Plot()
    chosen = {dim: as_list(kept) for dim, kept in outline.select(plot.select, (*key, "select")).items()}
    sizes = {dim: len(chosen.get(dim, values)) for dim, values in outline.coordinates.items()}
    if plot.x is not None:
        outline.axis(plot.x, (*key, "x"))
    rows = [(part, row) for part in complete(plot, outline, sizes, key) for row in part.color or part.y]
    share = max(1, min(COMFORTABLE_PANELS, 3 * COMFORTABLE_PANELS // len(rows)))
    views = []
    for part, row in rows:
        view = _view(part, tuple(as_list(row)), outline, chosen, key)
        if isinstance(plot.select.get("time"), list) and plot.reduce is None:
            view = replace(view, reduce=None)
        views += _split(view, share, key)
    if len(views) > MAX_PANELS:
        raise _too_many(len(views), key)
    return views


def arrange_panel(
    panel: Panel, shared: Wording, outline: Outline, key: Key
) -> tuple[list[View], View | None]:
    """Returns the panels of one entry of a figure, and its inset.

    Each inherits the unit and the labels of what holds it.
    """
    worded = _inheriting(panel, shared)
    views = arrange(worded, outline, key)
    if panel.inset is None:
        return views, None
    insets = arrange(_inheriting(panel.inset, worded), outline, (*key, "inset"))
    if len(insets) > 1 or views[0].y:
        raise Misfit((*key, "inset"), "an inset is one panel inside a panel of curves. Give it one y.")
    return views, insets[0]


def _inheriting(plot: Plot, outer: Wording) -> Plot:
    return plot.model_copy(update={"unit": plot.unit or outer.unit, "labels": outer.labels | plot.labels})


def _too_many(count: int, key: Key) -> Misfit:
    return Misfit(
        (*key, "panels"),
        f"this makes {count} panels and the limit is {MAX_PANELS}. "
        "Keep fewer values with select, or draw a heat map with color.",
    )


def _view(
    plot: Plot, names: tuple[str, ...], outline: Outline, chosen: dict[str, list[int]], key: Key
) -> View:
    x, y = outline.axis(str(plot.x), (*key, "x")), _vertical_dimension(plot, outline, key)
    if x == y:
        raise Misfit((*key, "y"), f"x and y are both {plot.x}. A heat map needs two different dimensions.")
    where = (*key, "color") if y else (*key, "y")
    if not names:
        raise Misfit(where, "an inner list is empty. Name the variables that share the panel.")
    dims = outline.variables[outline.variable(names[0], where)]
    for name in names:
        if outline.variables[outline.variable(name, where)] != dims:
            raise Misfit(where, f"{names[0]} and {name} have different dimensions. Give each a panel.")
    for axis, dim in (("x", x), ("y", y)):
        if dim is None:
            continue
        if dim not in dims:
            known = ", ".join(outline.keys.get(other, other) for other in dims)
            raise Misfit((*key, axis), f"{names[0]} does not depend on {dim}. Use one of: {known}.")
        values = outline.coordinates[dim]
        values = [values[position] for position in chosen[dim]] if dim in chosen else values
        if (
            axis in plot.log
            and getattr(plot, axis) != "n_spins"
            and not (is_numeric(values) and max(values) > 0)
        ):
            raise Misfit((*key, "log"), f"{dim} has no positive values. Remove {axis} from log.")
    if y and plot.x == "n_spins" and len(outline.spins_vary_along) > 1:
        raise Misfit(
            (*key, "x"), f"n_spins changes with several keys, so a heat map cannot show it. Use {x}."
        )
    is_counted = outline.describe(x).drawn == "histogram"
    if is_counted and plot.reduce not in (None, "final"):
        raise Misfit((*key, "reduce"), "a histogram is taken at one time. Choose it with select.")
    if plot.reduce and "time" in (x, y):
        raise Misfit((*key, "reduce"), "time is on an axis, so it cannot be reduced. Put a parameter there.")
    if not y and "color" in [*plot.log, *plot.limits]:
        raise Misfit((*key, "log"), "only a heat map has a color axis. Use y, or name a variable in color.")

    selected = {dim: chosen.get(dim, list(range(len(outline.coordinates[dim])))) for dim in dims}
    panels = [outline.dimension(name, (*key, "panels")) for name in plot.panels]
    if {x, y} & set(panels) or (plot.reduce and "time" in panels):
        raise Misfit((*key, "panels"), "a dimension that is on an axis or reduced cannot give panels too.")
    # Displacements that are neither drawn nor selected are cut through the origin.
    for dim in set(dims) - {x, y, *panels, *chosen}:
        if outline.describe(dim).cut_at_zero:
            distances = [abs(value) for value in outline.coordinates[dim]]
            selected[dim] = [distances.index(min(distances))]
    keeps_time = "time" not in dims or "time" in (x, y, *panels)
    reduce = None if keeps_time else plot.reduce or "final"
    first_panel = {dim: 0 for dim in panels if dim in dims}
    return View(plot, names, x, y, selected, first_panel, reduce, is_histogram=is_counted and not y)


def _vertical_dimension(plot: Plot, outline: Outline, key: Key) -> str | None:
    if plot.color:
        if len(plot.y) != 1 or not isinstance(plot.y[0], str):
            raise Misfit((*key, "y"), "with color, y is the one dimension along the vertical axis.")
        return outline.dimension(plot.y[0], (*key, "y"))
    for row in plot.y:
        if isinstance(row, str) and row.replace(".", "_") in outline.coordinates:
            raise Misfit((*key, "y"), f"{row} is a dimension. For a heat map, name a variable in color too.")
    return None


def _split(view: View, comfortable: int, key: Key) -> list[View]:
    """Returns one view for each panel: those asked for, and those needed to keep the curves readable."""
    selected = dict(view.selected)
    asked = list(view.panel)
    free = [dim for dim in view.other_dimensions if dim not in asked and len(selected[dim]) > 1]
    if view.y:
        extra = free
    else:
        free = sorted((dim for dim in free if dim != "solver"), key=lambda dim: len(selected[dim]))
        extra = []
        # Colour tells apart several variables or else one dimension, however many values there are.
        kept = 0 if len(view.variables) > 1 else 1
        while len(free) > kept and _count(selected, free) * len(view.variables) > DISTINCT_COLORS:
            extra.append(free.pop(0))
    while _count(selected, asked + extra) > comfortable and _count(selected, extra) > 1:
        longest = max(extra, key=lambda dim: (len(selected[dim]), dim != "solver"))
        # A missing level would mislead more than a missing solver.
        if longest == "level" and "solver" in extra and len(selected["solver"]) > 1:
            longest = "solver"
        selected[longest] = _thinned(selected[longest])
    dims = [dim for dim in selected if dim in asked + extra]
    if _count(selected, dims) > MAX_PANELS:
        raise _too_many(_count(selected, dims), key)
    return [
        replace(view, selected=selected, panel=dict(zip(dims, place, strict=True)))
        for place in itertools.product(*(selected[dim] for dim in dims))
    ]


def _count(selected: dict[str, list[int]], dims: list[str]) -> int:
    return prod(len(selected[dim]) for dim in dims)


def _thinned(positions: list[int]) -> list[int]:
    """Returns fewer of the `positions`, at most four, evenly spread."""
    count = min(len(positions) - 1, 4)
    return [positions[round(step * (len(positions) - 1) / max(count - 1, 1))] for step in range(count)]
