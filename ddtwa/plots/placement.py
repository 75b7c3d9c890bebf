"""Finds room in a panel for a legend or an inset, clear of the data."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

Polyline = np.ndarray
"""Points in data coordinates, shaped (n, 2), joined by lines. NaN breaks the line."""

MARGIN = 0.03
HEADROOM = (0.0, 0.08, 0.16, 0.25, 0.35, 0.5, 0.7, 1.0, 1.5)
"""Fractions by which the vertical range may grow, tried in turn."""


def _ink(axes: Axes, polylines: list[Polyline]) -> np.ndarray:
    """Returns closely spaced points on the polylines, in fractions of the panel."""
    to_fraction = axes.transScale + axes.transLimits
    along = np.linspace(0, 1, 12)[:, None, None]
    points = [np.empty((0, 2))]
    for polyline in polylines:
        corners = to_fraction.transform(polyline).clip(-1, 2)
        points += [corners, (corners[:-1] + along * np.diff(corners, axis=0)).reshape(-1, 2)]
    ink = np.concatenate(points)
    return ink[np.isfinite(ink).all(axis=1)]


def _candidates(width: float, height: float) -> list[Bbox]:
    """Returns boxes of this size to try: in the corners first, then along the edges, then inside."""
    spots = [(x, y) for y in (1, 0, 0.5, 0.75, 0.25) for x in (1, 0, 0.5, 0.75, 0.25)]
    spots.sort(key=lambda spot: sum(0 < share < 1 for share in spot))
    free_x, free_y = 1 - 2 * MARGIN - width, 1 - 2 * MARGIN - height
    return [Bbox.from_bounds(MARGIN + x * free_x, MARGIN + y * free_y, width, height) for x, y in spots]


def _covered(box: Bbox, ink: np.ndarray) -> int:
    padded = box.padded(MARGIN * 0.8)
    return int(((ink >= padded.min) & (ink <= padded.max)).all(axis=1).sum())


def find_room(
    axes: Axes, polylines: list[Polyline], sizes: list[tuple[float, float]], *, grow: bool
) -> list[Bbox] | None:
    """Returns a free box of each size, in fractions of the panel, or None.

    With `grow`, it may raise the upper limit of the vertical axis to make room.
    """
    if any(max(size) > 1 - 2 * MARGIN for size in sizes):
        return None
    ink = _ink(axes, polylines)
    for headroom in HEADROOM if grow else HEADROOM[:1]:
        squeezed = ink / (1, 1 + headroom)
        boxes: list[Bbox] = []
        for size in sizes:
            free = (
                box
                for box in _candidates(*size)
                if not box.count_overlaps(boxes) and not _covered(box, squeezed)
            )
            if box := next(free, None):
                boxes.append(box)
        if len(boxes) == len(sizes):
            to_data = (axes.transScale + axes.transLimits).inverted()
            axes.set_ylim(top=to_data.transform((0, 1 + headroom))[1])
            return boxes
    return None


def least_covered(axes: Axes, polylines: list[Polyline], size: tuple[float, float]) -> Bbox:
    ink = _ink(axes, polylines)
    return min(_candidates(*size), key=lambda box: _covered(box, ink))
