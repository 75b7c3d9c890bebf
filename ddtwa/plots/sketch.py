"""A sketch of a sweep's system: its spins on a lattice, the cavity around them, and its other modes."""

import itertools
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Polygon

from ddtwa.model import Model
from ddtwa.plots import style
from ddtwa.plots.names import literal
from ddtwa.plots.page import Picture
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import expand
from ddtwa.spec.schema.plot import Panel
from ddtwa.spec.schema.spec import Spec

MOST_DRAWN = 3
"""The most spins that are drawn along one side."""

OBLIQUE = np.array([[0.66, 0, 0.2], [0, 0.66, 0.17]])
"""The projection from the lattice's axes to the page."""


def sketch_panel(dataset: xr.Dataset, panel: Panel) -> Picture:
    points = expand(Spec.model_validate_json(dataset.attrs["spec"])).points
    return Picture(partial(_draw, build(points[0].experiment).model), literal(panel.title or ""))


def _draw(model: Model, axes: Axes) -> None:
    axes.set(xlim=(-2.35, 3.0), ylim=(-2.1, 1.75), aspect="equal")
    axes.set_axis_off()
    if model.cavity:
        _cavity(axes)
    if count := len(model.modes) - bool(model.cavity):
        _modes(axes, count)
    _spins(axes, model)
    sides = (
        " × ".join(map(str, model.lattice.shape)) + " = "
        if model.lattice and len(model.lattice.shape) > 1
        else ""
    )
    levels = f", {model.levels.count} levels" if model.atoms else ""
    axes.text(0, -1.85, f"$N$ = {sides}{model.spins:,}{levels}", ha="center", va="center")


def _spins(axes: Axes, model: Model) -> None:
    shape = [
        min(side, MOST_DRAWN) for side in (*(model.lattice.shape if model.lattice else [model.sites]), 1, 1)
    ][:3]
    sites = np.array(list(itertools.product(*map(range, shape))))
    places = (sites - (np.array(shape) - 1) / 2) @ OBLIQUE.T
    for first, second in itertools.combinations(range(len(sites)), 2):
        if np.abs(sites[first] - sites[second]).sum() == 1:
            axes.plot(*places[[first, second]].T, color=style.NEUTRAL, lw=0.4, zorder=2)
    x, y, z = _direction(model)
    half = 0.2 * np.array([x + 0.5 * y, z + 0.4 * y])
    for site, place in zip(sites, places, strict=True):
        color = style.lighter(style.PALETTE[0]) if site[2] else style.PALETTE[0]
        order = 3 + MOST_DRAWN - site[2]
        axes.plot(*place, "o", color=color, ms=5, zorder=order)
        if np.hypot(*half) > 1e-9:
            _arrow(axes, place - 0.8 * half, place + 1.25 * half, color=color, zorder=order)


def _direction(model: Model) -> np.ndarray:
    """Returns the first atom's initial mean spin over S. Named levels have none, and so get no arrow."""
    if not model.atoms:
        return np.asarray(model.initial[0])
    ket, levels = model.atoms.initial[0], model.levels
    return np.asarray(
        (levels.spin_matrices @ ket @ ket.conj()).real / levels.spin if levels.spin else np.zeros(3)
    )


def _cavity(axes: Axes) -> None:
    along = np.linspace(-1.9, 1.9, 61)
    waist = 1.12 * np.hypot(1, 0.3 * along)
    axes.fill_between(along, -waist, waist, color=style.PALETTE[4], alpha=0.2, lw=0, zorder=0)
    height = np.linspace(-1.5, 1.5, 41)
    for side in (-1, 1):
        face = np.column_stack([side * (1.9 - 0.11 * height**2), height])
        outline = np.vstack([face, [(side * 2.1, 1.5), (side * 2.1, -1.5)]])
        axes.add_patch(Polygon(outline, facecolor="#d5d5d5", edgecolor=style.NEUTRAL, lw=0.6, zorder=1))
    wave = np.linspace(0, 0.6, 80)
    axes.plot(2.14 + wave, 0.1 * np.sin(2 * np.pi * wave / 0.2), color=style.PALETTE[1], lw=0.9)
    _arrow(axes, (2.74, 0), (2.98, 0), color=style.PALETTE[1])
    axes.text(2.52, 0.25, r"$2\kappa$", ha="center")
    _arrow(axes, (-1.75, 0), (-1.05, 0), color=style.INK, arrowstyle="<|-|>")
    axes.text(-1.4, 0.15, "$g$", ha="center")


def _modes(axes: Axes, count: int) -> None:
    """Draws a standing wave above the spins, with the number of modes that it stands for."""
    along = np.linspace(-1, 1, 81)
    for sign in (-1, 1):
        axes.plot(along, 1.3 + sign * 0.1 * np.sin(2 * np.pi * along), color=style.PALETTE[2], lw=0.9)
    axes.text(0, 1.45, f"{count:,} mode{'s' * (count > 1)}", ha="center", va="bottom")


def _arrow(axes: Axes, start: Any, end: Any, **look: Any) -> None:
    options: dict[str, Any] = {
        "arrowstyle": "-|>",
        "mutation_scale": 6,
        "lw": 0.8,
        "shrinkA": 0,
        "shrinkB": 0,
    }
    axes.add_patch(FancyArrowPatch(start, end, **options | look))
