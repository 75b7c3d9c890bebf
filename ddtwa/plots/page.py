"""Lays panels out on a page, with their letters, titles, legends and insets."""

import string
from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, inf
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import BboxTransformTo

from ddtwa.plots import placement, scales, style
from ddtwa.plots.curves import Drawn, draw_curves
from ddtwa.plots.heat_map import draw_heat_map
from ddtwa.plots.histogram import draw_histogram
from ddtwa.plots.layout import View
from ddtwa.plots.names import Names, literal
from ddtwa.plots.titles import set_wrapped
from ddtwa.solvers import role_of

QUICK_STAMP = "Quick preset: small sizes and few points, not the full result"
TITLE_LINE = 0.17
"""Inches that each further line of a title takes."""
INSET_SIZE = (0.42, 0.52)
"""The width and height of an inset with its labels, as fractions of the panel."""


@dataclass(frozen=True)
class DataPanel:
    dataset: xr.Dataset
    view: View
    inset: View | None = None


@dataclass(frozen=True)
class Picture:
    """A panel without data axes."""

    draw: Callable[[Axes], None]
    title: str = ""


def draw_page(panels: list[DataPanel | Picture], columns: int | None, *, quick: bool) -> Figure:
    columns = min(len(panels), columns or (2 if len(panels) in (2, 4) else 3 if len(panels) < 13 else 4))
    rows = ceil(len(panels) / columns)
    width, height = style.PANEL_SIZE
    with style.journal():
        stamp = 0.2 if quick else 0
        size = (width * columns + (0.8 if columns == 1 else 0), height * rows + 0.25 + stamp)
        figure = Figure(figsize=size, dpi=120 if quick else None, layout="constrained")
        FigureCanvasAgg(figure)
        grid = figure.add_gridspec(rows, columns)
        styles = style.SolverStyles()
        curves: list[tuple[Axes, DataPanel, Drawn]] = []
        titles = []
        for number, panel in enumerate(panels):
            axes = figure.add_subplot(grid[number])
            if isinstance(panel, Picture):
                panel.draw(axes)
            elif drawn := _draw_view(axes, panel.dataset, panel.view, styles):
                curves.append((axes, panel, drawn))
            title = panel.title if isinstance(panel, Picture) else _title(panel.dataset, panel.view)
            lettered = f"{_letter(number)} {title}" if len(panels) > 1 else title
            # A long title would squeeze the panels, so it is written once their widths are known.
            titles.append((axes, axes.set_title(lettered and "(a)", loc="left"), lettered))

        shared = _shared_entries([drawn for _, _, drawn in curves])
        if shared:
            _legend(figure, shared, loc="outside upper center", ncols=_fitting_columns(shared, size[0]))
        if quick:
            figure.supxlabel(QUICK_STAMP, color=style.PALETTE[1], fontsize=9, fontweight="bold")
        # Legends are measured against the panels, so the layout comes first.
        engine = figure.get_layout_engine()
        assert engine is not None
        engine.execute(figure)
        for number, (axes, text, whole) in enumerate(titles):
            column_end = figure.bbox.width * ((number % columns + 1) / columns - 0.005)
            set_wrapped(text, whole, max(axes.bbox.x1, column_end) - axes.bbox.x0)
        if lines := max(text.get_text().count("\n") for _, text, _ in titles):
            figure.set_figheight(size[1] + rows * lines * TITLE_LINE)
            engine.execute(figure)
        for axes, panel, drawn in curves:
            _furnish(axes, panel, drawn, shared, styles)
        engine.execute(figure)
        figure.set_layout_engine(None)
    return figure


def _draw_view(axes: Axes, dataset: xr.Dataset, view: View, styles: style.SolverStyles) -> Drawn | None:
    names = Names(dataset, view.plot)
    drawn = None
    if view.y:
        draw_heat_map(axes, view, names)
    elif view.is_histogram:
        drawn = draw_histogram(axes, view, names)
    else:
        drawn = draw_curves(axes, view, names, styles)
    scales.tidy_ticks(axes)
    return drawn


def _letter(number: int) -> str:
    rounds, position = divmod(number, 26)
    return f"({string.ascii_lowercase[position] * (rounds + 1)})"


