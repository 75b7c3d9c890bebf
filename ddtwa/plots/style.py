"""The one look of every figure."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.colors import to_rgb

from ddtwa.solvers.protocol import Role

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's colours for colour-blind readers, less the yellow that vanishes on white."""

SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"
INK = "#222222"
NEUTRAL = "#777777"
LEFT_OUT = "#bbbbbb"
MARKERS = ("x", "o", "^", "s", "D", "v", "+")

PANEL_SIZE = (3.45, 2.6)
"""The width and height of a panel in inches. It fills a column of a two-column journal."""

SETTINGS: dict[str, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlepad": 4,
    "axes.labelpad": 3,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.8,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.25,
    "legend.columnspacing": 1.2,
    "legend.borderpad": 0.2,
    **{f"{tick}.direction": "in" for tick in ("xtick", "ytick")},
    **{f"{tick}.labelsize": 9 for tick in ("xtick", "ytick")},
    **{f"{tick}.major.width": 0.6 for tick in ("xtick", "ytick")},
    **{f"{tick}.minor.width": 0.4 for tick in ("xtick", "ytick")},
    "xtick.top": True,
    "ytick.right": True,
    "figure.dpi": 200,
    "figure.constrained_layout.w_pad": 0.07,
    "figure.constrained_layout.h_pad": 0.05,
    "pdf.fonttype": 42,
}


def journal() -> AbstractContextManager[None]:
    """Returns a context with our settings on Matplotlib's defaults, whatever a `matplotlibrc` says."""
    return mpl.style.context(["default", SETTINGS])


def lighter(color: Any) -> tuple[float, ...]:
    return tuple(1 - 0.33 * (1 - channel) for channel in to_rgb(color))


@dataclass
class SolverStyles:
    """Gives a solver the same marker or dashes in every panel of a figure."""

    seen: dict[Role, list[str]] = field(default_factory=dict)

    def rank(self, label: str, role: Role) -> int:
        labels = self.seen.setdefault(role, [])
        if label not in labels:
            labels.append(label)
        return labels.index(label)

    def color(self, label: str, role: Role) -> str:
        """Returns the solver's own colour, for panels in which nothing else needs colour."""
        if role == "sampled":
            return PALETTE[self.rank(label, role) % len(PALETTE)]
        return NEUTRAL if role == "approximate" else INK

    def line(self, label: str, role: Role, color: Any, *, faint: bool, banded: bool) -> dict[str, Any]:
        rank = self.rank(label, role)
        if role == "sampled" and not banded:
            marker = MARKERS[rank % len(MARKERS)]
            return {"color": color, "marker": marker, "mfc": "none", "ls": "none", "zorder": 4}
        if role == "approximate":
            return {"color": color, "ls": (0, (4 + 3 * rank, 2)), "lw": 0.9, "zorder": 2}
        dashes = ("-", ":", "-.")[rank % 3]
        if faint:
            return {"color": lighter(color), "ls": dashes, "lw": 2.2, "zorder": 1}
        return {"color": color, "ls": dashes, "zorder": 3}
