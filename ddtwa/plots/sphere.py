"""Single trajectories of the first spin, drawn on their sphere."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from ddtwa.errors import InputError
from ddtwa.plots import style
from ddtwa.plots.names import Names, literal
from ddtwa.plots.page import Picture
from ddtwa.spec.build.experiment import spin_count
from ddtwa.spec.load.sweep import expand
from ddtwa.spec.schema.plot import Panel
from ddtwa.spec.schema.spec import Spec

RADIUS = np.sqrt(3)

_AZIMUTH, _ELEVATION = np.radians([22, 16])
_RIGHT = np.array([-np.sin(_AZIMUTH), np.cos(_AZIMUTH), 0])
_TOWARDS = np.array(
    [*(np.cos(_ELEVATION) * np.array([np.cos(_AZIMUTH), np.sin(_AZIMUTH)])), np.sin(_ELEVATION)]
)
CAMERA = np.array([_RIGHT, np.cross(_TOWARDS, _RIGHT), _TOWARDS])
"""The rotation from spin components to right, up and towards the reader."""


def trajectory_panels(dataset: xr.Dataset, panel: Panel) -> list[Picture]:
    """Returns one panel for each point of the sweep, from the first solver that has single trajectories."""
    if "population" in dataset:
        raise InputError(f"{panel.sweep} has atoms with levels, which lie on no sphere. Plot population.")
    if "path_x" not in dataset or not dataset["path_x"].count():
        raise InputError(
            f"{panel.sweep} holds no single trajectories. Run it with observe.paths and a ddtwa solver."
        )
    label = dataset["path_x"].dropna("solver", how="all")["solver"].values[0]
    sweep, names = expand(Spec.model_validate_json(dataset.attrs["spec"])), Names(dataset, panel)
    pictures = []
    for point in sweep.points:
        place = dict(zip(sweep.dims, point.index, strict=True))
        here = dataset.sel(solver=label).isel(place)
        paths, spin = (np.stack([here[stem + a] for a in "xyz"], axis=-1) for stem in ("path_", "S"))
        mean = 2 * spin / spin_count(point.experiment)
        words = [literal(panel.title)] if panel.title else []
        words += [names.setting(dim, position) for dim, position in place.items()]
        pictures.append(Picture(partial(_draw, _one_from_each_start(paths), mean), ", ".join(words)))
    return pictures


def _one_from_each_start(paths: np.ndarray) -> np.ndarray:
    paths = paths[np.isfinite(paths).all(axis=(1, 2))]
    _, first = np.unique(paths[:, 0].round(4), axis=0, return_index=True)
    return paths[first[:4]]


def _draw(paths: np.ndarray, mean: np.ndarray, axes: Axes) -> None:
    axes.set(xlim=(-2.7, 2.7), ylim=(-1.85, 2.3), aspect="equal")
    axes.set_axis_off()
    axes.add_patch(Circle((0, 0), RADIUS, facecolor="#f6f6f6", edgecolor=style.NEUTRAL, lw=0.6, zorder=0))
    angle = np.linspace(0, 2 * np.pi, 181)
    for height in (0, -1):
        ring = np.sqrt(RADIUS**2 - height**2) * np.column_stack([np.cos(angle), np.sin(angle)])
        _draw_line(axes, np.column_stack([ring, np.full_like(angle, height)]), color=style.NEUTRAL, lw=0.5)
    for direction, letter, length in zip(np.eye(3), "xyz", (2.3, 2.3, 2.15), strict=True):
        tip = (CAMERA @ direction)[:2] * length
        arrow = {"arrowstyle": "-|>", "color": style.NEUTRAL, "lw": 0.6, "shrinkA": 0, "mutation_scale": 8}
        axes.annotate("", tip, (0, 0), arrowprops=arrow, zorder=1)
        right, up = tip + 0.2 * tip / np.hypot(*tip)
        axes.text(right, up, f"$s^{letter}$", ha="center", va="center")
    for path, color in zip(paths, style.PALETTE, strict=False):
        _draw_line(axes, path, color=color, lw=1.2)
        _ends(axes, path, color)
    right, up, _ = CAMERA @ mean.T
    axes.plot(right, up, color=style.INK, lw=1.8)
    _ends(axes, mean, style.INK)


def _draw_line(axes: Axes, points: np.ndarray, **look: Any) -> None:
    """Draws a line through `points`, paler on the far side of the sphere."""
    right, up, depth = CAMERA @ points.T
    axes.plot(right, up, alpha=0.45, **look)
    axes.plot(right, np.where(depth >= 0, up, np.nan), **look)


def _ends(axes: Axes, points: np.ndarray, color: str) -> None:
    start, end = points[[0, -1]] @ CAMERA[:2].T
    axes.plot(*start, "o", color=color, ms=6, mec="white", mew=0.6, zorder=5)
    axes.plot(*end, "o", color=color, ms=3.5, mfc="white", zorder=5)