def _title(dataset: xr.Dataset, view: View) -> str:
    """Returns a panel's title: the user's or else all that is held fixed, and what sets this panel apart."""
    names = Names(dataset, view.plot)
    if view.plot.title is not None:
        own = [names.setting(dim, position) for dim, position in view.panel.items()]
        return ", ".join(filter(None, [literal(view.plot.title), *own]))
    fixed = {dim: view.positions[dim][0] for dim in view.other_dimensions if len(view.positions[dim]) == 1}
    if dataset.sizes["solver"] == 1:
        fixed.pop("solver", None)
    roles = set(map(role_of, dataset["method"].values[view.positions["solver"]]))
    if "time" not in view.selected or roles == {"steady"}:
        return ", ".join(names.setting(dim, position) for dim, position in fixed.items())
    times = dataset["time"]
    last = max(view.positions["time"], key=lambda position: times.values[position])
    if view.reduce == "final":
        fixed["time"] = last
    words = [names.setting(dim, position) for dim, position in fixed.items()]
    start = times.attrs.get("average_from", inf)
    if start < times.values[last] and all(names.describe(dim).averaged for dim in view.selected):
        words.append(f"averaged from {names.equation('time', float(start))}")
    return ", ".join(words)


def _shared_entries(panels: list[Drawn]) -> dict[str, Line2D]:
    """Returns the entries of the legend above the page: the solvers, and colours that all panels share."""
    by_line = [drawn for drawn in panels if not drawn.colored_by_solver]
    entries: dict[str, Line2D] = {}
    for drawn in by_line or panels:
        for label, handle in drawn.solvers.items():
            entries.setdefault(label, handle)
    if len(by_line) == len(panels) > 1 and len({tuple(drawn.colors) for drawn in panels}) == 1:
        entries |= panels[0].colors
    return entries


def _fitting_columns(entries: dict[str, Line2D], inches: float) -> int:
    widths = [
        0.5 + 0.06 * len(label if "$" not in label else label[: 2 * len(label) // 3]) for label in entries
    ]
    if sum(widths) < inches:
        return len(widths)
    return ceil(len(widths) / ceil(len(widths) / max(1, int(inches / max(widths)))))


def _legend(parent: Axes | Figure, entries: dict[str, Line2D], **options: Any) -> Legend:
    # Matplotlib may drop a label that starts with an underscore, so the text is set afterwards.
    legend = parent.legend(list(entries.values()), ["label"] * len(entries), **options)
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)
    return legend


def _furnish(
    axes: Axes, panel: DataPanel, drawn: Drawn, shared: dict[str, Line2D], styles: style.SolverStyles
) -> None:
    """Adds the panel's own legend and its inset where they cover no data."""
    entries = {
        label: key
        for label, key in (drawn.colors | drawn.solvers | drawn.references).items()
        if label not in shared
    }
    sizes = [INSET_SIZE] if panel.inset else []
    legend = _legend(axes, entries, loc="center", borderaxespad=0) if entries else None
    if legend:
        extent = legend.get_window_extent().transformed(axes.transAxes.inverted())
        sizes.append((extent.width, extent.height))
    if not sizes:
        return
    boxes = placement.find_room(axes, drawn.polylines, sizes, grow="y" not in panel.view.plot.limits)
    scales.tidy_ticks(axes)
    if legend and boxes:
        legend.set_bbox_to_anchor(boxes[-1], axes.transAxes)
        legend.set_in_layout(False)
    elif legend:
        _legend(axes, entries, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    if panel.inset:
        box = boxes[0] if boxes else placement.least_covered(axes, drawn.polylines, INSET_SIZE)
        frame = box.frozen()
        inset = axes.inset_axes((0, 0, 1, 1), transform=BboxTransformTo(frame) + axes.transAxes)
        _draw_view(inset, panel.dataset, panel.inset, styles)
        inset.set_title(_title(panel.dataset, panel.inset), fontsize=7.5, pad=2)
        _shrink(inset)
        # Shrink the frame by as much as its labels stick out of the free box.
        labelled = inset.get_tightbbox()
        assert labelled is not None
        frame.set_points(2 * box.get_points() - axes.transAxes.inverted().transform(labelled.get_points()))


def _shrink(inset: Axes) -> None:
    inset.set_in_layout(False)
    inset.tick_params(labelsize=7, length=2, pad=1.5)
    for axis in (inset.xaxis, inset.yaxis):
        axis.label.set_fontsize(7.5)
        axis.labelpad = 2
        if isinstance(locator := axis.get_major_locator(), MaxNLocator):
            locator.set_params(nbins=4, steps=[1, 2, 5, 10])
    for line in inset.lines:
        line.set(markersize=2.4, markeredgewidth=0.55, linewidth=0.7 * line.get_linewidth())
